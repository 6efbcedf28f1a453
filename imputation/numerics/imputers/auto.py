"""The default: a learned model that weighs every clue by the kind of gap it is in.

`clues.py` reads the group, `inputs.py` names what the model sees, `examples.py` hides known values, and `learning.py`
fits the model to them. `long_gaps.py` adds a sensor's own models for gaps of over a week.
"""

from dataclasses import replace

import numpy as np

from imputation.numerics import few_days, gap_kinds
from imputation.numerics.default_imputer import examples, learning, long_gaps
from imputation.numerics.default_imputer.clues import Clues
from imputation.numerics.default_imputer.learning import Model
from imputation.numerics.gap_kinds import LONG_AND_ALONE
from imputation.numerics.task import Task
from sensors.numerics.basics import units
from sensors.numerics.basics.arrays import Array, Floats, known
from sensors.numerics.basics.panel import Banded
from sensors.numerics.quality.steady import states
from sensors.numerics.usual_days import day_model

LONG_HISTORY_DAYS = 550  # the day model's fit grows with the cube of the days; beyond these it hurries


def auto(task: Task) -> Banded:
    """Where there are long gaps, each sensor's own steps are taken out first, so that it can be read off the others."""
    panel = task.panel
    if panel.measure != units.VOLUME or not _has_long_gap(task):
        return _learnt(task)
    levels = np.exp(states.own_levels(panel) if task.levels is None else task.levels)[..., None]
    steady = _learnt(replace(task, panel=panel.with_values(panel.values / levels)))
    for part in steady.parts:
        part *= levels
    return steady


def _has_long_gap(task: Task) -> bool:
    wanted = task.wanted.reshape(task.panel.series.shape)
    return bool((gap_kinds.of_cells(task.panel)[wanted] >= LONG_AND_ALONE).any())


def _learnt(task: Task) -> Banded:
    """With the remembered model, or one that is trained now. Without either, all is left to the fallback."""
    panel = task.panel
    parts = day_model.likenesses(panel.days, panel.days)
    weights = _day_weights(task, parts)
    model = task.memory.get("auto")
    if not model and (hidden := examples.of(task, parts, weights)):
        model = learning.train(hidden, task.seed)
    if not model:
        return Banded(*np.full((3, *panel.values.shape), np.nan))
    task.memory["auto"] = model
    return _estimates(task, model, Clues(panel, parts, weights))


def _day_weights(task: Task, parts: Array) -> Floats:
    """At night they are fitted without the old days that only a silent sensor needs."""
    panel = task.panel
    if not task.is_narrowed:
        hurried_on = panel.days if len(panel.days) > LONG_HISTORY_DAYS else None
        return day_model.fit(day_model.Curves.of(panel), parts, hurried_on)
    common = few_days.in_common(task)
    panel = panel.on_days(common)
    parts = parts.compress(common, axis=1).compress(common, axis=2)
    return day_model.fit(day_model.Curves.of(panel), parts, panel.days, day_model.AT_NIGHT)


def _estimates(task: Task, model: Model, clues: Clues) -> Banded:
    panel = task.panel
    focus = examples.focus_of(task)
    night = task.is_narrowed
    answer = np.full((3, *panel.values.shape), np.nan)
    kinds = gap_kinds.of_cells(panel).reshape(panel.values.shape)
    for sensor, wanted in enumerate(task.wanted):
        if wanted.any() and known(panel.values[sensor]).any():
            days = few_days.of_sensor(task, sensor) if night else np.ones(len(panel.days), bool)
            own_clues = clues if days.all() else clues.on_days(days)
            cells = np.flatnonzero(wanted[days])
            own_kinds = kinds[sensor][wanted]
            value, offsets = model.improved(*own_clues.at(sensor, cells, focus[days]), own_kinds)
            if (long := own_kinds == LONG_AND_ALONE).any():
                value[long] = long_gaps.improved(
                    value[long], own_clues, sensor, cells[long], focus[days], task.seed, night
                )
            answer[:, sensor, wanted] = np.array([value, *(value + offsets)]) * clues.scale[sensor]
    return Banded(*answer)
