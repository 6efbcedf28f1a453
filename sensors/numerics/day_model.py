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

from sensors.numerics import profile
from sensors.numerics.arrays import Array, Floats, Mask, known, mean, otherwise
from sensors.numerics.calendar import Days
from sensors.numerics.panel import Panel

# Bands of a day's cosine series. The last holds waves down to about half an hour.
BAND_EDGES = (0, 1, 5, 24, 96)
# Places among the likenesses: nearness in time, and its counterpart by the time of year.
SLOW_SWINGS, SEASONAL_SHARE = ((15, 11), (16, 12)), 0.7
FESTIVAL_DAYS = 2  # days this far apart in a long festival are about a third alike
ITERATIONS = 20
LEAST_COVERAGE = 0.3
ODD_DAY = 4  # times the typical squared error; beyond it, a day counts for less


def likenesses(first: Days, second: Days) -> Array:
    """Likenesses x first x second."""

    def same(feature: str) -> Array:
        codes = np.unique(np.concatenate([getattr(first, feature), getattr(second, feature)]), return_inverse=True)[1]
        return np.asarray(codes[: len(first), None] == codes[None, len(first) :])

    def apart(feature: str) -> Array:
        return np.asarray(np.abs(getattr(first, feature)[:, None] - getattr(second, feature)[None, :]), np.float32)

    def both(mask_of_first: Mask, mask_of_second: Mask) -> Array:
        return np.outer(mask_of_first, mask_of_second)

    def parts() -> Iterator[Array]:
        off, time, offset = same("day_off"), apart("number"), apart("holiday_offset")
        kind = same("acts_as")
        near = both(first.nearest_holiday != "", second.nearest_holiday != "")
        feast = near & same("nearest_holiday")
        turn = np.sin(np.pi * apart("day_of_year") / 365.25) * (365.25 / np.pi)
        yield from (off, kind, off & same("before_day_off"), off & same("after_day_off"))
        yield both(first.bridge, second.bridge)
        yield off & both(first.school_holiday, second.school_holiday)
        yield same("event") & both(first.event != "", second.event != "")
        yield near & off & (offset == 0)
        yield (feast & (offset == 0)) * np.exp(-apart("festival_day") / FESTIVAL_DAYS)
        yield (feast & off) * np.exp(-offset / 3)
        yield same("month") & same("day_of_month")
        yield off * np.exp(-turn / 6)
        yield np.exp(-turn / 30)
        yield kind * np.exp(-turn / 30)
        yield np.exp(-time / 2)
        yield off * np.exp(-time / 14)
        yield np.exp(-time / 90)
        yield kind * np.exp(-time / 200)
        yield np.exp(-time / 1500)

    return np.array([np.asarray(part, np.float32) for part in parts()])


def _inverse_root(matrix: Array) -> Array:
    """An upper triangle U, with U U' the inverse. Single precision does, except with next to no noise."""
    factor, failed = lapack.spotrf(matrix.T)
    return np.asarray(
        (lapack.dtrtri(lapack.dpotrf(matrix.T)[0]) if failed else lapack.strtri(factor, overwrite_c=True))[0]
    )


def _fit_weights(parts: Array, outputs: Floats) -> Floats:
    """A weight for each likeness and, last, the noise, by a multiplicative climb of the likelihood."""
    size = max(float(np.mean(outputs**2)), 1e-9)
    weights, flat = np.append(np.full(len(parts), 0.03), 0.3) * size, parts.reshape(len(parts), -1)
    for _ in range(ITERATIONS):
        root = _inverse_root(covariance(parts, weights, np.ones(len(outputs))))
        inverse = root @ root.T
        solved = inverse @ outputs.astype(root.dtype)
        seen, due = solved @ solved.T / outputs.shape[1], inverse
        gains = [
            np.append(flat @ each.astype(np.float32, copy=False).ravel(), np.trace(each)) * weights + 0.05
            for each in (seen, due)
        ]
        step = np.clip(gains[0] / np.maximum(gains[1], 1e-9), 0.2, 5)
        weights = np.maximum(weights * step, 1e-5 * size)
    return weights


