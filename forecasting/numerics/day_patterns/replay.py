"""Replays days reading by reading, as in Tables 2 and 3 of Laña and others (2019)."""

import time
import warnings
from collections.abc import Callable, Iterator
from copy import deepcopy
from typing import Any

import numpy as np
from sklearn.linear_model import LogisticRegression, SGDClassifier
from sklearn.model_selection import GridSearchCV, KFold
from sklearn.neighbors import KNeighborsClassifier
from sklearn.neural_network import MLPClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

from forecasting.numerics.day_patterns.patterns import Patterns, calendar_features, source_of
from sensors.numerics.basics import errors
from sensors.numerics.basics.arrays import Floats, Ints
from sensors.numerics.time.calendar import Days
from sensors.numerics.usual_days import clustering

# Each rival, with the setting that cross-validation chooses.
RIVALS: dict[str, tuple[Callable[[], Any], str, list[float]]] = {
    "mlr": (lambda: LogisticRegression(max_iter=300), "C", [0.3, 3, 30]),
    "mlp": (lambda: MLPClassifier(max_iter=300, learning_rate_init=0.01, random_state=0), "alpha", [0.001, 0.3]),
    "svc": (SVC, "C", [1, 10, 100]),
    "sgd": (lambda: SGDClassifier(random_state=0), "alpha", [0.0001, 0.01]),
    "knn": (KNeighborsClassifier, "n_neighbors", [1, 3, 5]),
}


class Retrained:
    """A rival classifier. It has no way to add one day, so it is fitted again on all of them."""

    def __init__(self, name: str, samples: Floats, labels: Ints) -> None:
        make, setting, values = RIVALS[name]
        search = GridSearchCV(make(), {setting: values}, cv=KFold(3, shuffle=True, random_state=0), refit=False)
        with warnings.catch_warnings(action="ignore"):
            chosen = search.fit(StandardScaler().fit_transform(samples), labels).best_params_
        self.model = make_pipeline(StandardScaler(), make().set_params(**chosen))
        self.samples = samples[:0]
        self.labels = labels[:0]
        self.partial_fit(samples, labels)

    def partial_fit(self, samples: Floats, labels: Ints) -> None:
        self.samples, self.labels = np.vstack([self.samples, samples]), np.append(self.labels, labels)
        with warnings.catch_warnings(action="ignore"):  # of slow convergence, and of classes with one member
            self.model.fit(self.samples, self.labels)

    def predict(self, samples: Floats) -> Ints:
        return np.asarray(self.model.predict(samples))


def with_classifier(patterns: Patterns, days: Days, name: str) -> Patterns:
    """A copy, with a rival in place of the spiking network. One cluster leaves nothing to choose."""
    patterns = deepcopy(patterns)
    if name != "esnn" and len(patterns.members) > 1:
        cluster_of = {number: cluster for cluster, numbers in enumerate(patterns.members) for number in numbers}
        members = days[np.isin(days.number, list(cluster_of))]
        labels = np.array([cluster_of[number] for number in members.number])
        patterns.classifier = Retrained(name, calendar_features(members), labels)
        patterns.features = list(range(6))
    return patterns


def replay(
    patterns: Patterns, values: Floats, days: Days, first: int, as_read: Floats | None = None
) -> Iterator[dict[str, Any]]:
    """Scores for each whole day from `first` on, changing `patterns` as each night would.

    Without adaptation a day keeps the profile that the off-line model gave it. With it, each slot is
    scored on the profile that stood before its reading came. It adapts on the readings `as_read`, with the faults
    that were found only later, and is scored on the sound `values`. Both are days x slots.
    """
    as_read = values if as_read is None else as_read
    fixed = patterns.centroids[patterns.classify(days[first:])]
    curves_of = source_of(as_read, days)
    for index in first + np.flatnonzero(clustering.whole_days(as_read[first:])):
        day = days[[index]]
        curve = as_read[index]
        truth = values[index]
        cluster = int(patterns.classify(day)[0])
        adapted = patterns.centroids[cluster].copy()
        revisions = patterns.revisions(curve, cluster, curves_of)
        for revision in revisions:
            adapted[revision.slot + 1 :] = revision.profile[revision.slot + 1 :]
        label = patterns.absorb(int(day.number[0]), curve, cluster)
        sample = calendar_features(day)[:, patterns.features]
        began = time.perf_counter()
        patterns.classifier.partial_fit(sample, [label])
        if not clustering.whole_days(truth[None])[0]:
            continue
        yield {
            "update_seconds": time.perf_counter() - began,
            "day": str(day.dates[0]),
            "alerts": len(revisions),
            "r2": errors.r2(truth, fixed[index - first]),
            "r2_adapted": errors.r2(truth, adapted),
            "nrmse": errors.nrmse(truth, fixed[index - first]),
            "nrmse_adapted": errors.nrmse(truth, adapted),
        }
