"""The day model's forecasts for a whole group at once. With the holes closed, one factorisation serves every sensor."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import cholesky, lapack

from forecasting.numerics.blend.cases import Case
from sensors.numerics.basics.arrays import Floats, Mask, mean, or_zero, quantile
from sensors.numerics.basics.panel import Panel
from sensors.numerics.usual_days import day_model

LEAST_COVERAGE = 0.2  # of the group's best day; a day with less is left out
TAMING_ROUNDS, TAMING_STEP = 2, 0.7  # odd days come in runs that prop each other up, so they are pulled in gradually
TAMED_TERMS = 5  # a day's level and broad shape
DAYS_AT_A_TIME = 400


@dataclass(frozen=True)
class ByDayModel:
    answers: list[Floats]  # for each case: sensors x days x slots
    usual: Floats  # sensors x past days x slots: each day as the others predict it


def forecast(past: Panel, filled: Floats, cases: Sequence[Case], hurried: bool = False) -> ByDayModel:
    """The first case is the real one, and the others are backtests."""
    parts = day_model.likenesses(past.days, past.days)
    curves = day_model.Curves.of(past, filled)
    fitted = day_model.fit(curves, parts, past.days, day_model.AT_NIGHT) if hurried else day_model.fit(curves, parts)
    weights = day_model.for_forecasting(fitted)
    coverage = curves.coverage.mean(axis=0)
    usable = (coverage > 0) & (coverage >= LEAST_COVERAGE * coverage.max())
    sensors, _, term_count = curves.terms.shape
    terms = [np.zeros((sensors, len(case.days), term_count)) for case in cases]
    left_out = np.zeros(curves.terms.shape)
    to_ahead = _to_ahead(past, usable, cases[0], weights)
    for band, own_weights, ahead in zip(curves.bands, weights, to_ahead, strict=True):
        among = day_model.covariance(parts, own_weights, np.zeros(len(usable)))[:, usable]
        noise = own_weights[-1] * coverage.max() / coverage[usable]
        # The inverse factor of the days before any origin is the top corner of the whole one.
        root = lapack.dtrtri(cholesky(among[usable] + np.diag(noise), lower=True, check_finite=False), lower=1)[0]
        seen = curves.terms[:, usable, band]
        for _ in range(TAMING_ROUNDS if band.start < TAMED_TERMS else 0):
            seen = _tamed(seen, root, curves.coverage[:, usable] > day_model.LEAST_COVERAGE)
        whitened = _times(root, seen)
        solved = _times(root.T, whitened)
        left_out[:, usable, band] = seen - solved / (root**2).sum(axis=0)[:, None]
        terms[0][..., band] = _times(ahead.T, solved)
        for case, found in zip(cases[1:], terms[1:], strict=True):
            count = int(usable[: case.seen].sum())
            found[..., band] = _times(among[case.rows, :count] @ root[:count, :count].T, whitened[:, :count])
    usual = np.where(usable[:, None], curves.values(left_out, slice(None)), np.nan)
    variance = _variance_of_roots(past.values, usual)
    return ByDayModel([curves.values(found, slice(None)) + variance for found in terms], usual + variance)


def _to_ahead(past: Panel, usable: Mask, real: Case, weights: Floats) -> Floats:
    """Bands x usable past days x days ahead: their covariance."""
    chunks = np.array_split(np.arange(len(real.days)), len(real.days) // DAYS_AT_A_TIME + 1)
    single = weights[:, :-1].astype(np.float32)
    return np.concatenate(
        [np.tensordot(single, day_model.likenesses(past.days[usable], real.days[chunk]), 1) for chunk in chunks], axis=2
    )


def _times(matrix: Floats, terms: Floats) -> Floats:
    """A matrix over the days, applied to sensors x days x terms in one product."""
    return np.tensordot(matrix, terms, (1, 1)).transpose(1, 0, 2)


def _tamed(terms: Floats, root: Floats, measured: Mask) -> Floats:
    """Faults and incidents are not the pattern: odd days are pulled towards what the others predict."""
    solved = _times(root.T, _times(root, terms))
    errors = solved / (root**2).sum(axis=0)[:, None]
    surprise = (errors * solved).mean(axis=2)
    limit = day_model.ODD_DAY * np.fmax(quantile(np.where(measured, surprise, np.nan), day_model.TYPICAL_ERROR), 1e-9)
    return np.asarray(terms - TAMING_STEP * errors * (1 - 1 / np.maximum(surprise / limit[:, None], 1))[..., None])


def _variance_of_roots(values: Floats, usual: Floats) -> Floats:
    """Sensors x 1 x slots: what squaring a mean of square roots leaves out."""
    variance = or_zero(mean((np.sqrt(np.abs(values)) - np.sqrt(usual)) ** 2, axis=1))
    return np.asarray(np.minimum(variance, or_zero(mean(values, axis=1)) / 4)[:, None])
