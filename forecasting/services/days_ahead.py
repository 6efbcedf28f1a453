"""What a chosen day will be like at a site. It needs no job: like days stand in where no forecast is stored."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from typing import Any

import numpy as np

from forecasting.services import site_outlook
from forecasting.services.like_days import LikeDays
from sensors.errors import InputError
from sensors.numerics.basics.arrays import Floats, known
from sensors.numerics.time.years import DAYS_IN_YEAR
from sensors.services.sites import reader
from sensors.services.sites.naming import Subject

FORECAST, LIKE_DAYS = "forecast", "like days"
YEARS_AHEAD, MOST_DAYS = 3, 92
NUMBER = float | None
HOUR_COLUMNS: dict[str, Any] = {
    "sensor": str,
    "timestamp": datetime,
    "value": NUMBER,
    "lower": NUMBER,
    "upper": NUMBER,
    "basis": str,
    "reason": str,
}
DAY_COLUMNS: dict[str, Any] = {
    **{"sensor": str, "day": date, "total": NUMBER, "lower": NUMBER, "upper": NUMBER},
    **{"peak_hour": int | None, "peak": NUMBER, "peak_lower": NUMBER, "peak_upper": NUMBER},
    **{"basis": str, "like_days": str, "like_days_total": NUMBER, "reason": str},
}


@dataclass(frozen=True)
class Day:
    day: date
    hours: Floats  # value, lower and upper x 24
    total: Floats  # value, lower and upper
    basis: str
    like: dict[date, Floats]  # the past days that are most like it, as they were counted
    reason: str

    @property
    def peak_hour(self) -> int | None:
        return int(np.nanargmax(self.hours[0])) if known(self.hours[0]).any() else None


def of(subject: Subject, first: date, last: date) -> list[Day]:
    network = subject.network
    if not (subject.years and (today := network.last_day)):
        raise InputError(f"{subject.code} has no readings to forecast from.")
    if not 0 <= (last - first).days < MOST_DAYS:
        raise InputError(f"Choose 1 to {MOST_DAYS} days, the first before the last.")
    if (last - today).days > YEARS_AHEAD * DAYS_IN_YEAR or first.year < subject.years[0]:
        raise InputError(
            f"Choose days from {subject.years[0]} to {YEARS_AHEAD} years after the readings' end, {today}."
        )
    site = reader.site(subject)
    account = site.counting_on(first)
    stored = site_outlook.by_day(account, first, last)
    like_days = LikeDays(site, first, last)
    found = []
    for step in range((last - first).days + 1):
        day = first + timedelta(step)
        like = like_days.like(day)
        if known(stored.totals[:, step]).all():
            reason = stored.grounds[step].reason(by_hour=True)
            found.append(Day(day, stored.hours[:, step], stored.totals[:, step], FORECAST, like, reason))
        elif like and not account.doubt:
            quick = like_days.forecast(day)
            found.append(Day(day, quick.hours, quick.total, LIKE_DAYS, like, quick.reason))
        else:
            why = account.doubt or "No whole day was counted before it."
            found.append(Day(day, np.full((3, 24), np.nan), np.full(3, np.nan), "", {}, why))
    return found


def _number(value: Floats | float) -> float | None:
    return round(float(value), 1) if np.isfinite(value) else None


def day_rows(subject: Subject, days: list[Day]) -> Iterator[dict[str, Any]]:
    for day in days:
        peak = np.full(3, np.nan) if day.peak_hour is None else day.hours[:, day.peak_hour]
        usual = np.median([hours.sum() for hours in day.like.values()]) if day.like else np.nan
        cells = [subject.code, day.day.isoformat(), *map(_number, day.total), day.peak_hour, *map(_number, peak)]
        cells += [day.basis, " ".join(map(str, day.like)), _number(usual), day.reason]
        yield dict(zip(DAY_COLUMNS, cells, strict=True))


def hour_rows(subject: Subject, days: list[Day]) -> Iterator[dict[str, Any]]:
    """Hours of the wall clock."""
    for day in days:
        for hour in range(24):
            start = datetime.combine(day.day, time(hour), subject.network.zone)
            cells = [subject.code, start.isoformat(), *map(_number, day.hours[:, hour]), day.basis, day.reason]
            yield dict(zip(HOUR_COLUMNS, cells, strict=True))
