"""The usual day: a weighted mean of days that are alike in type and near in time."""

import numpy as np

from sensors.numerics.basics.arrays import (
    Array,
    Floats,
    Mask,
    interpolate,
    known,
    nearest_known,
    or_zero,
    otherwise,
    ratio,
)
from sensors.numerics.basics.panel import Panel
from sensors.numerics.time.calendar import Days

FADE_HOURS = 2  # how long a departure from the usual day tends to last
# How well a day stands in for one that differs from it in just this way.
OTHER_WORKING_DAY, OTHER_DAY_OFF, OTHER_TYPE = 0.35, 0.03, 1e-4
ACROSS_EVE = 0.3
ACROSS_HOLIDAY = 0.4
ACROSS_BRIDGE = 0.3
ACROSS_SCHOOL_HOLIDAY = 0.3
ACROSS_EVENT = 0.1


def likeness(wanted: Days, past: Days) -> Floats:
    """Wanted x past, from nearly 0 to 1: how well one day's type stands in for another's.

    A holiday counts as the day of rest. Working days stand in for one another fairly well, less so across
    the eve of a day off. No weight is zero, so that a few days of history still give an answer.
    """

    def same(first: Array, second: Array) -> Mask:
        return np.asarray(first[:, None] == second[None, :])

    both_working = ~wanted.day_off[:, None] & ~past.day_off[None, :]
    both_off = wanted.day_off[:, None] & past.day_off[None, :]
    other_weekday = OTHER_TYPE + OTHER_WORKING_DAY * both_working + OTHER_DAY_OFF * both_off
    weight = np.where(same(wanted.acts_as, past.acts_as), 1.0, other_weekday)
    weight *= np.where(both_working & ~same(wanted.before_day_off, past.before_day_off), ACROSS_EVE, 1)
    weight *= np.where(same(wanted.holiday > 0, past.holiday > 0), 1, ACROSS_HOLIDAY)
    weight *= np.where(same(wanted.bridge, past.bridge), 1, ACROSS_BRIDGE)
    weight *= np.where(same(wanted.school_holiday, past.school_holiday), 1, ACROSS_SCHOOL_HOLIDAY)
    return np.asarray(weight * np.where(same(wanted.event, past.event), 1, ACROSS_EVENT))


def nearness(wanted: Days, past: Days, scale: float) -> Floats:
    """Falls to a quarter at `scale` days, with a long tail that reaches across any gap."""
    return np.asarray(1 / (1 + ((wanted.number[:, None] - past.number[None, :]) / scale) ** 2) ** 2)


def weighted_days(weights: Floats, values: Floats) -> Floats:
    """(wanted x past) weights on (..., past, slots) values; NaN for a slot never measured."""
    return ratio(weights @ or_zero(values), weights @ known(values).astype(float))


def close_holes(profile: Floats) -> Floats:
    """Bridge the slots that were never measured from the slots around them."""
    curves = profile.reshape(-1, profile.shape[-1]).copy()
    present = known(curves)
    for row in np.flatnonzero(present.any(axis=1) & ~present.all(axis=1)):
        curves[row] = interpolate(curves[row], period=curves.shape[1])
    return curves.reshape(profile.shape)


def usual(values: Floats, days: Days, scale: float = 21) -> Floats:
    """Each day's profile from the other days, so that its departure from it is an honest error."""
    weights = likeness(days, days) * nearness(days, days, scale)
    np.fill_diagonal(weights, 0)
    return weighted_days(weights, values)


def rough(panel: Panel) -> Floats:
    """The usual day for every cell. A sensor with a single day has that day as its usual."""
    base = close_holes(usual(panel.values, panel.days))
    return base if known(base).all() else otherwise(base, close_holes(np.where(known(base), np.nan, panel.values)))


def bent(panel: Panel, base: Floats | None = None) -> Floats:
    """A profile, the usual one by default, bent to meet the nearest readings on each side of every cell."""
    return _bent_at(np.ones(panel.values.shape, bool), panel, rough(panel) if base is None else base)


def bent_into_holes(panel: Panel, base: Floats | None = None) -> Floats:
    """The readings, with `bent` where there are none."""
    return _bent_at(~known(panel.values), panel, rough(panel) if base is None else base)


def _bent_at(cells: Mask, panel: Panel, base: Floats) -> Floats:
    result = panel.series.astype(float)
    fade = panel.slots_in(FADE_HOURS)
    for values, usual_values, wanted in zip(result, base.reshape(result.shape), cells, strict=True):
        departure = values - usual_values
        places = np.flatnonzero(wanted)
        pull, weight = np.zeros(len(places)), np.ones(len(places))
        for edges in nearest_known(departure):
            value = departure.take(edges[places], mode="clip")
            closeness = np.exp(-np.maximum(np.abs(edges[places] - places), 1) / fade)
            trust = np.where(np.isnan(value), 0, closeness / (1 - closeness))
            pull = pull + trust * or_zero(value)
            weight = weight + trust
        values[places] = usual_values[places] + pull / weight
    return result.reshape(panel.values.shape)
