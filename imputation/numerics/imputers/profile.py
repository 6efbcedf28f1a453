"""The usual day for the calendar, bent to meet the readings at the edges of the gap."""

import numpy as np

from imputation.numerics.task import Task
from sensors.numerics.arrays import Floats, nearest_known, otherwise
from sensors.numerics.profile import close_holes, usual

FADE_HOURS = 2  # how long a departure from the usual day tends to last


def profile(task: Task) -> Floats:
    panel = task.panel
    base = close_holes(usual(panel.values, panel.days))
    base = otherwise(base, close_holes(panel.values)).reshape(panel.series.shape)
    departure = panel.series - base
    positions, fade = np.arange(panel.length), panel.slots_in(FADE_HOURS)
    pull, weight = np.zeros(base.shape), np.ones(base.shape)
    for edge in nearest_known(departure):
        value = np.take_along_axis(departure, np.clip(edge, 0, panel.length - 1), axis=1)
        closeness = np.exp(-np.maximum(np.abs(edge - positions), 1) / fade)
        trust = np.where(np.isnan(value), 0, closeness / (1 - closeness))
        pull, weight = pull + trust * np.nan_to_num(value), weight + trust
    return np.asarray((base + pull / weight).reshape(panel.values.shape))
