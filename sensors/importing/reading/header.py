"""A table's header, and the columns that are slots of a day."""

import re
from dataclasses import dataclass, replace
from difflib import get_close_matches
from itertools import pairwise, zip_longest

from sensors.importing import limits
from sensors.importing.cells import stamps, wording
from sensors.importing.meanings import NO_MEANINGS, Meanings
from sensors.importing.opening.table import Row, Table
from sensors.importing.recipes import layouts
from sensors.importing.recipes.layouts import Layout
from sensors.importing.recipes.recipe import NO_HEADER, Recipe
from sensors.numerics.time.timeline import DAY

DEEPEST_HEADER = 60
FEWEST_HOURS = 8  # of a count that covers part of each day
WIDEST_GROWING_ROW = 100  # PeMS rows grow with the number of lanes
MOST_LISTED, NEAREST = 12, 4  # names in a message
SLOT_LABEL = re.compile(r"([^\W\d]*[ ._]*)(\d.*)")


@dataclass(frozen=True)
class Header:
    line: int  # rows start below it
    names: list[str]
    layout: Layout
    titles: list[Row]
    rows: list[list[str]]  # a sample, padded to the header's width
    is_in_file: bool = True
    meanings: Meanings = NO_MEANINGS

    def sample(self, column: int) -> list[str]:
        return [row[column] for row in self.rows if row[column]]

    def named(self, name: str) -> int | None:
        """By its exact name, its name in any spelling, or its number from 1."""
        if name in self.names:
            return self.names.index(name)
        found = layouts.position(name, self.names)
        if found is None and name.isdecimal() and 1 <= int(name) <= len(self.names):
            return int(name) - 1
        return found

    def options_for(self, columns: list[int]) -> tuple[str, ...]:
        """What options must say to mean these columns."""
        first = {name: column for column, name in reversed(list(enumerate(self.names))) if name}
        return tuple(self.names[c] if first.get(self.names[c]) == c else str(c + 1) for c in columns)

    def listed(self, columns: list[int] | None = None) -> str:
        names = self.names if columns is None else [self.names[column] for column in columns]
        more = f" and {len(names) - MOST_LISTED:,} more" if len(names) > MOST_LISTED else ""
        return ", ".join(repr(name[:40]) for name in names[:MOST_LISTED]) + more

    def lacks(self, name: str | int) -> str:
        """The cause of a refusal. A long list of columns would hide the one that was meant."""
        by_key = {wording.key(each): at for at, each in enumerate(self.names)}
        nearest = get_close_matches(wording.key(str(name)), by_key, NEAREST, cutoff=0.4)
        if len(self.names) > MOST_LISTED and nearest:
            names = self.listed([by_key[each] for each in nearest])
            return f"there is no column {name!r}. The nearest of its {len(self.names):,} names are {names}."
        return f"there is no column {name!r}. The columns are {self.listed()}."


def at(table: Table, recipe: Recipe) -> Header:
    """Where the recipe says that it is."""
    found = _in_file(table, recipe)
    names = with_names(found.names, recipe)
    rows = [row + [""] * (len(names) - len(row)) for row in found.rows]
    return replace(found, names=names, rows=rows, meanings=recipe.options.meanings)


def with_names(names: list[str], recipe: Recipe) -> list[str]:
    """The recipe's own names come first, from the left. An empty one leaves a column its name."""
    return [given or own for given, own in zip_longest(recipe.names, names, fillvalue="")]


def _in_file(table: Table, recipe: Recipe) -> Header:
    check_size(table)
    layout = recipe.layout
    if recipe.header == NO_HEADER:
        first = next((index for index, (line, _) in enumerate(table.head) if line >= recipe.first_row), None)
        if first is None:
            raise table.error(f"it has no row {recipe.first_row} among its first {len(table.head)}.")
        return without_names(table, first, layout)
    index = index_of(table, recipe.header)
    line, names = table.head[index]
    line = max(line, recipe.first_row - 1)
    below = table.head[index + 1 :]
    if recipe.first_row:
        below = [row for row in below if row[0] > line]
    return Header(line, names, layout, table.head[:index], padded(below, len(names)))


