"""Tells a count of a few days from a permanent sensor that has broken."""

import numpy as np

from sensors.numerics.basics.arrays import Ints

MOST_DAYS = 60  # with readings, in all
LONGEST_COUNT = 15  # days on end: two weeks, begun and ended at midday
SHORTEST_PAUSE, PAUSE_PER_DAY = 7, 3


def bouts(days: Ints) -> list[Ints]:
    """`days` are the numbers of the days with readings, in order."""
    return np.split(days, np.flatnonzero(np.diff(days) > SHORTEST_PAUSE) + 1)


def may_be_one(days: Ints) -> bool:
    return 0 < len(days) <= MOST_DAYS and all(bout[-1] - bout[0] < LONGEST_COUNT for bout in bouts(days))


def is_one(days: Ints, last_day: int) -> bool:
    """Once it has been silent, between its counts or since, for far longer than it counted."""
    return may_be_one(days) and last_day + 1 - days[0] - len(days) >= max(SHORTEST_PAUSE, PAUSE_PER_DAY * len(days))
