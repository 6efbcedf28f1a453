"""The dates of rows that have only a time of day."""

import re
from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from functools import lru_cache
from itertools import pairwise
from pathlib import PurePosixPath

from sensors.importing.cells import labels, numbers, stamps
from sensors.importing.opening.table import Row, Table
from sensors.importing.options import Options
from sensors.importing.reading import titles
from sensors.numerics.time.timeline import DAY, day_from_number

TWELVE_HOURS = re.compile(r"(?i)(0?[1-9]|1[0-2]):\d\d(?::\d\d)? ?([ap]m)?")
NEW_DAY = DAY // 2  # a clock that goes back by more than this has passed midnight
NO_DATE = "its rows have times but no date, and no title or name gives one. Give it with --date."
OF_THE_PRINTING = re.compile(
    r"(?i)\b(printed|generated|created|exported|erstellt|gedruckt|(print|export) date|report run|run (date|on|at))\b"
)


def first_date(table: Table, above: Sequence[Row], corner: str, options: Options) -> str:
    """Of the first row below a header, from all that stands outside the rows; or ""."""
    return options.date or own_date(table, above, corner) or options.saved_date


def own_date(table: Table, above: Sequence[Row], corner: str) -> str:
    return stamps.date_in(corner) or titles.date(table, above) or _named_date(table)


def _named_date(table: Table) -> str:
    """From the sheet's name or the file's. Only dates that begin with their year are trusted there."""
    for name in (table.found.get("sheet", ""), PurePosixPath(table.name).name):
        found = re.findall(r"(?<!\d)((?:19|20)\d\d)[-_.]?(0[1-9]|1[0-2])[-_.]?([0-3]\d)(?!\d)", name)
        if len(set(found)) == 1:
            return "-".join(found[0])
    return stamps.date_in(table.found.get("sheet", ""))


def opening_a_day(cells: list[str]) -> str:
    """The date of a row that holds little else, or ""."""
    if sum(map(numbers.is_number, cells)) > 1:
        return ""
    for before, cell in pairwise(["", *filter(None, cells)]):
        if day := stamps.date_in(cell):
            label = cell.lower().partition(day)[0].strip() or before
            if not OF_THE_PRINTING.search(label):
                return day
    return ""


def with_half_days(rows: Iterator[Row], clock: int) -> Iterator[Row]:
    """Printed reports write AM or PM only where it changes."""
    half, hour = "", 0
    for number, cells in rows:
        if match := TWELVE_HOURS.fullmatch(cells[clock]) if clock < len(cells) else None:
            if half and int(match[1]) == 12 and hour == 11:
                half = "PM" if half == "AM" else "AM"
            half, hour = (match[2] or half).upper(), int(match[1])
            if half and not match[2]:
                cells = [*cells[:clock], f"{cells[clock]} {half}", *cells[clock + 1 :]]
        yield number, cells


def later(table: Table, day: str, days_on: int, options: Options, line: int) -> str:
    return _moved(table, day, days_on, options, line) if days_on else day


def _moved(table: Table, day: str, days_on: int, options: Options, line: int) -> str:
    if not (moved := _days_after(day, days_on, options.date_order)):
        cause = f"{day!r} may be day first or month first. Say with --date-order dmy or mdy."
        raise table.question(cause, line, date_order="dmy")
    return moved


@lru_cache(maxsize=1024)
def _days_after(day: str, days_on: int, order: str) -> str:
    order = order or stamps.order_evidence(day) or "dmy"
    stamp = stamps.read(day, order) if order != "?" else None
    return str(day_from_number(stamp.wall // DAY) + timedelta(days_on)) if stamp else ""


def on_weekday(table: Table, start: str, weekday: str, options: Options, line: int) -> str:
    """The first such day from `start` on."""
    first = date.fromisoformat(_moved(table, start, 0, options, line))
    return str(first + timedelta(((labels.weekday(weekday) or 0) - first.weekday()) % 7))


def in_week_of(table: Table, start: str, first: str, weekday: str, options: Options, line: int) -> str:
    """`start` must be the date of the `first` weekday, which also tells whether its day or its month comes first."""
    opening = labels.weekday(first) or 0
    if not (day := _on(start, opening, options.date_order)):
        cause = f"its columns are days of the week, and {start!r} is not the date of the first, {first!r}."
        raise table.error(f"{cause} Give that with --date.", line)
    return str(day + timedelta(((labels.weekday(weekday) or 0) - opening) % 7))


@lru_cache(maxsize=1024)
def _on(written: str, weekday: int, order: str) -> date | None:
    read = (stamps.read(written, each) for each in ([order] if order else ["dmy", "mdy"]))
    fitting = {day for stamp in read if stamp and (day := day_from_number(stamp.wall // DAY)).weekday() == weekday}
    return fitting.pop() if len(fitting) == 1 else None
