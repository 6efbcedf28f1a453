"""What a group's readings tell of each of its sensors: the usual days, the neighbours, and regressions on them.

All values are over their sensor's mean, so that one model serves busy and quiet roads alike, and in single precision,
since a group's years of cells would fill the memory. `inputs.py` makes the model's inputs from them.
"""

from collections.abc import Callable
from copy import copy
from functools import partial

import numpy as np

from imputation.numerics.default_imputer import inputs
from imputation.numerics.default_imputer.inputs import NIGHT_FLOOR
from imputation.numerics.default_imputer.smoothing import around, ridge
from sensors.numerics.basics.arrays import (
    Array,
    Floats,
    Ints,
    Mask,
    known,
    mean,
    median,
    or_zero,
    otherwise,
    window_mean,
)
from sensors.numerics.basics.panel import Panel
from sensors.numerics.usual_days import day_model, peers, profile

NEIGHBOURS, CLOSEST = 15, 4
RIDGE = 0.03
VALUES_RIDGE = RIDGE / 30  # whole values are much alike, and a firmer ridge would flatten their differences
OWN_SHIFT = 0.05  # a sensor may move by this share against the network before that is undone
LEAST_LEVEL = 0.05  # keeps a dead sensor's ratios finite
RECENT_DAYS, ANY_TIME_DAYS = 14, 180  # how far the two means over like days look
LARGEST_SHARED = 0.5  # a larger departure is a fault, and says nothing of which sensors move together
CLOSENESS_POWER = 4  # so that only the best neighbours count as heard
ROBUST_ROUNDS = 2
BY_CELL = ("rough", "usual", "tame", "guess", "smooth", "ripples", "steadying")  # all that `Clues.on_days` must cut
# Places in what `Clues.at` returns.
WHOLE_ESTIMATES, ESTIMATES = len(inputs.RIVALS), len(inputs.RIVALS) + len(inputs.CORRECTIONS)
NOISE_NEARBY = inputs.NAMES.index("noise at this time")
NOISE_OVERALL = inputs.NAMES.index("sensor's noise")


def _by_sensor(function: Callable[..., Floats], *arrays: Array) -> Array:
    """A row at a time, which needs little room beside the result."""
    result = np.empty(arrays[0].shape, np.float32)
    for row, *given in zip(result, *arrays, strict=True):
        row[:] = function(*given)
    return result


def _profiles(panel: Panel, parts: Array, weights: Floats) -> tuple[Array, Array]:
    """Sensors x cells: the plain profile of like days, and the day model's."""
    rough = profile.rough(panel)
    process = day_model.Process(day_model.Curves.of(panel, profile.bent_into_holes(panel, rough)), parts, weights)
    usual = np.array([process.from_other_days(sensor).ravel() for sensor in range(len(rough))], np.float32)
    return rough.reshape(usual.shape).astype(np.float32), usual


