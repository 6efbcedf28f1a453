"""A group's history with every hole closed, so that one model of the days serves all of its sensors."""

import numpy as np

from sensors.numerics import profile
from sensors.numerics.arrays import Floats, known, mean, median, or_zero, otherwise, ratio
from sensors.numerics.panel import Panel

QUIET = 0.1  # of a sensor's mean, added to both sides of a ratio so that quiet hours give no wild one
NEARBY_DAYS = 28
FAR_WEIGHT = 0.3  # the usual day counts as so many like days nearby, and takes over where there are none


def completed(panel: Panel) -> Floats:
    """Each missing value is the sensor's usual one, moved as the other sensors moved then.

    A sensor that fell silent, or began late, so gets the seasons and holidays that its neighbours saw.
    """
    days, present = panel.days, known(panel.values)
    sizes = or_zero(mean(panel.values, axis=(1, 2)))[:, None, None]
    # In single precision, as much of a forecast's time is spent here.
    values, seen, quiet = (each.astype(np.float32) for each in (or_zero(panel.values), present, QUIET * sizes + 1e-9))
    alike, slots = profile.likeness(days, days).astype(np.float32), np.arange(panel.slots)
    in_an_hour = (np.abs(slots[:, None] - slots) <= panel.slots_in(1) // 2).astype(np.float32)
    raised, on_like_days = (values + quiet) * seen, alike @ seen
    counted, moved = raised @ in_an_hour, np.ones(values.shape[1:], np.float32)
    for _ in range(2):  # The second time, a sensor that saw only a busy season is no longer taken for a busy one.
        usual = profile.close_holes(ratio(alike @ (raised / moved), on_like_days) - quiet)
        due = (or_zero(usual + quiet) * seen) @ in_an_hour
        moved = np.maximum(otherwise(median(ratio(counted, due), axis=0), 1), QUIET).astype(np.float32)
    guess = np.maximum((usual + quiet) * moved - quiet, 0)
    near = alike * profile.nearness(days, days, NEARBY_DAYS).astype(np.float32)
    nearby, guessed, prior = near @ values, near @ (guess * seen), FAR_WEIGHT * (guess + quiet)
    return or_zero(profile.bent_into_holes(panel, guess * (nearby + prior) / (guessed + prior)))
