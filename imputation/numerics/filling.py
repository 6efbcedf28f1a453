"""Answers every wanted cell: the chosen method first, then the fallback, each value with a band."""

from dataclasses import dataclass, replace

import numpy as np

from imputation.numerics import hiding
from imputation.numerics.imputers import imputer
from imputation.numerics.task import Task
from sensors.numerics.basics import units
from sensors.numerics.basics.arrays import Codes, Floats, Ints, Mask, known, otherwise, run_lengths
from sensors.numerics.basics.bands import Spread, banded
from sensors.numerics.basics.panel import Banded
from sensors.numerics.usual_days import blind_hours

FALLBACK = "profile"
HELD_OUT_SHARE = 0.15
GAP_CLASS_HOURS = (1, 12)  # bands are measured apart for gaps up to, between and beyond these


@dataclass(frozen=True)
class Filled:
    estimate: Banded  # NaN where neither the sensor nor any like it has ever measured anything
    method: Codes  # into `methods`
    methods: list[str]

    def on_days(self, days: Mask) -> "Filled":
        return Filled(Banded(*(part[:, days] for part in self.estimate.parts)), self.method[:, days], self.methods)


def fill(task: Task, method: str, with_bands: bool = True) -> Filled:
    names = list(dict.fromkeys([method, FALLBACK]))
    estimate = _answer(task, method, with_bands)
    labels = np.zeros(task.wanted.shape, np.uint8)
    if method != FALLBACK and (rest := task.wanted & ~known(estimate.value)).any():
        fallback = _answer(replace(task, wanted=rest), FALLBACK, with_bands)
        for own, other in zip(estimate.parts, fallback.parts, strict=True):
            own[rest] = other[rest]
        labels[known(fallback.value)] = names.index(FALLBACK)
    filled = Filled(estimate, labels, [*names, blind_hours.METHOD])
    if task.panel.measure == units.VOLUME:
        for sensor in np.flatnonzero(task.wanted.any(axis=(1, 2))).tolist():
            _borrow_blind_hours(task, sensor, filled)
    return filled


def _answer(task: Task, method: str, with_bands: bool) -> Banded:
    """NaN but in the wanted cells that the method can estimate."""
    answer = imputer(method)(task) if task.wanted.any() else Banded(*np.full((3, *task.wanted.shape), np.nan))
    if not isinstance(answer, Banded):
        answer = np.maximum(answer, 0)
        answer = _with_measured_band(task, method, answer) if with_bands else Banded(answer, answer, answer)
    answer = answer.tidy()
    unanswered = ~(task.wanted & np.isfinite(answer.value))
    for part in answer.parts:
        part[unanswered] = np.nan
    return answer


def _borrow_blind_hours(task: Task, sensor: int, filled: Filled) -> None:
    """Whatever a method makes of hours that the sensor never measures is a guess, and is replaced."""
    panel, estimate = task.panel, filled.estimate
    if (cells := task.wanted[sensor] & blind_hours.on_days(blind_hours.of(panel, sensor), panel.days)).any():
        like = blind_hours.borrowed(panel, sensor, otherwise(panel.values[sensor], estimate.value[sensor]), panel.days)
        for own, theirs in zip(estimate.parts, like.parts, strict=True):
            own[sensor][cells] = theirs[cells]
        filled.method[sensor][cells] = filled.methods.index(blind_hours.METHOD)


def _gap_classes(task: Task, absent: Mask) -> Ints:
    edges = [task.panel.slots_in(hours) for hours in GAP_CLASS_HOURS]
    return np.searchsorted(edges, run_lengths(absent.ravel())).reshape(absent.shape)


def _with_measured_band(task: Task, name: str, value: Floats) -> Banded:
    """Hide values in gaps as long as the real ones, estimate them too, and take the spread of the errors."""
    panel = task.panel
    random = np.random.default_rng(task.seed)
    lengths = np.minimum(hiding.gap_lengths(task.wanted), max(1, panel.series.shape[1] // 16))
    classes = _gap_classes(task, task.wanted)
    length_classes = np.searchsorted([panel.slots_in(hours) for hours in GAP_CLASS_HOURS], lengths)
    hidden = np.zeros(task.wanted.shape, bool)
    for kind in (kinds := np.unique(length_classes)):
        hidden |= hiding.in_stretches(panel, lengths[length_classes == kind], HELD_OUT_SHARE / len(kinds), random)
    hidden &= task.wanted.any(axis=(1, 2), keepdims=True)
    trial = imputer(name)(replace(task, panel=panel.with_values(np.where(hidden, np.nan, panel.values)), wanted=hidden))
    assert not isinstance(trial, Banded)
    trial = np.maximum(trial, 0)
    hidden_classes = _gap_classes(task, hidden | ~known(panel.values))
    lower, upper = value.copy(), value.copy()
    for sensor, truth in enumerate(panel.values):
        overall = Spread.fit(trial[sensor][hidden[sensor]], truth[hidden[sensor]])
        for kind in np.unique(classes[sensor][task.wanted[sensor]]):
            tried = hidden[sensor] & (hidden_classes[sensor] == kind)
            cells = classes[sensor] == kind
            band = banded(value[sensor][cells], Spread.fit(trial[sensor][tried], truth[tried]), overall)
            lower[sensor][cells], upper[sensor][cells] = band.lower, band.upper
    return Banded(value, lower, upper)
