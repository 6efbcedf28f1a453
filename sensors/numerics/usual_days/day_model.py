"""A Gaussian process over days: what a day should look like, given the calendar and the other days.

Two days co-vary as a weighted sum of simple likenesses, such as the same weekday, the same place
beside the same holiday, the same time of year, or being close in time. The weights are fitted to the
sensors' own history by maximum likelihood. A day's level, its broad shape and its fine detail
depend on different things, so each has weights of its own.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.fft import dct, idct
from scipy.linalg import lapack

from sensors.numerics.basics.arrays import Array, Floats, Mask, known, mean, or_zero, otherwise
from sensors.numerics.basics.panel import Panel
from sensors.numerics.time.calendar import Days
from sensors.numerics.usual_days import profile
from sensors.numerics.usual_days.likenesses import LIKENESSES, Pairs, place_of

# Bands of a day's cosine series. The last holds waves down to about half an hour.
BAND_EDGES = (0, 1, 5, 24, 96)
# Likenesses by nearness in time, each with its counterpart by the time of year.
SLOW_SWINGS = (
    (place_of("within weeks"), place_of("week of the year")),
    (place_of("within months"), place_of("month of the year")),
)
SEASONAL_SHARE = 0.7
ITERATIONS, AT_NIGHT = 20, 10  # a night's few days are forecast and filled no better with more
# A hurried fit takes most of its steps on every other fortnight. A year has an even number, so its seasons recur.
HURRIED_SHARE, FORTNIGHT, FEWEST_TO_HALVE = 0.8, 14, 112
FIRST_WEIGHT, FIRST_NOISE = 0.03, 0.3  # as shares of the variance
STEP_DAMPING, STEP_LIMITS = 0.05, (0.2, 5)  # they keep a weight that the data hardly tell from running off
LEAST_COVERAGE = 0.3  # of the sensor's best day
FULLEST_SENSORS = 0.7  # the weights are fitted to the sensors with this share of the best one's days
# A day whose squared error is over ODD_DAY times the typical, which is this quantile of them, counts for less.
ODD_DAY, TYPICAL_ERROR = 4, 0.7


def likenesses(first: Days, second: Days) -> Array:
    """LIKENESSES x first x second."""
    pairs = Pairs(first, second)
    return np.array([np.asarray(likeness(pairs), np.float32) for likeness in LIKENESSES.values()])


def _inverse_root(matrix: Array) -> Array:
    """An upper triangle U, with U U' the inverse. Single precision does, except with next to no noise."""
    factor, failed = lapack.spotrf(matrix.T)
    return np.asarray(
        (lapack.dtrtri(lapack.dpotrf(matrix.T)[0]) if failed else lapack.strtri(factor, overwrite_c=True))[0]
    )


def _fit_weights(parts: Array, outputs: Floats, steps: int = ITERATIONS, start: Floats | None = None) -> Floats:
    """A weight for each likeness and, last, the noise, by a multiplicative climb of the likelihood."""
    size = max(float(np.mean(outputs**2)), 1e-9)
    flat = parts.reshape(len(parts), -1)
    weights = np.append(np.full(len(parts), FIRST_WEIGHT), FIRST_NOISE) * size if start is None else start
    count = outputs.shape[1]
    if count > len(outputs):  # only their products matter, which a square root of those gives as well
        outputs = np.linalg.cholesky(outputs @ outputs.T + 1e-9 * count * size * np.eye(len(outputs)))
    for _ in range(steps):
        root = _inverse_root(covariance(parts, weights, np.ones(len(outputs))))
        inverse = root @ root.T
        solved = inverse @ outputs.astype(root.dtype)
        seen = solved @ solved.T / count
        due = inverse
        gains = [
            np.append(flat @ each.astype(np.float32, copy=False).ravel(), np.trace(each)) * weights + STEP_DAMPING
            for each in (seen, due)
        ]
        step = np.clip(gains[0] / np.maximum(gains[1], 1e-9), *STEP_LIMITS)
        weights = np.maximum(weights * step, 1e-5 * size)
    return weights


def covariance(parts: Array, weights: Floats, noise: Floats) -> Floats:
    """Days x days, for one band's weights. `noise` is each day's multiple of the last of them."""
    return np.asarray(
        np.tensordot(weights[:-1].astype(np.float32), parts, 1) + np.diag(weights[-1] * noise + 1e-5 * weights.sum())
    )


