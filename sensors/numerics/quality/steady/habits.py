"""The parts of a survey that a few more days hardly change."""

from dataclasses import dataclass, replace

import numpy as np

from sensors.numerics.basics.arrays import Floats, Ints, known
from sensors.numerics.quality.steady.changes import Change
from sensors.numerics.time.years import DAYS_IN_YEAR

MOST_NEW = 0.1  # of any sensor's measured days may be later than its habits


@dataclass(frozen=True)
class Habits:
    """As in `Survey`, for the days up to a refit."""

    week: Floats  # sensors x 7 x 24
    late: Ints  # sensors x days, in hours
    feed_late: Ints  # by day
    season: Floats  # sensors x days
    network_season: Floats  # by day
    shapes: list[list[Change]]  # by sensor

    def carried_on(self, day_count: int) -> "Habits":
        """Over so many days: clocks and shapes stay as they were at the end, and seasons come round again."""
        end = len(self.feed_late)
        day = np.arange(day_count)
        latest = np.minimum(day, end - 1)
        in_season = np.where(day < end, day, day % DAYS_IN_YEAR)
        return Habits(
            week=self.week,
            late=self.late[:, latest],
            feed_late=self.feed_late[latest],
            season=self.season[:, in_season],
            network_season=self.network_season[in_season],
            shapes=[[replace(each, end=day_count) if each.end == end else each for each in own] for own in self.shapes],
        )


def are_formed(hours: Floats, first_days: int) -> bool:
    """Whether so many of the first days hold every season, and nearly all that is known of each sensor."""
    measured = np.asarray(known(hours).any(axis=2))
    return first_days > DAYS_IN_YEAR and bool(
        (measured[:, first_days:].sum(axis=1) <= MOST_NEW * measured.sum(axis=1)).all()
    )
