"""Monthly levels of traffic, and the ways in which their latest months depart from the last year.

A month is four weeks, counted back from the origin, so each has every weekday alike. Levels are logarithms, and
tables are sensors x months.
"""

from enum import IntEnum

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from sensors.numerics.basics.arrays import Floats, known, mean, median, or_zero, quantile, ratio

DAYS, YEAR = 28, 13
FEWEST_DAYS = 10  # of a month
RECENT, LONG = 4, 3 * YEAR  # months
# A step shows in the change on the year before for just a year. So of a year and a half, over a quarter is free of it.
TREND_MONTHS, TREND_SHARE = 19, 0.25
# A network's trend may be so many times the change that three quarters of the months reach. A sensor's own steps are
# common, and two of them look like a trend, so its own may be only once that.
BORNE_OUT = 2
OWN_SEASON_DOUBT = 0.5  # years. One year cannot tell a sensor's own season from what befell it


class Departure(IntEnum):
    """What a forecast might add to last year's level."""

    ODD_MONTHS = 0  # its typical month over its mean one
    RECENT_LEVEL = 1  # over its mean too. It takes the place of the first as far as it stands out
    LONG_LEVEL = 2
    TREND = 3  # a year's worth


def levels(totals: Floats) -> Floats:
    """From sensors x days of traffic, with NaN for a day that is not whole. Medians pass over holidays and faults."""
    months = totals.shape[1] // DAYS
    days = np.log(np.where(totals > 0, totals, np.nan))[:, totals.shape[1] - months * DAYS :]
    weeks = days.reshape(len(totals), months * DAYS // 7, 7)
    weekdays = median(weeks - median(weeks)[..., None], axis=1)
    days = (weeks - weekdays[:, None]).reshape(len(totals), months, DAYS)
    return np.where(known(days).sum(axis=2) >= FEWEST_DAYS, median(days), np.nan)


def shared(table: Floats) -> Floats:
    """1 x months: the course of the median sensor, whichever sensors come and go."""
    course = np.cumsum(or_zero(median(np.diff(table, prepend=np.nan), axis=0)))[None]
    for _ in range(2):
        course = median(table - median(table - course)[:, None], axis=0)[None]
    return course


def trend(table: Floats, borne_out: float = BORNE_OUT) -> Floats:
    """By sensor: the late months' median change on the year before, as far as three quarters of them bear it out.

    Changes of 2% to 4% give 3%. A step, a dip and a recovery each leave many months with no change, and give none.
    """
    changes = (table[:, YEAR:] - table[:, :-YEAR])[:, -TREND_MONTHS:]
    if not changes.size:
        return np.zeros(len(table))
    seen = np.minimum(known(changes).sum(axis=1) / YEAR, 1)  # fewer months could all be one step's
    low, high = (or_zero(quantile(changes, share)) for share in (TREND_SHARE, 1 - TREND_SHARE))
    most = borne_out * np.abs(np.clip(0, low, high))
    return np.asarray(np.clip(or_zero(median(changes)), -most, most) * seen)


def shared_departures(course: Floats) -> Floats:
    """By `Departure`. One that nothing tells is 0."""
    return np.asarray(_departures(course, trend(course), season_doubt=0)[0])


def own_departures(table: Floats, course: Floats) -> Floats:
    """Sensors x `Departure`, beyond the network's course."""
    own = table - course
    return _departures(own, trend(own, borne_out=1), OWN_SEASON_DOUBT)


def _departures(table: Floats, yearly: Floats, season_doubt: float) -> Floats:
    flat = _without_season(table, season_doubt) - yearly[:, None] * np.arange(table.shape[1]) / YEAR
    typical = median(flat[:, -YEAR:])
    last_year = np.log(mean(np.exp(flat[:, -YEAR:]), axis=1))
    recent = median(flat[:, -RECENT:])
    clear = _clarity(recent - typical, flat)
    found = np.empty((len(table), len(Departure)))
    found[:, Departure.ODD_MONTHS] = (1 - clear) * (typical - last_year)
    found[:, Departure.RECENT_LEVEL] = clear * (recent - last_year)
    found[:, Departure.LONG_LEVEL] = median(flat[:, -LONG:]) - typical
    found[:, Departure.TREND] = yearly
    return np.asarray(or_zero(found))


def _clarity(change: Floats, flat: Floats) -> Floats:
    """From 0 to 1. It is a half for a change as large as the sensor's usual move from month to month."""
    usual_move = or_zero(median(np.abs(np.diff(flat[:, -LONG:], prepend=np.nan))))
    return np.asarray(or_zero(ratio(change**2, change**2 + usual_move**2)))


def span(table: Floats, course: Floats) -> Floats:
    """2 x sensors: the last year's lowest and highest month, without the season, over its mean. NaN if it has none."""
    flat = (_without_season(course, 0) + _without_season(table - course, OWN_SEASON_DOUBT))[:, -YEAR:]
    ends = np.array([np.fmin.reduce(flat, axis=1), np.fmax.reduce(flat, axis=1)])
    return np.asarray(ends - np.log(mean(np.exp(flat), axis=1)))


def _without_season(table: Floats, doubt: float) -> Floats:
    """The season is each month's median departure from a running median, which keeps a step sharp."""
    months = table.shape[1]
    steady = table
    for _ in range(3):
        around = np.pad(steady, [(0, 0), (YEAR // 2, YEAR // 2)], constant_values=np.nan)
        swings = table - median(sliding_window_view(around, YEAR, axis=1))
        by_year = np.pad(swings, [(0, 0), (-months % YEAR, 0)], constant_values=np.nan).reshape(len(table), -1, YEAR)
        season = or_zero(median(by_year, axis=1))
        years = known(by_year).sum(axis=1)
        season = (season - season.mean(axis=1, keepdims=True)) * years / np.maximum(years + doubt, 1)
        steady = table - np.tile(season, by_year.shape[1])[:, -months:]
    return steady


def next_year(table: Floats, origin: int, fewest: int) -> Floats:
    """By sensor: the traffic of up to a year of months from `origin`, over that of the same months a year before."""
    after = np.exp(table[:, origin : origin + YEAR])
    before = np.exp(table[:, origin - YEAR :][:, : after.shape[1]])
    both = known(after + before)
    change = np.log(mean(np.where(both, after, np.nan), axis=1) / mean(np.where(both, before, np.nan), axis=1))
    return np.where(both.sum(axis=1) >= fewest, change, np.nan)
