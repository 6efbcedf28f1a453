"""Which state a sensor, or its network, was in on each day. Sizes are natural logarithms of ratios."""

from dataclasses import dataclass

import numpy as np

from sensors.numerics.basics.arrays import Floats, Ints, Mask, known, median, or_zero, spans
from sensors.numerics.quality.scales import FEWEST_DAYS
from sensors.numerics.quality.steady import changes
from sensors.numerics.quality.steady.changes import Change, Course
from sensors.numerics.quality.steady.survey import Survey
from sensors.numerics.time.years import DAYS_IN_YEAR

BEFORE_DAYS = 45  # what a step that a manager names is compared with
LASTING_SHARE = 0.2  # of a change's days; a manager who calls so many of them lasting means all of it


@dataclass(frozen=True)
class DailyStates:
    """Of one series, by day."""

    normal: Floats  # the sum of the changes that have come to stay
    size: Floats  # of the change that is going on
    age: Floats  # of that change, in days; infinite once a manager has said that it will stay
    change: Ints  # a number for each change, and 0 on ordinary days
    era: Ints  # how many changes have come to stay


def of_sensor(found: Survey, row: int, lasting: Mask) -> DailyStates:
    """`lasting` are the days that a manager called the new normal."""
    course = found.courses[row]
    own_level = found.day_level[row] - found.shared[row]
    real = [change for change in course.changes if not _may_be_season(change, own_level + found.season[row])]
    states = _of_changes(course, found.shapes[row] + real)
    _add_named_step(states, lasting, own_level, number=len(found.shapes[row]) + len(real) + 1)
    _set_ages(states, lasting)
    return states


def of_network(found: Survey, lasting: Mask) -> DailyStates:
    states = _of_changes(found.network_course, found.network_course.changes)
    _set_ages(states, lasting)
    return states


def labels(own: DailyStates, shared: DailyStates) -> tuple[Ints, Ints]:
    """A label for each day's state, and the label of the latest ordinary day."""
    parts = np.array([own.change, shared.change, own.era, shared.era])
    _, label = np.unique(np.ravel_multi_index(tuple(parts), parts.max(axis=1) + 1), return_inverse=True)
    ordinary = np.flatnonzero((own.change == 0) & (shared.change == 0))
    if not len(ordinary):
        return label, label
    latest = np.maximum(np.searchsorted(ordinary, np.arange(len(label)), "right") - 1, 0)
    return label, label[ordinary[latest]]


def _may_be_season(change: Change, own_level: Floats) -> bool:
    """A swell that came and went gradually, at a time of the year that no other year has seen."""
    if change.aspect != changes.LEVEL or not change.passed:
        return False
    for step in (-DAYS_IN_YEAR, DAYS_IN_YEAR):
        other_year = own_level[max(change.first + step, 0) : max(change.end + step, 0)]
        if 2 * known(other_year).sum() >= change.end - change.first:
            return False
    return not changes.is_sudden(change, own_level)


def _of_changes(course: Course, real: list[Change]) -> DailyStates:
    """Without their ages. Where two changes overlap, the later in the list has the days."""
    length = len(course.level)
    normal, size, age = np.zeros((3, length))
    numbers, era = np.zeros((2, length), np.int64)
    first_days = {change.first for change in real}
    for number, change in enumerate(real, 1):
        days = slice(change.first, change.end)
        numbers[days] = number
        if change.aspect in (changes.LEVEL, changes.OUT):
            size[days] = (course.level - course.normal)[days]
        became_normal = not change.passed and change.end < length and change.end not in first_days
        if became_normal:
            normal[change.end :] += size[change.end - 1]
            era[change.end :] += 1
    return DailyStates(normal, size, age, numbers, era)


def _add_named_step(states: DailyStates, lasting: Mask, own_level: Floats, number: int) -> None:
    """A manager may know of a change that is too small or too young to show."""
    for run in spans(lasting):
        if not states.change[run.start :].any():
            before = own_level[max(run.start - BEFORE_DAYS, 0) : run.start]
            states.change[run.start :] = number
            states.size[run.start :] = or_zero(median(own_level[run]) - median(before))


def _set_ages(states: DailyStates, lasting: Mask) -> None:
    for run in spans(states.change > 0):
        if lasting[run].mean() > LASTING_SHARE or lasting[run][:FEWEST_DAYS].any():
            states.age[run] = np.inf
        else:
            states.age[run] = np.arange(1, run.stop - run.start + 1)
