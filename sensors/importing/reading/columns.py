"""Between a recipe's words for columns, and their places in a header."""

import re
from collections import Counter
from collections.abc import Collection, Sequence

from sensors.importing.opening.table import Table
from sensors.importing.reading.header import Header
from sensors.importing.recipes import keys, patterns
from sensors.importing.recipes.recipe import COLUMN_ROLES, OF_NUMBERS, Column, Recipe

LETTERS = re.compile(r"[A-Z]{1,3}")
RANGE = ".."
SHORTEST_RANGE = 5


def letters_of(column: int) -> str:
    """A for 0."""
    before, last = divmod(column, 26)
    return (letters_of(before - 1) if before else "") + chr(ord("A") + last)


def lettered(letters: str) -> int:
    number = 0
    for letter in letters:
        number = 26 * number + ord(letter) - ord("A") + 1
    return number - 1


def is_like(text: str, pattern: str) -> bool:
    return patterns.matches(text, pattern)


def by_role(table: Table, header: Header, recipe: Recipe) -> dict[str, list[int]]:
    """A pattern among the values leaves out the columns that have another role."""
    wanted = {role: _wanted(table, header, recipe, role) for role in COLUMN_ROLES if role in recipe.columns}
    roles = list(wanted)
    found = {role: _places(table, header, wanted[role], ()) for role in roles if role not in ("values", "ignore")}
    if "ignore" in roles:
        found["ignore"] = _those_present(table, header, recipe.columns["ignore"])
    if "values" in roles:
        shared = ("fill_down", "classes", "speed_bins") if recipe.add_columns else ("fill_down",)
        taken = {column for role, columns in found.items() if role not in shared for column in columns}
        found["values"] = _places(table, header, wanted["values"], taken)
    return found


def _wanted(table: Table, header: Header, recipe: Recipe, role: str) -> tuple[Column, ...]:
    """A saved recipe has the columns of all of its file's tables, and one table may have only some of them.

    A renamed column is still noticed, since numbers that such a recipe does not know stop the import.
    """
    named = recipe.columns[role]
    if recipe.guess or role not in OF_NUMBERS:
        return named
    present = tuple(name for name in named if _those_present(table, header, [name]))
    is_loaded = {"values": True, "classes": recipe.options.classes, "speed": recipe.options.speeds}.get(role, False)
    return named if is_loaded and not present else present


def _places(table: Table, header: Header, named: Sequence[Column], taken: Collection[int]) -> list[int]:
    places = []
    for name in named:
        if (place := _place(table, header, name)) is not None:
            places.append(place)
        elif several := _several(table, header, str(name)):
            places += [column for column in several if column not in taken]
        elif LETTERS.fullmatch(str(name)) and lettered(str(name)) < table.first_column:
            raise table.error(f"column {name} is empty. The first with text is {letters_of(table.first_column)}.")
        else:
            raise table.error(header.lacks(name), header.line or None)
    return list(dict.fromkeys(places))


def one(table: Table, header: Header, name: Column) -> int:
    return _places(table, header, [name], ())[0]


def _those_present(table: Table, header: Header, named: Sequence[Column]) -> list[int]:
    places = []
    for name in named:
        place = _place(table, header, name)
        if place is None:
            places += _several(table, header, str(name))
        else:
            # Each group of a report may have a column of this name.
            places += [column for column, text in enumerate(header.names) if text == name] or [place]
    return places


def _place(table: Table, header: Header, name: Column) -> int | None:
    if isinstance(name, int):
        return name - 1 if name <= len(header.names) else None
    if name in header.names:
        return header.names.index(name)
    if "*" in name or RANGE in name:
        return None
    if (place := header.named(name)) is not None or not LETTERS.fullmatch(name):
        return place
    place = lettered(name) - table.first_column
    return place if 0 <= place < len(header.names) else None


def _several(table: Table, header: Header, name: str) -> list[int]:
    if RANGE in name:
        first, last = (_place(table, header, end) for end in name.split(RANGE, 1))
        return [] if first is None or last is None else list(range(first, last + 1))
    return [column for column, text in enumerate(header.names) if text and is_like(text, name)]


def named(header: Header, columns: Sequence[int]) -> tuple[Column, ...]:
    """By name wherever a name is sure to find its column again."""
    counts = Counter(header.names)
    sure = {c for c in columns if counts[header.names[c]] == 1 and keys.PATTERN.fits(header.names[c])}
    names = tuple(header.names[column] if column in sure else column + 1 for column in columns)
    is_a_run = len(columns) >= SHORTEST_RANGE and list(columns) == list(range(columns[0], columns[-1] + 1))
    if is_a_run and {columns[0], columns[-1]} <= sure:
        run = f"{names[0]}{RANGE}{names[-1]}"
        if keys.PATTERN.fits(run) and run.count(RANGE) == 1 and "..." not in run and run not in counts:
            return (run,)
    return names
