"""Readings by the hour, and a sensor's typical week. `hours` is always sensors x days x 24."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from sensors.numerics.basics import units
from sensors.numerics.basics.arrays import (
    Array,
    Floats,
    Ints,
    known,
    mean,
    median,
    otherwise,
    quantile,
    ratio,
    window_sum,
)
from sensors.numerics.basics.panel import Panel
from sensors.numerics.quality.scales import AT_WORK
from sensors.numerics.time.calendar import Days

BUSY_INTERVAL = 15  # vehicles; a zero beside such a count is a dropout, and says nothing of the level
LEAST_SHARE_OF_DAY = 0.3  # of a day's usual traffic must be measured for it to have a level
FEWEST_OF_A_KIND = 2
BUSY_WEEKS = 0.95  # a quantile
FEWEST_VEHICLES = 50  # in a typical day, for it to have a level
FLOOR, CEILING = 0.03, 12  # days are held within these multiples of the typical, so that any trickle is one level


def hour_of_slots(slots: int, minutes: int) -> Ints:
    return np.arange(slots) * minutes // 60


def by_hour(panel: Panel) -> Floats:
    """Vehicles an hour, or the mean of another measure. An hour needs half of its readings."""
    in_hour = np.equal.outer(hour_of_slots(panel.slots, panel.minutes), np.arange(24)) * 1.0
    hours = np.empty((*panel.values.shape[:2], 24))
    counting = panel.measure == units.VOLUME
    # A sensor's years fit in the processor's cache, and a group's do not.
    for own, values in zip(hours, panel.values, strict=True):
        sound = values >= 0 if counting else values > 0
        if counting:
            sound[_dropouts(values)] = False
        sums = np.where(sound, values, 0) @ in_hour
        counts = sound @ in_hour
        own[:] = np.where(2 * counts >= in_hour.sum(axis=0), ratio(sums, counts), np.nan)
    return hours * (60 / panel.minutes) if counting else hours


def _dropouts(values: Floats) -> tuple[Ints, Ints]:
    """The days and slots of zeros beside a busy interval, with traffic close by on both sides: no closure's edge."""
    day, slot = np.divmod(np.flatnonzero(values == 0), values.shape[1])
    near = {step: values[day, (slot + step) % values.shape[1]] for step in (-2, -1, 1, 2)}
    busy = (near[-1] >= BUSY_INTERVAL) | (near[1] >= BUSY_INTERVAL)
    dropped = busy & ((near[-1] > 0) | (near[-2] > 0)) & ((near[1] > 0) | (near[2] > 0))
    return day[dropped], slot[dropped]


def running_median(values: Floats, reach: int) -> Floats:
    """Along the last axis, over `reach` cells on each side."""
    padded = np.pad(values, [(0, 0)] * (values.ndim - 1) + [(reach, reach)], constant_values=np.nan)
    return median(sliding_window_view(padded, 2 * reach + 1, axis=-1))


def day_levels(hours: Floats, typical: Floats) -> Floats:
    """Sensors x days: each day's traffic over that of `typical`, which is shaped like `hours`."""
    both = known(hours) & known(typical)
    counted, due = (np.where(both, each, 0).sum(axis=2) for each in (hours, typical))
    return np.where(due >= LEAST_SHARE_OF_DAY * np.nansum(typical, axis=2), ratio(counted, due), np.nan)


def typical_week(hours: Floats, days: Days) -> Floats:
    """Sensors x 7 x 24: the median day of each kind, at the level of the sensor's median week.

    Each day is first brought to that level, so a history that is half at one level and half at
    another still has a true shape.
    """
    # However many of a history's days are zeros, they are not its typical ones.
    at_work = window_sum(np.nansum(hours, axis=2) > 0, 3, 3) > 0
    hours = np.where(at_work[..., None], hours, np.nan)
    any_day = mean(hours, axis=1)[:, None]
    weekly = running_median(day_levels(hours, np.broadcast_to(any_day, hours.shape)), 3)
    weekly[~(weekly > AT_WORK * quantile(weekly, BUSY_WEEKS)[:, None])] = np.nan
    levelled = hours / ratio(weekly, median(weekly)[:, None])[..., None]
    kind = days.acts_as
    week = np.empty((len(hours), 7, 24))
    for weekday in range(7):
        alike = levelled[:, kind == weekday]
        week[:, weekday] = np.where(known(alike).sum(axis=1) >= FEWEST_OF_A_KIND, median(alike, axis=1), np.nan)
        if not known(week[:, weekday]).all():
            is_off = days.day_off[kind == weekday].any()
            week[:, weekday] = otherwise(week[:, weekday], median(levelled[:, days.day_off == is_off], axis=1))
    return week


def moved(values: Array, late: Ints) -> Array:
    """Sensors x days x slots, with each day's values taken from `late` (sensors x days) slots further on.

    That straightens a late clock, and its negative puts the fault back.
    """
    if not late.any():
        return values
    flat = values.reshape(len(values), -1)
    source = np.arange(flat.shape[1]) + np.repeat(late, values.shape[2], axis=1)
    return np.take_along_axis(flat, np.clip(source, 0, flat.shape[1] - 1), axis=1).reshape(values.shape)
