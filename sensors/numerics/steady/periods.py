"""Cuts daily series into periods in which each is level, or slides along a straight line.

The series are logarithms of ratios, so a step of -0.69 is a halving.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from sensors.numerics.arrays import Floats, known, median
from sensors.numerics.steady.paths import cheapest_path

LEVEL_STEP = 0.03
LEAST_SCATTER = 0.04  # real roads wander by this much, however smooth they are from day to day
# In units of scatter. No day counts for more than MOST_SAY, so it takes five to make a period between two others.
MOST_SAY, CHANGE_PRICE = 3.0, 6.5
SHORTEST_SLIDE = 14  # measured days


@dataclass(frozen=True)
class Period:
    first: int  # the index of its first day
    end: int  # excluded
    start_level: float
    end_level: float
    measured_days: int

    @property
    def is_slide(self) -> bool:
        return self.start_level != self.end_level

    @property
    def levels(self) -> Floats:
        return np.linspace(self.start_level, self.end_level, self.end - self.first)


def scatter_of(series: Floats) -> Floats:
    """Each row's standard deviation about its periods, from changes over a few days, which few steps spoil.

    Changes over a week are blind to a new weekly rhythm, and those over two days to a slide.
    """
    changes = (np.abs(series[:, lag:] - series[:, :-lag]) for lag in (2, 7))
    smaller = np.fmin(*(median(np.where(each > 0, each, np.nan)) for each in changes))
    # The median of the absolute difference of two normal values is 0.954 standard deviations.
    return np.asarray(np.fmax(smaller / 0.954, LEAST_SCATTER))


def steps(series: Floats, scatter: Floats) -> Floats:
    """Rows x days: the level of each day's period, with no slides and to the nearest LEVEL_STEP."""
    filled = np.nan_to_num(series)
    grid = np.arange(filled.min(), filled.max() + LEVEL_STEP, LEVEL_STEP, dtype=np.float32)
    costs = filled.T[..., None].astype(np.float32) - grid
    np.abs(costs, out=costs)
    costs *= (known(series) / scatter[:, None]).T[..., None].astype(np.float32)
    np.minimum(costs, MOST_SAY, out=costs)
    return grid[cheapest_path(costs, CHANGE_PRICE)].astype(float)


def cut(series: Floats, scatter: Floats) -> list[list[Period]]:
    """Each row's periods, which together cover all the days. A row with no value has none."""
    return [_periods(*row) for row in zip(series, steps(series, scatter), scatter.tolist(), strict=True)]


def levels_of(periods: list[Period], day_count: int) -> Floats:
    return np.concatenate([period.levels for period in periods]) if periods else np.zeros(day_count)


def _periods(values: Floats, stepped: Floats, scatter: float) -> list[Period]:
    if not known(values).any():
        return []
    edges = [0, *(np.flatnonzero(np.diff(stepped)) + 1).tolist(), len(values)]
    found: list[Period] = []
    for first, end in pairwise(edges):
        inside = values[first:end][known(values[first:end])]
        close = inside[np.abs(inside - stepped[first]) < MOST_SAY * scatter]
        level = float(np.median(close) if len(close) else stepped[first])
        period = Period(first, end, level, level, len(inside))
        if found and (slide := _as_one_slide(found[-1], period, values, scatter)):
            found[-1] = slide
        else:
            found.append(period)
    return found


def _as_one_slide(before: Period, after: Period, values: Floats, scatter: float) -> Period | None:
    """The two periods as a straight line, if that fits them about as well as the step between them."""
    measured = before.measured_days + after.measured_days
    if measured < SHORTEST_SLIDE:
        return None
    values, apart = values[before.first : after.end], np.concatenate([before.levels, after.levels])
    days, reach = np.flatnonzero(known(values)), MOST_SAY * scatter
    tame = np.clip(values, apart - reach, apart + reach)
    slope, start = np.polyfit(days, tame[days], 1)
    line = start + slope * np.arange(len(values))
    line_cost, step_cost = (np.minimum(np.abs(values - each)[days], reach).sum() / scatter for each in (line, apart))
    if line_cost > step_cost + CHANGE_PRICE / 3:
        return None
    return Period(before.first, after.end, float(line[0]), float(line[days[-1]]), measured)
