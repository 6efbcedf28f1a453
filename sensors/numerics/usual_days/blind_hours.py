"""Times of the week that a counter never measures, such as a camera's nights. Its own history cannot tell them."""

import numpy as np

from sensors.numerics.basics.arrays import Floats, Mask, known, mean, median, ratio, run_lengths, window_sum
from sensors.numerics.basics.panel import BAND_DEVIATIONS, Banded, Panel
from sensors.numerics.time.calendar import Days

METHOD = "like_sensors"
REASON = "never measures some hours of the week, and no like sensor does: they are left empty."
SHORTEST_HOURS = 3  # a straight line bridges a shorter hole well enough
RARELY = 0.03  # of the days
FEWEST_DAYS_OFF = 4  # must have gone by unmeasured, before the counter is taken to miss them all
DONORS = 5
# Roads that are alike by day still differ by this factor at night; by more, for all that one or two donors can tell.
LEAST_DOUBT, DOUBT_WITH_FEW = 1.5, 2.0


def of(panel: Panel, sensor: int) -> Mask:
    """2 x slots, for working days and days off."""
    seen = known(panel.values[sensor])
    blind = np.zeros((2, panel.slots), bool)
    if len(active := np.flatnonzero(seen.any(axis=1))) < 2:
        return blind
    never = seen[active].mean(axis=0) <= RARELY
    blind[:] = run_lengths(np.tile(never, 3))[panel.slots : 2 * panel.slots] >= panel.slots_in(SHORTEST_HOURS)
    off = panel.days.day_off
    blind[1] |= off[active[0] : active[-1]].sum() >= FEWEST_DAYS_OFF and not off[active].any()
    return blind


def on_days(blind: Mask, days: Days) -> Mask:
    return np.asarray(blind[days.day_off.astype(int)])


def borrowed(panel: Panel, sensor: int, values: Floats, days: Days) -> Banded:
    """Days x slots: the shape of the sensors most like this one, at the level of its `values` in the hours it sees.

    NaN if no other sensor measures the whole week.
    """
    off = panel.days.day_off
    blind = of(panel, sensor)
    kinds = [~off, off] if off.any() and not off.all() else [slice(None)] * 2
    weeks = np.stack([mean(panel.values[:, kind], axis=1) for kind in kinds], axis=1)
    seen = known(weeks[sensor]) & ~blind
    shapes = ratio(weeks, mean(weeks[:, seen], axis=1)[:, None, None])
    complete = np.flatnonzero(known(shapes).all(axis=(1, 2)))
    donors = sorted(set(complete) - {sensor}, key=lambda other: np.abs(shapes[other] - shapes[sensor])[seen].mean())
    if not donors:
        return Banded(*np.full((3, *values.shape), np.nan))
    alike = shapes[donors[:DONORS]][:, days.day_off.astype(int)]
    shape = median(alike, axis=0)
    own = np.where(on_days(blind, days), np.nan, values)
    counted, due = np.nansum(own, axis=1), np.where(known(own), shape, 0).sum(axis=1)
    level = np.where(due > 0, ratio(counted, due), ratio(window_sum(counted, 3, 3), window_sum(due, 3, 3)))
    level = np.where(known(level), level, mean(weeks[sensor][seen]))[:, None]
    doubt = LEAST_DOUBT if len(alike) > 2 else DOUBT_WITH_FEW
    value = level * shape
    lower, upper = (
        level * np.minimum(alike.min(axis=0), shape / doubt),
        level * np.maximum(alike.max(axis=0), shape * doubt),
    )
    chance = BAND_DEVIATIONS * np.sqrt(value)
    return Banded(value, value - np.hypot(value - lower, chance), value + np.hypot(upper - value, chance)).tidy()
