"""Stored forecasts as they leave the system."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime
from typing import Any

import numpy as np
import pyarrow as pa
from django.db.models import QuerySet

from forecasting.models import Forecast
from forecasting.models.forecasts import ARRAYS
from forecasting.services import freshness, planned
from forecasting.services.grounds import Grounds
from sensors.models import Sensor
from sensors.numerics.basics import units
from sensors.numerics.basics.arrays import Floats, Ints, known, otherwise
from sensors.numerics.basics.panel import Banded
from sensors.numerics.time.timeline import Timeline, iso_stamps
from sensors.services.output import tables
from sensors.services.sites import reader
from sensors.services.stored import road_calendar

COLUMNS = ["sensor", "timestamp", "value", "lower", "upper", "method", "reason"]
YEAR_COLUMNS = {
    "sensor": str,
    "year": int,
    "aadt": float,
    "lower": float,
    "upper": float,
    "method": str,
    "origin": datetime,
    "readings_until": datetime | None,
    "reason": str,
}
INTERVALS = ["1h", "1d"]
DECIMALS = 2
BANDED = ("aadt", "lower", "upper")


@dataclass(frozen=True)
class Outlook:
    timeline: Timeline
    method: str
    forecast: Banded  # NaN where no forecast reaches
    day_band: Floats  # 2 x intervals: the band of each one's day, as multiples of its total; NaN if unknown
    readings_until: datetime | None = None  # behind the latest forecast in it
    today: Floats | None = None  # by interval: the readings of the day in which that forecast starts, up to its origin
    grounds: Sequence[Grounds] = (Grounds(),)  # of the forecasts in it
    sources: Ints | None = None  # by interval: its place in `grounds`

    @property
    def places(self) -> Ints:
        return np.zeros(len(self.timeline), np.int64) if self.sources is None else self.sources

    @property
    def with_today(self) -> Floats:
        """Value, lower and upper x intervals. A day that is under way holds what has been counted."""
        arrays = self.forecast.stacked()
        return arrays if self.today is None else np.where(known(self.today), self.today, arrays)

    def reasons(self, by_hour: bool) -> list[str]:
        """For each of its `grounds`."""
        return [each.reason(by_hour) for each in self.grounds]


def outlook(sensor: Sensor, start: datetime, end: datetime, forecasts: Iterable[Forecast]) -> Outlook:
    """Each interval from the first of `forecasts` that covers it. Only those that are needed are read."""
    timeline = sensor.grid.between(start, end)
    method = ""
    until = None
    arrays = np.full((5, len(timeline)), np.nan)
    grounds = [Grounds()]
    sources = np.zeros(len(timeline), np.int64)
    for forecast in forecasts:
        shared = max(start, forecast.start), min(end, forecast.end)
        span = timeline.span(*shared)
        method = forecast.method
        if not (free := np.isnan(arrays[0, span])).any():
            continue
        if forecast.get_deferred_fields():
            forecast.refresh_from_db(fields=ARRAYS)
        if forecast.values is None:
            continue
        until = until or forecast.readings_until
        own = sensor.grid.between(forecast.start, forecast.end)
        part = own.span(*shared)
        skipped = own.span(forecast.start, forecast.end).start
        stored = [
            each[part.start - skipped : part.stop - skipped]
            for each in (forecast.values, forecast.lower, forecast.upper)
        ]
        stored += [each[own.day_index[part]] for each in (forecast.day_lower, forecast.day_upper)]
        arrays[:, span] = np.where(free, stored, arrays[:, span])
        forecast.sensor = sensor
        sources[span][free] = len(grounds)
        grounds.append(freshness.grounds_of(forecast, is_outdated=False))
        if freshness.outdated([forecast]):
            # What it said of the time that has passed is a record.
            sources[span][free & (timeline.instants[span] >= _read_until(sensor))] = len(grounds)
            grounds.append(replace(grounds[-1], is_outdated=True))
    view = Outlook(timeline, method, Banded(*arrays[:3]), arrays[3:], until, grounds=grounds, sources=sources)
    return _with_planned(sensor, view)


def _with_planned(sensor: Sensor, view: Outlook) -> Outlook:
    """The days of works, a closure or a scheme get grounds of their own."""
    if not (entries := road_calendar.of([sensor])):
        return view
    numbers: dict[Grounds, int] = {}
    grounds, sources = list(view.grounds), view.places.copy()
    for day in view.timeline.days:
        span = view.timeline.day_span(day, day)
        for place in np.unique(view.places[span]).tolist():
            own = view.grounds[place]
            if place and (found := planned.among(entries, day, day, own.last_valid)):
                if (own := replace(own, planned=found)) not in numbers:
                    numbers[own] = len(grounds)
                    grounds.append(own)
                sources[span][view.places[span] == place] = numbers[own]
    return replace(view, grounds=grounds, sources=sources)


def _read_until(sensor: Sensor) -> float:
    """The start of the first interval that the network's readings have not finished."""
    assert sensor.network.data_until
    return sensor.network.data_until.timestamp() - sensor.grid.seconds + 1


