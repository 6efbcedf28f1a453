"""Clusters of alike days, as in Laña and others (2018, 2019)."""

import warnings

import numpy as np
from scipy.spatial.distance import pdist, squareform
from sklearn.cluster import DBSCAN, AffinityPropagation
from sklearn.exceptions import ConvergenceWarning

from sensors.numerics.arrays import Floats, Ints, Mask, known, mean
from sensors.numerics.profile import close_holes

NOISE = -1
LEAST_COVERAGE = 0.9
MOST_NOISE = 0.2
RADII, MINIMUM_SIZES = 24, (3, 5)


def whole_days(curves: Floats) -> Mask:
    return np.asarray(known(curves).mean(axis=1) >= LEAST_COVERAGE)


def averaged(curves: Floats, slots: int) -> Floats:
    """Means of so many neighbouring slots, which keep noise from splitting the clusters."""
    padded = np.pad(close_holes(curves), [(0, 0), (0, -curves.shape[1] % slots)], constant_values=np.nan)
    return mean(padded.reshape(len(curves), -1, slots), axis=2)


def dbscan(points: Floats) -> Ints:
    """The labels under the radius and the minimum size that give many clusters and little noise.

    The score is the number of clusters, counted by the entropy of their sizes so that splinters add
    little, times the squared share of days that are in one.
    """
    distances = squareform(pdist(points))
    best, best_score = np.full(len(points), NOISE), 0.0
    for size in (size for size in MINIMUM_SIZES if size <= len(points)):
        reach = np.sort(distances, axis=1)[:, size - 1]
        for radius in np.unique(np.quantile(reach, np.linspace(0.5, 1, RADII))):
            labels = DBSCAN(eps=radius + 1e-9, min_samples=size, metric="precomputed").fit_predict(distances)
            sizes = np.bincount(labels[labels != NOISE])
            shares, clustered = sizes / sizes.sum(), sizes.sum() / len(points)
            score = np.exp(-shares @ np.log(shares)) * clustered**2
            if clustered >= 1 - MOST_NOISE and score > best_score:
                best, best_score = labels, score
    return best


def affinity(points: Floats, seed: int) -> Ints:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)
        warnings.filterwarnings("ignore", "All samples have mutually equal")
        return np.asarray(AffinityPropagation(damping=0.8, random_state=seed).fit_predict(points))


def distances(curves: Floats, candidates: Floats) -> Floats:
    """Curves x candidates: the root mean square difference over the slots that each curve has."""
    present, filled = known(curves).astype(float), np.nan_to_num(curves)
    squares = (filled**2).sum(axis=1)[:, None] - 2 * filled @ candidates.T + present @ (candidates**2).T
    return np.asarray(np.sqrt(np.maximum(squares, 0) / np.maximum(present.sum(axis=1), 1)[:, None]))
