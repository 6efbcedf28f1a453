"""Where a row of a survey passes from one counter, or one interval, to the next."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sensors.numerics.basics.arrays import Floats, Ints, Mask, known, median, spans, window_sum
from sensors.numerics.quality.scales import COMPARED_DAYS, FEWEST_DAYS, SAME_DAY

LEAST_STEP = 0.05  # as a logarithm: a smaller one would earn no warning
STEP_SPREADS, SPREAD_OF_MEDIAN = 3, 1.48


@dataclass(frozen=True)
class Joins:
    """Rows x days."""

    between: Mask  # from the old counter's last day to the new one's first, and on the day of a repair
    repeated: Mask  # another row holds these readings too, as its forerunner's
    own_from: Ints | None = None  # by row: the first day of its own counter, however long the pause before; or 0
    schemes: Mask | None = None  # the calendar has one that begins or opens

    def on_first(self, count: int) -> "Joins":
        schemes = None if self.schemes is None else self.schemes[:, :count]
        return Joins(self.between[:, :count], self.repeated[:, :count], self.own_from, schemes)

    @cached_property
    def on_record(self) -> Mask:
        """The days on which a small step counts."""
        return self.between if self.schemes is None else self.between | self.schemes

    @cached_property
    def near(self) -> Mask:
        """A change that begins on such a day fell on the join."""
        return np.asarray(window_sum(self.between, SAME_DAY, SAME_DAY) > 0) if self.between.any() else self.between

    def of_most(self, measured: Mask) -> Ints:
        """The days on which half of the network or more went over to new counters."""
        if not self.between.any():
            return np.zeros(0, np.int64)
        in_service = (window_sum(measured & ~self.repeated, 0, COMPARED_DAYS) > 0).sum(axis=0)
        together = spans(2 * self.near.sum(axis=0) >= np.maximum(in_service, 1))
        return np.array([days.stop - 1 - self.between[:, days].sum(axis=0)[::-1].argmax() for days in together], int)


def steps_at(series: Floats, between: Mask) -> dict[int, float]:
    """By the new counter's first day: the steps of a daily series at joins that stand out from those on other days."""
    steps = {}
    for day in (join.stop - 1 for join in spans(between)):
        # A young counter is set against steps that are measured on as few days.
        days_after = min(int(known(series[day:]).sum()), COMPARED_DAYS)
        others = np.abs([_step(series, other, days_after) for other in range(0, len(series), 7)])
        if abs(step := _step(series, day)) >= np.fmax(LEAST_STEP, STEP_SPREADS * SPREAD_OF_MEDIAN * median(others)):
            steps[day] = step
    return steps


def _step(series: Floats, day: int, days_after: int = COMPARED_DAYS) -> float:
    before, after = (part[known(part)] for part in (series[:day], series[day:]))
    if min(len(before), len(after)) < FEWEST_DAYS:
        return np.nan
    return float(np.median(after[:days_after]) - np.median(before[-COMPARED_DAYS:]))


def without_steps(network: Floats, days: Ints, is_ordinary: Mask, least: float) -> Floats:
    """The network's level by day, less its steps on these days. New counters that all miss alike are no lockdown."""
    network = network.copy()
    for day in days.tolist():
        if abs(step := _step(np.where(is_ordinary, network, np.nan), day)) >= least:
            network[day:] -= step
    return network
