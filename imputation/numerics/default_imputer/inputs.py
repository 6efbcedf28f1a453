"""The inputs of the default imputer, by name. To add one, add a line to one of the three tables at the end.

An input is a function from a `View` of one sensor to a value for every cell of its series. It is read only at cells
that are missing or hidden, and NaN counts as 0. Stored models are trained again when this code changes.

At night the panel's days are a selection, so find a distant day by `view.panel.days.number`, and not by its place.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from imputation.numerics.default_imputer.smoothing import around, faded
from sensors.numerics.basics.arrays import Array, Floats, Ints, interpolate, mean, nearest_known, or_zero, window_mean
from sensors.numerics.basics.panel import Panel

MEMORY_HOURS = (0.3, 1, 4, 24, 240)
FIRST_ESTIMATE_HOURS = 2  # the memory with which it is bent to the gap's edges
NIGHT_FLOOR = 0.2  # added to a value before dividing by it, so that an empty night gives no wild ratio


@dataclass(frozen=True)
class View:
    """One sensor. Arrays are by cell (days x slots, flat), and values are over the sensor's mean."""

    panel: Panel  # the whole group
    series: Floats  # NaN where missing or hidden
    scale: float  # the sensor's mean, in the panel's unit
    usual: Floats  # by the day model, from the other days
    rough: Floats  # the plain profile of like days
    by_departures: Floats  # `usual`, moved by a regression on the neighbours' departures from theirs
    by_values: Floats  # a regression on the neighbours' values
    heard: Floats  # the share of the neighbours that was measured, weighted by closeness
    on_recent_days: Callable[[Floats], Floats]  # a series' mean at the same time on other like days, near this one
    on_any_days: Callable[[Floats], Floats]  # the same, near or far
    from_ripples: Callable[[Floats], Floats]  # a regression of a series on the neighbours' quickest changes

    @property
    def hour(self) -> int:
        """In cells."""
        return self.panel.slots_in(1)

    @cached_property
    def cells(self) -> Ints:
        return np.arange(self.panel.length)

    def missed_by(self, estimate: Floats) -> Floats:
        """Held within the sensor's mean, so that one wild reading teaches little."""
        return np.clip(self.series - estimate, -1, 1)

    @cached_property
    def miss(self) -> Floats:
        return self.missed_by(self.by_departures)

    @cached_property
    def first_estimate(self) -> Floats:
        """What the model learns to correct."""
        return self.by_departures + around(self.miss, FIRST_ESTIMATE_HOURS * self.hour)

    @cached_property
    def bend(self) -> Floats:
        """The part of `miss` that the first estimate has made up for already."""
        return self.first_estimate - self.by_departures

    @cached_property
    def by_values_and_habit(self) -> Floats:
        return self.by_values + self.on_any_days(self.missed_by(self.by_values))

    @cached_property
    def smooth_miss(self) -> Floats:
        """Over an hour on each side, and 0 where unknown. One cell's miss is mostly counting noise."""
        return or_zero(window_mean(self.miss, self.hour, self.hour))

    @cached_property
    def edges(self) -> dict[str, Ints]:
        """The nearest cell with a reading on each side."""
        before, after = nearest_known(self.series)
        return {"before": before, "after": after}

    def by_cell(self, by_day: Array) -> Array:
        return np.repeat(by_day, self.panel.slots)


Input = Callable[[View], Array]


def _miss_nearby(hours: float, view: View) -> Floats:
    return around(view.miss, max(hours * 60 / view.panel.minutes, 0.5)) - view.bend


def _by_values_bent(hours: int, view: View) -> Floats:
    estimate = view.by_values_and_habit
    return estimate + around(view.missed_by(estimate), hours * view.hour) - view.first_estimate


def _share_missed_nearby(hours: int, view: View) -> Floats:
    size = np.maximum(view.by_departures, 0) + NIGHT_FLOOR
    return around(view.miss / size, hours * view.hour) * size - view.bend


def _size_of_misses_nearby(view: View) -> Floats:
    sums, weights = faded(np.abs(view.miss), 24 * view.hour)
    return sums / (weights + 1e-9)


