"""Cuts daily series into periods in which each is level, or slides along a straight line.

The series are logarithms of ratios, so a step of -0.69 is a halving.
"""

from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np

from sensors.numerics.basics.arrays import Floats, Ints, known, median, or_zero
from sensors.numerics.quality.scales import LASTING_DAYS
from sensors.numerics.quality.steady.paths import cheapest_path

LEVEL_STEP = 0.03
LEAST_SCATTER = 0.04  # real roads wander by this much, however smooth they are from day to day
# In units of scatter. No day counts for more than MOST_SAY, so it takes five to make a period between two others.
MOST_SAY, CHANGE_PRICE = 3.0, 6.5
MEDIAN_DIFFERENCE = 0.954  # of two normal values, in standard deviations


@dataclass(frozen=True)
class Period:
    """Its levels are those of its first and last measured day. It is level beyond them."""

    first: int  # the index of its first day
    end: int  # excluded
    start_level: float
    end_level: float
    measured_days: int
    measured: Ints | None = field(default=None, compare=False, repr=False)  # which days, counted from `first`

    @property
    def is_slide(self) -> bool:
        return self.start_level != self.end_level

    @property
    def days(self) -> Ints:
        """The measured ones, counted from `first`; or all, if none is."""
        if self.measured is None or not len(self.measured):
            return np.arange(self.end - self.first)
        return self.measured

    @property
    def levels(self) -> Floats:
        return np.interp(np.arange(self.end - self.first), self.days[[0, -1]], [self.start_level, self.end_level])


def scatter_of(series: Floats) -> Floats:
    """Each row's standard deviation about its periods, from changes over a few days, which few steps spoil.

    Changes over a week are blind to a new weekly rhythm, and those over two days to a slide.
    """
    changes = (np.abs(series[:, lag:] - series[:, :-lag]) for lag in (2, 7))
    smaller = np.fmin(*(median(np.where(each > 0, each, np.nan)) for each in changes))
    return np.asarray(np.fmax(smaller / MEDIAN_DIFFERENCE, LEAST_SCATTER))


def steps(series: Floats, scatter: Floats) -> Floats:
    """Rows x days: the level of each day's period, with no slides and to the nearest LEVEL_STEP."""
    filled = or_zero(series)
    grid = np.arange(filled.min(), filled.max() + LEVEL_STEP, LEVEL_STEP, dtype=np.float32)
    costs = np.ascontiguousarray(filled.T, np.float32)[..., None] - grid
    np.abs(costs, out=costs)
    costs *= (known(series) / scatter[:, None]).T[..., None].astype(np.float32)
    np.minimum(costs, MOST_SAY, out=costs)
    return grid[cheapest_path(costs, CHANGE_PRICE)].astype(float)


def cut(series: Floats, scatter: Floats) -> list[list[Period]]:
    """Each row's periods, which together cover all the days. A row with no value has none."""
    return [_periods(*row) for row in zip(series, steps(series, scatter), scatter.tolist(), strict=True)]


def cut_at(series: Floats, scatter: float, days: list[int]) -> list[Period]:
    """One row's periods, of which one begins on each of these days."""
    return [
        replace(period, first=first + period.first, end=first + period.end)
        for first, end in pairwise([0, *days, len(series)])
        for period in cut(series[None, first:end], np.array([scatter]))[0] or [Period(0, end - first, 0, 0, 0)]
    ]


def levels_of(periods: list[Period], day_count: int) -> Floats:
    return np.concatenate([period.levels for period in periods]) if periods else np.zeros(day_count)


def _periods(values: Floats, stepped: Floats, scatter: float) -> list[Period]:
    if not (measured := known(values)).any():
        return []
    near = np.abs(values - stepped) < MOST_SAY * scatter
    edges = [0, *(np.flatnonzero(np.diff(stepped)) + 1).tolist(), len(values)]
    found: list[Period] = []
    for first, end in pairwise(edges):
        close = np.sort(values[first:end][near[first:end]])
        level = float((close[len(close) // 2] + close[~(len(close) // 2)]) / 2 if len(close) else stepped[first])
        days = np.flatnonzero(measured[first:end])
        period = Period(first, end, level, level, len(days), days)
        if found and (slide := _as_one_slide(found[-1], period, values, scatter)):
            found[-1] = slide
        else:
            found.append(period)
    return found


def _as_one_slide(before: Period, after: Period, values: Floats, scatter: float) -> Period | None:
    """The two periods as a straight line, if that fits them about as well as the step between them."""
    measured = before.measured_days + after.measured_days
    if measured < LASTING_DAYS:
        return None
    values = values[before.first : after.end]
    reach = MOST_SAY * scatter
    days = known(values).nonzero()[0]
    if np.diff(days).max() > measured:
        return None  # Any two levels lie on a line if the days between them are missing.
    values = values[days]
    apart = np.concatenate([before.levels, after.levels])[days]
    tame = apart + np.maximum(np.minimum(values - apart, reach), -reach)
    from_middle = days - days.sum() / len(days)
    slope = from_middle @ tame / (from_middle @ from_middle)
    line = tame.sum() / len(days) + slope * from_middle
    line_cost, step_cost = (np.minimum(np.abs(values - each), reach).sum() / scatter for each in (line, apart))
    if line_cost > step_cost + CHANGE_PRICE / 3:
        return None
    start_level, end_level = np.clip(line[[0, -1]], values.min(), values.max()).tolist()
    return Period(before.first, after.end, start_level, end_level, measured, days)
