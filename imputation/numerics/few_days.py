"""A night has a few days to fill. It learns from the days that tell most of those, however long the history is."""

from dataclasses import replace

import numpy as np

from imputation.numerics.filling import Filled
from imputation.numerics.task import Task
from sensors.numerics.arrays import Array, Floats, Mask, interpolate, known, window_sum
from sensors.numerics.panel import Banded
from sensors.numerics.steady import changes

MOST_WANTED = 14  # days
AROUND, A_YEAR_BEFORE = 42, 10  # days on each side of a wanted one, and of the same day last year
OWN_DAYS = 35  # every sensor keeps its nearest so many days with readings
YEAR = 364
LEAST_SAVING = 1.5  # as a ratio of days


def to_learn_from(task: Task) -> Mask | None:
    """By day; None if there is much to fill, or little to leave out."""
    wanted = np.asarray(task.wanted.any(axis=(0, 2)))
    if not 0 < wanted.sum() <= MOST_WANTED:
        return None
    kept = window_sum(wanted, AROUND, AROUND) > 0
    kept[:-YEAR] |= (window_sum(wanted, A_YEAR_BEFORE, A_YEAR_BEFORE) > 0)[YEAR:]
    distance = np.abs(np.arange(len(wanted))[:, None] - np.flatnonzero(wanted)).min(axis=1)
    for coverage in known(task.panel.values[task.wanted.any(axis=(1, 2))]).mean(axis=2):
        measured = np.flatnonzero(coverage > coverage.max() / 2)
        kept[measured[np.argsort(distance[measured], kind="stable")[:OWN_DAYS]]] = True
    return kept if LEAST_SAVING * kept.sum() <= len(kept) else None


def narrowed(task: Task, kept: Mask, departures: Floats) -> Task:
    """`departures` is sensors x days: each one's lasting departure from its normal, as a logarithm."""
    measured = known(task.panel.values).any(axis=2) & (departures > changes.OUTAGE)
    levels = np.nan_to_num([interpolate(row) for row in np.where(measured, departures, np.nan)])
    return replace(task, panel=task.panel.on_days(kept), wanted=task.wanted[:, kept], levels=levels[:, kept])


def spread(filled: Filled, kept: Mask) -> Filled:
    """Back on all the days."""

    def whole(values: Array, elsewhere: float) -> Array:
        full = np.full((len(values), len(kept), values.shape[2]), elsewhere, values.dtype)
        full[:, kept] = values
        return full

    band = (whole(each, np.nan) for each in (filled.estimate.value, filled.estimate.lower, filled.estimate.upper))
    return Filled(Banded(*band), whole(filled.method, 0), filled.methods)
