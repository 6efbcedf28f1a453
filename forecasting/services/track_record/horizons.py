"""The four periods that the record tells of. Each starts with the first whole day after a forecast's origin."""

from dataclasses import dataclass
from datetime import date, datetime, timedelta

from forecasting.numerics.misses import MEDIAN_DAYS
from forecasting.services.scheduled import WEEK_DAYS, YEAR_AHEAD_DAYS
from sensors.models import Network
from sensors.numerics.time.years import DAYS_IN_52_WEEKS


@dataclass(frozen=True)
class Horizon:
    name: str
    days: int
    issued_days: int  # the length of the scheduled forecast that answers for it
    enough: int  # so many separate periods of issued forecasts take the place of backtests
    years: int  # the record looks back so far
    history_days: int = MEDIAN_DAYS  # a backtest needs so many before its origin


DAY = Horizon("day", 1, WEEK_DAYS, enough=28, years=1)
WEEK = Horizon("week", 7, WEEK_DAYS, enough=4, years=1)
MONTH = Horizon("month", 28, YEAR_AHEAD_DAYS, enough=3, years=2)
YEAR = Horizon("year", DAYS_IN_52_WEEKS, YEAR_AHEAD_DAYS, enough=1, years=10, history_days=DAYS_IN_52_WEEKS)
HORIZONS = (DAY, WEEK, MONTH, YEAR)


def first_whole_day(network: Network, origin: datetime) -> date:
    return network.day_of(origin - timedelta(seconds=1)) + timedelta(1)


def latest_start(network: Network, days: int) -> date:
    """The first day of the latest period of this length that is over."""
    assert network.data_until
    return network.day_of(network.data_until) - timedelta(days)
