"""A station's forecasts: those of its sensors, added up by its account."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any

import numpy as np
from django.db.models import F, QuerySet

from forecasting.models import Forecast
from forecasting.services import export
from reporting.services.aadt.volumes import Subject, Year
from sensors.models import Sensor
from sensors.numerics.basics.arrays import Floats, known, otherwise
from sensors.numerics.time.years import DAYS_IN_YEAR
from sensors.services.sites.station_totals import Account, Stream

BANDED = ("aadt", "lower", "upper")


@dataclass(frozen=True)
class Ahead:
    label: str
    aadt: float
    lower: float
    upper: float


def _current(stream: Stream) -> Sensor:
    return max(stream.sensors, key=lambda sensor: sensor.data_until.timestamp() if sensor.data_until else 0)


def _daily(sensor: Sensor, first: date, last: date) -> Floats:
    """Value, lower and upper x days; NaN for a day that is not covered whole."""
    days = np.full((3, (last - first).days + 1), np.nan)
    if view := export.latest(sensor, *sensor.network.period_of(first, last), "auto"):
        timeline, forecast = view.timeline, view.forecast
        totals = np.array([timeline.per_day(each) for each in (forecast.value, forecast.lower, forecast.upper)])
        totals[1:] = otherwise(totals[0] * view.day_band[:, timeline.day_starts[:-1]], totals[1:])
        offset = (timeline.first - first).days
        days[:, offset : offset + timeline.day_count] = totals * sensor.vehicles_per_unit
    return days


def daily(account: Account, first: date, last: date) -> Floats:
    """The total's value, lower and upper x days, each day from the latest forecast that was made before it."""
    return account.added([_daily(_current(stream), first, last) for stream in account.streams])[0]


def _hourly(sensor: Sensor, first: date, last: date) -> Floats:
    hours = np.full((3, (last - first).days + 1, 24), np.nan)
    if view := export.latest(sensor, *sensor.network.period_of(first, last), "auto"):
        offset = (view.timeline.first - first).days
        totals = np.array([view.timeline.wall_totals(each, 60) for each in view.forecast.stacked()])
        hours[:, offset : offset + view.timeline.day_count] = totals * sensor.vehicles_per_unit
    return hours


def hourly(account: Account, first: date, last: date) -> Floats:
    """As `daily`, with a last axis of 24 hours."""
    return account.added([_hourly(_current(stream), first, last) for stream in account.streams])[0]


def years(account: Account, today: date) -> Iterator[Ahead]:
    """The calendar years that every sensor has a forecast for; failing any, the next twelve months."""
    sensors = [_current(stream) for stream in account.streams]
    stored = Forecast.objects.filter(sensor__in=sensors, method="auto")
    rows = {(row["sensor"], row["year"]): row for row in export.years(stored)}
    covered = sorted({year for _, year in rows if year > today.year and all((s.code, year) in rows for s in sensors)})
    for year in covered:
        parts = [np.array([rows[sensor.code, year][name] for name in BANDED]) for sensor in sensors]
        if known(total := account.added(parts)[0]).all():
            yield Ahead(str(year), *total.tolist())
    if not covered and stored.filter(end__gte=F("origin") + timedelta(DAYS_IN_YEAR)).exists():
        coming = daily(account, today + timedelta(1), today + timedelta(DAYS_IN_YEAR))
        if (whole := known(coming[0])).mean() > 0.9:
            yield Ahead("Next 12 months", *coming[:, whole].mean(axis=1).tolist())


def station_years(stations: Sequence[Subject], forecasts: QuerySet[Forecast]) -> Iterator[dict[str, Any]]:
    """Rows like those of `export.years`, for each year that these forecasts cover at all of a station's sensors."""
    for station in stations:
        if not (today := station.network.last_day):
            continue
        account = Year(station, min(today.year, station.years[-1])).account
        sensors = [_current(stream) for stream in account.streams]
        rows = {(row["sensor"], row["year"]): row for row in export.years(forecasts.filter(sensor__in=sensors))}
        for year in sorted({year for _, year in rows if all((sensor.code, year) in rows for sensor in sensors)}):
            parts = [rows[sensor.code, year] for sensor in sensors]
            total = account.added([np.array([part[name] for name in BANDED]) for part in parts])[0]
            if known(total).all():
                oldest = min(parts, key=lambda part: part["readings_until"] or "")
                yield oldest | {"sensor": station.code, **dict(zip(BANDED, total.round(2).tolist(), strict=True))}
