"""A site's forecast days and hours, each asked for apart."""

from datetime import date

from forecasting.services import site_outlook
from sensors.numerics.basics.arrays import Floats
from sensors.services.sites.station_totals import Account


def daily(account: Account, first: date, last: date) -> Floats:
    return site_outlook.by_day(account, first, last).totals


def hourly(account: Account, first: date, last: date) -> Floats:
    return site_outlook.by_day(account, first, last).hours
