"""The off-line phase: cluster the days, tune the network, and search the warning limits."""

from functools import partial

import numpy as np
from scipy.optimize import differential_evolution

from forecasting.numerics.patterns import FEATURE_RANGES, SEGMENTS, Patterns, calendar_features, warning_runs
from forecasting.numerics.spiking import EvolvingSpikingClassifier
from sensors.numerics import clustering
from sensors.numerics.arrays import Floats, Ints, Mask
from sensors.numerics.bands import Spread
from sensors.numerics.calendar import Days
from sensors.numerics.panel import CannotAnswerError
from sensors.numerics.profile import close_holes

HISTORY_DAYS, FEWEST_DAYS = 400, 14
AVERAGES_PER_DAY = 12
# Fields, modulation, threshold share and similarity; then whether to use each feature but the weekday.
BOUNDS = [(4, 14), (0.6, 0.99), (0.4, 0.99), (0.0, 2.0), *[(0, 1)] * 5]
WHOLE_NUMBERS = [True, False, False, False, *[True] * 5]
POPULATION, GENERATIONS = 14, 6
WARNING_HOURS = (0, 0.5, 1, 1.5, 2, 3, 4, 6, 24)


def _network(genes: Floats) -> tuple[EvolvingSpikingClassifier, list[int]]:
    features = [0, *(1 + np.flatnonzero(genes[4:] > 0.5)).tolist()]
    fields, modulation, share, similarity = genes[:4].tolist()
    return EvolvingSpikingClassifier(
        round(fields), modulation, share, similarity, ranges=FEATURE_RANGES[features].tolist()
    ), features


def fit(values: Floats, days: Days) -> Patterns:
    whole = clustering.whole_days(values)
    if whole.sum() < FEWEST_DAYS:
        raise CannotAnswerError(f"has {whole.sum()} whole days; day patterns need {FEWEST_DAYS}.")
    curves, days = close_holes(values[whole]), days[whole]
    labels = clustering.dbscan(clustering.averaged(curves, max(1, curves.shape[1] // AVERAGES_PER_DAY)))
    noise = labels == clustering.NOISE
    labels[noise] = labels.max() + 1 + np.arange(noise.sum())
    patterns, calendar = Patterns.of_clusters(curves, days.number, labels), calendar_features(days)
    # Every third day is held out, which takes turns through the week.
    tested = np.arange(len(days)) % 3 == 2
    misfit = clustering.distances(curves[tested], patterns.centroids) / (
        curves[tested].mean(axis=1, keepdims=True) + 1e-9
    )

    def predictions(genes: Floats) -> Ints:
        network, features = _network(genes)
        return np.asarray(
            network.fit(calendar[~tested][:, features], labels[~tested]).predict(calendar[tested][:, features])
        )

    def error(genes: Floats) -> float:
        return float(np.minimum(misfit[np.arange(len(misfit)), predictions(genes)], 2).mean())

    low, high = np.array(BOUNDS).T
    start = np.random.default_rng(0).uniform(low, high, (POPULATION, len(BOUNDS)))
    start[: POPULATION // 2, 4:] = 1
    best = differential_evolution(
        error, BOUNDS, init=start, maxiter=GENERATIONS, integrality=WHOLE_NUMBERS, polish=False, tol=0, rng=0
    ).x
    predicted = predictions(best)
    patterns.classifier, patterns.features = _network(best)
    patterns.classifier.fit(calendar[:, patterns.features], labels)
    patterns.errors = Spread.fit(patterns.centroids[predicted], curves[tested])
    patterns.usual_error = float(np.median(misfit[np.arange(len(misfit)), predicted]))
    patterns.warning_limits = _warning_limits(
        patterns, curves[tested], predicted, np.isin(np.arange(len(patterns.members)), labels[~tested])
    )
    return patterns


def _warning_limits(patterns: Patterns, curves: Floats, predicted: Ints, candidates: Mask) -> Ints:
    """For each segment of the day, the limit whose alerts do the most good on the held-out days.

    An alert is true by as much as its reassignment lowers the rest of the day's error, and false by
    as much as it raises it.
    """
    slots, rows = curves.shape[1], np.arange(len(curves))
    so_far = np.cumsum((curves[:, None] - patterns.centroids) ** 2, axis=2)
    rest = np.sqrt(np.maximum(so_far[..., -1:] - so_far, 0))
    closest = np.where(candidates[:, None], so_far, np.inf).argmin(axis=1)
    gain = rest[rows, predicted] - np.take_along_axis(rest, closest[:, None], axis=1)[:, 0]
    warnings = warning_runs(curves, patterns.centroids[predicted], patterns.thresholds[predicted])
    grid = sorted({max(1, round(hours * slots / 24)) for hours in WARNING_HOURS})

    def benefit(segment: int, limit: int) -> float:
        raised = (warnings >= limit) & (np.arange(slots) * SEGMENTS // slots == segment)
        return float((gain[rows, raised.argmax(axis=1)] * raised.any(axis=1)).sum())

    # Where the held-out days cannot tell, a middling limit is kept.
    grid.sort(key=lambda limit: abs(limit - slots / 12))
    return np.array([max(grid, key=partial(benefit, segment)) for segment in range(SEGMENTS)])
