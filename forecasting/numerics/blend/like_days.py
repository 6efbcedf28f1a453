"""Forecasts from averages of like days. Values are sensors x days x slots, with the holes closed."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from forecasting.numerics.blend.cases import Case
from sensors.numerics.basics.arrays import Floats, Ints, Mask, known, mean, median, or_zero, otherwise, ratio
from sensors.numerics.quality.steady.week import running_median
from sensors.numerics.time.calendar import Days
from sensors.numerics.time.years import DAYS_IN_52_WEEKS, DAYS_IN_YEAR
from sensors.numerics.usual_days import profile

SEASON_DAYS, RECENT_DAYS = 7, 21  # over which a like day's weight falls to a third: in the year, and in age
OLDER_YEAR = 0.6  # a year's weight against the next one's
HOLIDAY_REACH, FEAST_REACH = 3, 4  # days: near any holiday, and near the same one
SAME_FEAST, UNLIKE, ANY_DAY = 2, 0.3, 0.0005
RECENT_WEEKS = 4
WHOLE_YEAR = 0.8  # of its days
DRIFT_DAYS, FEWEST_DRIFT_DAYS, OLD_DAYS = 90, 28, 180
LARGEST_DRIFT = 0.15  # as a logarithm; a larger change since last year is one that the survey has already taken out


@dataclass(frozen=True)
class Past:
    """The days that are learnt from, arranged once for all the cases."""

    days: Days  # all of them
    rows: Ints  # the places among them of those that have `curves`
    curves: Floats  # rows x sensors x slots
    present: Mask  # by day: it has curves, and some sensor had a reading
    levels: Floats  # sensors x days: their means, or NaN where not `present`

    @classmethod
    def of(cls, filled: Floats, measured: Mask, days: Days, chosen: Mask) -> "Past":
        """`filled` and `measured` have only the `chosen` days."""
        rows = np.flatnonzero(chosen)
        levels = np.full((len(filled), len(days)), np.nan)
        levels[:, rows[measured]] = filled.mean(axis=2)[:, measured]
        curves = np.ascontiguousarray(filled.transpose(1, 0, 2))
        return cls(days, rows, curves, np.isin(np.arange(len(days)), rows[measured]), levels)


class LikeDays:
    def __init__(self, past: Past, case: Case) -> None:
        self.past, self.present = past.days[: case.seen], past.present[: case.seen]
        self.levels = past.levels[:, : case.seen]
        self.rows = past.rows[past.rows < case.seen]
        self.curves = past.curves[: len(self.rows)]
        self.ahead, self.age = case.days, self.past.number[-1] - self.past.number
        self.near_holiday = np.abs(self.past.holiday_offset) <= HOLIDAY_REACH
        ordinary = np.where(
            np.equal.outer(np.abs(self.ahead.holiday_offset) <= HOLIDAY_REACH, self.near_holiday), 1, UNLIKE
        )
        self.alike = profile.likeness(self.ahead, self.past) * ordinary * (self.present + 1e-12)

    def of_earlier_years(self) -> Floats:
        """Days at the same time of the year or the same place beside a holiday, brought to this year's level."""
        weights = self._in_season
        old_share = weights @ (self.age > OLD_DAYS) / weights.sum(axis=1)
        return np.asarray(self._mean(weights) * np.exp(np.outer(self._drift(), old_share))[..., None])

    def usual_year(self) -> Floats:
        """Sensors x days: the same days' mean slot, with every year brought to the last one's level.

        NaN until a whole year has been seen.
        """
        if self.present[-DAYS_IN_52_WEEKS:].sum() < WHOLE_YEAR * DAYS_IN_52_WEEKS:
            return np.full((len(self.levels), len(self.ahead)), np.nan)
        levels = self.levels.copy()
        for end in range(levels.shape[1] - DAYS_IN_52_WEEKS, 0, -DAYS_IN_52_WEEKS):
            year = slice(max(end - DAYS_IN_52_WEEKS, 0), end)
            following = levels[:, year.start + DAYS_IN_52_WEEKS : end + DAYS_IN_52_WEEKS]
            both = known(levels[:, year] + following)
            sums = (np.where(both, each, 0).sum(axis=1) for each in (following, levels[:, year]))
            levels[:, year] *= otherwise(ratio(*sums), 1)[:, None]
        return ratio(or_zero(levels) @ self._in_season.T, known(levels) @ self._in_season.T)

    @cached_property
    def known_feasts(self) -> Mask:
        """By day ahead: holidays that earlier years have shown."""
        seen = set(self.past.nearest_holiday[(self.past.holiday > 0) & self.present])
        return np.asarray((self.ahead.holiday > 0) & np.isin(self.ahead.nearest_holiday, list(seen)))

    @cached_property
    def _in_season(self) -> Floats:
        """Days ahead x past days."""
        past, ahead = self.past, self.ahead
        apart = np.abs(ahead.day_of_year[:, None] - past.day_of_year)
        season = np.exp(-np.minimum(apart, DAYS_IN_YEAR - apart) / SEASON_DAYS) * OLDER_YEAR ** (
            self.age / DAYS_IN_YEAR
        )
        feast = (ahead.nearest_holiday[:, None] == past.nearest_holiday) & (
            ahead.holiday_offset[:, None] == past.holiday_offset
        )
        feast = feast * (np.abs(ahead.holiday_offset) <= FEAST_REACH)[:, None]
        feast = feast * np.exp(-np.abs(ahead.festival_day[:, None] - past.festival_day))
        return np.asarray(self.alike * (season + SAME_FEAST * feast + ANY_DAY))

    def of_recent_weeks(self) -> tuple[Floats, Floats]:
        """A mean of recent like days, and the median of the last four such weekdays; both moved with the season."""
        same = np.where(np.equal.outer(self.ahead.acts_as, self.past.acts_as), 1, UNLIKE)
        weights = self.alike * same * (np.exp(-self.age / RECENT_DAYS) + 1e-4)
        lately = self._mean(weights) * self._season(weights)
        medians = np.empty((len(self.levels), 7, self.curves.shape[2]))
        plain = self.present & (np.abs(self.past.holiday_offset) > 1)
        latest = np.zeros((7, len(plain)))
        for weekday in range(7):
            rows = np.flatnonzero((self.past.acts_as == weekday) & plain)[-RECENT_WEEKS:]
            medians[:, weekday] = median(self.curves[np.searchsorted(self.rows, rows)], axis=0)
            latest[weekday, rows] = 1
        moved = medians[:, self.ahead.acts_as] * self._season(latest[self.ahead.acts_as])
        return lately, otherwise(np.where((np.abs(self.ahead.holiday_offset) > 1)[:, None], moved, np.nan), lately)

    def _mean(self, weights: Floats) -> Floats:
        shares = weights[:, self.rows] / weights.sum(axis=1, keepdims=True)
        return np.tensordot(shares, self.curves, 1).transpose(1, 0, 2)

    def _drift(self) -> Floats:
        """By sensor: the log ratio of its last months to the same ones a year before."""
        change = np.log(
            np.maximum(self.levels[:, DAYS_IN_52_WEEKS:], 1e-9) / np.maximum(self.levels[:, :-DAYS_IN_52_WEEKS], 1e-9)
        )[:, -DRIFT_DAYS:]
        return np.where(
            known(change).sum(axis=1) >= FEWEST_DRIFT_DAYS, median(change).clip(-LARGEST_DRIFT, LARGEST_DRIFT), 0
        )

    @cached_property
    def _index(self) -> Floats:
        """By past day: the group's level, smoothed."""
        return running_median(mean(ratio(self.levels, mean(self.levels, axis=1)[:, None]), axis=0), SEASON_DAYS)

    def _season(self, weights: Floats) -> Floats:
        """Days ahead x 1: how the group moved in earlier years, from the weighted days' time of year to each one's."""
        index = self._index
        seen = len(self._index)

        def in_earlier_year(rows: Ints, further: int) -> Floats:
            rows = rows - DAYS_IN_52_WEEKS * (np.maximum((rows - seen) // DAYS_IN_52_WEEKS + 1, 1) + further)
            return np.where(rows >= 0, index[np.maximum(rows, 0)], np.nan)

        moves = []
        for further in (0, 1):
            then = in_earlier_year(np.arange(seen), further)
            covered = weights @ known(then)
            recent = np.where(2 * covered > weights.sum(axis=1), ratio(weights @ or_zero(then), covered), np.nan)
            moves.append(ratio(in_earlier_year(self.ahead.number - self.past.number[0], further), recent))
        return otherwise(np.clip(mean(np.array(moves), axis=0), UNLIKE, 1 / UNLIKE), 1)[:, None]
