"""The sizes that several checks share. Each idea has one value."""

import math

import numpy as np

from sensors.numerics.basics.arrays import Mask
from sensors.numerics.time.calendar import Days

# Shares of the expected count.
LEAST_SHARE = 0.01  # keeps the logarithm of an empty day finite
NEXT_TO_NOTHING = 0.1  # a trickle, a dropout or an outage
AT_WORK = 0.25  # a sensor that counts so much is not out

LEAST_CHANGE = 0.2  # of level, as a share of the higher one
LEAST_LOG_CHANGE = -math.log1p(-LEAST_CHANGE)

# Shares of a change's own size, as a logarithm, by which another series has moved.
UNCHANGED, LIKEWISE, AS_FAR = 0.25, 0.5, 0.75

SAME_DAY = 2  # days apart: a change of level cannot be dated more closely
FEWEST_DAYS = 5  # measured, to give a level; anything shorter is an incident
LASTING_DAYS = 14  # longer than an event or a week's works, and enough to show a small change or a slide
COMPARED_DAYS = 28  # measured, on each side of a step
NEAR_HOLIDAY_DAYS = 3
FEWEST_SITES = 3  # that show one thing; two strangers fail together by chance


def special_days(days: Days) -> Mask:
    """Those on which the calendar alone can explain a change."""
    return np.asarray((np.abs(days.holiday_offset) <= NEAR_HOLIDAY_DAYS) | days.bridge | (days.event != ""))
