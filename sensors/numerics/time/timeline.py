"""Instants, local days and the days x slots wall-clock matrix. No other module knows of clock changes.

An instant is whole seconds since 1970 in UTC. A wall time is the same count read off the local clock.
"""

import math
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from functools import cached_property, lru_cache
from zoneinfo import ZoneInfo

import numpy as np

from sensors.numerics.basics.arrays import Array, Floats, Ints, Mask

DAY = 86_400
EPOCH = date(1970, 1, 1)
BLOCK = 512 * DAY  # clock changes are looked up, and remembered, a block at a time


def day_number(day: date) -> int:
    return (day - EPOCH).days


def day_from_number(number: int | np.integer) -> date:
    return EPOCH + timedelta(int(number))


def moment(instant: int | np.integer) -> datetime:
    return datetime.fromtimestamp(int(instant), UTC)


def instant_of(time: datetime) -> int:
    return math.floor(time.timestamp())


def local_day(zone: str, time: datetime) -> date:
    return time.astimezone(ZoneInfo(zone)).date()


def midnight(zone: str, day: date) -> datetime:
    return datetime(day.year, day.month, day.day, tzinfo=ZoneInfo(zone)).astimezone(UTC)


@lru_cache(maxsize=1024)
def _changes_in_block(zone: str, block: int) -> list[tuple[int, int]]:
    def offset(instant: int) -> int:
        return int((datetime.fromtimestamp(instant, ZoneInfo(zone)).utcoffset() or timedelta()).total_seconds())

    changes = [(block * BLOCK, offset(block * BLOCK))]
    for high in range(block * BLOCK + DAY, (block + 1) * BLOCK + 1, DAY):
        if offset(high) != changes[-1][1]:
            low = high - DAY
            while high - low > 1:
                middle = (low + high) // 2
                low, high = (middle, high) if offset(middle) == changes[-1][1] else (low, middle)
            changes.append((high, offset(high)))
    return changes


