"""Roads that are shut at the same time every week, or every year."""

import numpy as np

from sensors.numerics.basics.arrays import Floats, Mask, known, median, run_lengths, spans, window_sum
from sensors.numerics.quality.scales import AT_WORK
from sensors.numerics.time.calendar import Days
from sensors.numerics.time.years import DAYS_IN_YEAR

LONGEST_WEEKLY_HOURS = 6 * 24
WEEKS_AROUND, FEWEST_WEEKS, REGULAR = 5, 3, 0.8
SHORTEST_SEASON_DAYS, SEASON_LEEWAY_DAYS = 21, 35
LONGEST_SEASON_DAYS = 300
BUSIEST_SHUT_ROAD = 15_000  # vehicles a day when it is open; a busier one is not shut for a season, or every Sunday
MOST_YEARS = 0.65
FEWEST_OPEN_DAYS = 3
LENGTHS_APART = 3  # one winter may be so many times as long as another
NEARLY_EMPTY = 0.05  # of a busy day: a snow plough may pass
REGULAR_PART = 0.4  # of a run of empty hours must be regular, for any of it to be a closure


def weekly(hours: Floats, days: Days, levels: Floats) -> Mask:
    """Sensors x days x 24: hours that are empty on nearly all like days of the weeks before, or of those after.

    `levels` is each day's traffic over the typical: a sensor that only trickles has empty hours too.
    """
    empty = hours == 0
    if not empty.any():
        return np.asarray(empty)
    flat = hours.reshape(len(hours), -1)
    lengths = np.array([run_lengths((row == 0) | ~known(row)) for row in flat]).reshape(hours.shape)
    # A sensor that is dead for weeks is empty on every Sunday too.
    at_work = window_sum(levels > AT_WORK, 3, 3) >= 2
    telling = known(hours) & ~(empty & (lengths > LONGEST_WEEKLY_HOURS)) & at_work[..., None]
    kind = days.acts_as
    regular = np.zeros(hours.shape, bool)
    for weekday in range(7):
        shut, seen = ((each & telling)[:, kind == weekday].transpose(0, 2, 1) for each in (empty, telling))
        regular[:, kind == weekday] = _often(shut, seen).transpose(0, 2, 1)
    regular &= empty & telling
    for sensor in np.flatnonzero(regular.any(axis=(1, 2))):
        regular[sensor] = _in_regular_runs(empty[sensor], regular[sensor])
    return regular


def _often(shut: Mask, seen: Mask) -> Mask:
    """Where an hour is shut on nearly all of the like days around. All three are sensors x hours x like days."""
    often = np.zeros(shut.shape, bool)
    possible = shut.sum(axis=2) >= FEWEST_WEEKS
    for reach in ((WEEKS_AROUND, 0), (0, WEEKS_AROUND), (WEEKS_AROUND // 2,) * 2):
        times = window_sum(shut[possible], *reach)
        often[possible] |= (times >= FEWEST_WEEKS) & (times >= REGULAR * window_sum(seen[possible], *reach))
    return often


def _in_regular_runs(empty: Mask, regular: Mask) -> Mask:
    """An outage that happens to take in the quiet small hours is no closure."""
    run = np.cumsum(np.diff(empty.ravel(), prepend=False)) * empty.ravel()
    share = np.bincount(run, regular.ravel()) / np.maximum(np.bincount(run), 1)
    return np.asarray(regular & (share[run] >= REGULAR_PART).reshape(empty.shape))


def yearly(levels: Floats, daily: Floats | None = None) -> Mask:
    """Sensors x days: weeks without traffic, as in most other years, at a road that could be shut.

    `levels` is each day's traffic over the typical, and `daily` each sensor's typical vehicles a day.
    """
    closed = np.zeros(levels.shape, bool)
    for sensor, level in enumerate(levels):
        if daily is not None and daily[sensor] > BUSIEST_SHUT_ROAD:
            continue
        present = np.flatnonzero(known(level))
        empty = [(present[run.start], present[run.stop - 1] + 1) for run in spans(level[present] < NEARLY_EMPTY)]
        seasons = [(first, end) for first, end in empty if SHORTEST_SEASON_DAYS <= end - first <= LONGEST_SEASON_DAYS]
        for first, end in empty:
            if end - first <= LONGEST_SEASON_DAYS:
                repeats = [other for other in seasons if _recurs((first, end), other, (present[0], present[-1] + 1))]
                closed[sensor, first:end] = _is_usual(level, slice(first, end), repeats)
    return closed


def _is_usual(level: Floats, days: slice, repeats: list[tuple[int, int]]) -> bool:
    """Whether the season is empty in most years. One in which the sensor was out for longer counts against it."""
    years_shut = len({round((first + end - days.start - days.stop) / 2 / DAYS_IN_YEAR) for first, end in repeats})
    return years_shut > 0 and years_shut + 1 >= MOST_YEARS * (len(in_other_years(level, days)) + 1)


def in_other_years(series: Floats, days: slice) -> list[Floats]:
    """The known values of a daily series on the same dates, for each other year that has half of them."""
    length = days.stop - days.start
    starts = range(days.start % DAYS_IN_YEAR - DAYS_IN_YEAR, len(series), DAYS_IN_YEAR)
    years = [series[max(start, 0) : max(start + length, 0)] for start in starts if start != days.start]
    return [year[known(year)] for year in years if 2 * known(year).sum() >= length]


def week_when_open(hours: Floats, shut: Mask, days: Days) -> Floats:
    """7 x 24, from one sensor's days x 24: NaN for an hour that is hardly ever open."""
    counted = np.where(shut | (np.nansum(hours, axis=1) == 0)[:, None], np.nan, hours)
    alike = [counted[days.acts_as == weekday] for weekday in range(7)]
    return np.array(
        [np.where(known(each).sum(axis=0) >= FEWEST_OPEN_DAYS, median(each, axis=0), np.nan) for each in alike]
    )


def _recurs(this: tuple[int, int], other: tuple[int, int], history: tuple[int, int]) -> bool:
    """Whether they share most of a time of the year. A stretch that the history cuts off may be the shorter by far."""
    years = round((sum(this) - sum(other)) / 2 / DAYS_IN_YEAR)
    first, end = (
        other[0] + years * DAYS_IN_YEAR - SEASON_LEEWAY_DAYS,
        other[1] + years * DAYS_IN_YEAR + SEASON_LEEWAY_DAYS,
    )
    (shorter, shorter_one), (longer, _) = sorted((each[1] - each[0], each) for each in (this, other))
    cut_off = not set(history).isdisjoint(shorter_one)
    long_enough = this[1] - this[0] >= SHORTEST_SEASON_DAYS or this[1] == history[1]
    inside = min(this[1], end) - max(this[0], first) >= REGULAR * shorter
    return bool(years) and long_enough and inside and (cut_off or longer <= LENGTHS_APART * shorter)
