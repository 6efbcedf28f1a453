"""How far a forecast of some whole days was out, beside the two simple answers. Arrays are days x slots."""

from dataclasses import dataclass

import numpy as np

from sensors.numerics.basics.arrays import Floats, Mask, known, median, otherwise
from sensors.numerics.basics.panel import Banded

MEDIAN_DAYS = 28
LEAST_OF_A_DAY, LEAST_OF_A_PERIOD = 0.75, 0.5  # below these shares, a total says little of the whole


@dataclass(frozen=True)
class Misses:
    """Sums over the same cells. A `miss` is the total less the counted one; `day_miss` adds each day's, unsigned."""

    counted: float
    miss: float
    day_miss: float
    median_miss: float
    median_day_miss: float
    last_year_miss: float | None
    last_year_day_miss: float | None
    days_scored: int
    days_in_band: int


def four_week_median(before: Floats, days: int) -> Floats:
    """For so many days that follow the 28 `before`."""
    week = median(before.reshape(-1, 7, before.shape[-1]), axis=0)
    return week[np.arange(days) % 7]


def of(truth: Floats, forecast: Banded, day_band: Floats, usual: Floats, last_year: Floats) -> Misses | None:
    """None if too little was measured. Last year is left out where it has too little, as at a new sensor.

    `usual` is the four-week median. `day_band` is days x 2, in multiples of a day's total, or NaN.
    """
    shared = known(truth + forecast.value + usual)
    cells = _on_full_days(shared & known(last_year))
    if not (has_last_year := cells.any()):
        cells = _on_full_days(shared)
    days = cells.any(axis=1)

    def totals(values: Floats) -> Floats:
        return np.asarray(np.where(cells, values, 0).sum(axis=1)[days])

    counted = totals(truth)
    if not counted.sum() > 0:
        return None

    def misses(values: Floats) -> tuple[float, float]:
        by_day = totals(values) - counted
        return float(by_day.sum()), float(np.abs(by_day).sum())

    # The band that a user is shown for a day: within the sum of its intervals' bands.
    widest = np.array([totals(forecast.lower), totals(forecast.upper)])
    lower, upper = np.clip(otherwise(totals(forecast.value) * day_band[days].T, widest), *widest)
    of_last_year: tuple[float | None, float | None] = misses(last_year) if has_last_year else (None, None)
    return Misses(
        float(counted.sum()),
        *misses(forecast.value),
        *misses(usual),
        *of_last_year,
        len(counted),
        int(((lower <= counted) & (counted <= upper)).sum()),
    )


def _on_full_days(cells: Mask) -> Mask:
    full = cells.mean(axis=1) >= LEAST_OF_A_DAY
    return np.asarray(cells & full[:, None] & (full.mean() >= LEAST_OF_A_PERIOD))
