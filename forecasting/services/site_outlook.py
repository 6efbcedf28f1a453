"""A site's stored forecasts: its sensor's, or those of a station's sensors added up. Every route reads these."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from typing import Any

import numpy as np
import pyarrow as pa
from django.db.models import F, QuerySet

from forecasting.models import Forecast
from forecasting.services import export, planned
from forecasting.services.export import Outlook, YearAhead
from forecasting.services.grounds import Grounds
from sensors.models import Sensor
from sensors.numerics.basics.arrays import Array, Floats, known, ratio
from sensors.numerics.basics.panel import Banded
from sensors.numerics.time.timeline import Grid, Timeline
from sensors.numerics.time.years import DAYS_IN_YEAR
from sensors.services.sites import reader
from sensors.services.sites.naming import Subject
from sensors.services.sites.reader import Site
from sensors.services.sites.station_totals import Account
from sensors.services.stored import road_calendar
from sensors.services.stored.periods import ALWAYS


@dataclass(frozen=True)
class Ahead:
    label: str
    aadt: float
    lower: float
    upper: float
    reason: str = ""

    @classmethod
    def of(cls, label: str, banded: Floats, grounds: Grounds) -> "Ahead":
        aadt, lower, upper = banded.tolist()
        return cls(label, aadt, lower, upper, grounds.reason(by_hour=False))


@dataclass(frozen=True)
class ByDay:
    """Vehicles, with NaN for what no forecast covers whole."""

    totals: Floats  # value, lower and upper x days
    hours: Floats  # the same x 24 of the wall clock
    grounds: list[Grounds]  # by day


def tables(
    sites: Iterator[Site],
    period: tuple[datetime, datetime],
    method: str,
    interval: str = "",
    among: QuerySet[Forecast] | None = None,
) -> Iterator[pa.Table]:
    for site in sites:
        # A period with no start is asked for as it goes on now.
        day = date.max if period[0] == ALWAYS[0] else site.subject.network.day_of(period[0])
        if found := _of(site.counting_on(day), period, method, among):
            sensor, view = found
            yield export.table(_named(sensor, site.subject.code), view, interval)


def by_day(account: Account, first: date, last: date) -> ByDay:
    """Each day from the latest `auto` forecast that was made before it."""
    length = (last - first).days + 1
    found = ByDay(np.full((3, length), np.nan), np.full((3, length, 24), np.nan), [Grounds()] * length)
    if stored := _of(account, account.streams[0].current.network.period_of(first, last), "auto"):
        sensor, view = stored
        days = slice((view.timeline.first - first).days, (view.timeline.last - first).days + 1)
        totals = export.totals(sensor, view, "1d")
        found.totals[:, days] = totals.banded
        found.hours[:, days] = [
            view.timeline.wall_totals(each * sensor.vehicles_per_unit, 60) for each in view.with_today
        ]
        found.grounds[days] = [view.grounds[place] for place in totals.places]
    return found


def _named(sensor: Sensor, code: str) -> Sensor:
    return Sensor(network=sensor.network, code=code, unit=sensor.unit, interval=sensor.interval, phase=sensor.phase)


def _of(
    account: Account, period: tuple[datetime, datetime], method: str, among: QuerySet[Forecast] | None = None
) -> tuple[Sensor, Outlook] | None:
    """With the sensor whose interval and unit it has. A sum is in vehicles, and hourly if its parts differ."""
    account = account.as_it_goes_on()
    sensors = [stream.current for stream in account.streams]
    views = [export.latest(sensor, *period, method, among) for sensor in sensors]
    if account.doubt or not (found := [view for view in views if view]):
        return None
    if len(sensors) == 1:
        return sensors[0], found[0]
    network = sensors[0].network
    grid = sensors[0].grid if len({sensor.grid for sensor in sensors}) == 1 else Grid(network.timezone, 60)
    timeline = grid.timeline(min(view.timeline.first for view in found), max(view.timeline.last for view in found))
    parts = [_Part.of(sensor, view, timeline) for sensor, view in zip(sensors, views, strict=True)]
    forecast, with_today, days = (
        account.added([getattr(part, name) for part in parts])[0] for name in ("forecast", "with_today", "days")
    )
    # Each set of forecasts that are added has grounds of its own.
    speaks = account.speaking({sensor.pk: part.forecast[:1] for sensor, part in zip(sensors, parts, strict=True)})
    places = [part.places * speaks[sensor][0] for sensor, part in zip(sensors, parts, strict=True)]
    sets, sources = np.unique(places, axis=1, return_inverse=True)
    grounds = [
        sum((part.grounds[place] for part, place in zip(parts, each, strict=True)), Grounds()) for each in sets.T
    ]
    total = Outlook(
        timeline=timeline,
        method=method,
        forecast=Banded(*forecast),
        day_band=ratio(days[1:], days[0])[:, timeline.day_index],
        readings_until=min((view.readings_until for view in found if view.readings_until), default=None),
        today=np.where(with_today[0] != forecast[0], with_today[0], np.nan),
        grounds=grounds,
        sources=sources.ravel(),
    )
    return Sensor(network=network, unit="vehicles", interval=grid.minutes, phase=grid.phase), total


@dataclass(frozen=True)
class _Part:
    """One sensor's outlook along its station's timeline, in vehicles. Arrays begin with value, lower and upper."""

    forecast: Floats
    with_today: Floats
    days: Floats
    grounds: Sequence[Grounds]
    places: Array  # by interval, in `grounds`

    @classmethod
    def of(cls, sensor: Sensor, view: Outlook | None, timeline: Timeline) -> "_Part":
        forecast, with_today = np.full((2, 3, len(timeline)), np.nan)
        days = np.full((3, timeline.day_count), np.nan)
        places = np.zeros(len(timeline), np.int64)
        if not view:
            return cls(forecast, with_today, days, [Grounds()], places)
        within = np.searchsorted(timeline.instants, view.timeline.instants, "right") - 1
        cells, edges = np.unique(within, return_index=True)
        forecast[:, cells] = np.add.reduceat(view.forecast.stacked(), edges, axis=1) * sensor.vehicles_per_unit
        with_today[:, cells] = np.add.reduceat(view.with_today, edges, axis=1) * sensor.vehicles_per_unit
        places[cells] = view.places[edges]
        offset = (view.timeline.first - timeline.first).days
        days[:, offset : offset + view.timeline.day_count] = export.totals(sensor, view, "1d").banded
        return cls(forecast, with_today, days, view.grounds, places)


def years(account: Account, today: date) -> Iterator[Ahead]:
    """The calendar years that every sensor has a forecast for; failing any, the next twelve months."""
    stored = Forecast.objects.filter(sensor__in=[stream.current for stream in account.streams], method="auto")
    coming = [each for each in _years(account, stored) if each.year > today.year]
    for each in coming:
        yield Ahead.of(str(each.year), each.banded, each.grounds)
    if not coming and stored.filter(end__gte=F("origin") + timedelta(DAYS_IN_YEAR)).exists():
        days = by_day(account, today + timedelta(1), today + timedelta(DAYS_IN_YEAR))
        if (whole := known(days.totals[0])).mean() > 0.9:
            grounds = days.grounds[np.flatnonzero(whole)[-1]]
            entries = road_calendar.of([stream.current for stream in account.streams])
            coming_up = planned.among(
                entries, today + timedelta(1), today + timedelta(DAYS_IN_YEAR), grounds.last_valid
            )
            yield Ahead.of("Next 12 months", days.totals[:, whole].mean(axis=1), replace(grounds, planned=coming_up))


def station_years(stations: Sequence[Subject], forecasts: QuerySet[Forecast]) -> Iterator[dict[str, Any]]:
    """Rows like those of `export.years`, for each year that these forecasts cover at all of a station's sensors."""
    for site in reader.read(stations):
        yield from (each.row(site.subject.code) for each in _years(site.counting_on(), forecasts))


def _years(account: Account, forecasts: QuerySet[Forecast]) -> Iterator[YearAhead]:
    """Each is told as from the forecast with the oldest readings."""
    account = account.as_it_goes_on()
    sensors = [stream.current for stream in account.streams]
    stored = {
        (each.forecast.sensor, each.year): each for each in export.years_ahead(forecasts.filter(sensor__in=sensors))
    }
    for year in sorted({year for _, year in stored if all((sensor, year) in stored for sensor in sensors)}):
        parts = [stored[sensor, year] for sensor in sensors]
        if known(total := account.added([part.banded for part in parts])[0]).all():
            speaks = account.speaking(
                {sensor.pk: part.banded[None] for sensor, part in zip(sensors, parts, strict=True)}
            )
            used = [part for sensor, part in zip(sensors, parts, strict=True) if speaks[sensor].any()]
            oldest = min(used, key=lambda part: part.forecast.readings_until or part.forecast.origin)
            yield replace(oldest, banded=total, grounds=sum((part.grounds for part in used), Grounds()))
