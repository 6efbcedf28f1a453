"""A sensor's own model for gaps of over a week, which are too few for the network's model to learn from.

The sensor and its neighbours are all measured from their profiles over the same days, those that the
sensor has. Whatever moved the neighbours during the gap, the season or growth, then carries over.
"""

import numpy as np

from imputation.numerics.clues import CLOSEST, RIDGE, Clues, around, ridge
from imputation.numerics.trees import Trees
from sensors.numerics.arrays import Floats, Ints, known, run_lengths, window_mean

FEWEST_DAYS = 14
EQUAL_DAYS = 30  # in a gap this long, the two models count the same
LEEWAY = 0.07  # how far the network's model may differ from the sensor's in a week's level
TREES = {"max_iter": 40, "learning_rate": 0.12, "max_leaf_nodes": 16, "min_samples_leaf": 60, "max_features": 0.4}


def improved(value: Floats, clues: Clues, sensor: int, cells: Ints, focus: Floats, seed: int) -> Floats:
    """The network model's values for these cells, mixed with the sensor's own model's."""
    slots, measured = clues.panel.slots, known(clues.panel.series[sensor])
    if not len(clues.neighbours(sensor)) or measured.sum() < FEWEST_DAYS * slots:
        return value
    own = _estimate(clues, sensor, focus, seed)[cells]
    # The network's model cannot see a lasting change, which its neighbours' usual days absorb.
    level, own_level = (np.abs(window_mean(each, 3 * slots, 3 * slots)) + 0.05 for each in (value, own))
    value = value * np.clip(level, own_level * (1 - LEEWAY), own_level * (1 + LEEWAY)) / level
    days = run_lengths(~measured)[cells] / slots
    return np.asarray(value + days / (days + EQUAL_DAYS) * (own - value))


def _estimate(clues: Clues, sensor: int, focus: Floats, seed: int) -> Floats:
    panel, series, neighbours = clues.panel, clues.panel.series[sensor], clues.neighbours(sensor)
    measured = known(series)
    levels, weight = clues.levels(neighbours), np.repeat(focus, panel.slots)
    profiles = clues.on_similar_days(np.where(measured, np.vstack([series, levels]), np.nan), clues.any_time)
    own, theirs = profiles[0], profiles[1:]
    smooth = slice(len(neighbours), None)
    # A change that all share is taken over in full, unless the sensor's own past says otherwise.
    now, usually = (
        np.abs(window_mean(each[smooth], panel.slots // 2, panel.slots // 2)) + 0.05 for each in (levels, theirs)
    )
    shared = np.median(now / usually, axis=0)
    own, theirs = own * shared, theirs * shared
    departures = levels - theirs
    inputs = np.vstack(
        [departures, departures[smooth] / (np.abs(theirs[smooth]) + 0.2) * (own + 0.2), own * (shared - 1)]
    )
    linear = own + ridge(inputs, series - own, weight, RIDGE) @ inputs
    calendar = [np.repeat(feature, panel.slots) for feature in (panel.days.weekday, panel.days.day_off)]
    time_of_day = np.arange(panel.length) % panel.slots
    features = np.vstack([linear, own, time_of_day, *calendar, levels[:CLOSEST], levels[smooth][: 2 * CLOSEST]]).T
    trees = Trees(features[measured], (series - linear)[measured], weight[measured], seed, **TREES)
    value = linear + trees.predict(features)
    return np.asarray(value + around(np.clip(series - value, -1, 1), 2 * panel.slots_in(1)))
