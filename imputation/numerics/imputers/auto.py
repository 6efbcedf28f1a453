"""The default: a gradient-boosted model that weighs every clue by the kind of gap it is in.

It learns on artificial gaps, half of them shaped like the network's real ones. A second model
learns how large its errors are, and the bands are calibrated on held-out days for each kind of gap.
"""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from imputation.numerics import hiding, long_gaps
from imputation.numerics.clues import ESTIMATES, NOISE_NEARBY, NOISE_OVERALL, WHOLE_ESTIMATES, Clues
from imputation.numerics.task import Task
from imputation.numerics.trees import Trees
from sensors.numerics import day_model, profile, threads, units
from sensors.numerics.arrays import Array, Floats, Ints, Mask, known, run_lengths
from sensors.numerics.panel import BAND, Banded, Panel
from sensors.numerics.steady import states

ROUNDS, HIDDEN_SHARE = 4, 0.2
ROWS_PER_ROUND, FEWEST_ROWS = 60_000, 500
GENERAL_GAP_HOURS = (0, 0, 1, 6, 24, 48)
KIND_EDGES_HOURS = (1, 12, 24 * 7)
KINDS = 2 * (len(KIND_EDGES_HOURS) + 1)
ROWS_FOR_ERROR_SIZE, FEWEST_TO_CALIBRATE = 40_000, 200
SHRINKAGE, WILD = 3.0, 2
CORRECTION = {
    "max_iter": 100,
    "learning_rate": 0.08,
    "max_leaf_nodes": 40,
    "min_samples_leaf": 100,
    "max_features": 0.4,
}
ERROR_SIZE = {"loss": "gamma", "max_iter": 40, "learning_rate": 0.15, "max_leaf_nodes": 12}
LONG_AND_ALONE = KINDS - 2


@dataclass(frozen=True)
class Model:
    blends: Floats  # kinds x rival estimates
    correction: Trees
    correction_share: float
    error_size: Trees
    bands: Floats  # kinds x 2, in error sizes


def auto(task: Task) -> Banded:
    """Where there are long gaps, each sensor's own steps are taken out first, so that it can be read off the others."""
    if (
        task.panel.measure != units.VOLUME
        or not (task.wanted.reshape(task.panel.series.shape) & (_kinds(task.panel) >= LONG_AND_ALONE)).any()
    ):
        return _learnt(task)
    levels = np.exp(states.own_levels(task.panel) if task.levels is None else task.levels)[..., None]
    steady = _learnt(replace(task, panel=task.panel.with_values(task.panel.values / levels)))
    return Banded(steady.value * levels, steady.lower * levels, steady.upper * levels)


def _learnt(task: Task) -> Banded:
    panel = task.panel
    answer = np.full((3, *panel.series.shape), np.nan)
    parts = day_model.likenesses(panel.days, panel.days)
    weights = day_model.fit(day_model.Curves.of(panel), parts)
    if model := task.memory.get("auto") or _train(task, parts, weights):
        task.memory["auto"] = model
        clues, kinds, focus = Clues(panel, parts, weights), _kinds(panel), _focus(task)
        for sensor, wanted in enumerate(task.wanted.reshape(len(kinds), -1)):
            if len(cells := np.flatnonzero(wanted)) and known(panel.series[sensor]).any():
                base, inputs = clues.at(sensor, cells, focus)
                blend, inputs = _blended(model.blends, inputs, kinds[sensor, cells])
                value = base + blend + model.correction_share * model.correction.predict(inputs)
                if (long := kinds[sensor, cells] == LONG_AND_ALONE).any():
                    value[long] = long_gaps.improved(
                        value[long], clues, sensor, cells[long], focus, task.seed, quick=task.levels is not None
                    )
                reach = model.bands[kinds[sensor, cells]].T * _error_size(model.error_size, inputs)
                answer[:, sensor, cells] = np.array([value, *(value + reach)]) * clues.scale[sensor]
    return Banded(*answer.reshape(3, *panel.values.shape))


def _blended(blends: Floats, inputs: Array, kinds: Ints) -> tuple[Floats, Array]:
    """The linear blend of the rival estimates, and the inputs with those estimates measured from it."""
    blend = (blends[kinds] * inputs[:, :ESTIMATES]).sum(axis=1)
    return blend, np.column_stack(
        [inputs[:, :WHOLE_ESTIMATES] - blend[:, None], inputs[:, WHOLE_ESTIMATES:], blend]
    ).astype(np.float32)


