"""A sensor's own model for gaps of over a week, which are too few for the network's model to learn from.

The sensor and its neighbours are all measured from their profiles over the same days, those that the
sensor has. Whatever moved the neighbours during the gap, the season or growth, then carries over.
"""

import numpy as np

from imputation.numerics.clues import CLOSEST, RIDGE, Clues, around, ridge
from imputation.numerics.trees import Trees
from sensors.numerics.arrays import Floats, Ints, known

FEWEST_DAYS = 14
TREES = {"max_iter": 40, "learning_rate": 0.12, "max_leaf_nodes": 16, "min_samples_leaf": 60, "max_features": 0.4}


def estimate(clues: Clues, sensor: int, cells: Ints, focus: Floats, seed: int) -> Floats | None:
    """For these cells, over the sensor's mean; None without neighbours, or with too few readings."""
    panel, series, neighbours = clues.panel, clues.panel.series[sensor], clues.neighbours(sensor)
    measured = known(series)
    if not len(neighbours) or measured.sum() < FEWEST_DAYS * panel.slots:
        return None
    levels, weight = clues.levels(neighbours), np.repeat(focus, panel.slots)
    profiles = clues.on_similar_days(np.where(measured, np.vstack([series, levels]), np.nan), clues.any_time)
    own, theirs = profiles[0], profiles[1:]
    departures, smooth = levels - theirs, slice(len(neighbours), None)
    inputs = np.vstack([departures, departures[smooth] / (np.abs(theirs[smooth]) + 0.2) * (own + 0.2)])
    linear = own + ridge(inputs, series - own, weight, RIDGE) @ inputs
    calendar = [np.repeat(feature, panel.slots) for feature in (panel.days.weekday, panel.days.day_off)]
    time_of_day = np.arange(panel.length) % panel.slots
    features = np.vstack([linear, own, time_of_day, *calendar, levels[:CLOSEST], levels[smooth][: 2 * CLOSEST]]).T
    trees = Trees(features[measured], (series - linear)[measured], weight[measured], seed, **TREES)
    value = linear + trees.predict(features)
    return np.asarray(value + around(np.clip(series - value, -1, 1), 2 * panel.slots_in(1)))[cells]
