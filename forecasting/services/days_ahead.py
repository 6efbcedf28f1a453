"""What a chosen day will be like at a site. It needs no job: like days stand in where no forecast is stored."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from typing import Any

import numpy as np

from forecasting.numerics.past_days import Past
from forecasting.services import site_outlook
from reporting.services.aadt.volumes import Subject, Year
from sensors.errors import InputError
from sensors.numerics.basics.arrays import Floats, known
from sensors.numerics.time.years import DAYS_IN_YEAR
from sensors.services.stored import networks

FORECAST, LIKE_DAYS = "forecast", "like days"
YEARS_BACK, YEARS_AHEAD, MOST_DAYS = 2, 3, 92
OLD_READINGS = timedelta(28)
LEAST_DOUBT = 0.05
NUMBER = float | None
HOUR_COLUMNS: dict[str, Any] = {
    "sensor": str,
    "timestamp": datetime,
    "value": NUMBER,
    "lower": NUMBER,
    "upper": NUMBER,
    "basis": str,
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
    latest = min(subject.years[-1], first.year)
    years = [Year(subject, number) for number in range(max(latest - YEARS_BACK, subject.years[0]), latest + 1)]
    start = date(years[0].year, 1, 1)
    days = networks.calendar_days(network, start, max(last, date(latest, 12, 31)))
    counted = np.concatenate([year.hours for year in years])
    counted = np.pad(counted, [(0, len(days) - len(counted)), (0, 0)], constant_values=np.nan)
    asked = range((first - start).days, (last - start).days + 1)
    origin = int(np.flatnonzero(known(counted[: asked[0]]).any(axis=1)).max(initial=-1)) + 1
    past = Past(counted, days)
    hours = site_outlook.hourly(years[-1].account, first, last)
    totals = site_outlook.daily(years[-1].account, first, last)
    # A day cannot stray further than all of its hours together.
    totals[1:] = np.clip(totals[1:], hours[1].sum(axis=1), hours[2].sum(axis=1))
    errors = past.errors(asked[-1] - origin, origin) if not known(totals).all() else (np.zeros(24), 0.0)
    reason = years[-1].account.doubt or _warning(years[-1], start + timedelta(origin), min(first, today))
    found = []
    for step, row in enumerate(asked):
        like = {start + timedelta(int(each)): counted[each] for each in past.like(row, origin)}
        day = first + timedelta(step)
        if known(totals[:, step]).all():
            found.append(Day(day, hours[:, step], totals[:, step], FORECAST, like, reason))
        elif like:
            value = past.value(row, origin)
            found.append(Day(day, _banded(value, errors[0]), _banded(value.sum(), errors[1]), LIKE_DAYS, like, reason))
        else:
            why = years[-1].account.doubt or "No whole day was counted before it."
            found.append(Day(day, np.full((3, 24), np.nan), np.full(3, np.nan), "", {}, why))
    return found


def _banded(value: Floats, error: Floats | float) -> Floats:
    return np.array([value, value * np.maximum(1 - error, 0), value * (1 + error)])


def _warning(year: Year, readings_until: date, wanted_until: date) -> str:
    if wanted_until - readings_until > OLD_READINGS:
        return f"Warning: its last valid readings are from {readings_until - timedelta(1)}."
    if any(each.unchecked_days > OLD_READINGS.days for each in year.in_use):
        return "Warning: many of its readings are still unchecked."
    recent = slice(max((readings_until - date(year.year, 1, 1) - OLD_READINGS).days, 0), None)
    vehicles = np.nansum(year.hours[recent])
    for other in year.other_ways[:2]:
        if abs(np.nansum((other.hours - year.hours)[recent])) > 2 * LEAST_DOUBT * vehicles:
            return "Warning: its recent readings have an undecided problem."
    return ""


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
            cells = [subject.code, start.isoformat(), *map(_number, day.hours[:, hour]), day.basis]
            yield dict(zip(HOUR_COLUMNS, cells, strict=True))