def _fit_blends(estimates: Array, target: Floats, kinds: Ints, trust: Floats) -> Floats:
    """A ridge regression for each kind of gap, drawn towards that for the kinds beside it."""
    blends = []
    for kind in range(KINDS):
        weight = np.where(kinds == kind, 1, 0.02 ** (np.abs(kinds // 2 - kind // 2) + (kinds % 2 != kind % 2)))
        weighted = estimates.T * (weight * trust)
        blends.append(np.linalg.solve(weighted @ estimates + SHRINKAGE * np.eye(ESTIMATES), weighted @ target))
    return np.array(blends)


def _error_size(model: Trees, inputs: Array) -> Floats:
    return np.asarray(model.predict(inputs) + 1e-6)


def _kinds(panel: Panel) -> Ints:
    """For each missing cell, its gap's class of length, and whether most other sensors are out too."""
    absent = ~known(panel.series)
    lengths = np.array([run_lengths(row) for row in absent])
    by_length = np.searchsorted([panel.slots_in(hours) for hours in KIND_EDGES_HOURS], lengths)
    return np.asarray(2 * by_length + (absent.mean(axis=0) > 0.8))


def _artificial_gaps(task: Task, random: np.random.Generator) -> Mask:
    panel = task.panel
    general = np.array([panel.slots_in(hours) for hours in GENERAL_GAP_HOURS])
    hidden = hiding.like(panel, task.wanted, HIDDEN_SHARE / 2, random)
    for length in np.minimum(general, max(panel.length // 20, 1)):
        hidden |= hiding.in_stretches(panel, np.array([length]), HIDDEN_SHARE / 3 / len(general), random)
    together = hiding.in_stretches(panel.with_values(np.zeros(panel.length)), general[3:5], HIDDEN_SHARE / 10, random)
    return np.asarray((hidden | together) & known(panel.values))


def _examples(task: Task, parts: Array, weights: Floats, turn: int) -> list[tuple[Array, ...]]:
    """For each sensor's artificially hidden cells: the inputs, the first estimate's error, the kind of gap, the day."""
    panel, random, focus = task.panel, np.random.default_rng([task.seed, turn]), _focus(task)
    hidden = _artificial_gaps(task, random)
    holed = panel.with_values(np.where(hidden, np.nan, panel.values))
    clues, kinds = Clues(holed, parts, weights), _kinds(holed)
    sampled = hidden & (random.random(hidden.shape) < ROWS_PER_ROUND / max(hidden.sum(), 1))
    if task.first_day:
        sampled[:, task.first_day :] = False  # an evaluation's answers are not to be learnt
    batches: list[tuple[Array, ...]] = []
    for sensor, row in enumerate(sampled.reshape(len(kinds), -1)):
        if len(cells := np.flatnonzero(row)) and known(holed.series[sensor]).any():
            base, inputs = clues.at(sensor, cells, focus)
            error = panel.series[sensor, cells] / clues.scale[sensor] - base
            batches.append((inputs, error, kinds[sensor, cells], cells // panel.slots))
    return batches


def _damping(energy: Floats, unit: Ints) -> Floats:
    """Weights that keep a unit with wild errors, such as a day with an unnoticed fault, from outvoting the rest."""
    totals = np.bincount(unit, energy) + 1e-12
    return np.asarray(np.minimum(WILD * np.quantile(totals[np.unique(unit)], 0.75) / totals, 1)[unit])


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


def _train(task: Task, parts: Array, weights: Floats) -> Model | None:
    with ThreadPoolExecutor(min(threads.allowed, 2)) as pool:
        rounds = pool.map(partial(_examples, task, parts, weights), range(ROUNDS))
    examples = [np.concatenate(column) for column in zip(*(row for rows in rounds for row in rows), strict=True)]
    if not examples or len(examples[0]) < FEWEST_ROWS:
        return None
    inputs, target, kinds, day = examples
    tested = np.isin(day, np.unique(day)[1::6])
    if not tested.any():
        return None
    fitted, tame = ~tested, np.clip(target, -6 * target.std(), 6 * target.std())
    # Noisy sensors and busy hours would otherwise drown out what the others teach.
    trust = 1 / ((inputs[:, NOISE_NEARBY] + inputs[:, NOISE_OVERALL]).astype(float) ** 2 + 1e-9)
    trust = np.minimum(trust / np.median(trust), 4)
    blends = _fit_blends(inputs[fitted, :ESTIMATES], tame[fitted], kinds[fitted], trust[fitted])
    blends *= _worth(_blended(blends, inputs[tested], kinds[tested])[0], tame[tested], trust[tested], day[tested])
    blend, inputs = _blended(blends, inputs, kinds)

    correction = Trees(inputs[fitted], (tame - blend)[fitted], trust[fitted], task.seed, **CORRECTION)
    corrected = correction.predict(inputs[tested])
    share = _worth(corrected, (tame - blend)[tested], trust[tested], day[tested])
    some = np.flatnonzero(fitted)[:: fitted.sum() // ROWS_FOR_ERROR_SIZE + 1]
    sizes, leaf = np.abs(target - blend)[some] + 1e-6, max(100, len(some) // 200)
    error_size = Trees(inputs[some], sizes, None, task.seed, min_samples_leaf=leaf, **ERROR_SIZE)
    errors = ((target - blend)[tested] - share * corrected) / _error_size(error_size, inputs[tested])
    by_kind = (errors[kinds[tested] == kind] for kind in range(KINDS))
    bands = np.array([np.quantile(each if len(each) >= FEWEST_TO_CALIBRATE else errors, BAND) for each in by_kind])
    # Errors measured on a few days understate those on the next one.
    return Model(blends, correction, share, error_size, bands * (1.03 + 0.5 / len(np.unique(day[tested]))))


def _focus(task: Task) -> Floats:
    """A weight for each day, higher near the days that have the most to fill."""
    near = profile.nearness(task.panel.days, task.panel.days, 90) @ task.wanted.sum(axis=(0, 2))
    return np.asarray(0.15 + near / max(near.max(), 1e-9))
