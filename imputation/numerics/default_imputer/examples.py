"""What the default imputer learns from: known values, hidden as if they were gaps."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, fields
from functools import partial

import numpy as np

from imputation.numerics import gap_kinds, hiding
from imputation.numerics.default_imputer.clues import Clues
from imputation.numerics.task import Task
from sensors.numerics.basics import threads
from sensors.numerics.basics.arrays import Array, Floats, Ints, Mask, known
from sensors.numerics.usual_days import profile

ROUNDS, HIDDEN_SHARE, ROWS_PER_ROUND = 4, 0.2, 60_000
MOST_THREADS, MOST_CELLS = 2, 1_500_000  # each holds a copy of the group's history, so a larger one gets one thread
GENERAL_GAP_HOURS = (0, 0, 1, 6, 24, 48)  # 0 is a single reading, and is twice as common
BLACKOUT_HOURS = (6, 24)
LONGEST_GAP_PARTS = 20  # a general gap is at most one of so many parts of the history
FOCUS_DAYS, LEAST_FOCUS = 90, 0.15


@dataclass(frozen=True)
class Examples:
    """A row for each hidden cell."""

    inputs: Array  # rows x `inputs.NAMES`
    target: Floats  # the true value less the first estimate, over the sensor's mean
    kind: Ints  # of its gap
    day: Ints

    def __len__(self) -> int:
        return len(self.target)


def of(task: Task, parts: Array, weights: Floats) -> Examples | None:
    """From several rounds of hiding. `parts` and `weights` are the day model's."""
    one_round = partial(_one_round, task, parts, weights)
    count = min(threads.allowed, MOST_THREADS)
    if count > 1 and task.wanted.size <= MOST_CELLS:
        with ThreadPoolExecutor(count) as pool:
            rounds = list(pool.map(one_round, range(ROUNDS)))
    else:  # not a pool of one: memory that another thread has freed is of no use to this one
        rounds = [one_round(turn) for turn in range(ROUNDS)]
    if not (batches := [batch for of_round in rounds for batch in of_round]):
        return None
    names = (field.name for field in fields(Examples))
    return Examples(**{name: np.concatenate([getattr(batch, name) for batch in batches]) for name in names})


def focus_of(task: Task) -> Floats:
    """A weight for each day, higher near the days that have the most to fill."""
    near = profile.nearness(task.panel.days, task.panel.days, FOCUS_DAYS) @ task.wanted.sum(axis=(0, 2))
    return np.asarray(LEAST_FOCUS + near / max(near.max(), 1e-9))


def _one_round(task: Task, parts: Array, weights: Floats, turn: int) -> list[Examples]:
    """A batch for each sensor."""
    panel = task.panel
    random = np.random.default_rng([task.seed, turn])
    focus = focus_of(task)
    hidden = _artificial_gaps(task, random)
    holed = panel.with_values(np.where(hidden, np.nan, panel.values))
    clues = Clues(holed, parts, weights)
    kinds = gap_kinds.of_cells(holed)
    sampled = hidden & (random.random(hidden.shape) < ROWS_PER_ROUND / max(hidden.sum(), 1))
    if task.first_day:
        sampled[:, task.first_day :] = False  # an evaluation's answers are not to be learnt
    batches = []
    for sensor, row in enumerate(sampled.reshape(len(kinds), -1)):
        if len(cells := np.flatnonzero(row)) and known(holed.series[sensor]).any():
            first_estimate, inputs = clues.at(sensor, cells, focus)
            target = panel.series[sensor, cells] / clues.scale[sensor] - first_estimate
            batches.append(Examples(inputs, target, kinds[sensor, cells], cells // panel.slots))
    return batches


def _artificial_gaps(task: Task, random: np.random.Generator) -> Mask:
    """Half of HIDDEN_SHARE shaped like the real gaps, a third of general lengths, a tenth in blackouts."""
    panel = task.panel
    hidden = hiding.like(panel, task.wanted, HIDDEN_SHARE / 2, random)
    for hours in GENERAL_GAP_HOURS:
        length = min(panel.slots_in(hours), max(panel.length // LONGEST_GAP_PARTS, 1))
        hidden |= hiding.in_stretches(panel, np.array([length]), HIDDEN_SHARE / 3 / len(GENERAL_GAP_HOURS), random)
    blackouts = np.array([panel.slots_in(hours) for hours in BLACKOUT_HOURS])
    together = hiding.in_stretches(panel.with_values(np.zeros(panel.length)), blackouts, HIDDEN_SHARE / 10, random)
    return np.asarray((hidden | together) & known(panel.values))
