"""A group's history with every hole closed, so that one model of the days serves all of its sensors."""

import numpy as np

from sensors.numerics import profile
from sensors.numerics.arrays import Array, Floats, known, mean, median, or_zero, otherwise, ratio, window_sum
from sensors.numerics.panel import Panel

QUIET = 0.1  # of a sensor's mean, added to both sides of a ratio so that quiet hours give no wild one
NEARBY_DAYS = 28
FAR_WEIGHT = 0.3  # the usual day counts as so many like days nearby, and takes over where there are none


def completed(panel: Panel) -> Floats:
    """Each missing value is the sensor's usual one, moved as the other sensors moved then.

    A sensor that fell silent, or began late, so gets the seasons and holidays that its neighbours saw.
    """
    values, days, hour = panel.values, panel.days, panel.slots_in(1)
    quiet = QUIET * or_zero(mean(values, axis=(1, 2)))[:, None, None] + 1e-9
    alike = profile.likeness(days, days).astype(np.float32)
    moved = np.ones(values.shape[1:])
    for _ in range(2):  # The second time, a sensor that saw only a busy season is no longer taken for a busy one.
        usual = profile.close_holes(_on_like_days(alike, (values + quiet) / moved) - quiet)
        counted, due = (
            window_sum(np.where(known(values), each + quiet, np.nan), hour // 2, hour // 2) for each in (values, usual)
        )
        moved = np.maximum(otherwise(median(ratio(counted, due), axis=0), 1), QUIET)
    guess = np.maximum((usual + quiet) * moved - quiet, 0)
    near = alike * profile.nearness(days, days, NEARBY_DAYS).astype(np.float32)
    nearby, guessed = (near @ np.where(known(values), each, 0).astype(np.float32) for each in (values, guess))
    prior = FAR_WEIGHT * (guess + quiet)
    return or_zero(profile.bent_into_holes(panel, guess * (nearby + prior) / (guessed + prior)))


def _on_like_days(weights: Array, values: Floats) -> Floats:
    """In single precision, as most of the time is spent here."""
    return ratio(weights @ or_zero(values).astype(np.float32), weights @ known(values).astype(np.float32))
