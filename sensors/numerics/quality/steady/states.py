"""A history restated as if nothing had befallen it, and the factors that put each day's state back.

A day's state is its level, and a table of how its hours stand to the ordinary ones: road works take more from
the rush hour than from the night, and a lockdown more from Sunday than from Monday. Factors are natural logarithms.
"""

from dataclasses import dataclass

import numpy as np

from sensors.numerics.basics.arrays import (
    Floats,
    Ints,
    Mask,
    interpolate,
    known,
    mean,
    median,
    or_zero,
    otherwise,
    spans,
    window_sum,
)
from sensors.numerics.basics.panel import Panel
from sensors.numerics.basics.refits import Refit
from sensors.numerics.basics.series import Treatment
from sensors.numerics.quality.steady import changes, week
from sensors.numerics.quality.steady.changes import Change, Course
from sensors.numerics.quality.steady.survey import Survey, survey
from sensors.numerics.time.calendar import SATURDAY, Days
from sensors.numerics.time.years import DAYS_IN_YEAR
from sensors.numerics.usual_days import profile

DAY_TYPES = 3  # working days, Saturdays off, and other days off
DOUBT_DAYS = 0.5  # a table from so many days of a type is half believed
QUIET = 0.03  # of a sensor's mean hour, added to both sides of a ratio so that empty nights give no wild one
AROUND_DAYS = 45  # what an event, or a step that a manager names, is compared with
LASTING_SHARE = 0.2  # of a change's days; a manager who calls so many of them lasting means all of it


@dataclass(frozen=True)
class Departure:
    """The change that was going on each day, if any. Sensors x days."""

    size: Floats
    age: Floats  # in days; infinite once a manager has said that it will stay


