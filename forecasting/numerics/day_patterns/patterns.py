"""Day patterns that learn, after Laña and others (2019): clusters, a classifier, and a change detector."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from sensors.numerics.basics.arrays import Floats, Ints, known, window_mean
from sensors.numerics.basics.bands import Spread
from sensors.numerics.time.calendar import Days
from sensors.numerics.usual_days import clustering
from sensors.numerics.usual_days.profile import close_holes

SEGMENTS = 8  # of the day, each with its own warning limit
FEATURE_RANGES = np.array([(1, 7), (1, 12), (0, 3), (0, 1), (0, 1), (0, 5)])
FEWEST_FOR_SPREAD = 3

# The whole curves of the days with these numbers.
CurveSource = Callable[[list[int]], Floats]


def calendar_features(days: Days) -> Floats:
    """Weekday, month, kind of holiday, school holiday, bridge day, and nearness to a holiday."""
    nearness = np.maximum(5 - np.abs(days.holiday_offset), 0)
    return np.column_stack(
        [days.weekday + 1, days.month, days.holiday, days.school_holiday, days.bridge, nearness]
    ).astype(float)


def warning_runs(curve: Floats, profile: Floats, thresholds: Floats) -> Ints:
    """How many warnings in a row there are at each slot. A missing reading neither adds one nor clears them."""
    with np.errstate(invalid="ignore"):
        warned = np.abs(curve - profile) > thresholds
    total = np.cumsum(warned, axis=-1)
    cleared = np.maximum.accumulate(np.where(known(curve) & ~warned, total, 0), axis=-1)
    return np.where(warned, total - cleared, 0)


@dataclass(frozen=True)
class Revision:
    slot: int  # whose reading raised the alert; the profile holds from the next one
    cluster: int
    profile: Floats


@dataclass
class Patterns:
    members: list[list[int]]  # each cluster's day numbers
    centroids: Floats
    deviations: Floats  # zero for a cluster of one day
    classifier: Any
    features: list[int]  # the calendar features in use
    warning_limits: Ints
    errors: Spread | None = None  # of the profiles on held-out days
    usual_error: float = 0  # the median NRMSE of those days

    @classmethod
    def of_clusters(cls, curves: Floats, numbers: Ints, labels: Ints) -> "Patterns":
        groups = [labels == label for label in range(labels.max() + 1)]
        deviations = [curves[group].std(axis=0, ddof=int(group.sum() > 1)) for group in groups]
        centroids = np.array([curves[group].mean(axis=0) for group in groups])
        return cls(
            [numbers[group].tolist() for group in groups],
            centroids,
            np.array(deviations),
            None,
            [],
            np.ones(SEGMENTS, np.int64),
        )

    @property
    def thresholds(self) -> Floats:
        """Each cluster's standard deviation by slot. A tiny cluster borrows that of the nearest larger one."""
        lenders = np.flatnonzero([len(days) >= FEWEST_FOR_SPREAD for days in self.members])
        if not len(lenders):
            return np.broadcast_to(self.centroids.std(axis=0), self.centroids.shape)
        nearest = clustering.distances(self.centroids, self.centroids[lenders]).argmin(axis=1)
        return np.asarray(self.deviations[lenders[nearest]])

    def classify(self, days: Days) -> Ints:
        return np.asarray(self.classifier.predict(calendar_features(days)[:, self.features]))

    def _alert(self, curve: Floats, profile: Floats, thresholds: Floats, start: int) -> int | None:
        limits = self.warning_limits[np.arange(len(curve)) * SEGMENTS // len(curve)]
        raised = np.flatnonzero(warning_runs(curve[start:], profile[start:], thresholds[start:]) >= limits[start:])
        return start + int(raised[0]) if len(raised) else None

    def revisions(self, curve: Floats, cluster: int, curves_of: CurveSource) -> list[Revision]:
        """Replay a day from its first profile. Each revision depends only on the readings up to its slot."""
        profile = self.centroids[cluster]
        thresholds = self.thresholds
        slot = -1
        made = []
        while (alert := self._alert(curve, profile, thresholds[cluster], slot + 1)) is not None:
            slot = alert
            so_far = np.where(np.arange(len(curve)) <= slot, curve, np.nan)[None]
            closest = int(clustering.distances(so_far, self.centroids).argmin())
            profile = self.centroids[closest]
            if closest == cluster and len(members := curves_of(self.members[cluster])):
                # Still the same pattern: lean towards its members that are most like today.
                weights = 1 / (clustering.distances(so_far, members)[0] ** 2 + 1e-9)
                reach = len(curve) // 96
                profile = window_mean(weights @ members / weights.sum(), reach, reach)
            cluster = closest
            made.append(Revision(slot, cluster, profile))
        return made

    def absorb(self, number: int, curve: Floats, predicted: int) -> int:
        """Add a finished day to its cluster: the predicted one, or the closest if the day raised an alert."""
        changed = self._alert(curve, self.centroids[predicted], self.thresholds[predicted], 0) is not None
        cluster = int(clustering.distances(curve[None], self.centroids).argmin()) if changed else predicted
        curve = close_holes(curve)
        count = len(self.members[cluster])
        step = curve - self.centroids[cluster]
        self.centroids[cluster] += step / (count + 1)
        self.deviations[cluster] = np.sqrt(
            (self.deviations[cluster] ** 2 * (count - 1) + step**2 * count / (count + 1)) / count
        )
        self.members[cluster].append(number)
        return cluster

    def learn(self, day: Days, curve: Floats) -> int:
        """The nightly update, for one day. Returns the cluster that had been predicted."""
        predicted = int(self.classify(day)[0])
        cluster = self.absorb(int(day.number[0]), curve, predicted)
        self.classifier.partial_fit(calendar_features(day)[:, self.features], [cluster])
        return predicted


def source_of(values: Floats, days: Days) -> CurveSource:
    """From a sensor's days x slots."""

    def curves_of(numbers: list[int]) -> Floats:
        curves = values[np.isin(days.number, numbers)]
        return close_holes(curves[known(curves).any(axis=1)])

    return curves_of
