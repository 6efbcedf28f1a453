"""Sheets that are laid out for people: what heads their columns, and where their date stands.

Each function gives the recipe that cuts such a sheet into a plain table, or None for a table of another kind.
"""

from dataclasses import replace
from itertools import pairwise

from sensors.importing import limits
from sensors.importing.cells import labels, numbers, stamps, wording
from sensors.importing.meanings import NO_MEANINGS, OF_SERIES, OF_TIME, Meanings
from sensors.importing.opening.table import Row, Table
from sensors.importing.reading import header as headers
from sensors.importing.reading import row_dates
from sensors.importing.reading.header import DEEPEST_HEADER
from sensors.importing.reading.headings import is_clock, is_heading
from sensors.importing.recipes.recipe import OUTSIDE, Recipe, Source

FEWEST_WEEKDAYS = 3
DATE_OUTSIDE: dict[str, tuple[Source, ...]] = {"date": (Source(OUTSIDE),)}


def dates_across(table: Table, given: Recipe) -> Recipe | None:
    """The rows are times of day, or else series under whole timestamps."""
    rows = table.head[:DEEPEST_HEADER]
    index = next((at for at, (_, cells) in enumerate(rows) if _heads_columns(cells, rows[at + 1 : at + 4])), None)
    if index is None:
        return None
    first = next(column for column, cell in enumerate(rows[index][1]) if stamps.has_date(cell))
    return _across(table, given, "date", index, first)


def _heads_columns(cells: list[str], below: list[Row]) -> bool:
    """Several dates, with numbers under them; a title's "from" and "to" have none."""
    dates = [column for column, cell in enumerate(cells) if stamps.has_date(cell)]
    if len({cells[column] for column in dates}) < 2 or not dates[0]:
        return False
    between = cells[dates[0] : dates[-1]]
    numeric = (numbers.is_number(row[column]) for _, row in below for column in dates if column < len(row))
    return all(stamps.has_date(cell) for cell in between if cell) and any(numeric)


def weekdays_across(table: Table, given: Recipe) -> Recipe | None:
    """--date or a title gives the first one's date."""
    index = next((at for at, (_, names) in enumerate(table.head[:DEEPEST_HEADER]) if _weekdays(names)), None)
    if index is None:
        return None
    line, names = table.head[index]
    first = min(_weekdays(names))
    if not row_dates.first_date(table, table.head[:index], "", given.options):
        cause = f"its columns are days of the week. Give the date of the first, {names[first]!r}, with --date."
        raise table.error(cause, line)
    return replace(_across(table, given, "weekday", index, first), cells=DATE_OUTSIDE)


def _weekdays(names: list[str]) -> dict[int, int]:
    """By column, if several days of the week head the columns, each once and with no date."""
    days = {c: day for c, name in enumerate(names[:30]) if (day := labels.weekday(name)) is not None}
    return (
        days if len(set(days.values())) == len(days) >= FEWEST_WEEKDAYS and not any(map(stamps.has_date, names)) else {}
    )


def _across(table: Table, given: Recipe, role: str, index: int, first: int) -> Recipe:
    """The days are in row `index` of the table's head, from column `first` on. Names may stand below them."""
    top_line, top = table.head[index]
    header = index + 1 if any(is_heading(cells[first:]) for _, cells in table.head[index + 1 : index + 2]) else index
    line, names = table.head[header]
    left = [own or upper for own, upper in zip(names + [""] * first, top[:first], strict=False)]
    sample = next((cells[:first] for _, cells in table.head[header + 1 :]), [])
    clock = next((column for column, cell in enumerate(sample) if is_clock(cell) and ":" in cell), None)
    if clock is None and not any(":" in cell for cell in top[first:]):
        clock = next((column for column, name in enumerate(left) if given.options.meanings.has(name, "time")), None)
    left = [name or ("time" if column == clock else "sensor") for column, name in enumerate(left)]
    outline = _outline(table, given, header, left, [] if clock is None else [clock])
    return replace(outline, across={role: top_line - line})


