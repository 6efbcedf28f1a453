"""What a chosen day will be like at a site. It needs no job: like days stand in where no forecast is stored."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from functools import cached_property
from typing import Any

import numpy as np

from forecasting.numerics import both_readings
from forecasting.numerics.both_readings import Alternatives
from forecasting.numerics.past_days import RECENT_DAYS, Past
from forecasting.services import grounds, site_outlook
from forecasting.services.grounds import Grounds
from sensors.errors import InputError
from sensors.numerics.basics.arrays import Floats, known
from sensors.numerics.basics.notes import WARNED_FROM
from sensors.numerics.basics.panel import Banded
from sensors.numerics.sites.selection import Selection
from sensors.numerics.time.years import DAYS_IN_YEAR
from sensors.services.sites import reader
from sensors.services.sites.naming import Subject
from sensors.services.sites.reader import Site
from sensors.services.sites.samples import Sample
from sensors.services.stored import networks

FORECAST, LIKE_DAYS = "forecast", "like days"
YEARS_BACK, YEARS_AHEAD, MOST_DAYS = 2, 3, 92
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
    account = site.counting_now()
    stored = site_outlook.by_day(account, first, last)
    like_days = _LikeDays(site, first, last)
    found = []
    for step in range((last - first).days + 1):
        day = first + timedelta(step)
        like = like_days.like(day)
        if known(stored.totals[:, step]).all():
            reason = stored.grounds[step].reason(by_hour=True)
            found.append(Day(day, stored.hours[:, step], stored.totals[:, step], FORECAST, like, reason))
        elif like and not account.doubt:
            found.append(like_days.forecast(day))
        else:
            why = account.doubt or "No whole day was counted before it."
            found.append(Day(day, np.full((3, 24), np.nan), np.full(3, np.nan), "", {}, why))
    return found


class _LikeDays:
    """A site's ordinary days before `first`, and the quick forecast that they give up to `last`."""

    def __init__(self, site: Site, first: date, last: date) -> None:
        self.site, self.first, self.last = site, first, last
        years = site.subject.years
        latest = min(years[-1], first.year)
        self.start = date(max(latest - YEARS_BACK, years[0]), 1, 1)
        history = site.select(Selection(self.start, max(min(first - timedelta(1), date(latest, 12, 31)), self.start)))
        self.origin = (
            int(np.flatnonzero(known(history.values[: (first - self.start).days]).any(axis=1)).max(initial=-1)) + 1
        )
        self.last_valid = self.start + timedelta(self.origin - 1)
        days = networks.calendar_days(site.subject.network, self.start, last)
        counted = np.full((len(days), 24), np.nan)
        if self.origin:
            counted[: len(history.days)] = _ordinary(history, self.last_valid)
        self.past = Past(counted, days)

    def like(self, day: date) -> dict[date, Floats]:
        rows = self.past.like((day - self.start).days, self.origin)
        return {self.start + timedelta(int(row)): self.past.hours[row] for row in rows}

    def forecast(self, day: date) -> Day:
        value = self.past.value((day - self.start).days, self.origin)
        found, others = self._grounds
        hours = _banded(value[None], self._errors[0])
        total = _banded(value.sum(keepdims=True)[None], self._errors[1])
        hours = both_readings.held(hours, hours, others)
        total = both_readings.held(total, total, others)
        reason = found.reason(by_hour=True)
        return Day(day, hours.stacked()[:, 0], total.stacked().ravel(), LIKE_DAYS, self.like(day), reason)

    @cached_property
    def _errors(self) -> tuple[Floats, float]:
        return self.past.errors((self.last - self.start).days - self.origin, self.origin)

    @cached_property
    def _grounds(self) -> tuple[Grounds, Alternatives]:
        today = self.site.subject.network.last_day
        assert today
        until = min(self.first - timedelta(1), today)
        doubt, others = grounds.at_origin(self.site, self.last_valid, until, RECENT_DAYS, sees_past=True)
        return Grounds(doubt, self.last_valid, until - self.last_valid), others


def _ordinary(history: Sample, last_valid: date) -> Floats:
    """Days x 24, without road works and other states that are over. A site that has nothing else keeps them."""
    moved = history.disturbed(but_for=history.going_on(last_valid).problems or ()).sum(axis=1)
    is_odd = history.passing.any(axis=1) | (moved > WARNED_FROM * np.nansum(history.values, axis=1))
    ordinary = np.where(is_odd[:, None], np.nan, history.values)
    return ordinary if known(ordinary).all(axis=1).any() else history.values


def _banded(value: Floats, error: Floats | float) -> Banded:
    return Banded(value, value * np.maximum(1 - error, 0), value * (1 + error))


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