def _changes(zone: str, times: Ints) -> tuple[Ints, Ints]:
    """The instants from which each UTC offset holds, around `times`."""
    first, last = (int(times.min()), int(times.max())) if len(times) else (0, 0)
    blocks = range((first - 2 * DAY) // BLOCK, (last + 2 * DAY) // BLOCK + 1)
    table = np.array([change for block in blocks for change in _changes_in_block(zone, block)])
    table = table[np.diff(table[:, 1], prepend=-DAY) != 0]
    return table[:, 0], table[:, 1]


def wall_times(zone: str, instants: Ints) -> Ints:
    starts, offsets = _changes(zone, instants)
    return instants + offsets[np.searchsorted(starts, instants, "right") - 1]


def occurrences(zone: str, walls: Ints) -> tuple[Ints, Ints]:
    """Each wall time's first and last instant.

    They are equal for most times. In an hour that came twice the first is the earlier, and in an
    hour that the clocks skipped it is the later.
    """
    starts, offsets = _changes(zone, walls)
    before = np.concatenate([offsets[:1], offsets[:-1]])
    first = walls - offsets[np.searchsorted(starts + np.maximum(before, offsets), walls, "right") - 1]
    last = walls - offsets[np.searchsorted(starts + np.minimum(before, offsets), walls, "right") - 1]
    return first, last


def iso_stamps(zone: str, instants: Ints) -> Array:
    """ISO 8601 text with the UTC offset."""
    walls = wall_times(zone, instants)
    minutes, which = np.unique((walls - instants) // 60, return_inverse=True)
    suffixes = [f"{'-' if each < 0 else '+'}{abs(each) // 60:02}:{abs(each) % 60:02}" for each in minutes]
    return np.strings.add(walls.astype("datetime64[s]").astype("U19"), np.array(suffixes, "U6")[which])


@dataclass(frozen=True)
class Grid:
    """When a sensor's intervals start.

    Without a `phase` they follow the local clock from each midnight. With one they tick steadily,
    `phase` seconds after each multiple of the interval, as 7-minute data or UTC hours in India do.
    """

    zone: str
    minutes: int
    phase: int | None = None

    @property
    def seconds(self) -> int:
        return self.minutes * 60

    @property
    def slots(self) -> int:
        return math.ceil(DAY / self.seconds)

    def holds(self, instants: Ints) -> Mask:
        if self.phase is None:
            return np.asarray(wall_times(self.zone, instants) % DAY % self.seconds == 0)
        return np.asarray(instants % self.seconds == self.phase)

    def timeline(self, first: date, last: date) -> "Timeline":
        return _timeline(self, first, last)

    def between(self, start: datetime, end: datetime) -> "Timeline":
        """The whole days that hold the period from `start` up to `end`."""
        return self.timeline(local_day(self.zone, start), local_day(self.zone, end - timedelta(seconds=1)))


@dataclass(frozen=True, eq=False)
class Timeline:
    """Every interval of a run of local days. Its arrays are shared: do not write to them."""

    grid: Grid
    first: date
    last: date
    instants: Ints
    day_index: Ints
    slot: Ints

    def __len__(self) -> int:
        return len(self.instants)

    @property
    def day_count(self) -> int:
        return (self.last - self.first).days + 1

    @cached_property
    def days(self) -> list[date]:
        return [self.first + timedelta(index) for index in range(self.day_count)]

    @cached_property
    def day_starts(self) -> Ints:
        """Where each day begins, and where the last one ends."""
        return np.searchsorted(self.day_index, np.arange(self.day_count + 1))

    @cached_property
    def stamps(self) -> Array:
        return iso_stamps(self.grid.zone, self.instants)

    @cached_property
    def wall_hours(self) -> Ints:
        """For each interval, the hour in which it starts, counted from the first midnight at 24 to every day."""
        return np.maximum.accumulate(self.day_index * 24 + self.slot * self.grid.minutes // 60)

    @property
    def utc_offsets(self) -> Floats:
        """For each day, in hours, at about its noon."""
        noons = (day_number(self.first) + np.arange(self.day_count)) * DAY + DAY // 2
        return np.asarray((noons - occurrences(self.grid.zone, noons)[0]) / 3600)

    def day_span(self, first: date, last: date | None = None) -> slice:
        start, end = ((first - self.first).days, ((last or first) - self.first).days + 1)
        start, end = (min(max(index, 0), self.day_count) for index in (start, end))
        return slice(int(self.day_starts[start]), int(self.day_starts[end]))

    def span(self, start: datetime, end: datetime) -> slice:
        """The intervals that start from `start` up to `end`."""
        first, last = np.searchsorted(self.instants, [start.timestamp(), end.timestamp()])
        return slice(int(first), int(last))

    def positions(self, instants: Ints) -> Ints:
        """Where these instants, which are on the timeline, stand."""
        if self.instants[-1] - self.instants[0] == (len(self) - 1) * self.grid.seconds:
            steady = np.asarray((instants - self.instants[0]) // self.grid.seconds)
            if np.array_equal(self.instants[steady], instants):
                return steady
        return np.searchsorted(self.instants, instants)

    def period(self, span: slice) -> tuple[datetime, datetime]:
        end = self.instants[span.stop] if span.stop < len(self) else self.instants[-1] + self.grid.seconds
        return moment(self.instants[span.start]), moment(end)

    def period_starts(self, length: str) -> Ints:
        """The start of the local hour ("1h"), day ("1d") or month ("1mo") in which each interval starts."""
        if length == "1h":
            return np.asarray(self.instants - wall_times(self.grid.zone, self.instants) % 3600)
        firsts = [day.replace(day=1) if length == "1mo" else day for day in self.days]
        return np.array([instant_of(midnight(self.grid.zone, day)) for day in firsts])[self.day_index]

    def per_day(self, values: Array) -> Floats:
        return np.bincount(self.day_index, values, self.day_count).astype(float)

    @cached_property
    def _second_of_day(self) -> Ints:
        return np.asarray(wall_times(self.grid.zone, self.instants) % DAY)

    def wall_totals(self, values: Floats, minutes: int) -> Floats:
        """Days x periods of the wall clock; NaN where a value is missing.

        A repeated hour holds both occurrences and a skipped one holds nothing, so each day's sum is its true total.
        """
        periods = 1440 // minutes
        cell = self.day_index * periods + self._second_of_day // (minutes * 60)
        totals = np.bincount(cell, values, self.day_count * periods)
        # A skipped hour is known to be empty only if the sensor was reporting then.
        for skipped in np.flatnonzero(np.bincount(cell, minlength=len(totals)) == 0)[::-1]:
            totals[skipped] = 0 * totals[min(skipped + 1, len(totals) - 1)]
        return np.asarray(totals.reshape(self.day_count, periods), float)

    @cached_property
    def _cells(self) -> tuple[Ints, Ints, Ints, Ints]:
        """Each matrix cell's interval; the cells without one; the intervals that repeat a cell; and those cells."""
        cell = self.day_index * self.grid.slots + self.slot
        again = np.concatenate([[False], cell[1:] <= np.maximum.accumulate(cell)[:-1]])
        source = np.full(self.day_count * self.grid.slots, -1)
        source[cell[~again]] = np.flatnonzero(~again)
        return source, np.flatnonzero(source < 0), np.flatnonzero(again), cell[again]

    def to_matrix(self, values: Array) -> Floats:
        """(..., intervals) to (..., days, slots). A skipped slot is NaN, and a repeated one the mean."""
        source, skipped, again, repeated = self._cells
        matrix = np.take(values, source, axis=-1).astype(float, copy=False)
        matrix[..., skipped] = np.nan
        matrix[..., repeated] = (matrix[..., repeated] + values[..., again]) / 2
        return matrix.reshape(*values.shape[:-1], self.day_count, self.grid.slots)

    def from_matrix(self, matrix: Array) -> Array:
        cells = self.day_index * matrix.shape[-1] + self.slot
        return np.asarray(matrix.reshape(*matrix.shape[:-2], -1).take(cells, axis=-1))


@lru_cache(maxsize=16)
def _timeline(grid: Grid, first: date, last: date) -> Timeline:
    # Every UTC offset in use is a multiple of a quarter of an hour.
    step = grid.seconds if grid.phase is not None else math.gcd(grid.seconds, 900)
    begin = (day_number(first) - 1) * DAY // step * step + (grid.phase or 0)
    instants = np.arange(begin, (day_number(last) + 2) * DAY, step)
    instants = instants[grid.holds(instants)]
    walls = wall_times(grid.zone, instants)
    day_index = np.maximum.accumulate(walls // DAY) - day_number(first)
    inside = (day_index >= 0) & (day_index <= (last - first).days)
    return Timeline(grid, first, last, instants[inside], day_index[inside], walls[inside] % DAY // grid.seconds)
