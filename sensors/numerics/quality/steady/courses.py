"""The courses of daily series, and the seasons that are first taken out of them.

Series are rows x days of logarithms of ratios, and `least` is the smallest change that counts.
"""

from dataclasses import replace

import numpy as np

from sensors.numerics.basics.arrays import Floats, Mask
from sensors.numerics.quality.steady import background, changes, periods
from sensors.numerics.quality.steady.changes import Course
from sensors.numerics.time.years import DAYS_IN_YEAR

LEAST_NETWORK_CHANGE = 0.12  # the median of many sensors is far steadier than one
LEAST_SHOCK = 0.3
SCATTERS = 2.5  # a sensor whose days scatter widely must change by this many times their scatter


def of(series: Floats, least: Floats | float, aspect: str = changes.LEVEL, faulty: Mask | None = None) -> list[Course]:
    scatter = periods.scatter_of(series)
    limits = np.maximum(least, SCATTERS * scatter)
    return [
        changes.follow(
            found,
            periods.levels_of(found, series.shape[1]),
            float(limit),
            aspect,
            None if faulty is None else faulty[row],
        )
        for row, (found, limit) in enumerate(zip(periods.cut(series, scatter), limits, strict=True))
    ]


def season(series: Floats, least: Floats | float, fewest_years: int = 2) -> Floats:
    """Measured from each row's long-run level, so that the two ends of a long fault do not pass for a season."""
    if series.shape[1] <= (fewest_years - 1) * DAYS_IN_YEAR:
        return np.zeros(series.shape)
    recurring, years = background.season(series - np.array([course.base for course in of(series, least)]))
    return np.where(years >= fewest_years, recurring, 0)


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
