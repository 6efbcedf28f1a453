"""Clusters of alike days, as in Laña and others (2018, 2019)."""

import warnings

import numpy as np

from sensors.numerics.basics.arrays import Floats, Ints, Mask, known, mean, or_zero
from sensors.numerics.usual_days.profile import close_holes

NOISE = -1
LEAST_COVERAGE = 0.9
MOST_NOISE, MOST_NOISE_TO_SPLIT = 0.2, 0.5
FEWEST_CLUSTERS = 1.5  # working days and days off alone come to 1.8
RADII = 24
MINIMUM_SIZES = (3, 5)
LEAST_CORE, LEAST_CORE_TO_SPLIT = 0.5, 0.15  # shares of the days, at the smallest radius that is tried
AFFINITY_DAMPING = 0.8  # more than the usual half, since near-equal days make it oscillate


def whole_days(curves: Floats) -> Mask:
    return np.asarray(known(curves).mean(axis=1) >= LEAST_COVERAGE)


def averaged(curves: Floats, slots: int) -> Floats:
    """Means of so many neighbouring slots, which keep noise from splitting the clusters."""
    padded = np.pad(close_holes(curves), [(0, 0), (0, -curves.shape[1] % slots)], constant_values=np.nan)
    return mean(padded.reshape(len(curves), -1, slots), axis=2)


def dbscan(points: Floats) -> Ints:
    """The labels under the radius and the minimum size that give many clusters and little noise.

    Where little noise leaves the days in effect in one cluster, more is allowed.
    """
    from scipy.spatial.distance import pdist, squareform  # like scikit-learn, too slow to load every night

    distances = squareform(pdist(points))
    labels = _best_labels(distances, MOST_NOISE, LEAST_CORE)
    if _effective_clusters(labels) < FEWEST_CLUSTERS:
        return max(labels, _best_labels(distances, MOST_NOISE_TO_SPLIT, LEAST_CORE_TO_SPLIT), key=_score)
    return labels


def _effective_clusters(labels: Ints) -> float:
    """Counted by the entropy of their sizes, so that splinters add little."""
    shares = np.bincount(labels[labels != NOISE]) / max((labels != NOISE).sum(), 1)
    return float(np.exp(-shares @ np.log(shares)))


def _score(labels: Ints) -> float:
    return _effective_clusters(labels) * float((labels != NOISE).mean()) ** 2


def _best_labels(distances: Floats, most_noise: float, least_core: float) -> Ints:
    """The radii that are tried make from `least_core` to all of the days core points."""
    tried = [np.full(len(distances), NOISE)]
    for size in (size for size in MINIMUM_SIZES if size <= len(distances)):
        reach = np.sort(distances, axis=1)[:, size - 1]
        for radius in np.unique(np.quantile(reach, np.linspace(least_core, 1, RADII))):
            labels = density_labels(distances <= radius + 1e-9, size)
            if (labels != NOISE).mean() >= 1 - most_noise:
                tried.append(labels)
    return max(tried, key=_score)


def density_labels(near: Mask, least_size: int) -> Ints:
    """DBSCAN's labels, from points x points. scikit-learn gives the same, but takes a second to load."""
    core = near.sum(axis=1) >= least_size
    labels = np.full(len(near), NOISE)
    while len(unlabelled := np.flatnonzero(core & (labels == NOISE))):
        label = labels.max() + 1
        frontier = unlabelled[:1]
        while len(frontier):
            reached = near[frontier].any(axis=0) & (labels == NOISE)
            labels[reached] = label
            frontier = np.flatnonzero(reached & core)
    return labels


def affinity(points: Floats, seed: int) -> Ints:
    from sklearn.cluster import AffinityPropagation
    from sklearn.exceptions import ConvergenceWarning

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)
        warnings.filterwarnings("ignore", "All samples have mutually equal")
        return np.asarray(AffinityPropagation(damping=AFFINITY_DAMPING, random_state=seed).fit_predict(points))


def distances(curves: Floats, candidates: Floats) -> Floats:
    """Curves x candidates: the root mean square difference over the slots that each curve has."""
    present = known(curves).astype(float)
    filled = or_zero(curves)
    squares = (filled**2).sum(axis=1)[:, None] - 2 * filled @ candidates.T + present @ (candidates**2).T
    return np.asarray(np.sqrt(np.maximum(squares, 0) / np.maximum(present.sum(axis=1), 1)[:, None]))