class Clues:
    """Arrays are sensors x cells (days x slots, flat), unless they say otherwise."""

    def __init__(self, panel: Panel, parts: Array, weights: Floats) -> None:
        """`parts` and `weights` are from `day_model.likenesses` and `day_model.fit`."""
        self.scale = np.maximum(or_zero(mean(panel.series, axis=1)), 1e-6)  # by sensor
        panel = panel.with_values(panel.series / self.scale[:, None])
        self.rough, self.usual = _profiles(panel, parts, weights)
        self.panel = panel = panel.with_values(panel.values.astype(np.float32))
        hour = panel.slots_in(1)
        self.tame = _by_sensor(lambda series, usual: np.clip(series - usual, -1, 1), panel.series, self.usual)
        # The same with its holes closed, and then smoothed.
        self.guess = _by_sensor(lambda tame: otherwise(tame, around(tame, 2 * hour)), self.tame)
        self.smooth = _by_sensor(lambda guess: window_mean(guess, hour, hour), self.guess)
        self.ripples = _by_sensor(lambda tame: or_zero(tame - around(tame, hour / 2)), self.tame)
        shared = np.where(known(self.tame), np.clip(self.smooth, -LARGEST_SHARED, LARGEST_SHARED), np.nan)
        self.closeness = peers.correlations(shared)  # sensors x sensors

        self._like_days: dict[int, Array] = {}
        others = 1 - np.eye(len(panel.days), dtype=np.float32)
        self.recent, self.any_time = (self.like_days(reach) * others for reach in (RECENT_DAYS, ANY_TIME_DAYS))
        self.steadying = self._steadying()

    @property
    def departure(self) -> Floats:
        return self.panel.series - self.usual

    def _steadying(self) -> Floats:
        """Factors that undo a sensor's own shifts of level, such as a lost lane, but not the network's."""
        slots = self.panel.slots

        def against_any_time(filled: Floats) -> Floats:
            now, always = (
                window_mean(each, slots, slots) for each in (filled, self.on_similar_days(filled, self.any_time))
            )
            return (now + LEAST_LEVEL) / (always + LEAST_LEVEL)

        level = _by_sensor(against_any_time, self.usual + self.guess)
        apart = np.maximum(level / median(level, axis=0).astype(level.dtype), LEAST_LEVEL)
        return np.asarray(np.clip(apart, 1 - OWN_SHIFT, 1 + OWN_SHIFT) / apart)

    def on_days(self, chosen: Mask) -> "Clues":
        """The same, with only these days to read."""
        fewer = copy(self)
        shape = self.panel.values.shape
        fewer.panel = self.panel.on_days(chosen)
        fewer._like_days = {}
        fewer.recent, fewer.any_time = (weights[np.ix_(chosen, chosen)] for weights in (self.recent, self.any_time))
        for name in BY_CELL:
            setattr(fewer, name, getattr(self, name).reshape(shape).compress(chosen, axis=1).reshape(shape[0], -1))
        return fewer

    def at(self, sensor: int, cells: Ints, focus: Floats) -> tuple[Floats, Array]:
        """A first estimate for these cells of the sensor's series, and cells x `inputs.NAMES`.

        `focus` is each day's weight in the regressions.
        """
        by_departures, by_values, heard = self._from_neighbours(sensor, focus)
        view = inputs.View(
            panel=self.panel,
            series=self.panel.series[sensor],
            scale=self.scale[sensor],
            usual=self.usual[sensor],
            rough=self.rough[sensor],
            by_departures=by_departures,
            by_values=by_values,
            heard=heard,
            on_recent_days=partial(self.on_similar_days, weights=self.recent),
            on_any_days=partial(self.on_similar_days, weights=self.any_time),
            from_ripples=partial(self._from_ripples, sensor),
        )
        return view.first_estimate[cells], inputs.table(view, cells)

    def like_days(self, reach: int) -> Array:
        """Days x days: weights for days that are alike, and within about `reach` days."""
        if reach not in self._like_days:
            days = self.panel.days
            self._like_days[reach] = (profile.likeness(days, days) * profile.nearness(days, days, reach)).astype(
                np.float32
            )
        return self._like_days[reach]

    def neighbours(self, sensor: int) -> Ints:
        """The best correlated first."""
        order = np.argsort(-np.abs(self.closeness[sensor]), kind="stable")[:NEIGHBOURS]
        return np.asarray(order[self.closeness[sensor, order] != 0])

    def levels(self, sensors: Ints) -> Floats:
        """Their series with the holes closed, and then the same with smoothed departures."""
        return np.vstack(
            [(self.usual[sensors] + each[sensors]) * self.steadying[sensors] for each in (self.guess, self.smooth)]
        )

    def on_similar_days(self, series: Floats, weights: Array) -> Floats:
        """Means at the same time of day, by days x days weights, for one series or several.

        It is one product in single precision, as much of the time is spent here.
        """
        by_day = series.reshape(-1, len(weights), self.panel.slots)
        both = np.hstack([*or_zero(by_day), *known(by_day)], dtype=np.float32)
        sums, shares = (weights @ both).reshape(len(weights), 2, len(by_day), -1).transpose(1, 2, 0, 3)
        return np.asarray((sums / np.maximum(shares, 1e-30)).reshape(series.shape), series.dtype)

    def _from_neighbours(self, sensor: int, focus: Floats) -> tuple[Floats, Floats, Floats]:
        """Regressions on the neighbours' departures and on their values, and how much of them was measured."""
        usual = self.usual[sensor]
        if not len(neighbours := self.neighbours(sensor)):
            return usual, usual, np.zeros(len(usual))
        say = self.closeness[sensor, neighbours] ** CLOSENESS_POWER
        heard = say @ known(self.tame[neighbours]) / say.sum()
        # Roads change, so the days around the sensor's gaps count for more.
        cell_focus = (heard + 1e-3) * np.repeat(focus, self.panel.slots)
        moved, weight = self._robust_fit(self._departures_of(neighbours, usual), self.tame[sensor], cell_focus)
        levels = np.vstack([self.levels(neighbours), np.ones_like(usual)])
        by_values = ridge(levels, self.panel.series[sensor], weight, VALUES_RIDGE) @ levels
        return usual + moved, by_values, heard

    def _departures_of(self, neighbours: Ints, usual: Floats) -> Floats:
        """Features x cells: as they are and smoothed, and the closest ones' a cell away and scaled to `usual`."""
        closest = self.guess[neighbours[:CLOSEST]]
        close = neighbours[: 2 * CLOSEST]
        in_proportion = self.smooth[close] / (self.usual[close] + NIGHT_FLOOR) * (usual + NIGHT_FLOOR)
        earlier = np.roll(closest, 1, axis=1)
        later = np.roll(closest, -1, axis=1)
        return np.vstack([self.guess[neighbours], self.smooth[neighbours], earlier, later, in_proportion])

    def _robust_fit(self, features: Floats, target: Floats, focus: Floats) -> tuple[Floats, Floats]:
        """The fitted series, and the cells' weights, which fall on days that fit badly."""
        weight = focus
        half_a_day = self.panel.slots // 2
        for _ in range(ROBUST_ROUNDS):
            fitted = ridge(features, target, weight, RIDGE) @ features
            squares = or_zero(target - fitted) ** 2
            weight = focus / (1 + window_mean(squares, half_a_day, half_a_day) / (2 * squares.mean() + 1e-9))
        return fitted, weight

    def _from_ripples(self, sensor: int, unexplained: Floats) -> Floats:
        if not len(neighbours := self.neighbours(sensor)):
            return np.zeros(len(unexplained))
        ripples = self.ripples[neighbours]
        return np.asarray(ridge(ripples, unexplained, np.ones(len(unexplained)), RIDGE) @ ripples)
