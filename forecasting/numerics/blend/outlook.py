"""What becomes of the state that a sensor is in at an origin: its changes, its closures and its clock."""

import numpy as np

from forecasting.numerics.blend.cases import Case
from sensors.numerics.basics.arrays import Floats, Ints, Mask, known, or_zero, ratio
from sensors.numerics.quality.steady import changes, periods, shape_tables, week
from sensors.numerics.quality.steady.states import States
from sensors.numerics.time.years import DAYS_IN_YEAR

# A change of the first age is as likely to stay as to pass, and one that passes does so over about the second span.
# Whole networks recover from far older shocks than single roads do.
EVEN_AGE_DAYS, PASSING_DAYS = 50, 25
NETWORK_EVEN_AGE_DAYS, NETWORK_PASSING_DAYS = 90, 40
PRIOR_CHANGES = 3  # how many of the group's own changes those figures are worth
TRUSTED_AGES = 2  # how far ahead those may keep a change, in multiples of its age
LATELY_DAYS, ERRATIC = 90, 0.2  # a scatter of days, as a logarithm; a sound sensor has about 0.05
CLOSURE_WEEKS, CLOSURE_LEEWAY_DAYS = 4, 10


def still_there(age: Floats, lead: Ints, even_age: float, passing: float) -> Floats:
    """Sensors x days: the share of a change that is expected to remain, `lead` days after it was `age` days old."""
    stays = (1 - 1 / (1 + (age / even_age) ** 3))[:, None]
    return np.asarray(stays + (1 - stays) * np.exp(-lead / passing))


def by_experience(past: States, case: Case) -> Floats:
    """`still_there` for the sensors' own changes, moved towards what became of the group's earlier ones of that age."""
    age = past.own.age[:, case.seen - 1]
    share = still_there(age, case.lead, EVEN_AGE_DAYS, PASSING_DAYS)
    earlier = [
        (min(each.end, case.seen) - each.first, each.passed and each.end < case.seen)
        for course in past.survey.courses
        for each in course.changes
        if each.aspect == changes.LEVEL and each.first < case.seen
    ]
    lengths, passed = np.array(sorted(earlier), float).reshape(-1, 2).T
    for sensor in np.flatnonzero((age > 0) & np.isfinite(age)):
        older = lengths > age[sensor]
        # Kaplan and Meier's estimate: a change that is still going on counts for as long as it has lasted.
        surviving = np.cumprod([1, *(1 - passed[older] / np.arange(older.sum(), 0, -1))])
        seen = surviving[np.searchsorted(lengths[older], age[sensor] + case.lead)]
        moved = older.sum() / (older.sum() + PRIOR_CHANGES) * (seen - share[sensor])
        # Short dips that passed were never counted as changes. So a young one is not kept for long on the others' word.
        share[sensor] += np.where(moved > 0, moved * np.exp(-case.lead / (TRUSTED_AGES * age[sensor])), moved)
    # The level of a sensor whose days jump about is no state that it will keep.
    lately = (past.survey.day_level - past.survey.shared)[:, max(case.seen - LATELY_DAYS, 0) : case.seen]
    steadiness = np.where(np.isfinite(age), 1 / (1 + (periods.scatter_of(lately) / ERRATIC) ** 4), 1)[:, None]
    return np.asarray(share * (steadiness + (1 - steadiness) * np.exp(-case.lead / PASSING_DAYS)))


def levels(past: States, case: Case) -> Floats:
    """Sensors x days: the logarithm of what is expected to remain of the changes of level."""
    return _level(past, case, *_shares(past, case, None))


def _shares(past: States, case: Case, share: Floats | None) -> tuple[Floats, Floats]:
    """Of the sensors' own changes, and of the network's."""
    last = case.seen - 1
    if share is not None:
        own, network = (np.where(np.isinf(each.age[:, last, None]), 1, share) for each in (past.own, past.network))
        return own, network
    network = still_there(past.network.age[:, last], case.lead, NETWORK_EVEN_AGE_DAYS, NETWORK_PASSING_DAYS)
    return by_experience(past, case), network


def _level(past: States, case: Case, own: Floats, network: Floats) -> Floats:
    last = case.seen - 1
    return past.normal[:, last, None] + own * past.own.size[:, last, None] + network * past.network.size[:, last, None]


def factors(past: States, case: Case, share: Floats | None = None) -> Floats:
    """Sensors x days x slots: what to multiply a forecast of the restated history by.

    With a `share` for each day, that much of every undecided change remains, whatever is expected.
    """
    last = case.seen - 1
    types = shape_tables.day_types(case.days)
    own, network = _shares(past, case, share)
    level = _level(past, case, own, network)
    now, normally = (
        np.array([table[label[last]][types] for table, label in zip(past.tables, labels, strict=True)])
        for labels in (past.label, past.normal_label)
    )
    shape = normally + np.where(past.own.age[:, last, None] > 0, own, network)[..., None] * (now - normally)
    return np.asarray(
        np.exp(level[..., None] + shape + shape_tables.event_factors(past.events, case.days, shape.shape))
    )


def chance_of_closure(past: States, case: Case) -> Floats:
    """Sensors x days x slots: how often the road was shut then, in the last weeks or in earlier years."""
    found, panel = past.survey, past.panel
    closed = found.closed[:, : case.seen]
    seen = known(found.hours[:, : case.seen])
    days = panel.days[: case.seen]
    chance = np.zeros((len(closed), len(case.days), 24))
    if closed.any():
        for_weeks = found.closed_for_weeks[:, : case.seen]
        for weekday in np.unique(case.days.acts_as):
            alike = days.acts_as == weekday
            telling = seen[:, alike] & ~for_weeks[:, alike, None]
            latest = telling & (np.cumsum(telling[:, ::-1], axis=1)[:, ::-1] <= CLOSURE_WEEKS)
            share = ratio((closed[:, alike] & latest).sum(axis=1), latest.sum(axis=1))
            chance[:, case.days.acts_as == weekday] = or_zero(share)[:, None]
        apart = np.abs(case.days.day_of_year[:, None] - days.day_of_year)
        near = np.maximum(1 - np.minimum(apart, DAYS_IN_YEAR - apart) / CLOSURE_LEEWAY_DAYS, 0)
        yearly = or_zero(ratio(for_weeks @ near.T, seen.any(axis=2) @ near.T))
        chance = np.maximum(chance, yearly[..., None])
    return np.asarray(chance[..., week.hour_of_slots(panel.slots, panel.minutes)])


def is_open(chance_of_closure: Floats) -> Mask:
    return chance_of_closure <= 0.5


def on_own_clock(values: Floats, past: States, sensor: int, case: Case) -> Floats:
    """(...) x days x slots, as the sensor will stamp them if its clock stays as it is."""
    found = past.survey
    last = case.seen - 1
    late = np.full(len(case.days), found.late[sensor, last])
    if found.zone_late.any():
        # By the whole history and not by its last day, since a change of the clocks shows only days later.
        for offset in np.intersect1d(case.days.utc_offset, found.days.utc_offset):
            usually = round(np.median(found.zone_late[found.days.utc_offset == offset]))
            late[case.days.utc_offset == offset] += usually - found.zone_late[last]
    if not late.any():
        return values
    slots = np.arange(values.shape[-1]) - (late * 60 // past.panel.minutes)[:, None]
    return np.take_along_axis(values, np.broadcast_to(slots % values.shape[-1], values.shape), axis=-1)
