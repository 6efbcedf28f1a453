"""Finds the header row under any titles, and the columns that are slots of a day."""

import re
from dataclasses import dataclass
from itertools import pairwise

from sensors.importing import limits
from sensors.importing.cells import stamps, vocabulary
from sensors.importing.opening.table import Row, Table
from sensors.importing.options import Options
from sensors.importing.recipes import layouts
from sensors.importing.recipes.layouts import Layout
from sensors.numerics.time.timeline import DAY

DEEPEST_HEADER = 60
FEWEST_HOURS = 8  # of a count that covers part of each day
NO_HEADER = "there is no header row. Add one, or give the columns' numbers, as in --time-column 1."
SLOT_LABEL = re.compile(r"([^\W\d]*[ ._]*)(\d.*)")


@dataclass(frozen=True)
class Header:
    line: int  # rows start below it
    names: list[str]
    layout: Layout
    titles: list[Row]
    rows: list[list[str]]  # a sample, padded to the header's width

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

    def listed(self, columns: list[int] | None = None) -> str:
        names = self.names if columns is None else [self.names[column] for column in columns]
        return ", ".join(repr(name[:40]) for name in names[:12]) + (", ..." if len(names) > 12 else "")


def find(table: Table, options: Options) -> Header:
    if not table.head:
        raise table.error("the file is empty.")
    if (widest := max(len(cells) for _, cells in table.head)) > limits.COLUMNS:
        raise table.error(f"{widest:,} columns are over the limit of {limits.COLUMNS:,}.")
    rows = table.head[: DEEPEST_HEADER + 3]
    dated = [any(map(stamps.has_date, cells[:30])) for _, cells in rows]
    given = {vocabulary.key(name) for name in options.sensor_column + options.time_column + options.value_column}

    def score(index: int) -> tuple[int, ...]:
        names = rows[index][1]
        below = [cells for (_, cells), is_data in list(zip(rows, dated, strict=True))[index + 1 :][:3] if is_data]
        named = len(given & {vocabulary.key(name) for name in names if not name.isdecimal()})
        heads_data = any(len(names) >= len(cells) for cells in below)
        roles = len({vocabulary.role(name) for name in names[:200]} - {""})
        # A title such as "Site, Main St" has the usual names too, but not over the right columns.
        over_dates = {
            vocabulary.role(n) for row in below for n, c in zip(names[:30], row, strict=False) if stamps.has_date(c)
        }
        fit = 1 if over_dates & {*vocabulary.TIME_ROLES} else 0 if "" in over_dates or not over_dates else -1
        return named, layouts.with_header(names) is not layouts.GENERIC, heads_data, fit, roles, len(set(names))

    candidates = [index for index in range(min(len(rows), DEEPEST_HEADER)) if not dated[index]]
    index = max(candidates, key=score, default=None)
    if index is not None and len(rows[index][1]) == 1 and options.time_column and not score(index)[0]:
        # Only titles stand above the readings, so the columns go by their numbers.
        first = next((at for at in range(index, len(rows)) if dated[at] and len(rows[at][1]) > 1), None)
        if first is not None:
            numbered = [*map(str, range(1, widest + 1))]
            return Header(
                rows[first][0] - 1, numbered, layouts.GENERIC, rows[:first], _padded(table.head[first:], widest)
            )
    if (
        index is not None
        and len(rows[index][1]) == 1
        and any(is_data and len(cells) > 1 for (_, cells), is_data in zip(rows, dated, strict=True))
        and layouts.without_header(rows[0][1]) is layouts.GENERIC
    ):
        raise table.error(NO_HEADER)
    if (
        index is None
        or layouts.without_header(rows[0][1]) is not layouts.GENERIC
        or (dated[0] and not any(score(index)[:2]) and not score(index)[4])
    ):
        layout = layouts.without_header(rows[0][1])
        if layout is layouts.GENERIC and not options.time_column:
            raise table.error(NO_HEADER)
        # PeMS rows grow with the number of lanes.
        width, known = (
            max(widest, 100 if layout.headerless and not layout.columns else 0),
            layout.columns or layout.needs,
        )
        names = [*known, *map(str, range(len(known) + 1, width + 1))]
        return Header(rows[0][0] - 1, names, layout, [], _padded(table.head, len(names)))
    line, names = rows[index]
    below = _padded(table.head[index + 1 :], len(names))
    return Header(line, names, layouts.with_header(names), rows[:index], below)


def numbered(table: Table) -> Header:
    """For a table whose header cannot be found: all of its rows, under the columns' numbers."""
    width = min(max((len(cells) for _, cells in table.head), default=0), limits.COLUMNS)
    return Header(0, [*map(str, range(1, width + 1))], layouts.GENERIC, [], _padded(table.head, width))


def _padded(rows: list[Row], width: int) -> list[list[str]]:
    return [cells + [""] * (width - len(cells)) for _, cells in rows]


@dataclass(frozen=True)
class Slots:
    columns: list[int]
    seconds: list[int]  # after midnight
    are_starts: bool  # False for clock labels, which may mark either end
    bare_hours: bool = False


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