def index_of(table: Table, header: str | int | None) -> int:
    """In the table's head."""
    if isinstance(header, str):
        found = [index for index, (_, cells) in enumerate(table.head) if holds(cells, header)][:1]
    else:
        found = [index for index, (line, _) in enumerate(table.head) if line == header]
    if found:
        return found[-1]  # a section's borrowed header has the number of its last title
    wanted = f"holds {header!r}" if isinstance(header, str) else f"is row {header}"
    raise table.error(f"none of its first {len(table.head)} rows with text {wanted}, as the recipe says of its header.")


def holds(cells: list[str], text: str) -> bool:
    return text.casefold() in map(str.casefold, cells)


def check_size(table: Table) -> None:
    if not table.head:
        raise table.error("the file is empty.")
    if (widest := max(len(cells) for _, cells in table.head)) > limits.COLUMNS:
        raise table.error(f"{widest:,} columns are over the limit of {limits.COLUMNS:,}.")


def without_names(table: Table, first: int, layout: Layout) -> Header:
    """The columns go by their numbers, or by the layout's names. `first` is the first row of readings in the head."""
    width = max(len(cells) for _, cells in table.head)
    if layout.headerless and not layout.columns:
        width = max(width, WIDEST_GROWING_ROW)
    known = layout.columns or layout.needs
    names = [*known, *map(str, range(len(known) + 1, width + 1))]
    rows = padded(table.head[first:], len(names))
    return Header(table.head[first][0] - 1, names, layout, table.head[:first], rows, is_in_file=False)


def numbered(table: Table) -> Header:
    """For a table whose header cannot be found: all of its rows, under the columns' numbers."""
    width = min(max((len(cells) for _, cells in table.head), default=0), limits.COLUMNS)
    return Header(0, [*map(str, range(1, width + 1))], layouts.GENERIC, [], padded(table.head, width))


def padded(rows: list[Row], width: int) -> list[list[str]]:
    return [cells + [""] * (width - len(cells)) for _, cells in rows]


@dataclass(frozen=True)
class Slots:
    columns: list[int]
    seconds: list[int]  # after midnight
    are_starts: bool  # False for clock labels, which may mark either end
    bare_hours: bool = False
    from_row_time: bool = False  # the seconds count from each row's own time, and not from its midnight


def slots(names: list[str], columns: list[int]) -> Slots | None:
    """The columns that are labelled as a day's intervals: 1 to 24, V00 to V95, 07:15, 7-8 and the like."""
    by_prefix: dict[str, dict[int, str]] = {}
    for column in columns:
        if match := SLOT_LABEL.fullmatch(stamps.without_hour_words(names[column].lower())):
            by_prefix.setdefault(match[1], {})[column] = match[2]
    labels = max(by_prefix.values(), key=len, default={})
    if len(labels) < 2:
        return None
    if all(label.isdecimal() for label in labels.values()):
        numbers = [int(label) for label in labels.values()]
        first, count = min(numbers), len(numbers)
        if first <= 1 and count >= 24 and 1440 % count == 0 and sorted(numbers) == [*range(first, first + count)]:
            return Slots(list(labels), [(number - first) * DAY // count for number in numbers], True)
        if count >= FEWEST_HOURS and numbers == [*range(first, first + count)] and numbers[-1] <= 24:
            return Slots(list(labels), [3600 * number for number in numbers], False, bare_hours=True)
        # A spreadsheet drops the leading zeros of 0100, so shorter labels count if they step as a clock does.
        steps = {(b // 100 - a // 100) * 60 + b % 100 - a % 100 for a, b in pairwise(numbers)}
        steady = count >= 12 and len(steps) == 1 and steps <= {5, 10, 15, 20, 30, 60}
        if not steady and any(len(label) != 4 for label in labels.values()):
            return None
        labels = {column: label.zfill(4) for column, label in labels.items()}
    times = {column: time for column, label in labels.items() if (time := stamps.clock(label))}
    seconds = [time.wall for time in times.values()]
    if len(seconds) > 1 and seconds[-1] == 0 and seconds[0] < seconds[-2]:
        seconds[-1] = DAY
    if len(seconds) < max(2, len(labels) - 2) or len(set(seconds)) < len(seconds):
        return None
    return Slots(list(times), seconds, all(time.form & stamps.RANGE for time in times.values()))
