"""The steady growth that a group of sensors shares. One sensor's own trend is too often a step or a fault."""

import numpy as np

from forecasting.numerics.blend.candidates import LEVEL_DAYS
from sensors.numerics.basics.arrays import known, mean, ratio
from sensors.numerics.basics.panel import Panel
from sensors.numerics.time.years import DAYS_IN_52_WEEKS

FASTEST = 0.04  # a year; faster change comes from a shock, and does not go on
DOUBT_DAYS, DOUBT_SENSORS = 180, 2  # with so many of either to compare, half of the growth is believed
WHOLE_DAY = 0.9  # of its readings


def daily_rate(history: Panel) -> float:
    """Of the logarithm: from the median change since the same weekday a year before."""
    totals = np.where(known(history.values).mean(axis=2) > WHOLE_DAY, mean(history.values, axis=2), np.nan)
    changes = ratio(totals[:, DAYS_IN_52_WEEKS:], totals[:, :-DAYS_IN_52_WEEKS]) - 1
    if (days := int(known(changes).any(axis=0).sum())) < LEVEL_DAYS:
        return 0
    sensors = int(known(changes).any(axis=1).sum())
    belief = days / (days + DOUBT_DAYS) * sensors / (sensors + DOUBT_SENSORS)
    return float(np.log1p(np.clip(np.nanmedian(changes), -FASTEST, FASTEST))) / DAYS_IN_52_WEEKS * belief
