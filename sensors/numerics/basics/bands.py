"""90% bands from errors measured on held-out data."""

from dataclasses import dataclass

import numpy as np

from sensors.numerics.basics.arrays import Array, Floats, known
from sensors.numerics.basics.panel import BAND, Banded

FEWEST_ERRORS = 20
ERRORS_PER_LEVEL, MOST_LEVELS = 150, 8
# With nothing held out, the band says only that the value is rough: from half of it to double.
UNTESTED = (0.5, 2.0)


@dataclass(frozen=True)
class Spread:
    """The 5th and 95th percentile of the error, at several levels of the estimate."""

    levels: Floats
    below: Floats
    above: Floats

    @classmethod
    def fit(cls, estimate: Array, truth: Array) -> "Spread | None":
        both = known(estimate) & known(truth)
        if both.sum() < FEWEST_ERRORS:
            return None
        order = np.argsort(estimate[both], kind="stable")
        estimate, error = estimate[both][order], (truth - estimate)[both][order]
        count = min(max(len(order) // ERRORS_PER_LEVEL, 1), MOST_LEVELS)
        below, above = np.array([np.quantile(part, BAND) for part in np.array_split(error, count)]).T
        return cls(np.array([part.mean() for part in np.array_split(estimate, count)]), below, above)

    def around(self, value: Floats) -> Banded:
        # Past the highest level seen, errors grow in proportion.
        growth = np.maximum(value / max(float(self.levels[-1]), 1), 1)
        lower, upper = (value + growth * np.interp(value, self.levels, side) for side in (self.below, self.above))
        return Banded(value, lower, upper).tidy()


def banded(value: Floats, *spreads: Spread | None) -> Banded:
    """`value` with the first of the spreads that could be measured."""
    if spread := next(filter(None, spreads), None):
        return spread.around(value)
    return Banded(value, value * UNTESTED[0], value * UNTESTED[1] + 3).tidy()