@dataclass(frozen=True)
class Curves:
    """A panel as the model sees it: square roots of the values over each sensor's mean, as cosine series."""

    terms: Floats  # sensors x days x terms, less each sensor's centre
    centre: Floats  # sensors x 1 x terms
    scale: Floats  # sensors x 1 x 1: their means
    coverage: Floats  # sensors x days
    slots: int

    @classmethod
    def of(cls, panel: Panel, filled: Floats | None = None) -> "Curves":
        """`filled` is a first guess at every value; it stands in for the holes in a day."""
        scale = np.maximum(or_zero(mean(panel.values, axis=(1, 2))), 1e-6)[:, None, None]
        filled = profile.bent_into_holes(panel) if filled is None else filled
        roots = np.sqrt(np.maximum(or_zero(otherwise(panel.values, filled)) / scale, 0))
        terms = dct(roots, norm="ortho")[..., : BAND_EDGES[-1]]
        coverage = known(panel.values).mean(axis=2)
        days_measured = np.maximum(coverage.sum(axis=1), 1e-9)[:, None, None]
        centre = (terms * coverage[..., None]).sum(axis=1, keepdims=True) / days_measured
        return cls(terms - centre, centre, scale, coverage, panel.slots)

    @property
    def bands(self) -> list[slice]:
        return [slice(start, end) for start, end in pairwise(BAND_EDGES) if start < self.slots]

    def usable(self, sensor: int) -> Mask:
        coverage = self.coverage[sensor]
        return np.asarray((coverage > 0) & (coverage >= LEAST_COVERAGE * coverage.max()))

    def values(self, terms: Floats, sensor: int | slice) -> Floats:
        return np.asarray(
            np.maximum(idct(terms + self.centre[sensor], n=self.slots, norm="ortho"), 0) ** 2 * self.scale[sensor]
        )


def fit(curves: Curves, parts: Array, hurried_on: Days | None = None, iterations: int = ITERATIONS) -> Floats:
    """Bands x weights, shared by the panel's sensors. Given the panel's days, it hurries, in a third of the time."""
    usable = np.array([curves.usable(sensor) for sensor in range(len(curves.terms))])
    sensors = usable.sum(axis=1) >= FULLEST_SENSORS * usable.sum(axis=1).max()
    days = usable[sensors].mean(axis=0) >= 0.5
    if not days.any():
        return np.ones((len(curves.bands), len(parts) + 1))

    def on(chosen: Mask, steps: int, start: Floats | None = None) -> Floats:
        among = parts.compress(chosen, axis=1).compress(chosen, axis=2)
        terms = curves.terms[sensors][:, chosen].transpose(1, 0, 2)
        outputs = [terms[..., band].reshape(len(terms), -1) for band in curves.bands]
        starts = [None] * len(outputs) if start is None else list(start)
        return np.array([_fit_weights(among, each, steps, first) for each, first in zip(outputs, starts, strict=True)])

    if hurried_on is None or days.sum() < FEWEST_TO_HALVE:
        return on(days, iterations)
    half = days & (hurried_on.number // FORTNIGHT % 2 == 0)
    hurried = round(HURRIED_SHARE * iterations)
    return on(days, iterations - hurried, on(half, hurried)) if half.any() else on(days, iterations)


def for_forecasting(weights: Floats) -> Floats:
    """Most of a slow swing is taken to be seasonal.

    Between measured days it matters little whether an August dip returns each year or stays for good,
    so the likelihood hardly tells. For a forecast it matters a great deal.
    """
    moved = weights.copy()
    for passing, returning in SLOW_SWINGS:
        moved[:, returning] += SEASONAL_SHARE * weights[:, passing]
        moved[:, passing] *= 1 - SEASONAL_SHARE
    return moved


class Process:
    """The model with its weights, ready to predict one sensor at a time."""

    def __init__(self, curves: Curves, parts: Array, weights: Floats) -> None:
        self.curves, self.weights = curves, weights
        self.covariances = [covariance(parts, each, np.zeros(parts.shape[1])) for each in weights]

    def solve(self, sensor: int, days: Mask) -> Iterator[tuple[slice, Floats, Floats, Floats]]:
        """For each band, from these days: its terms, the days' covariance, their coefficients and their own errors."""
        noise = 1 / self.curves.coverage[sensor, days] ** 2
        for band, whole, weights in zip(self.curves.bands, self.covariances, self.weights, strict=True):
            terms = self.curves.terms[sensor, days, band]
            among = whole.compress(days, axis=0).compress(days, axis=1)
            for again in (True, False) if band.start < BAND_EDGES[2] else (False,):
                root = _inverse_root(matrix := among + np.diag(weights[-1] * noise))
                solved = (root @ (root.T @ terms.astype(root.dtype))).astype(float)
                precision = np.einsum("ij,ij->i", root, root)
                errors = solved / precision[:, None]
                if again:
                    # Faults and incidents are not the pattern: odd days are trusted less.
                    surprise = (errors * solved).mean(axis=1)
                    excess = surprise / (ODD_DAY * max(float(np.quantile(surprise, TYPICAL_ERROR)), 1e-9))
                    noise = np.maximum(noise, np.where(excess > 1, excess / precision / weights[-1], 0))
            yield band, matrix, solved, errors

    def from_other_days(self, sensor: int) -> Floats:
        """Days x slots: each day as the others predict it. NaN for a sensor with no readings."""
        days = self.curves.usable(sensor)
        terms = np.zeros(self.curves.terms.shape[1:])
        if not days.any():
            return np.full((len(days), self.curves.slots), np.nan)
        for (band, _, solved, errors), whole in zip(self.solve(sensor, days), self.covariances, strict=True):
            terms[~days, band] = whole[~days].compress(days, axis=1) @ solved
            terms[days, band] = self.curves.terms[sensor, days, band] - errors
        return self.curves.values(terms, sensor)
