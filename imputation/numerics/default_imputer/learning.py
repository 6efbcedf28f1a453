"""Fits the default imputer's model: a linear blend, trees that correct it, and trees that tell its error."""

from dataclasses import dataclass

import numpy as np

from imputation.numerics import gap_kinds
from imputation.numerics.default_imputer.clues import ESTIMATES, NOISE_NEARBY, NOISE_OVERALL, WHOLE_ESTIMATES
from imputation.numerics.default_imputer.examples import Examples
from imputation.numerics.default_imputer.trees import Trees
from imputation.numerics.gap_kinds import KINDS
from sensors.numerics.basics.arrays import Array, Floats, Ints
from sensors.numerics.basics.panel import BAND

FEWEST_ROWS = 500
HOLD_OUT_EVERY = 6  # days; it is no multiple of seven, so the weekdays take turns
WILDEST_TARGET = 6  # standard deviations
MOST_TRUST = 4  # times that of the median row
SHRINKAGE = 3.0
OTHER_KINDS_SAY = 0.02  # in one kind's blend, for each step between the kinds
WILD, ORDINARY_DAYS = 2, 0.75  # a day counts for at most so many times the errors of this quantile of days
CORRECTION = {
    "max_iter": 100,
    "learning_rate": 0.08,
    "max_leaf_nodes": 40,
    "min_samples_leaf": 100,
    "max_features": 0.4,
}
ERROR_SIZE = {"loss": "gamma", "max_iter": 40, "learning_rate": 0.15, "max_leaf_nodes": 12}
ROWS_FOR_ERROR_SIZE, SMALLEST_LEAF, MOST_LEAVES = 40_000, 100, 200
FEWEST_TO_CALIBRATE = 200  # rows of one kind of gap
# Errors on held-out days understate those on the next one: by this factor, and more the fewer days there were.
BAND_MARGIN, FEW_DAYS_MARGIN = 1.03, 0.5


@dataclass(frozen=True)
class Model:
    blends: Floats  # kinds x the inputs that are rivals or corrections
    correction: Trees
    correction_share: float
    error_size: Trees
    bands: Floats  # kinds x 2, in error sizes

    def improved(self, first_estimate: Floats, inputs: Array, kinds: Ints) -> tuple[Floats, Floats]:
        """By cell: the value, and 2 x the offsets of its band's ends."""
        blend, for_trees = _blended(self.blends, inputs, kinds)
        value = first_estimate + blend + self.correction_share * self.correction.predict(for_trees)
        return value, self.bands[kinds].T * _error_size(self.error_size, for_trees)


def train(examples: Examples, seed: int) -> Model | None:
    """None with too little to learn from. Each step is applied only as far as it helps on the held-out days."""
    held_out = np.isin(examples.day, np.unique(examples.day)[1::HOLD_OUT_EVERY])
    if len(examples) < FEWEST_ROWS or not held_out.any():
        return None
    learnt = ~held_out
    day = examples.day[held_out]
    trust = _trust(examples.inputs)
    limit = WILDEST_TARGET * examples.target.std()
    tame = np.clip(examples.target, -limit, limit)

    blends = _fit_blends(examples.inputs[learnt, :ESTIMATES], tame[learnt], examples.kind[learnt], trust[learnt])
    tried, _ = _blended(blends, examples.inputs[held_out], examples.kind[held_out])
    blends *= _worth(tried, tame[held_out], trust[held_out], day)
    blend, inputs = _blended(blends, examples.inputs, examples.kind)

    correction = Trees(inputs[learnt], (tame - blend)[learnt], trust[learnt], seed, **CORRECTION)
    corrected = correction.predict(inputs[held_out])
    share = _worth(corrected, (tame - blend)[held_out], trust[held_out], day)

    errors = examples.target - blend
    error_size = _fit_error_size(inputs[learnt], errors[learnt], seed)
    in_sizes = (errors[held_out] - share * corrected) / _error_size(error_size, inputs[held_out])
    return Model(blends, correction, share, error_size, _bands(in_sizes, examples.kind[held_out], day))


def _trust(inputs: Array) -> Floats:
    """Each row's weight. Noisy sensors and busy hours would otherwise drown out what the others teach."""
    precision = 1 / ((inputs[:, NOISE_NEARBY] + inputs[:, NOISE_OVERALL]).astype(float) ** 2 + 1e-9)
    return np.asarray(np.minimum(precision / np.median(precision), MOST_TRUST))


def _fit_blends(estimates: Array, target: Floats, kinds: Ints, trust: Floats) -> Floats:
    """A ridge regression for each kind of gap, drawn towards that for the kinds beside it."""
    blends = []
    for kind in range(KINDS):
        weighted = estimates.T * (OTHER_KINDS_SAY ** gap_kinds.steps_apart(kinds, kind) * trust)
        blends.append(np.linalg.solve(weighted @ estimates + SHRINKAGE * np.eye(ESTIMATES), weighted @ target))
    return np.array(blends)


def _blended(blends: Floats, inputs: Array, kinds: Ints) -> tuple[Floats, Array]:
    """The linear blend; and the trees' inputs, which have the rivals measured from it and then the blend itself."""
    blend = (blends[kinds] * inputs[:, :ESTIMATES]).sum(axis=1)
    rivals = inputs[:, :WHOLE_ESTIMATES]
    others = inputs[:, WHOLE_ESTIMATES:]
    return blend, np.column_stack([rivals - blend[:, None], others, blend]).astype(np.float32)


def _worth(correction: Floats, error: Floats, trust: Floats, day: Ints) -> float:
    """The share of a correction to apply: its slope on held-out days, shrunk by that slope's uncertainty.

    With little data the models learn mostly noise, and this falls to zero.
    """
    root = np.sqrt(trust * _damping(trust * (error**2 + correction**2), day))
    correction, error = correction * root, error * root
    size = correction @ correction + 1e-12
    slope = float(correction @ error / size)
    by_day = np.bincount(day, correction * (error - slope * correction))
    doubt = np.linalg.norm(by_day) / size + 2 / max(int(np.count_nonzero(by_day)), 1)
    return float(np.clip(slope - doubt**2 / max(slope, 1e-9), 0, 1))


def _damping(squares: Floats, day: Ints) -> Floats:
    """Weights that keep a day with wild errors, such as an unnoticed fault, from outvoting the rest."""
    totals = np.bincount(day, squares) + 1e-12
    return np.asarray(np.minimum(WILD * np.quantile(totals[np.unique(day)], ORDINARY_DAYS) / totals, 1)[day])


def _fit_error_size(inputs: Array, errors: Floats, seed: int) -> Trees:
    sample = slice(None, None, len(errors) // ROWS_FOR_ERROR_SIZE + 1)
    sizes = np.abs(errors[sample]) + 1e-6
    leaf = max(SMALLEST_LEAF, len(sizes) // MOST_LEAVES)
    return Trees(inputs[sample], sizes, None, seed, min_samples_leaf=leaf, **ERROR_SIZE)


def _error_size(trees: Trees, inputs: Array) -> Floats:
    return np.asarray(trees.predict(inputs) + 1e-6)


def _bands(errors: Floats, kinds: Ints, day: Ints) -> Floats:
    """Kinds x 2, from held-out errors in error sizes. A rare kind takes those of all kinds."""
    by_kind = (errors[kinds == kind] for kind in range(KINDS))
    ends = np.array([np.quantile(own if len(own) >= FEWEST_TO_CALIBRATE else errors, BAND) for own in by_kind])
    return np.asarray(ends * (BAND_MARGIN + FEW_DAYS_MARGIN / len(np.unique(day))))
