"""The ways in which two days can be alike, by name. Each is from 0 to 1, and the day model learns its weight."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sensors.numerics.basics.arrays import Array, Mask
from sensors.numerics.time.calendar import Days
from sensors.numerics.time.years import MEAN_DAYS_IN_YEAR

FADED = 30  # e to the minus this is as good as 0; far smaller numbers slow a processor down many times
FESTIVAL_DAYS = 2  # days this far apart in a long festival are about a third alike


@dataclass(frozen=True)
class Pairs:
    """Every day of `first` with every day of `second`. Arrays are first x second."""

    first: Days
    second: Days

    def same(self, feature: str) -> Array:
        values = np.concatenate([getattr(self.first, feature), getattr(self.second, feature)])
        codes = np.unique(values, return_inverse=True)[1]
        return np.asarray(codes[: len(self.first), None] == codes[None, len(self.first) :])

    def apart(self, feature: str) -> Array:
        differences = getattr(self.first, feature)[:, None] - getattr(self.second, feature)[None, :]
        return np.asarray(np.abs(differences), np.float32)

    def both(self, holds: Callable[[Days], Mask]) -> Array:
        return np.outer(holds(self.first), holds(self.second))

    @cached_property
    def same_type(self) -> Array:
        """Both working days, or both days off."""
        return self.same("day_off")

    @cached_property
    def same_weekday(self) -> Array:
        return self.same("acts_as")

    @cached_property
    def near_holidays(self) -> Array:
        return self.both(lambda days: days.nearest_holiday != "")

    @cached_property
    def near_same_holiday(self) -> Array:
        return np.asarray(self.near_holidays & self.same("nearest_holiday"))

    @cached_property
    def offsets_apart(self) -> Array:
        """In their places before or after a holiday."""
        return self.apart("holiday_offset")

    @cached_property
    def days_apart(self) -> Array:
        return self.apart("number")

    @cached_property
    def season_apart(self) -> Array:
        """In days, along the chord of the year's circle, which keeps the covariance valid."""
        return np.asarray(np.sin(np.pi * self.apart("day_of_year") / MEAN_DAYS_IN_YEAR) * (MEAN_DAYS_IN_YEAR / np.pi))


def _fading(apart: Array, days: float) -> Array:
    return np.asarray(np.exp(-np.minimum(apart / days, FADED)))


def _day_of_same_holiday(pairs: Pairs) -> Array:
    same_place = pairs.near_same_holiday & (pairs.offsets_apart == 0)
    return np.asarray(same_place * _fading(pairs.apart("festival_day"), FESTIVAL_DAYS))


# The spans in days are steps of a ladder. The fitted weights choose among them, so none needs to be exact.
LIKENESSES: dict[str, Callable[[Pairs], Array]] = {
    "type of day": lambda pairs: pairs.same_type,
    "weekday": lambda pairs: pairs.same_weekday,
    "type of the next day": lambda pairs: pairs.same_type & pairs.same("before_day_off"),
    "type of the day before": lambda pairs: pairs.same_type & pairs.same("after_day_off"),
    "bridge day": lambda pairs: pairs.both(lambda days: days.bridge),
    "school holiday": lambda pairs: pairs.same_type & pairs.both(lambda days: days.school_holiday),
    "event": lambda pairs: pairs.same("event") & pairs.both(lambda days: days.event != ""),
    "place beside any holiday": lambda pairs: pairs.near_holidays & pairs.same_type & (pairs.offsets_apart == 0),
    "place beside the same holiday": _day_of_same_holiday,
    "near the same holiday": lambda pairs: (
        (pairs.near_same_holiday & pairs.same_type) * _fading(pairs.offsets_apart, 3)
    ),
    "date": lambda pairs: pairs.same("month") & pairs.same("day_of_month"),
    "week of the year": lambda pairs: pairs.same_type * _fading(pairs.season_apart, 6),
    "month of the year": lambda pairs: _fading(pairs.season_apart, 30),
    "weekday in that month": lambda pairs: pairs.same_weekday * _fading(pairs.season_apart, 30),
    "within days": lambda pairs: _fading(pairs.days_apart, 2),
    "within weeks": lambda pairs: pairs.same_type * _fading(pairs.days_apart, 14),
    "within months": lambda pairs: _fading(pairs.days_apart, 90),
    "weekday within months": lambda pairs: pairs.same_weekday * _fading(pairs.days_apart, 200),
    "within years": lambda pairs: _fading(pairs.days_apart, 1500),
}


def place_of(name: str) -> int:
    return list(LIKENESSES).index(name)
