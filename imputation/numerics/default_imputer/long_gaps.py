"""A sensor's own models for gaps of over a week, which are too few for the network's model to learn from.

The sensor and its neighbours are all measured from their profiles over the same days, those that the
sensor has. Whatever moved the neighbours during the gap, the season or growth, then carries over.
Values are over their sensor's mean, as in `Clues`.
"""

import numpy as np

from imputation.numerics.default_imputer.clues import CLOSEST, LEAST_LEVEL, RIDGE, Clues
from imputation.numerics.default_imputer.inputs import NIGHT_FLOOR
from imputation.numerics.default_imputer.smoothing import around, ridge
from imputation.numerics.default_imputer.trees import Trees
from sensors.numerics.basics.arrays import (
    Array,
    Floats,
    Ints,
    known,
    median,
    or_zero,
    run_lengths,
    window_mean,
    window_sum,
)
from sensors.numerics.basics.panel import Panel

FEWEST_DAYS = 14
EQUAL_DAYS = 90  # in a longer gap, the sensor's own model sets more than half of the level
LEEWAY = 0.1  # how far the network's model may differ from the sensor's in a week's level
TREES = {"max_iter": 40, "learning_rate": 0.12, "max_leaf_nodes": 16, "min_samples_leaf": 60, "max_features": 0.4}
QUIET = 0.1  # added to both sides of a ratio, so that the night gives no wild one
PROFILE_DAYS, FIT_DAYS, HABIT_DAYS, EDGE_DAYS = 90, 45, 21, 5  # how far from the gap each step looks
LARGEST_SHARE = 0.3  # a departure beyond this is an incident, and teaches nothing more
RATIO_RIDGE, ROBUST_ROUNDS, SMALL_ERROR = 0.1, 3, 0.05


def improved(
    value: Floats, clues: Clues, sensor: int, cells: Ints, focus: Floats, seed: int, quick: bool = False
) -> Floats:
    """The network model's values for these cells, mixed with those of the sensor's two own models.

    With `quick`, the trees are not trained.
    """
    slots = clues.panel.slots
    measured = known(clues.panel.series[sensor])
    if not len(clues.neighbours(sensor)) or measured.sum() < FEWEST_DAYS * slots:
        return value

    def weekly(values: Floats) -> Floats:
        return np.asarray(np.abs(window_mean(values, 3 * slots, 3 * slots)) + SMALL_ERROR)

    by_ratios = _by_ratios(clues, sensor, cells)[cells]
    by_trees = by_ratios if quick else _by_trees(clues, sensor, cells, focus, seed)
    # The network's model cannot see a lasting change, which its neighbours' usual days absorb.
    own_level = weekly(by_ratios)
    level = np.clip(weekly(value), own_level * (1 - LEEWAY), own_level * (1 + LEEWAY))
    days = run_lengths(~measured)[cells] / slots
    level += np.maximum(days / (days + EQUAL_DAYS), 0.5) * (own_level - level)
    # The trees know the day's shape well, but learn from too long ago to know its level.
    shape = (value + by_ratios + by_trees) / 3
    return np.asarray(shape * level / weekly(shape))


