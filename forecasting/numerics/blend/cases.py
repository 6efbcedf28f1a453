"""The real question, and the same question asked from earlier origins."""

from dataclasses import dataclass

import numpy as np

from sensors.numerics.basics.arrays import Ints, known
from sensors.numerics.basics.panel import Panel
from sensors.numerics.time.calendar import Days
from sensors.numerics.time.years import DAYS_IN_52_WEEKS, DAYS_IN_YEAR

HORIZON_DAYS = (2, 8, 29, 120)  # the edges of the classes that get their own weights and bands
DAYS_PER_BACKTEST = 42
SEASONAL_DAYS = 42
LATEST_ORIGINS = (10, 21, 35)  # days before the real one: a sensor's recent record


@dataclass(frozen=True)
class Case:
    """Days to forecast from the first `seen` days of the history. In a backtest, `rows` are their places in it."""

    seen: int  # in the real case it includes the origin's day, which is empty
    days: Days
    lead: Ints  # days after the origin's
    rows: Ints | None = None


def horizon_of(lead: Ints) -> Ints:
    return np.searchsorted(HORIZON_DAYS, lead, "right")


def backtests(past: Panel, reach: int, count: int, over_years: bool, within: int | None = None) -> list[Case]:
    """From origins spread over the last weeks or two years, each with some of the `reach` days that followed it.

    With `within`, no origin is more than so many days old.
    """
    present = np.flatnonzero(known(past.values).any(axis=(0, 2)))
    first, end = (int(present[0]), int(present[-1]) + 1) if len(present) else (0, 0)
    span = min((end - first) // 2, 2 * DAYS_IN_YEAR if over_years else count * min(reach, 28))
    # With a year behind it, the real forecast knows the season. So should the backtests.
    seasonal = first + DAYS_IN_52_WEEKS if over_years and end - first >= DAYS_IN_52_WEEKS + SEASONAL_DAYS else 0
    span = min(span, end - seasonal + min(reach, DAYS_IN_52_WEEKS) // 2) if seasonal else span
    span = min(span, within or span)
    origins = np.linspace(end - span, end - min(reach, max(span // 3, 1)), count).astype(int).tolist() if span else []
    origins += [end - back for back in LATEST_ORIGINS if over_years and back <= span]
    cases = []
    for seen in sorted(set(origins)):
        if len(rows := np.arange(max(seen, seasonal), min(seen + reach, end))):
            # Steps that are no multiple of seven take turns through the week.
            step = len(rows) // DAYS_PER_BACKTEST + 1
            rows = np.union1d(rows[:7], rows[:: step + (step % 7 == 0)])
            cases.append(Case(seen, past.days[rows], rows - seen, rows))
    return cases
