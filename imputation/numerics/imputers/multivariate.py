"""EM, MICE, k nearest neighbours and random forest, from Khan and others (2019).

The paper does not say what its table of variables is. Here a row is one interval, and its columns
are the reading, the readings just before and after it, those a day and a week either side, and the
mean for that time of the week.
"""

import warnings
from typing import Any

import numpy as np
from sklearn.ensemble import RandomForestRegressor
from sklearn.exceptions import ConvergenceWarning
from sklearn.experimental import enable_iterative_imputer  # noqa: F401
from sklearn.impute import IterativeImputer, KNNImputer
from sklearn.linear_model import LinearRegression

from imputation.numerics.task import Task, each_sensor
from sensors.numerics.basics.arrays import Floats, known, otherwise
from sensors.numerics.basics.panel import CannotAnswerError
from sensors.numerics.usual_days import profile

NEIGHBOURS = 5  # the paper's
TRAINING_ROWS, FEWEST_ROWS = 6_000, 20


def _table(task: Task, sensor: int) -> tuple[Floats, Floats]:
    """Rows to learn from, and the rows to answer."""
    panel = task.panel
    series = task.panel.series[sensor]
    margin = 7 * panel.slots
    padded = np.pad(series, margin, constant_values=np.nan)
    shifted = [padded[margin + lag :][: len(series)] for lag in (0, -1, 1, -panel.slots, panel.slots, -margin, margin)]
    weekly = profile.weighted_days(np.equal.outer(np.arange(7), panel.days.weekday) * 1.0, panel.values[sensor])
    table = np.column_stack([*shifted, weekly[panel.days.weekday].ravel()])
    learnt = table[np.random.default_rng(task.seed).permutation(np.flatnonzero(known(series)))[:TRAINING_ROWS]]
    if len(learnt) < FEWEST_ROWS:
        raise CannotAnswerError("has too few readings.")
    used = known(learnt).sum(axis=0) >= FEWEST_ROWS
    return learnt[:, used], table[task.wanted[sensor].ravel()][:, used]


def _placed(task: Task, sensor: int, values: Floats) -> Floats:
    answer = np.full(task.wanted.shape[1:], np.nan)
    answer[task.wanted[sensor]] = values
    return answer


def _by(imputer: Any, task: Task, sensor: int) -> Floats:
    learnt, asked = _table(task, sensor)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)
        return _placed(task, sensor, imputer.fit(learnt).transform(asked)[:, 0])


@each_sensor
def mice(task: Task, sensor: int) -> Floats:
    return _by(IterativeImputer(LinearRegression(), max_iter=10, random_state=task.seed), task, sensor)


@each_sensor
def knn(task: Task, sensor: int) -> Floats:
    return _by(KNNImputer(n_neighbors=task.options.get("neighbours", NEIGHBOURS)), task, sensor)


@each_sensor
def forest(task: Task, sensor: int) -> Floats:
    """The trees see holes like those that they will be asked about."""
    learnt, asked = _table(task, sensor)
    if learnt.shape[1] == 1:
        raise CannotAnswerError("has too few readings side by side.")
    holes = ~known(asked)[np.random.default_rng(task.seed).integers(len(asked), size=len(learnt))]
    trees = RandomForestRegressor(30, min_samples_leaf=5, max_features=0.5, random_state=task.seed)
    return _placed(task, sensor, trees.fit(np.where(holes, np.nan, learnt)[:, 1:], learnt[:, 0]).predict(asked[:, 1:]))


def _expected(rows: Floats, centre: Floats, covariance: Floats) -> tuple[Floats, Floats]:
    """The rows with their conditional means filled in, and the sum of their conditional covariances."""
    filled = otherwise(rows, centre)
    doubt = np.zeros_like(covariance)
    patterns = known(rows) @ (1 << np.arange(rows.shape[1]))
    for pattern in np.unique(patterns):
        which = np.flatnonzero(patterns == pattern)
        seen = known(rows[which[0]])
        slopes = np.linalg.solve(covariance[seen][:, seen], covariance[seen][:, ~seen])
        filled[np.ix_(which, ~seen)] += (rows[which][:, seen] - centre[seen]) @ slopes
        doubt[np.ix_(~seen, ~seen)] += len(which) * (covariance[~seen][:, ~seen] - covariance[~seen][:, seen] @ slopes)
    return filled, doubt


@each_sensor
def em(task: Task, sensor: int) -> Floats:
    """Expectation maximisation for a multivariate normal."""
    learnt, asked = _table(task, sensor)
    centre, variances = np.nanmean(learnt, axis=0), np.nanvar(learnt, axis=0)
    jitter = np.eye(len(centre)) * (1e-6 * variances.max() + 1e-9)
    covariance = np.diag(variances) + jitter
    for _ in range(15):
        filled, doubt = _expected(learnt, centre, covariance)
        centre = filled.mean(axis=0)
        covariance = ((filled - centre).T @ (filled - centre) + doubt) / len(filled) + jitter
    return _placed(task, sensor, _expected(asked, centre, covariance)[0][:, 0])
