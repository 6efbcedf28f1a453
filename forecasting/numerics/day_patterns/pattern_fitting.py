"""The off-line phase: cluster the days, tune the network, and search the warning limits."""

from functools import partial

import numpy as np

from forecasting.numerics.day_patterns.patterns import (
    FEATURE_RANGES,
    SEGMENTS,
    Patterns,
    calendar_features,
    warning_runs,
)
from forecasting.numerics.day_patterns.spiking_network import VOTE, SpikingNetwork
from sensors.numerics.basics.arrays import Floats, Ints
from sensors.numerics.basics.bands import Spread
from sensors.numerics.basics.panel import CannotAnswerError
from sensors.numerics.time.calendar import Days
from sensors.numerics.usual_days import clustering
from sensors.numerics.usual_days.profile import close_holes

HISTORY_DAYS, FEWEST_DAYS = 400, 14
AVERAGES_PER_DAY = 12
# Fields, modulation, threshold share and similarity; then whether to use each feature but the weekday.
BOUNDS = [(4, 14), (0.6, 0.99), (0.4, 0.99), (0.0, 2.0), *[(0, 1)] * 5]
WHOLE_NUMBERS = [True, False, False, False, *[True] * 5]
NETWORK_GENES = 4
WORST_MISS = 2  # an NRMSE: no one day may count for more in the tuning
POPULATION, GENERATIONS = 14, 6
# For the published rule. One odd neuron can decide under it, so few settings do well, and the short search misses them.
LONGER_SEARCH = 30, 14
WARNING_HOURS = (0, 0.5, 1, 1.5, 2, 3, 4, 6, 24)


def _network(genes: Floats, rule: str) -> tuple[SpikingNetwork, list[int]]:
    """With the places of the calendar features that it uses."""
    features = [0, *(1 + np.flatnonzero(genes[NETWORK_GENES:] > 0.5)).tolist()]
    fields, modulation, share, similarity = genes[:NETWORK_GENES].tolist()
    ranges = FEATURE_RANGES[features].tolist()
    return SpikingNetwork(round(fields), modulation, share, similarity, ranges=ranges, rule=rule), features


def fit(values: Floats, days: Days, rule: str = VOTE) -> Patterns:
    """`values` is days x slots, in vehicles per interval."""
    whole = clustering.whole_days(values)
    if whole.sum() < FEWEST_DAYS:
        raise CannotAnswerError(f"has {whole.sum()} whole days; day patterns need {FEWEST_DAYS}.")
    curves = close_holes(values[whole])
    days = days[whole]
    labels = _clusters(curves)
    trial = _Trial(curves, days, labels, rule)
    genes = trial.best_genes()
    predicted = trial.predictions(genes)
    patterns = Patterns.of_clusters(curves, days.number, labels)
    patterns.classifier, patterns.features = _network(genes, rule)
    patterns.classifier.fit(calendar_features(days)[:, patterns.features], labels)
    patterns.errors = Spread.fit(trial.patterns.centroids[predicted], trial.held_out)
    patterns.usual_error = float(np.median(trial.misses(predicted)))
    patterns.warning_limits = _warning_limits(trial.patterns, trial.held_out, predicted)
    return patterns


def _clusters(curves: Floats) -> Ints:
    """A day that DBSCAN leaves as noise is a cluster of its own."""
    labels = clustering.dbscan(clustering.averaged(curves, max(1, curves.shape[1] // AVERAGES_PER_DAY)))
    noise = labels == clustering.NOISE
    labels[noise] = labels.max() + 1 + np.arange(noise.sum())
    return labels


class _Trial:
    """Patterns of two days in three, to be tried on the third. The held-out days are in none of their centroids."""

    def __init__(self, curves: Floats, days: Days, labels: Ints, rule: str) -> None:
        tested = np.arange(len(days)) % 3 == 2  # this takes turns through the week
        self.rule = rule
        self.held_out = curves[tested]
        self.labels = np.unique(labels[~tested], return_inverse=True)[1]
        self.patterns = Patterns.of_clusters(curves[~tested], days.number[~tested], self.labels)
        self.known_days = calendar_features(days[~tested])
        self.held_out_days = calendar_features(days[tested])
        sizes = self.held_out.mean(axis=1, keepdims=True) + 1e-9
        self.misfit = clustering.distances(self.held_out, self.patterns.centroids) / sizes

    def predictions(self, genes: Floats) -> Ints:
        network, features = _network(genes, self.rule)
        network.fit(self.known_days[:, features], self.labels)
        return np.asarray(network.predict(self.held_out_days[:, features]))

    def misses(self, predicted: Ints) -> Floats:
        """Each held-out day's NRMSE."""
        return np.asarray(self.misfit[np.arange(len(self.misfit)), predicted])

    def best_genes(self) -> Floats:
        from scipy.optimize import differential_evolution  # slow to load, and seldom needed at night

        def error(genes: Floats) -> float:
            return float(np.minimum(self.misses(self.predictions(genes)), WORST_MISS).mean())

        population, generations = (POPULATION, GENERATIONS) if self.rule == VOTE else LONGER_SEARCH
        low, high = np.array(BOUNDS).T
        start = np.random.default_rng(0).uniform(low, high, (population, len(BOUNDS)))
        start[: population // 2, NETWORK_GENES:] = 1  # half of them begin with every feature
        settings = {"maxiter": generations, "integrality": WHOLE_NUMBERS, "polish": False, "tol": 0, "rng": 0}
        return np.asarray(differential_evolution(error, BOUNDS, init=start, **settings).x)


def _warning_limits(patterns: Patterns, curves: Floats, predicted: Ints) -> Ints:
    """For each segment of the day, the limit whose alerts do the most good on the held-out days.

    An alert is true by as much as its reassignment lowers the rest of the day's error, and false by
    as much as it raises it.
    """
    slots = curves.shape[1]
    rows = np.arange(len(curves))
    so_far = np.cumsum((curves[:, None] - patterns.centroids) ** 2, axis=2)
    rest = np.sqrt(np.maximum(so_far[..., -1:] - so_far, 0))
    closest = so_far.argmin(axis=1)
    gain = rest[rows, predicted] - np.take_along_axis(rest, closest[:, None], axis=1)[:, 0]
    warnings = warning_runs(curves, patterns.centroids[predicted], patterns.thresholds[predicted])
    grid = sorted({max(1, round(hours * slots / 24)) for hours in WARNING_HOURS})

    def benefit(segment: int, limit: int) -> float:
        raised = (warnings >= limit) & (np.arange(slots) * SEGMENTS // slots == segment)
        return float((gain[rows, raised.argmax(axis=1)] * raised.any(axis=1)).sum())

    # Where the held-out days cannot tell, a middling limit is kept.
    grid.sort(key=lambda limit: abs(limit - slots / 12))
    return np.array([max(grid, key=partial(benefit, segment)) for segment in range(SEGMENTS)])