def latest(
    sensor: Sensor, start: datetime, end: datetime, method: str, among: QuerySet[Forecast] | None = None
) -> Outlook | None:
    """For each interval the forecast with the latest origin."""
    stored = Forecast.objects.all() if among is None else among
    stored = stored.filter(sensor=sensor, method=method, start__lt=end, end__gt=start, values__isnull=False)
    if not (forecasts := list(stored.defer(*ARRAYS))):
        return None
    start, end = max(start, min(each.start for each in forecasts)), min(end, max(each.end for each in forecasts))
    return _with_today(sensor, outlook(sensor, start, end, forecasts), forecasts[0].origin)


def _with_today(sensor: Sensor, view: Outlook, origin: datetime) -> Outlook:
    network = sensor.network
    today = network.day_of(origin)
    if not view.timeline.first <= today <= view.timeline.last or network.last_day != today:
        return view
    (judged,) = reader.series([sensor], sensor.grid.timeline(today, today))
    counted = np.full(len(view.timeline), np.nan)
    counted[view.timeline.day_span(today)] = np.where(
        judged.timeline.instants < origin.timestamp(), judged.usable, np.nan
    )
    return replace(view, today=counted)


@dataclass(frozen=True)
class Totals:
    starts: Ints  # instants
    banded: Floats  # value, lower and upper x periods
    places: Ints  # by period: in the outlook's `grounds`


def totals(sensor: Sensor, view: Outlook, interval: str) -> Totals:
    """Sums of vehicles, or means of other measures, so that every level agrees with the one below."""
    periods = view.timeline.period_starts(interval)
    edges = np.flatnonzero(np.diff(periods, prepend=periods[0] - 1))
    lasts = np.append(edges[1:], len(periods)) - 1
    sums = np.add.reduceat(view.with_today if interval == "1d" else view.forecast.stacked(), edges, axis=1)
    sums *= sensor.vehicles_per_unit if sensor.measure == units.VOLUME else 1 / (lasts + 1 - edges)
    if interval == "1d":
        # Errors partly cancel over a day, so its band lies within the sum of its intervals' bands.
        sums[1:] = np.clip(otherwise(sums[0] * view.day_band[:, lasts], sums[1:]), sums[1], sums[2])
    return Totals(periods[edges], sums, view.places[lasts])


def table(sensor: Sensor, view: Outlook, interval: str = "") -> pa.Table:
    """With an interval, only the hours or days that are covered whole."""
    if interval:
        found = totals(sensor, view, interval)
        stamps, arrays, places = iso_stamps(sensor.network.timezone, found.starts), found.banded, found.places
    else:
        stamps, arrays, places = view.timeline.stamps, view.forecast.stacked(), view.places
    covered = known(arrays[0])
    value, lower, upper = arrays[:, covered]
    until = view.readings_until and view.readings_until.astimezone(sensor.network.zone).isoformat()
    return pa.table(
        {
            "sensor": tables.repeated(sensor.code, int(covered.sum())),
            "timestamp": pa.array(stamps[covered].tolist(), pa.string()),
            "value": tables.numbers(value, DECIMALS),
            "lower": tables.numbers(lower, DECIMALS),
            "upper": tables.numbers(upper, DECIMALS),
            "method": tables.repeated(view.method, int(covered.sum())),
            "readings_until": pa.array([until] * int(covered.sum()), pa.string()),
            "reason": tables.words(places[covered], view.reasons(by_hour=interval != "1d")),
        }
    )


def table_of(forecast: Forecast, interval: str = "") -> pa.Table:
    return table(forecast.sensor, outlook(forecast.sensor, forecast.start, forecast.end, [forecast]), interval)


@dataclass(frozen=True)
class YearAhead:
    """A calendar year of a stored forecast."""

    forecast: Forecast
    year: int
    banded: Floats  # AADT, lower and upper
    grounds: Grounds

    def row(self, code: str = "") -> dict[str, Any]:
        forecast = self.forecast
        return {
            "sensor": code or forecast.sensor.code,
            "year": self.year,
            **dict(zip(BANDED, self.banded.round(2).tolist(), strict=True)),
            "method": forecast.method,
            "origin": forecast.origin.isoformat(),
            "readings_until": forecast.readings_until and forecast.readings_until.isoformat(),
            "reason": self.grounds.reason(by_hour=False),
        }


def years_ahead(forecasts: QuerySet[Forecast]) -> list[YearAhead]:
    """For each sensor, method and year, from the latest origin."""
    found: dict[tuple[str, str, int], tuple[Forecast, dict[str, Any]]] = {}
    for forecast in forecasts.exclude(years=[]).defer(*ARRAYS).select_related("sensor__network"):
        for year in forecast.years:
            found.setdefault((forecast.sensor.code, forecast.method, year["year"]), (forecast, year))
    outdated = freshness.outdated({forecast for forecast, _ in found.values()})
    entries = road_calendar.by_sensor(list({forecast.sensor for forecast, _ in found.values()}))
    ahead = []
    for forecast, year in (found[key] for key in sorted(found)):
        grounds = freshness.grounds_of(forecast, forecast.pk in outdated)
        days = date(year["year"], 1, 1), date(year["year"], 12, 31)
        grounds = replace(grounds, planned=planned.among(entries[forecast.sensor_id], *days, grounds.last_valid))
        ahead.append(YearAhead(forecast, year["year"], np.array([year[name] for name in BANDED]), grounds))
    return ahead


def years(forecasts: QuerySet[Forecast]) -> list[dict[str, Any]]:
    return [each.row() for each in years_ahead(forecasts)]
