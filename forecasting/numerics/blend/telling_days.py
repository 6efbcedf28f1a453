"""The past days that tell most of a short forecast. The candidates, which cost most, learn from only those."""

import numpy as np

from forecasting.numerics.blend.cases import Case
from sensors.numerics.basics.arrays import Mask, known
from sensors.numerics.basics.panel import Panel
from sensors.numerics.time.calendar import Days
from sensors.numerics.time.years import DAYS_IN_52_WEEKS

RECENT_DAYS, TESTED_DAYS = 91, 49  # the backtests start within the second
# In earlier years: from this long before the origin's time of year, until this long after the forecast's end.
LEAD_IN, RUN_OUT = 42, 10
OWN_DAYS = 28  # a silent sensor keeps its last so many


def of(past: Panel, ahead: Days, backtests: list[Case]) -> Mask:
    """By past day."""
    days = past.days
    length = int(ahead.number[-1] - past.days.number[-1])
    age = days.number[-1] - days.number
    in_season = (LEAD_IN - age) % DAYS_IN_52_WEEKS <= LEAD_IN + length + RUN_OUT
    same_feast = np.isin(days.nearest_holiday, ahead.nearest_holiday) & (days.nearest_holiday != "")
    same_event = np.isin(days.event, ahead.event) & (days.event != "")
    measured = np.asarray(known(past.values).any(axis=2))
    own_last = measured & (np.cumsum(measured[:, ::-1], axis=1)[:, ::-1] <= OWN_DAYS)
    telling = np.asarray((age < RECENT_DAYS) | in_season | same_feast | same_event | own_last.any(axis=0))
    for case in backtests:
        telling[max(case.seen - (RECENT_DAYS - TESTED_DAYS), 0) : case.seen] = telling[case.rows] = True
    return telling
