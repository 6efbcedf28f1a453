"""A group's history with every hole closed, so that one model of the days serves all of its sensors."""

import numpy as np

from sensors.numerics.basics.arrays import Array, Floats, known, mean, median, or_zero, otherwise, ratio
from sensors.numerics.basics.panel import Panel
from sensors.numerics.usual_days import profile

QUIET = 0.1  # of a sensor's mean, added to both sides of a ratio so that quiet hours give no wild one
NEARBY_DAYS = 28
FAR_WEIGHT = 0.3  # the usual day counts as so many like days nearby, and takes over where there are none


def completed(panel: Panel) -> Floats:
    """Sensors x days x slots. Each missing value is the sensor's usual one, moved as the other sensors moved then.

    A sensor that fell silent, or began late, so gets the seasons and holidays that its neighbours saw.
    """
    # In single precision, as much of a forecast's time is spent here.
    days = panel.days
    sizes = or_zero(mean(panel.values, axis=(1, 2)))[:, None, None]
    values = or_zero(panel.values).astype(np.float32)
    seen = known(panel.values).astype(np.float32)
    quiet = (QUIET * sizes + 1e-9).astype(np.float32)
    alike = profile.likeness(days, days).astype(np.float32)
    guess = _usual_as_the_others_moved(values, seen, quiet, alike, panel.slots_in(1))
    near = alike * profile.nearness(days, days, NEARBY_DAYS).astype(np.float32)
    nearby = near @ values
    guessed = near @ (guess * seen)
    prior = FAR_WEIGHT * (guess + quiet)
    return or_zero(profile.bent_into_holes(panel, guess * (nearby + prior) / (guessed + prior)))


def _usual_as_the_others_moved(values: Array, seen: Array, quiet: Array, alike: Array, hour: int) -> Array:
    """All are sensors x days x slots but `alike`, which is days x days, and `hour`, which is in slots.

    `seen` is 1 where there is a reading. Elsewhere it is 0, and so are the values.
    """
    slots = np.arange(values.shape[2])
    within_the_hour = (np.abs(slots[:, None] - slots) <= hour // 2).astype(np.float32)
    raised = (values + quiet) * seen
    like_days_seen = alike @ seen
    counted = raised @ within_the_hour
    moved = np.ones(values.shape[1:], np.float32)
    for _ in range(2):  # The second time, a sensor that saw only a busy season is no longer taken for a busy one.
        usual = profile.close_holes(ratio(alike @ (raised / moved), like_days_seen) - quiet)
        due = (or_zero(usual + quiet) * seen) @ within_the_hour
        moved = np.maximum(otherwise(median(ratio(counted, due), axis=0), 1), QUIET).astype(np.float32)
    return np.asarray(np.maximum((usual + quiet) * moved - quiet, 0))
