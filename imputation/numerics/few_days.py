"""A night has a few days to fill. It learns from the days that tell most of those, however long the history is."""

from dataclasses import replace

import numpy as np

from imputation.numerics.filling import Filled
from imputation.numerics.task import Task
from sensors.numerics.basics.arrays import Array, Floats, Ints, Mask, known
from sensors.numerics.basics.panel import Banded
from sensors.numerics.quality.steady import changes, states
from sensors.numerics.time.years import DAYS_IN_52_WEEKS

MOST_WANTED, A_NIGHTS = 14, 7  # days
AROUND, A_YEAR_BEFORE = 42, 10  # days on each side of a wanted one, and of the same day last year
OWN_DAYS, OWN_AROUND = 42, 14  # a sensor's nearest so many days with readings, and so many beside its wanted ones
LEAST_SAVING = 1.5  # as a ratio of days


def to_learn_from(task: Task) -> Mask | None:
    """By day, for the whole group. None if there is much to fill, or more than a night's with little to leave out."""
    wanted = np.asarray(task.wanted.any(axis=(0, 2)))
    if not 0 < wanted.sum() <= MOST_WANTED:
        return None
    kept = in_common(task)
    for sensor in np.flatnonzero(task.wanted.any(axis=(1, 2))).tolist():
        kept |= of_sensor(task, sensor)
    return kept if wanted.sum() <= A_NIGHTS or LEAST_SAVING * kept.sum() <= len(kept) else None


def in_common(task: Task) -> Mask:
    """By day: those that tell of the wanted ones, whichever sensor wants them."""
    return _near(task, np.asarray(task.wanted.any(axis=(0, 2))), AROUND)[0]


def _near(task: Task, wanted: Mask, reach: int) -> tuple[Mask, Ints]:
    """By day: whether it is within `reach` of a wanted one, or a year before; and how far the nearest is."""
    until = task.panel.days.number[wanted] - task.panel.days.number[:, None]
    distance = np.abs(until).min(axis=1)
    return (distance <= reach) | (np.abs(until - DAYS_IN_52_WEEKS).min(axis=1) <= A_YEAR_BEFORE), distance


def of_sensor(task: Task, sensor: int) -> Mask:
    """By day: those that one sensor's regressions read, whatever the others need."""
    kept, distance = _near(task, task.wanted[sensor].any(axis=1), OWN_AROUND)
    coverage = known(task.panel.values[sensor]).mean(axis=1)
    measured = np.flatnonzero(coverage > coverage.max() / 2)
    kept[measured[np.argsort(distance[measured], kind="stable")[:OWN_DAYS]]] = True
    return np.asarray(kept)


def narrowed(task: Task, kept: Mask, departures: Floats) -> Task:
    """`departures` is sensors x days: each one's lasting departure from its normal, as a logarithm."""
    measured = known(task.panel.values).any(axis=2) & (departures > changes.OUTAGE)
    levels = np.nan_to_num(states.across_gaps(np.where(measured, departures, np.nan), departures))
    return replace(task, panel=task.panel.on_days(kept), wanted=task.wanted[:, kept], levels=levels[:, kept])


def spread(filled: Filled, kept: Mask) -> Filled:
    """Back on all the days."""

    def whole(values: Array, elsewhere: float) -> Array:
        full = np.full((len(values), len(kept), values.shape[2]), elsewhere, values.dtype)
        full[:, kept] = values
        return full

    band = (whole(each, np.nan) for each in filled.estimate.parts)
    return Filled(Banded(*band), whole(filled.method, 0), filled.methods)
