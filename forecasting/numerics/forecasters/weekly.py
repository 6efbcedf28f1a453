"""Baselines that repeat earlier weeks."""

import numpy as np

from forecasting.numerics.question import Question, with_backtested_band
from sensors.numerics.basics.arrays import Floats, known, median, otherwise
from sensors.numerics.time.years import DAYS_IN_52_WEEKS
from sensors.numerics.usual_days import profile

WEEKS = 8
EWMA_WEIGHT = 0.3  # of the latest week
NEAREST_POWER = 6  # weights fall so fast with distance that only the nearest measured weekday counts


def _mean_of_weekdays(question: Question, sensor: int, weights: Floats) -> Floats:
    """By a weight for each past day. A time of the week that was never measured takes the other days' mean."""
    values = question.history.values[sensor]
    same = np.equal.outer(np.arange(7), question.history.days.weekday)
    week = otherwise(
        profile.weighted_days(same * weights, values), profile.weighted_days(weights[None] + 1e-12, values)
    )
    return profile.close_holes(week)[question.ahead.weekday]


def _weeks_back(question: Question, sensor: int) -> Floats:
    """Whole weeks before the sensor's last reading."""
    numbers = question.history.days.number
    return np.asarray(np.abs(numbers[known(question.history.values[sensor]).any(axis=1)][-1] - numbers) // 7.0)


@with_backtested_band
def weekly_mean(question: Question, sensor: int) -> Floats:
    """The mean of the last eight weeks at each time of the week: WARWICK's "naive segmentation"."""
    return _mean_of_weekdays(
        question, sensor, (_weeks_back(question, sensor) < question.options.get("weeks", WEEKS)) * 1.0
    )


@with_backtested_band
def ewma(question: Question, sensor: int) -> Floats:
    back = _weeks_back(question, sensor)
    weight = question.options.get("ewma_weight", EWMA_WEIGHT)
    return _mean_of_weekdays(question, sensor, (back < question.options.get("weeks", WEEKS)) * (1 - weight) ** back)


@with_backtested_band
def last_year(question: Question, sensor: int) -> Floats:
    """The same weekday last year. Where that was not measured, the nearest such weekday stands in."""
    past = question.history.days
    ahead = question.ahead
    source = ahead.number - DAYS_IN_52_WEEKS * np.ceil(
        np.maximum(ahead.number - question.today + 1, 1) / DAYS_IN_52_WEEKS
    )
    days_apart = 1e-2 + np.abs(source[:, None] - past.number)
    weights = (np.equal.outer(ahead.weekday, past.weekday) + 1e-20) / days_apart**NEAREST_POWER
    return profile.close_holes(profile.weighted_days(weights, question.history.values[sensor]))


@with_backtested_band
def four_week_median(question: Question, sensor: int) -> Floats:
    """The median of the last four readings at each time of the week."""
    values = question.history.values[sensor, ::-1]
    weekday = question.history.days.weekday[::-1]
    by_weekday = (values[weekday == day] for day in range(7))
    week = np.array(
        [median(np.where(np.cumsum(known(each), axis=0) <= 4, each, np.nan), axis=0) for each in by_weekday]
    )
    return profile.close_holes(otherwise(week, median(week, axis=0)))[question.ahead.weekday]
