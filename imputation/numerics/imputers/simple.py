"""The baselines of Laña and others (2018) and Khan and others (2019), and the fallback."""

import numpy as np

from imputation.numerics.task import Task, each_sensor
from sensors.numerics.basics import arrays
from sensors.numerics.basics.arrays import Floats
from sensors.numerics.usual_days.profile import bent


@each_sensor
def constant(task: Task, sensor: int) -> float:
    return float(task.options.get("value", 0))


@each_sensor
def mean(task: Task, sensor: int) -> float:
    return float(np.nanmean(task.panel.values[sensor]))


@each_sensor
def median(task: Task, sensor: int) -> float:
    return float(np.nanmedian(task.panel.values[sensor]))


@each_sensor
def linear(task: Task, sensor: int) -> Floats:
    return arrays.interpolate(task.panel.series[sensor]).reshape(-1, task.panel.slots)


@each_sensor
def mdv(task: Task, sensor: int) -> Floats:
    """Mean day variation: the mean at each time of day over the period that is being filled."""
    return arrays.mean(task.panel.values[sensor, task.first_day :], axis=0)


@each_sensor
def mdv_history(task: Task, sensor: int) -> Floats:
    """The same over the history: the paper's MDV14."""
    return arrays.mean(task.panel.values[sensor, task.history(sensor)], axis=0)


def profile(task: Task) -> Floats:
    """The usual day for the calendar, bent to meet the readings at the edges of the gap."""
    return bent(task.panel)
