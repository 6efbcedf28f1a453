"""Where a row of a survey passes from one counter, or one interval, to the next."""

from dataclasses import dataclass

import numpy as np

from sensors.numerics.basics.arrays import Floats, Ints, Mask, known, median, spans, window_sum

SAME_DAY = 2  # days apart
COMPARED_DAYS = 28


@dataclass(frozen=True)
class Joins:
    """Rows x days."""

    between: Mask  # from the old counter's last day to the new one's first
    repeated: Mask  # another row holds these readings too, as its forerunner's

    def on_first(self, count: int) -> "Joins":
        return Joins(self.between[:, :count], self.repeated[:, :count])

    @property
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


def without_steps(network: Floats, days: Ints, is_ordinary: Mask, least: float) -> Floats:
    """The network's level by day, less its steps on these days. New counters that all miss alike are no lockdown."""
    network = network.copy()
    for day in days.tolist():
        telling = np.flatnonzero(known(network) & is_ordinary)
        before, after = telling[telling < day][-COMPARED_DAYS:], telling[telling >= day][:COMPARED_DAYS]
        if abs(step := median(network[after]) - median(network[before])) >= least:
            network[day:] -= step
    return network
