"""The courses of daily series, and the seasons that are first taken out of them.

Series are rows x days of logarithms of ratios, and `least` is the smallest change that counts.
"""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from sensors.numerics.basics.arrays import Floats, Ints, Mask
from sensors.numerics.quality.scales import FEWEST_DAYS
from sensors.numerics.quality.steady import background, changes, joins, periods
from sensors.numerics.quality.steady.changes import Course
from sensors.numerics.time.years import DAYS_IN_YEAR

LEAST_NETWORK_CHANGE = 0.12  # the median of many sensors is far steadier than one
LEAST_SHOCK = 0.3
STEP = 1.5  # times the least change
SAME_TIME_DAYS = 35  # of the year
SCATTERS = 2.5  # a sensor whose days scatter widely must change by this many times their scatter


def of(
    series: Floats,
    least: Floats | float,
    aspect: str = changes.LEVEL,
    faulty: Mask | None = None,
    between_counters: Mask | None = None,
    own_from: Ints | None = None,
) -> list[Course]:
    """A step from one counter to the next counts however small it is, if it stands out from the row's other days."""
    scatter = periods.scatter_of(series)
    limits = np.maximum(least, SCATTERS * scatter)
    found = []
    for row, cut in enumerate(periods.cut(series, scatter)):
        steps = {} if between_counters is None else joins.steps_at(series[row], between_counters[row])
        least_at_joins = np.full(series.shape[1], np.nan)
        least_at_joins[list(steps)] = [abs(step) / 2 for step in steps.values()]
        if steps:
            cut = periods.cut_at(series[row], scatter[row], list(steps))
        level = periods.levels_of(cut, series.shape[1])
        row_faulty = None if faulty is None else faulty[row]
        heir_from = 0 if own_from is None else int(own_from[row])
        found.append(changes.follow(cut, level, float(limits[row]), aspect, row_faulty, least_at_joins, heir_from))
    return found


def season(series: Floats, least: Floats | float, fewest_years: int = 2) -> Floats:
    """Measured from each row's long-run level, so that the two ends of a long fault do not pass for a season."""
    if series.shape[1] <= (fewest_years - 1) * DAYS_IN_YEAR:
        return np.zeros(series.shape)
    found = of(series, least)
    steps = np.array(
        [_lasting_steps(course, limit) for course, limit in zip(found, np.broadcast_to(least, len(found)), strict=True)]
    )
    if steps.any():
        series = series - steps
        found = of(series, least)
    recurring, years = background.season(series - np.array([course.base for course in found]))
    return np.where(years >= fewest_years, recurring, 0)


def _lasting_steps(course: Course, least: float) -> Floats:
    """By day: the sum of the sudden steps so far that were never undone, and that no other year repeats.

    A season is learnt without them. Otherwise the months after a step would look alike in both years, as a season does.
    """
    held = [period for period in course.periods if period.measured_days >= FEWEST_DAYS]
    jumps = {after.first: after.start_level - before.end_level for before, after in pairwise(held)}
    steps = np.zeros(len(course.level))
    for day, size in jumps.items():
        if abs(size) < STEP * least or len(steps) - day < DAYS_IN_YEAR:
            continue
        others = {other - day: each / size for other, each in jumps.items() if other != day}
        repeated = any(
            abs(abs(apart) - DAYS_IN_YEAR) <= SAME_TIME_DAYS and part > 0.5 for apart, part in others.items()
        )
        paired = any(abs(apart) < DAYS_IN_YEAR and part < -0.5 for apart, part in others.items())
        if not repeated and not paired:
            steps[day:] += size
    return steps


def network_season(network: Floats) -> Floats:
    """By day. A gradual swing that only one year has seen is taken for it: nothing says that it will not recur."""
    return np.asarray(season(_without_shocks(network[None]), -np.log1p(-LEAST_NETWORK_CHANGE), fewest_years=1)[0])


def of_network(network: Floats, its_season: Floats) -> Course:
    """Both are by day."""
    (course,) = of((network - its_season)[None], -np.log1p(-LEAST_NETWORK_CHANGE))
    # A summer lull that is deeper or later than last year's is still the summer lull.
    seasonal = [
        each
        for each in course.changes
        if abs(each.mean_size) < LEAST_NETWORK_CHANGE or its_season[each.first : each.end].mean() / each.mean_size > 1
    ]
    for change in seasonal:
        course.normal[change.first : change.end] = course.level[change.first : change.end]
    return replace(course, changes=[each for each in course.changes if each not in seasonal])


def _without_shocks(series: Floats) -> Floats:
    """Without what no other year repeats and is no season: large, sudden changes, and any that has not passed."""
    least = -np.log1p(-LEAST_NETWORK_CHANGE)
    calm = series.copy()
    for row, course in zip(calm, of(series - season(series, least), least), strict=True):
        large = [each for each in course.changes if abs(each.size) >= -np.log1p(-LEAST_SHOCK)]
        for change in [
            each for each in course.changes if not each.passed or (each in large and changes.is_sudden(each, row))
        ]:
            row[change.first : change.end] = np.nan
    return calm
