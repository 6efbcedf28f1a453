"""What a sensor would normally have read, and how surprising its readings are."""

import numpy as np

from sensors.numerics.basics.arrays import Floats, Ints, known, mean, median, or_zero, otherwise, window_mean
from sensors.numerics.time.calendar import Days
from sensors.numerics.usual_days import profile

NEAR_DAYS = 365
WOBBLE = 0.05  # a change of level within this, as a logarithm, is part of the usual scatter
FEWEST_EVENT_DAYS = 3
TRIM = 3  # times the median departure: a reading further out than this counts as if it were there
DEVIATIONS_PER_MEDIAN, DEVIATIONS_PER_MEAN = 1.483, 1.3  # of absolute normal values; the mean is of trimmed ones
LEAST_SCATTER = 0.05  # of square roots, for a series that never varies


def _kinds(days: Days) -> Ints:
    """The weekday; but an event that has come often enough is a kind of day of its own."""
    names, which, counts = np.unique(days.event.astype(str), return_inverse=True, return_counts=True)
    own = (names != "")[which] & (counts[which] >= FEWEST_EVENT_DAYS)
    return np.where(own, 7 + 2 * which + days.day_off, days.acts_as)


def expected(sound: Floats, days: Days, normal: Floats, departure: Floats) -> Floats:
    """Days x slots: the trimmed mean of days of the same kind, at each day's normal level.

    `sound` is days x slots of the readings to learn from. By day and as logarithms, `normal` is the level that
    the network and the season give, and `departure` how far a fault or a disruption took the sensor from it.
    """
    normal = normal - np.median(normal)
    normal = np.sign(normal) * np.maximum(np.abs(normal) - WOBBLE, 0)
    roots = np.sqrt(np.maximum(sound, 0) / np.exp(normal + departure)[:, None])
    kind = _kinds(days)
    centre = np.empty(roots.shape)
    for each in np.unique(kind):
        centre[kind == each] = median(roots[kind == each], axis=0)
    centre = otherwise(centre, profile.weighted_days(profile.likeness(days, days), roots))
    off = roots - centre
    reach = TRIM * or_zero(median(np.abs(off).ravel()))
    weights = np.equal.outer(kind, kind) * profile.nearness(days, days, NEAR_DAYS)
    adjusted = centre + or_zero(profile.weighted_days(weights, np.clip(off, -reach, reach)))
    return np.asarray(np.maximum(adjusted, 0) ** 2 * np.exp(normal)[:, None])


def departures(values: Floats, due: Floats) -> Floats:
    """In square roots, which give counts about the same scatter at any volume."""
    return np.asarray(np.sign(values) * np.sqrt(np.abs(values)) - np.sqrt(due))


def overall_scatter(off: Floats) -> float:
    return float(np.fmax(DEVIATIONS_PER_MEDIAN * median(np.abs(off[off != 0]).ravel()), LEAST_SCATTER))


def scatter(off: Floats, days: Days) -> Floats:
    """Days x slots: the standard deviation of the `departures`, halfway between the sensor's and the hour's own."""
    overall = overall_scatter(off)
    reach = max(off.shape[1] // 24, 1)
    sizes = np.minimum(np.abs(off), TRIM * overall / DEVIATIONS_PER_MEDIAN)
    local = np.empty(off.shape)
    for some in (days.day_off, ~days.day_off):
        local[some] = DEVIATIONS_PER_MEAN * window_mean(mean(sizes[some], axis=0), reach, reach)
    return np.asarray(np.sqrt(overall * np.where(known(local), np.fmax(local, overall / 4), overall)))
