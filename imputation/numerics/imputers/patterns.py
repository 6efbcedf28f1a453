"""Whole-day methods from Laña and others (2018), sections 2.3.2 and 2.4."""

import numpy as np
from sklearn.ensemble import RandomForestClassifier

from imputation.numerics.task import Task, each_sensor
from sensors.numerics.basics.arrays import Floats, Ints, known
from sensors.numerics.basics.panel import CannotAnswerError
from sensors.numerics.usual_days import clustering
from sensors.numerics.usual_days.profile import close_holes


def _past_days(task: Task, sensor: int) -> tuple[Ints, Floats]:
    values = task.panel.values[sensor]
    days = np.flatnonzero(task.history(sensor) & clustering.whole_days(values))
    if not len(days):
        raise CannotAnswerError("has no whole day.")
    return days, close_holes(values[days])


def _closest(task: Task, sensor: int, candidates: Floats, own_days: Ints | None = None) -> Floats:
    """A day with no readings resembles nothing, and is left to the fallback."""
    values = task.panel.values[sensor]
    apart = clustering.distances(values, candidates)
    if own_days is not None:
        apart[own_days, np.arange(len(own_days))] = np.inf
    return np.where(known(values).any(axis=1, keepdims=True), candidates[apart.argmin(axis=1)], np.nan)


def _clusters(task: Task, sensor: int) -> tuple[Ints, Ints, Floats]:
    """The days that are in a cluster, their labels, and the clusters' centroids."""
    days, curves = _past_days(task, sensor)
    points = clustering.averaged(curves, task.panel.slots_in(task.options.get("average_hours", 2)))

    def label() -> Ints:
        return (
            clustering.affinity(points, task.seed)
            if task.options.get("clustering") == "affinity"
            else clustering.dbscan(points)
        )

    labels = task.remembered("clusters", sensor, label)
    if labels.max() == clustering.NOISE:
        raise CannotAnswerError("has no cluster of days.")
    centroids = np.array([curves[labels == each].mean(axis=0) for each in range(labels.max() + 1)])
    return days[labels != clustering.NOISE], labels[labels != clustering.NOISE], centroids


@each_sensor
def nearest_day(task: Task, sensor: int) -> Floats:
    days, curves = _past_days(task, sensor)
    return _closest(task, sensor, curves, days)


@each_sensor
def cluster(task: Task, sensor: int) -> Floats:
    return _closest(task, sensor, _clusters(task, sensor)[2])


@each_sensor
def pcc(task: Task, sensor: int) -> Floats:
    """Pattern clustering and classification: a forest picks the centroid from the calendar alone."""
    days, labels, centroids = _clusters(task, sensor)
    calendar = task.panel.days
    features = np.column_stack([calendar.weekday, calendar.month, calendar.holiday > 0])

    def classify() -> Ints:
        return np.asarray(
            RandomForestClassifier(50, random_state=task.seed).fit(features[days], labels).predict(features)
        )

    return centroids[task.remembered("pcc", sensor, classify)]