def halves_across(table: Table, given: Recipe) -> Recipe | None:
    """The rows run through twelve hours, beside one column for the morning and one for the afternoon."""
    rows = table.head[:DEEPEST_HEADER]
    index = next((at for at, (_, cells) in enumerate(rows[:-1]) if len(cells) > 2 and _are_halves(*cells[-2:])), None)
    if index is None:
        return None
    left = rows[index][1][:-2]
    if any(_are_halves(*pair) for pair in pairwise(left)):
        return None
    clock = len(left) - 1
    dates = [column for column, cell in enumerate(rows[index + 1][1][:clock]) if stamps.has_date(cell)][:1]
    outline = _outline(table, given, index, _with_time_named(left, clock, given), [*dates, clock])
    return replace(outline, across={"half": 0}, cells={} if dates else DATE_OUTSIDE)


def _are_halves(*names: str) -> bool:
    return all(wording.key(name) in half for name, half in zip(names, labels.HALVES_OF_A_DAY, strict=True))


def date_outside(table: Table, given: Recipe) -> Recipe | None:
    """The rows have times of day, or those head the columns."""
    if not (found := undated_header(table, given.options.meanings)):
        return None
    index, clock = found
    names = table.head[index][1]
    if clock is not None:
        outline = _outline(table, given, index, _with_time_named(names, clock, given), [clock])
    else:
        outline = _outline(table, given, index, ["sensor"] if stamps.date_in(names[0]) or not names[0] else [], [])
    return replace(outline, cells=DATE_OUTSIDE)


def undated_header(table: Table, meanings: Meanings = NO_MEANINGS) -> tuple[int, int | None] | None:
    """The header's place in the table's head, and the column of times; None for that if slots head the columns."""
    rows = table.head[:DEEPEST_HEADER]
    for index, (_, names) in enumerate(rows[:-1]):
        below = [cells for _, cells in rows[index + 1 : index + 3]]
        if len(names) < 2 or any(stamps.has_date(cell) for cell in below[0]):
            continue
        if len(names) > headers.FEWEST_HOURS and headers.slots(names, list(range(1, len(names)))):
            return index, None
        for column, name in enumerate(names[: len(below[0])]):
            named = meanings.has(name, *OF_TIME)
            timed = all(column < len(row) and is_clock(row[column]) and (named or ":" in row[column]) for row in below)
            if timed and is_heading(names):
                return index, column
    return None


def _with_time_named(names: list[str], clock: int, given: Recipe) -> list[str]:
    return names if given.options.meanings.has(names[clock], *OF_TIME) else [*names[:clock], "time"]


def _outline(table: Table, given: Recipe, index: int, names: list[str], time: list[int]) -> Recipe:
    """The header is row `index` of the table's head. `names` are what its first columns are to be called."""
    line, own = table.head[index]
    own = own + [""] * len(names)
    changed = [name if name != was else "" for name, was in zip(names, own, strict=False)]
    while changed and not changed[-1]:
        changed.pop()
    keys = own[: max(time, default=0) + 1]  # the next file may lack a column of values
    series = [column for column, name in enumerate(own) if given.options.meanings.has(name, *OF_SERIES)]
    return Recipe(
        options=given.options,
        header=_mark_of(table, index, keys) or line,
        first_row=given.first_row,
        names=given.names or tuple(changed),
        columns={"time": tuple(column + 1 for column in time), "series": tuple(column + 1 for column in series)},
        keep=given.keep,
        drop=given.drop,
        sections=True,
    )


def _mark_of(table: Table, index: int, among: list[str]) -> str:
    """A text that only the header and its repeats hold, or ""."""
    names = table.head[index][1]
    others = {cell.casefold() for _, cells in table.head if cells[1:] != names[1:] for cell in cells}
    for name in among:
        is_lasting = not (numbers.is_number(name) or stamps.date_in(name) or labels.is_summary(name))
        fits = name and name.isprintable() and len(name) <= limits.CODE_LENGTH
        if fits and is_lasting and name.casefold() not in others:
            return name
    return ""
