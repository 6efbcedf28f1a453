"""A forecast's AADT, with a band from how far whole years have strayed before."""

import numpy as np

from sensors.numerics.basics.arrays import Floats, known, or_zero
from sensors.numerics.basics.panel import Panel
from sensors.numerics.time.years import DAYS_IN_52_WEEKS

# Half of the 90% band where the history is too short to tell; about what the published errors imply.
UNTESTED_ERROR = 0.08
FEWEST_CHANGES = 8
LEAST_OVERLAP = 0.25  # of a year must be measured in both, for two years to be compared
COVERED = 0.9
ERROR_GROWTH = (
    0.8  # the power of the years ahead: a half if the level only wandered, and 1 if only its trend were wrong
)


def level_errors(history: Panel) -> Floats:
    """For each sensor, the 90th percentile of the relative change from one year to the next.

    The group's sensors are pooled, since each has only a few years, and a sensor that has strayed
    further than the others keeps its own figure.
    """
    years = history.values[:, len(history.days) % DAYS_IN_52_WEEKS :].reshape(
        len(history.values), -1, DAYS_IN_52_WEEKS * history.slots
    )
    both = known(years[:, 1:] + years[:, :-1])
    later, earlier = (np.where(both, each, 0).sum(axis=2) for each in (years[:, 1:], years[:, :-1]))
    changes = np.where(
        (both.mean(axis=2) > LEAST_OVERLAP) & (earlier > 0), np.abs(later / np.maximum(earlier, 1e-9) - 1), np.nan
    )
    pooled = changes[known(changes)]
    shared = np.quantile(pooled, COVERED) if len(pooled) >= FEWEST_CHANGES else UNTESTED_ERROR
    return np.asarray(np.maximum(shared, or_zero(changes).max(axis=1, initial=0) / 2))
