"""The past days that are most like a coming one, and the quick forecast that they give."""

from dataclasses import dataclass

import numpy as np

from sensors.numerics.basics.arrays import Floats, Ints, known, median, otherwise, quantile
from sensors.numerics.time.calendar import Days
from sensors.numerics.time.years import DAYS_IN_52_WEEKS, DAYS_IN_YEAR

LIKE_DAYS = 6
# A day's distance from another is in days of the season. These say what other differences are worth.
A_YEAR_OLDER, OTHER_SCHOOL_TERM, OTHER_WEEKDAY, OTHER_KIND_OF_DAY = 10, 30, 200, 1000
SEASON_REACH, NEARLY_AS_LIKE = 60, 100  # further out, every season is as unlike; and how much further a day may be
RECENT_DAYS, FEWEST_PAIRS = 56, 7
TRIALS, FEWEST_TRIALS = 40, 12
UNTESTED_ERROR, LEAST_ERROR = 0.3, 0.08
COVERED = 0.9


@dataclass(frozen=True)
class Past:
    hours: Floats  # days x 24, with NaN from the origin on
    days: Days  # as many, which reach to the last day that is asked for

    def like(self, day: int, origin: int) -> Ints:
        """Whole days before both."""
        days = self.days
        rows = np.flatnonzero(known(self.hours[: min(day, origin)]).all(axis=1))
        season = np.abs((rows - day + DAYS_IN_YEAR // 2) % DAYS_IN_YEAR - DAYS_IN_YEAR // 2)
        apart = np.minimum(season, SEASON_REACH) + A_YEAR_OLDER * (day - rows) / DAYS_IN_YEAR
        apart += np.where(days.school_holiday[rows] != days.school_holiday[day], OTHER_SCHOOL_TERM, 0)
        apart += np.where(days.acts_as[rows] != days.acts_as[day], OTHER_WEEKDAY, 0)
        for kind in (days.day_off, days.holiday > 0, days.bridge, days.event):
            apart += np.where(kind[rows] != kind[day], OTHER_KIND_OF_DAY, 0)
        if days.holiday[day]:
            apart += np.where(days.nearest_holiday[rows] != days.nearest_holiday[day], OTHER_WEEKDAY, 0)
        order = np.argsort(apart, kind="stable")[:LIKE_DAYS]
        return np.sort(rows[order[apart[order] <= apart.min(initial=np.inf) + NEARLY_AS_LIKE]])

    def value(self, day: int, origin: int) -> Floats:
        """24 hours: the like days' median, each raised by what the road has gained since its year."""
        if not len(rows := self.like(day, origin)):
            return np.full(24, np.nan)
        return median(self.hours[rows] * np.array([[self._gain(row, origin)] for row in rows]), axis=0)

    def _gain(self, row: int, origin: int) -> float:
        back = round((origin - row) / DAYS_IN_52_WEEKS) * DAYS_IN_52_WEEKS
        recent = np.arange(max(origin - RECENT_DAYS, back), origin)
        now, then = (self.hours[rows].sum(axis=1) for rows in (recent, recent - back))
        both = (now > 0) & (then > 0)
        return float(np.median(now[both] / then[both])) if both.sum() >= FEWEST_PAIRS else 1

    def errors(self, lead: int, origin: int) -> tuple[Floats, float]:
        """Half of the 90% band, as a share: by hour, and of the day. From the same forecast at earlier origins."""
        whole = np.flatnonzero(known(self.hours[:origin]).all(axis=1))
        lead = min(lead, len(whole) // 2)
        tried = whole[whole > whole[0] + lead + 7][-DAYS_IN_YEAR:] if len(whole) else whole
        tried = tried[:: len(tried) // TRIALS + 1]
        if len(tried) < FEWEST_TRIALS:
            return np.full(24, 2 * UNTESTED_ERROR), UNTESTED_ERROR
        values = np.array([self.value(day, day - lead) for day in tried])
        by_hour = quantile(np.abs(self.hours[tried] - values) / np.maximum(values, 1), COVERED, axis=0)
        of_day = quantile(np.abs(self.hours[tried].sum(axis=1) / np.maximum(values.sum(axis=1), 1) - 1), COVERED)
        return np.maximum(otherwise(by_hour, 2 * UNTESTED_ERROR), LEAST_ERROR), max(
            float(otherwise(of_day, UNTESTED_ERROR)), LEAST_ERROR
        )