@dataclass(frozen=True)
class States:
    survey: Survey
    panel: Panel  # as given, but without what a manager called temporary
    restated_hours: Floats  # sensors x days x 24, as in `restated`
    normal: Floats  # sensors x days: the level without the departures
    own: Departure
    network: Departure
    label: Ints  # sensors x days, into the sensor's `tables`
    normal_label: Ints  # the same for the latest ordinary day
    tables: list[Floats]  # by sensor: labels x DAY_TYPES x slots
    events: dict[str, Floats]  # by name: sensors x DAY_TYPES x slots

    @property
    def level(self) -> Floats:
        return self.normal + self.own.size + self.network.size

    def factors(self, chosen: Mask) -> Floats:
        """Sensors x chosen days x slots: all that is taken out of each day."""
        days = self.panel.days[chosen]
        labels = zip(self.tables, self.label[:, chosen], strict=True)
        shapes = np.array([table[label, day_types(days)] for table, label in labels])
        return np.asarray(self.level[:, chosen, None] + shapes + event_factors(self.events, days, shapes.shape))

    def restated(self, chosen: Mask) -> Panel:
        """The chosen days on the right clock, without copies and closures, and less their factors."""
        # A clock that is hours out takes readings from the day before or after.
        wide = window_sum(chosen, 1, 1) > 0
        panel = self.panel.on_days(wide)
        values = _when_open(panel.values, panel.minutes, self.survey, wide)[:, chosen[wide]]
        return panel.on_days(chosen[wide]).with_values(values / np.exp(self.factors(chosen)))

    def as_read(self, restated: Floats, chosen: Mask) -> Floats:
        """Sensors x chosen days x slots, with each day's changes, closures and clock put back."""
        panel, found = self.panel, self.survey
        closed = found.closed[:, chosen][..., week.hour_of_slots(panel.slots, panel.minutes)]
        values = np.where(closed, 0, restated * np.exp(self.factors(chosen)))
        return week.moved(values, -found.late[:, chosen] * 60 // panel.minutes)


def day_types(days: Days) -> Ints:
    return np.where(days.day_off, np.where(days.acts_as == SATURDAY, 1, 2), 0)


def event_factors(events: dict[str, Floats], days: Days, shape: tuple[int, ...]) -> Floats:
    """Sensors x days x slots, for days past or to come."""
    factors = np.zeros((shape[0], len(days), shape[2]))
    for name in events.keys() & set(days.event):
        factors[:, days.event == name] = events[name][:, day_types(days)[days.event == name]]
    return factors


def restate(panel: Panel, refit: Refit | None = None) -> States:
    """For volumes."""
    days, panel = panel.days, _without_temporary(panel)
    found = survey(week.by_hour(panel), days, refit=refit)

    lasting = panel.decided(Treatment.LASTING)
    own = [_own_course(found, row, lasting[row]) for row in range(len(panel.values))]
    shared = _course(found.network_course, found.network_course.changes, lasting.mean(axis=0) > 0.5)
    following = found.following[:, None]
    normal = np.array([each.normal for each in own]) + following * shared.normal
    own_departure = Departure(np.array([each.size for each in own]), np.array([each.age for each in own]))
    network_departure = Departure(following * shared.size, np.broadcast_to(shared.age, normal.shape))
    level = normal + own_departure.size + network_departure.size

    hours = _when_open(found.hours, 60, found, np.ones(len(days), bool)) / np.exp(level)[..., None]
    undisturbed = following * (or_zero(found.network) - shared.normal - shared.size) + found.season
    reference = found.week[:, days.acts_as] * np.exp(undisturbed)[..., None]
    labels = [_labels(each, shared) for each in own]
    plain = np.where((days.event == "")[:, None], hours, np.nan)
    tables = [_state_tables(plain[row], reference[row], *labels[row], days) for row in range(len(own))]
    shapes = np.array([table[label, day_types(days)] for table, (label, _) in zip(tables, labels, strict=True)])
    events = _event_tables(hours / np.exp(shapes), days)

    restated_hours = hours / np.exp(shapes + event_factors(events, days, shapes.shape))
    return States(
        survey=found,
        panel=panel,
        restated_hours=restated_hours,
        normal=normal,
        own=own_departure,
        network=network_departure,
        label=np.array([label for label, _ in labels]),
        normal_label=np.array([normal_label for _, normal_label in labels]),
        tables=[_by_slot(table, panel) for table in tables],
        events={name: _by_slot(table, panel) for name, table in events.items()},
    )


def own_levels(panel: Panel) -> Floats:
    """Sensors x days: each sensor's own level against its network, with straight lines across its gaps.

    What a manager called temporary or lasting holds within the days that were named, and not beyond them.
    """
    found = survey(week.by_hour(panel), panel.days, with_shapes=False)
    levels = np.where(known(found.day_level) & (found.day_level > changes.OUTAGE), found.level, np.nan)
    said = panel.decided(Treatment.TEMPORARY) + 2 * panel.decided(Treatment.LASTING)
    bridged = np.array([interpolate(row) for row in np.where(said == 1, np.nan, levels)])
    for row in np.flatnonzero(said.any(axis=1)):
        for run in (*spans(said[row] == 1), *spans(said[row] == 2)):
            bridged[row, run] = otherwise(interpolate(levels[row, run]), bridged[row, run])
    return np.asarray(or_zero(bridged))


def _when_open(values: Floats, minutes: int, found: Survey, days: Mask) -> Floats:
    """The values, which are those of these days of the survey, on the right clock and without copies and closures."""
    unsound = ((found.copied_from > 0) | found.closed)[:, days][..., week.hour_of_slots(values.shape[2], minutes)]
    return week.moved(np.where(unsound, np.nan, values), found.late[:, days] * 60 // minutes)


def _without_temporary(panel: Panel) -> Panel:
    """A sensor that has nothing else keeps them."""
    passing = panel.decided(Treatment.TEMPORARY)
    passing = passing & (known(panel.values).any(axis=2) & ~passing).any(axis=1, keepdims=True)
    return panel.with_values(np.where(passing[..., None], np.nan, panel.values)) if passing.any() else panel


@dataclass(frozen=True)
class _Course:
    """One series' states, by day."""

    normal: Floats
    size: Floats
    age: Floats
    change: Ints  # a number for each change, and 0 on ordinary days
    era: Ints  # how many changes have come to stay


def _own_course(found: Survey, row: int, lasting: Mask) -> _Course:
    course, own_level = found.courses[row], found.day_level[row] - found.shared[row]
    real = [each for each in course.changes if not _may_be_season(each, own_level + found.season[row])]
    return _course(course, found.shapes[row] + real, lasting, own_level)


def _may_be_season(change: Change, own_level: Floats) -> bool:
    """A swell that came and went gradually, at a time of the year that no other year has seen."""
    other_years = (
        known(own_level)[max(change.first + step, 0) : max(change.end + step, 0)]
        for step in (-DAYS_IN_YEAR, DAYS_IN_YEAR)
    )
    unseen = all(2 * each.sum() < change.end - change.first for each in other_years)
    return change.aspect == changes.LEVEL and change.passed and unseen and not changes.is_sudden(change, own_level)


def _course(course: Course, real: list[Change], lasting: Mask, own_level: Floats | None = None) -> _Course:
    """`real` are the changes to take out; where two overlap, the later in the list has the days."""
    length = len(course.level)
    normal, size, age = np.zeros((3, length))
    number, era = np.zeros((2, length), np.int64)
    for count, change in enumerate(real, 1):
        days = slice(change.first, change.end)
        number[days] = count
        if change.aspect in (changes.LEVEL, changes.OUT):
            size[days] = (course.level - course.normal)[days]
        if not change.passed and change.end < length and change.end not in {each.first for each in real}:
            normal[change.end :] += size[change.end - 1]
            era[change.end :] += 1
    # A manager may know of a change that is too small or too young to show.
    for run in spans(lasting) if own_level is not None else ():
        if own_level is not None and not number[run.start :].any():
            step = median(own_level[run]) - median(own_level[max(run.start - AROUND_DAYS, 0) : run.start])
            number[run.start :], size[run.start :] = len(real) + 1, or_zero(step)
    for run in spans(number > 0):
        decided = lasting[run].mean() > LASTING_SHARE or lasting[run][: changes.FEWEST_DAYS].any()
        age[run] = np.inf if decided else np.arange(1, run.stop - run.start + 1)
    return _Course(normal, size, age, number, era)


def _labels(own: _Course, shared: _Course) -> tuple[Ints, Ints]:
    """A label for each day's state, and the label of the latest ordinary day."""
    parts = np.array([own.change, shared.change, own.era, shared.era])
    _, label = np.unique(np.ravel_multi_index(tuple(parts), parts.max(axis=1) + 1), return_inverse=True)
    ordinary = np.flatnonzero((own.change == 0) & (shared.change == 0))
    if not len(ordinary):
        return label, label
    return label, label[ordinary[np.maximum(np.searchsorted(ordinary, np.arange(len(label)), "right") - 1, 0)]]


def _table(hours: Floats, reference: Floats, types: Ints, quiet: Floats) -> Floats:
    """(...) x DAY_TYPES x 24, from (...) x days x 24. A type with few days leans on the others."""
    both = known(hours + reference)
    members = np.equal.outer(np.arange(DAY_TYPES), types) * 1.0
    counted, due, count = (members @ np.where(both, each, 0) for each in (hours + quiet, reference + quiet, 1))
    overall = np.log((counted.sum(axis=-2, keepdims=True) + 1e-9) / (due.sum(axis=-2, keepdims=True) + 1e-9))
    overall *= count.sum(axis=-2, keepdims=True) / (count.sum(axis=-2, keepdims=True) + DOUBT_DAYS)
    return np.asarray(overall + (np.log((counted + 1e-9) / (due + 1e-9)) - overall) * count / (count + DOUBT_DAYS))


def _state_tables(hours: Floats, reference: Floats, label: Ints, normal_label: Ints, days: Days) -> Floats:
    """Labels x DAY_TYPES x 24, measured from the state that is the normal at the end."""
    types, quiet = day_types(days), QUIET * or_zero(mean(hours))
    tables = np.array(
        [
            _table(hours[label == each], reference[label == each], types[label == each], quiet)
            for each in range(label.max() + 1)
        ]
    )
    return np.asarray(tables - tables[normal_label[-1]])


def _event_tables(hours: Floats, days: Days) -> dict[str, Floats]:
    """Each event's days against the like days around them."""
    plain, tables = days.event == "", {}
    quiet = QUIET * or_zero(mean(hours, axis=(1, 2)))[:, None, None]
    for name in set(days.event) - {""} if plain.any() else ():
        held = days.event == name
        weights = profile.likeness(days[held], days[plain]) * profile.nearness(days[held], days[plain], AROUND_DAYS)
        tables[name] = _table(
            hours[:, held], profile.weighted_days(weights, hours[:, plain]), day_types(days[held]), quiet
        )
    return tables


def _by_slot(by_hour: Floats, panel: Panel) -> Floats:
    """Along the last axis, by straight lines between the hours' middles."""
    middles = (np.arange(panel.slots) + 0.5) * panel.minutes / 60
    apart = np.abs(np.clip(middles, 0.5, 23.5) - (np.arange(24) + 0.5)[:, None])
    return np.asarray(by_hour @ np.maximum(1 - apart, 0))
