"""Widens a band until it holds the forecast that each other reading of its history would give.

A lane that may have been lost halves the counts. The forecast goes on from the counts, and its band reaches to double.
"""

from dataclasses import dataclass

import numpy as np

from sensors.numerics.basics.arrays import Floats, otherwise, ratio
from sensors.numerics.basics.panel import Banded


@dataclass(frozen=True)
class Alternatives:
    """What the forecast would be if the undecided problems were decided otherwise."""

    lowest: float = 1  # multiples of the forecast that goes on from the readings as they were counted
    highest: float = 1
    shifts: tuple[int, ...] = ()  # in hours

    def __bool__(self) -> bool:
        return self != Alternatives()


def held(forecast: Banded, as_counted: Banded, others: Alternatives, minutes: int = 60) -> Banded:
    """All are days x slots. `as_counted` is the forecast if the present state stays for good."""
    lower = np.minimum(forecast.lower, as_counted.lower * others.lowest)
    upper = np.maximum(forecast.upper, as_counted.upper * others.highest)
    steps = [0, *(hours * 60 // minutes for hours in others.shifts)]
    return Banded(
        forecast.value,
        np.where(np.isnan(lower), np.nan, np.fmin.reduce([np.roll(lower, step, axis=-1) for step in steps])),
        np.where(np.isnan(upper), np.nan, np.fmax.reduce([np.roll(upper, step, axis=-1) for step in steps])),
    )


def held_by_day(day_band: Floats, as_counted: Floats, others: Alternatives) -> Floats:
    """Both are days x 2: the ends of a band, as multiples of the day's forecast total."""
    lower = np.minimum(day_band[:, 0], as_counted[:, 0] * others.lowest)
    return np.column_stack([lower, np.maximum(day_band[:, 1], as_counted[:, 1] * others.highest)])


def multiple(of: Floats, value: Floats, axis: int | None = None) -> Floats:
    """Of their sums; 1 where nothing is forecast."""
    return otherwise(ratio(np.nansum(of, axis=axis), np.nansum(value, axis=axis)), 1)
