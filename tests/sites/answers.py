"""Every answer that the product gives of a road, with what is right for a road of the town.

A new route must join `ANSWERS`, or say in `NO_ANSWERS` why it gives no such figure. `test_answers_agree` holds that.
"""

from dataclasses import dataclass

import numpy as np

from tests.sites.town import DAYS, READ

IN_2023 = np.arange(len(DAYS)) < READ
AHEAD = {"start": "2024-01-08", "end": "2024-01-14"}
WEEK_AHEAD = slice(READ + 7, READ + 14)
OCTOBER_TUESDAYS = IN_2023 & (DAYS.month == 10) & (DAYS.weekday == 1) & (DAYS.holiday == 0)


@dataclass(frozen=True)
class Answer:
    got: float | None
    right: float
    reason: str
    band: tuple[float, float] | None = None  # if it is to hold both readings of an undecided stretch
    basis: str = ""


def _banded(rows, value, right):
    if not rows:
        return Answer(None, right, "Nothing is stored.")
    got, lower, upper = (np.mean([row[name] for row in rows]) for name in (value, "lower", "upper"))
    return Answer(got, right, rows[0]["reason"], (lower, upper))


def _month(true, month):
    return true[IN_2023 & (DAYS.month == month)].sum(axis=1).mean()


def aadt(ask, true):
    (best,), (plain,) = ask(year=2023, method="auto"), ask(year=2023)
    right = true[IN_2023].sum(axis=1).mean()
    yield Answer(best["aadt"], right, best["reason"], (best["lower"], best["upper"]), best["basis"])
    yield Answer(plain["aadt"], right, plain["reason"], basis=plain["basis"])


def yearly(ask, true):
    (row,) = ask(year=2023)
    yield Answer(row["aawdt"], true[IN_2023 & ~DAYS.day_off].sum(axis=1).mean(), row["reason"], basis=row["basis"])
    yield Answer(row["morning_peak_hour"], 7, row["reason"])


def monthly(ask, true):
    rows = ask(year=2023)
    yield Answer(rows[2]["madt"], _month(true, 3), rows[2]["reason"])
    yield Answer(rows[10]["madt"], _month(true, 11), rows[10]["reason"], basis=rows[10]["basis"])


def factors(ask, true):
    (row,) = (row for row in ask(year=2023) if (row["month"], row["weekday"]) == (11, None))
    yield Answer(row["factor"], true[IN_2023].sum(axis=1).mean() / _month(true, 11), row["reason"])


def profile(ask, true):
    row = ask(year=2023, month=10, weekday=2)[7]
    yield Answer(row["mean"], true[OCTOBER_TUESDAYS, 7].mean(), row["reason"])


def typical_day(ask, true):
    morning, night, *_ = ask(year=2023, month=10, weekday=2, period=["AM=07:00-10:00", "22-6"])
    yield Answer(
        morning["mean"], true[OCTOBER_TUESDAYS, 7:10].sum(axis=1).mean(), morning["reason"], basis=morning["basis"]
    )
    yield Answer(
        night["mean"],
        true[OCTOBER_TUESDAYS, 22:].sum(axis=1).mean() + true[OCTOBER_TUESDAYS, :6].sum(axis=1).mean(),
        night["reason"],
    )


def compare(ask, true):
    periods = {
        "before_start": "2023-06-05",
        "before_end": "2023-07-30",
        "after_start": "2023-10-09",
        "after_end": "2023-11-26",
    }
    for hours in ("0-24", "7-9"):
        (row,) = ask(**periods, hours=hours)
        yield Answer(None if row["change"] is None else 1 + row["change"], 1, row["reason"])


def forecasts(ask, true):
    yield _banded(ask(**AHEAD, interval="1d"), "value", true[WEEK_AHEAD].sum(axis=1).mean())
    yield _banded(ask(**AHEAD, interval="1h")[7:120:24], "value", true[WEEK_AHEAD][:5, 7].mean())


def forecast_aadt(ask, true):
    yield _banded(ask(), "aadt", true[READ:].sum(axis=1).mean())


def days_ahead(ask, true):
    yield _banded(ask(**AHEAD), "total", true[WEEK_AHEAD].sum(axis=1).mean())


def hours_ahead(ask, true):
    yield _banded(ask(**AHEAD)[7:120:24], "value", true[WEEK_AHEAD][:5, 7].mean())


ANSWERS = {
    "statistics/aadt": aadt,
    "statistics/yearly": yearly,
    "statistics/monthly": monthly,
    "statistics/factors": factors,
    "statistics/profile": profile,
    "statistics/typical-day": typical_day,
    "compare": compare,
    "outlook/days": days_ahead,
    "outlook/hours": hours_ahead,
    "forecasts": forecasts,
    "forecasts/aadt": forecast_aadt,
}
STORED = ("forecasts", "forecasts/aadt")  # these have rows only once a forecast is made
NO_ANSWERS = {
    "The figures of many sites, each of which is left out when it is in doubt": (
        "statistics/class-factors",
        "statistics/trend",
    ),
    "Figures from classes, speeds, turns or short counts, which the town lacks": (
        "statistics/classes",
        "statistics/axles",
        "statistics/speeds",
        "statistics/speed-bins",
        "statistics/turns",
        "statistics/expanded",
    ),
    "What a comparison could show, which is no figure of traffic": ("compare/smallest-change",),
    "Travel times and speeds": ("congestion/events", "congestion/delay", "congestion/split", "congestion/week"),
    "A device's own readings, and how it or its forecasts did": (
        "readings",
        "statistics/account",
        "forecasts/record",
        "forecasts/track-record",
        "forecasts/track-record/sites",
        "patterns",
        "patterns/days",
        "alerts",
        "alerts/revisions",
    ),
}