def _minutes_to_edge(side: str, view: View) -> Array:
    return np.asarray(np.abs(view.edges[side] - view.cells) * view.panel.minutes)


def _miss_at_edge(side: str, view: View) -> Floats:
    return np.asarray(view.miss[np.clip(view.edges[side], 0, view.panel.length - 1)] - view.bend)


def _minutes_to_nearer_edge(view: View) -> Array:
    return np.asarray(
        np.minimum(view.cells - view.edges["before"], view.edges["after"] - view.cells) * view.panel.minutes
    )


# Whole estimates of the value. They are blended linearly, and the trees see how far each is from the blend.
RIVALS: dict[str, Input] = {
    "usual": lambda view: view.usual,
    "profile": lambda view: view.rough,
    "by neighbours' departures": lambda view: view.by_departures,
    "by neighbours' values": lambda view: view.by_values,
    "by values and recent habit": lambda view: view.by_values + view.on_recent_days(view.missed_by(view.by_values)),
    "by values and habit": lambda view: view.by_values_and_habit,
}
# Amounts that might be added to the first estimate. They are blended linearly too. One that is read off the
# gap's edges is given less `view.bend`, since the first estimate has that much of it already.
CORRECTIONS: dict[str, Input] = {
    "miss on recent like days": lambda view: view.on_recent_days(view.miss),
    "miss on all like days": lambda view: view.on_any_days(view.miss),
    **{f"miss within {hours} h": partial(_miss_nearby, hours) for hours in MEMORY_HOURS},
    "by values, bent over 1 h": partial(_by_values_bent, 1),
    "share missed within 3 h": partial(_share_missed_nearby, 3),
    "by values, bent over 12 h": partial(_by_values_bent, 12),
    "share missed within 36 h": partial(_share_missed_nearby, 36),
    "straight line": lambda view: interpolate(view.series) - view.first_estimate,
    "miss a day earlier": lambda view: np.pad(view.smooth_miss, (view.panel.slots, 0))[: view.panel.length],
    "miss a day later": lambda view: np.pad(view.smooth_miss, (0, view.panel.slots))[view.panel.slots :],
    "above the mean": lambda view: view.first_estimate - 1,
    "neighbours' ripples": lambda view: view.from_ripples(view.miss - around(view.miss, view.hour / 2)),
}
# Anything else, in any unit. Only the trees see these.
CONTEXT: dict[str, Input] = {
    "neighbours heard": lambda view: view.heard,
    "noise at this time": lambda view: np.sqrt(view.on_recent_days(view.miss**2)),
    "size of misses nearby": _size_of_misses_nearby,
    "minutes since a reading": partial(_minutes_to_edge, "before"),
    "miss at the last reading": partial(_miss_at_edge, "before"),
    "minutes until a reading": partial(_minutes_to_edge, "after"),
    "miss at the next reading": partial(_miss_at_edge, "after"),
    "minutes to the nearer reading": _minutes_to_nearer_edge,
    "slope of the usual": lambda view: np.gradient(view.usual) if view.panel.length > 1 else view.usual,
    "minute of the day": lambda view: view.cells % view.panel.slots * view.panel.minutes,
    "day off": lambda view: view.by_cell(view.panel.days.day_off),
    "days from a holiday": lambda view: view.by_cell(view.panel.days.holiday_offset),
    "weekday": lambda view: view.by_cell(view.panel.days.weekday),
    "sensor's mean": lambda view: np.full(view.panel.length, view.scale),
    "sensor's noise": lambda view: np.full(view.panel.length, np.sqrt(or_zero(mean(view.miss**2)))),
}
NAMES = [*RIVALS, *CORRECTIONS, *CONTEXT]


def table(view: View, cells: Ints) -> Array:
    """Cells x NAMES. The rivals are given less the first estimate."""
    columns = [(rival(view) - view.first_estimate)[cells] for rival in RIVALS.values()]
    columns += [each(view)[cells] for each in (CORRECTIONS | CONTEXT).values()]
    return or_zero(np.array(columns, np.float32).T)