def covariance(parts: Array, weights: Floats, noise: Floats) -> Floats:
    return np.asarray(
        np.tensordot(weights[:-1].astype(np.float32), parts, 1) + np.diag(weights[-1] * noise + 1e-5 * weights.sum())
    )


@dataclass(frozen=True)
class Curves:
    """A panel as the model sees it: square roots of the values over each sensor's mean, as cosine series."""

    terms: Floats  # sensors x days x terms, less each sensor's centre
    centre: Floats
    scale: Floats
    coverage: Floats  # sensors x days
    slots: int

    @classmethod
    def of(cls, panel: Panel, filled: Floats | None = None) -> "Curves":
        """`filled` is a first guess at every value; it stands in for the holes in a day."""
        scale = np.maximum(np.nan_to_num(mean(panel.values, axis=(1, 2))), 1e-6)[:, None, None]
        filled = profile.bent(panel) if filled is None else filled
        roots = np.sqrt(np.maximum(np.nan_to_num(otherwise(panel.values, filled)) / scale, 0))
        terms, coverage = dct(roots, norm="ortho")[..., : BAND_EDGES[-1]], known(panel.values).mean(axis=2)
        centre = (terms * coverage[..., None]).sum(axis=1, keepdims=True) / np.maximum(coverage.sum(axis=1), 1e-9)[
            :, None, None
        ]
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


def fit(curves: Curves, parts: Array) -> Floats:
    """Bands x weights, shared by the panel's sensors."""
    usable = np.array([curves.usable(sensor) for sensor in range(len(curves.terms))])
    sensors = usable.sum(axis=1) >= 0.7 * usable.sum(axis=1).max()
    days = usable[sensors].mean(axis=0) >= 0.5
    if not days.any():
        return np.ones((len(curves.bands), len(parts) + 1))
    chosen, terms = parts[:, days][:, :, days], curves.terms[sensors][:, days].transpose(1, 0, 2)
    chosen = np.ascontiguousarray(chosen)
    return np.array([_fit_weights(chosen, terms[..., band].reshape(len(terms), -1)) for band in curves.bands])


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
    def __init__(self, curves: Curves, parts: Array, weights: Floats) -> None:
        self.curves, self.weights = curves, weights
        self.covariances = [covariance(parts, each, np.zeros(parts.shape[1])) for each in weights]

    def solve(self, sensor: int, days: Mask) -> Iterator[tuple[slice, Floats, Floats, Floats]]:
        """For each band, from these days: its terms, the days' covariance, their coefficients and their own errors."""
        noise = 1 / self.curves.coverage[sensor, days] ** 2
        for band, whole, weights in zip(self.curves.bands, self.covariances, self.weights, strict=True):
            terms, among = self.curves.terms[sensor, days, band], whole[days][:, days]
            for again in (True, False) if band.start < BAND_EDGES[2] else (False,):
                root = _inverse_root(matrix := among + np.diag(weights[-1] * noise))
                solved = (root @ (root.T @ terms.astype(root.dtype))).astype(float)
                precision = np.einsum("ij,ij->i", root, root)
                errors = solved / precision[:, None]
                if again:
                    # Faults and incidents are not the pattern: odd days are trusted less.
                    surprise = (errors * solved).mean(axis=1)
                    excess = surprise / (ODD_DAY * max(float(np.quantile(surprise, 0.7)), 1e-9))
                    noise = np.maximum(noise, np.where(excess > 1, excess / precision / weights[-1], 0))
            yield band, matrix, solved, errors

    def from_other_days(self, sensor: int) -> Floats:
        """Days x slots: each day as the others predict it. NaN for a sensor with no readings."""
        days, terms = self.curves.usable(sensor), np.zeros(self.curves.terms.shape[1:])
        if not days.any():
            return np.full((len(days), self.curves.slots), np.nan)
        for (band, _, solved, errors), whole in zip(self.solve(sensor, days), self.covariances, strict=True):
            terms[:, band] = whole[:, days] @ solved
            terms[days, band] = self.curves.terms[sensor, days, band] - errors
        return self.curves.values(terms, sensor)