def _by_ratios(clues: Clues, sensor: int, cells: Ints) -> Floats:
    """The sensor's profile, times the neighbours' ratios to theirs, weighted as the weeks around the gaps suggest."""
    panel = clues.panel
    series = clues.panel.series[sensor]
    neighbours = clues.neighbours(sensor)
    hour = panel.slots_in(1)
    near = {reach: clues.like_days(reach) for reach in (PROFILE_DAYS, FIT_DAYS, HABIT_DAYS)}
    together = np.where(known(series), np.vstack([series, clues.usual[neighbours] + clues.guess[neighbours]]), np.nan)
    profiles = np.maximum(clues.on_similar_days(together, near[PROFILE_DAYS]), 0) + QUIET
    ratios = np.log((panel.series[neighbours].clip(0) + QUIET) / profiles[1:])
    shared = or_zero(median(ratios, axis=0))
    apart = or_zero(np.clip(ratios - shared, -LARGEST_SHARE, LARGEST_SHARE))
    base = profiles[0] * np.exp(shared)
    # A change that all share for weeks is taken over in full; only the swings about it are weighed.
    swings = shared - window_mean(shared, EDGE_DAYS * panel.slots, EDGE_DAYS * panel.slots)
    quick = np.vstack([apart, swings])
    inputs = base * np.vstack(
        [quick, window_mean(quick, 2 * hour, 2 * hour), window_mean(swings, panel.slots, panel.slots)]
    )
    closeness = near[FIT_DAYS][np.unique(cells // panel.slots)].mean(axis=0)
    weight = focus = np.repeat(QUIET + closeness / closeness.max(), panel.slots)
    for _ in range(ROBUST_ROUNDS):
        value = base - QUIET + ridge(inputs, series - base + QUIET, weight, RATIO_RIDGE) @ inputs
        weight = focus / (np.abs(or_zero(series - value)) + SMALL_ERROR)
    return _bent_to_readings(value, series, near[HABIT_DAYS], panel)


def _bent_to_readings(value: Floats, series: Floats, like_days: Array, panel: Panel) -> Floats:
    """By the share that it misses on like days nearby (days x days weights), and then at the gap's edges."""
    hour = panel.slots_in(1)
    size = np.abs(value) + 2 * QUIET
    missed = np.clip((series - value) / size, -LARGEST_SHARE, LARGEST_SHARE).reshape(-1, panel.slots)
    habit = like_days @ or_zero(missed) / (like_days @ known(missed) + QUIET)
    value = value + size * window_mean(habit, hour // 2, hour // 2).ravel()
    return np.asarray(value + size * around(np.clip((series - value) / size, -0.5, 0.5), EDGE_DAYS * panel.slots))


def _by_trees(clues: Clues, sensor: int, cells: Ints, focus: Floats, seed: int) -> Floats:
    """A regression on the neighbours' departures from their profiles, corrected by boosted trees. At the cells."""
    panel = clues.panel
    series = clues.panel.series[sensor]
    neighbours = clues.neighbours(sensor)
    measured = known(series)
    levels = clues.levels(neighbours)
    weight = np.repeat(focus, panel.slots)
    profiles = clues.on_similar_days(np.where(measured, np.vstack([series, levels]), np.nan), clues.any_time)
    own = profiles[0]
    theirs = profiles[1:]
    smooth = slice(len(neighbours), None)
    # A change that all share is taken over in full, unless the sensor's own past says otherwise.
    now, usually = (
        np.abs(window_mean(each[smooth], panel.slots // 2, panel.slots // 2)) + LEAST_LEVEL for each in (levels, theirs)
    )
    shared = np.median(now / usually, axis=0).astype(own.dtype)
    own, theirs = own * shared, theirs * shared
    departures = levels - theirs
    in_proportion = departures[smooth] / (np.abs(theirs[smooth]) + NIGHT_FLOOR) * (own + NIGHT_FLOOR)
    inputs = np.vstack([departures, in_proportion, own * (shared - 1)])
    linear = own + ridge(inputs, series - own, weight, RIDGE) @ inputs
    calendar = [np.repeat(feature, panel.slots) for feature in (panel.days.weekday, panel.days.day_off)]
    time_of_day = np.arange(panel.length) % panel.slots
    features = np.vstack([linear, own, time_of_day, *calendar, levels[:CLOSEST], levels[smooth][: 2 * CLOSEST]]).T
    trees = Trees(features[measured], (series - linear)[measured], weight[measured], seed, **TREES)
    # Readings more than two days away have no say in the bend at the gap's edges.
    value = np.full(panel.length, np.nan)
    reach = 2 * panel.slots
    near = window_sum(np.bincount(cells, minlength=panel.length), reach, reach) > 0
    value[near] = linear[near] + trees.predict(features[near])
    return np.asarray(value + around(np.clip(series - value, -1, 1), 2 * panel.slots_in(1)))[cells]
