"""FHWA's 2022 volume records, in which a row may hold one quarter or one twelfth of every hour of a day."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import partial

from sensors.importing.cells import numbers
from sensors.importing.opening.table import Row, RowsTable, Table
from sensors.importing.recipes import layouts

# By code: the minutes that the row's values cover, and which such part of the hour they are.
INCREMENTS = {"": (60, 0)} | {str(n + 1): (15, n) for n in range(4)} | {chr(ord("A") + n): (5, n) for n in range(12)}
KEYS = ("state_code", "station_id", "travel_dir", "travel_lane", "year_record", "month_record", "day_record")
SERIES_KEYS = 4

Day = dict[str, Row]  # a day's rows, by increment


def by_interval(table: Table, note: Callable[[str], None]) -> list[Table]:
    """Tables with a column for each slot of the day: one for each interval in the file."""
    line, names = table.head[0] if table.head else (0, [])
    at = layouts.position("time_increment", names)
    places = [layouts.position(name, names) for name in (*KEYS, "restrictions", *(f"hour_{h:02}" for h in range(24)))]
    system = layouts.position("f_system", names)
    if at is None or None in places:
        return [table]
    if not any(batch.columns[at].unique().to_pylist() != [""] for batch in table.batches(line, len(names), [at], ())):
        return [table]
    series: dict[tuple[str, ...], dict[tuple[str, ...], Day]] = defaultdict(lambda: defaultdict(dict))
    for number, cells in table.rows(line):
        cells = cells + [""] * (len(names) - len(cells))
        code, ordered = cells[at].upper(), [cells[place] for place in places if place is not None]
        ordered.append("" if system is None else cells[system])
        day = series[tuple(ordered[:SERIES_KEYS])][tuple(ordered[SERIES_KEYS : len(KEYS)])]
        if code not in INCREMENTS:
            raise table.error(f"the time increment {code!r} is not blank, 1 to 4, or A to L.", number)
        if day.setdefault(code, (number, ordered))[1] != ordered:
            raise table.error(f"this row contradicts line {day[code][0]}, for the same day and time increment.", number)
    days_by_minutes: dict[int, list[dict[str, Row]]] = defaultdict(list)
    for name, days in series.items():
        intervals = {INCREMENTS[code][0] for day in days.values() for code in day}
        days_by_minutes[max(intervals)] += days.values()
        if len(intervals) > 1:
            note(f"{table.name}: {'-'.join(name)} has several intervals, and is added up to {max(intervals)} minutes.")
    return [
        RowsTable(table, partial(_rows, line, minutes, days), f"time increments, as {minutes}-minute slots")
        for minutes, days in days_by_minutes.items()
    ]


def _rows(line: int, minutes: int, days: list[Day]) -> Iterator[Row]:
    slots = 1440 // minutes
    yield line, [*KEYS, "restrictions", *(f"hour_{slot:02}" for slot in range(slots)), "f_system"]
    for day in days:
        # A day that is given at several intervals is read at the longest.
        own = max(INCREMENTS[code][0] for code in day)
        rows = {INCREMENTS[code][1]: row for code, row in day.items() if INCREMENTS[code][0] == own}
        parts = [
            rows[part][1][len(KEYS) + 1 + hour] if part in rows else ""
            for hour in range(24)
            for part in range(60 // own)
        ]
        step = minutes // own
        number, first = min(rows.values())
        restriction = max(cells[len(KEYS)] for _, cells in rows.values())
        yield (
            number,
            [
                *first[: len(KEYS)],
                restriction,
                *(_total(parts[n * step : (n + 1) * step]) for n in range(slots)),
                first[-1],
            ],
        )


def _total(cells: list[str]) -> str:
    """Blank if a part is missing. Text that is no number is passed on, to be reported with its line."""
    values = [numbers.read(cell, ".") for cell in cells]
    if len(cells) == 1 or None in values:
        return next((cell for cell, value in zip(cells, values, strict=True) if value is None), cells[0])
    known = [value for value in values if value is not None and value >= 0]
    return f"{sum(known):.0f}" if len(known) == len(cells) else ""
