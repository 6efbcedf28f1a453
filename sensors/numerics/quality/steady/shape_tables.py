"""Tables of how the hours of some days stand to ordinary ones: DAY_TYPES x hours of natural logarithms."""

import numpy as np

from sensors.numerics.basics.arrays import Floats, Ints, known, mean, or_zero, otherwise, ratio
from sensors.numerics.basics.panel import Panel
from sensors.numerics.time.calendar import SATURDAY, Days
from sensors.numerics.usual_days import profile

DAY_TYPES = 3  # working days, Saturdays off, and other days off
DOUBT_DAYS = 0.5  # a table from so many days of a type is half believed
QUIET = 0.03  # of a sensor's mean hour, added to both sides of a ratio so that empty nights give no wild one
AROUND_DAYS = 45  # what an event is compared with
TINY = 1e-9


def day_types(days: Days) -> Ints:
    return np.where(days.day_off, np.where(days.acts_as == SATURDAY, 1, 2), 0)


def event_factors(events: dict[str, Floats], days: Days, shape: tuple[int, ...]) -> Floats:
    """Sensors x days x slots, for days past or to come."""
    factors = np.zeros((shape[0], len(days), shape[2]))
    for name in events.keys() & set(days.event):
        factors[:, days.event == name] = events[name][:, day_types(days)[days.event == name]]
    return factors


def _table(hours: Floats, reference: Floats, types: Ints, quiet: Floats) -> Floats:
    """(...) x DAY_TYPES x 24, from (...) x days x 24. A type with few days leans on the others."""
    both = known(hours + reference)
    members = np.equal.outer(np.arange(DAY_TYPES), types).astype(float)
    counted = members @ np.where(both, hours + quiet, 0)
    due = members @ np.where(both, reference + quiet, 0)
    days_by_type = members @ np.where(both, 1, 0)
    all_days = days_by_type.sum(axis=-2, keepdims=True)
    overall = np.log((counted.sum(axis=-2, keepdims=True) + TINY) / (due.sum(axis=-2, keepdims=True) + TINY))
    overall *= all_days / (all_days + DOUBT_DAYS)
    by_type = np.log((counted + TINY) / (due + TINY))
    return np.asarray(overall + (by_type - overall) * days_by_type / (days_by_type + DOUBT_DAYS))


def of_states(hours: Floats, reference: Floats, label: Ints, normal_label: Ints, days: Days) -> Floats:
    """Labels x DAY_TYPES x 24, measured from the state that is the normal at the end."""
    types = day_types(days)
    quiet = QUIET * or_zero(mean(hours))
    # A state with few days is drawn towards the reference, which must therefore be at the level of the hours.
    both = known(hours + reference)
    reference = reference * otherwise(ratio(hours[both].sum(), reference[both].sum()), 1)
    days_of_labels = [label == number for number in range(label.max() + 1)]
    tables = np.array([_table(hours[chosen], reference[chosen], types[chosen], quiet) for chosen in days_of_labels])
    return np.asarray(tables - tables[normal_label[-1]])


def of_events(hours: Floats, days: Days) -> dict[str, Floats]:
    """By name, sensors x DAY_TYPES x 24: each event's days against the like days around them."""
    plain = days.event == ""
    if not plain.any():
        return {}
    quiet = QUIET * or_zero(mean(hours, axis=(1, 2)))[:, None, None]
    tables = {}
    for name in set(days.event) - {""}:
        held = days.event == name
        weights = profile.likeness(days[held], days[plain]) * profile.nearness(days[held], days[plain], AROUND_DAYS)
        usual = profile.weighted_days(weights, hours[:, plain])
        tables[name] = _table(hours[:, held], usual, day_types(days[held]), quiet)
    return tables


def by_slot(by_hour: Floats, panel: Panel) -> Floats:
    """Along the last axis, by straight lines between the hours' middles."""
    middles = (np.arange(panel.slots) + 0.5) * panel.minutes / 60
    apart = np.abs(np.clip(middles, 0.5, 23.5) - (np.arange(24) + 0.5)[:, None])
    return np.asarray(by_hour @ np.maximum(1 - apart, 0))
