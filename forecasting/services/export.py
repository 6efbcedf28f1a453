"""Stored forecasts as they leave the system."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any

import numpy as np
import pyarrow as pa
from django.db.models import QuerySet

from forecasting.models import Forecast
from forecasting.models.forecasts import ARRAYS
from sensors.models import Sensor
from sensors.numerics.basics import units
from sensors.numerics.basics.arrays import Floats, Ints, known, otherwise
from sensors.numerics.basics.panel import Banded
from sensors.numerics.time.timeline import Timeline, iso_stamps
from sensors.services.output import tables
from sensors.services.stored import series

COLUMNS = ["sensor", "timestamp", "value", "lower", "upper", "method"]
YEAR_COLUMNS = {
    "sensor": str,
    "year": int,
    "aadt": float,
    "lower": float,
    "upper": float,
    "method": str,
    "origin": datetime,
    "readings_until": datetime | None,
}
INTERVALS = ["1h", "1d"]
DECIMALS = 2


@dataclass(frozen=True)
class Outlook:
    timeline: Timeline
    method: str
    forecast: Banded  # NaN where no forecast reaches
    day_band: Floats  # 2 x intervals: the band of each one's day, as multiples of its total; NaN if unknown
    readings_until: datetime | None = None  # behind the latest forecast in it
    today: Floats | None = None  # by interval: the readings of the day in which that forecast starts, up to its origin


def outlook(sensor: Sensor, start: datetime, end: datetime, forecasts: Iterable[Forecast]) -> Outlook:
    """Each interval from the first of `forecasts` that covers it. Only those that are needed are read."""
    timeline = sensor.grid.between(start, end)
    method = ""
    until = None
    arrays = np.full((5, len(timeline)), np.nan)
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
    return Outlook(timeline, method, Banded(*arrays[:3]), arrays[3:], until)


def latest(sensor: Sensor, start: datetime, end: datetime, method: str) -> Outlook | None:
    """For each interval the forecast with the latest origin."""
    stored = Forecast.objects.filter(sensor=sensor, method=method, start__lt=end, end__gt=start, values__isnull=False)
    if not (forecasts := list(stored.defer(*ARRAYS))):
        return None
    start, end = max(start, min(each.start for each in forecasts)), min(end, max(each.end for each in forecasts))
    return _with_today(sensor, outlook(sensor, start, end, forecasts), forecasts[0].origin)


def _with_today(sensor: Sensor, view: Outlook, origin: datetime) -> Outlook:
    """The total of a day that is under way holds what has been counted, and not what was forecast for it."""
    network = sensor.network
    today = network.day_of(origin)
    if not view.timeline.first <= today <= view.timeline.last or network.last_day != today:
        return view
    (judged,) = series.load([sensor], sensor.grid.timeline(today, today))
    counted = np.full(len(view.timeline), np.nan)
    counted[view.timeline.day_span(today)] = np.where(
        judged.timeline.instants < origin.timestamp(), judged.usable, np.nan
    )
    return replace(view, today=counted)


def _totals(sensor: Sensor, view: Outlook, interval: str) -> tuple[Ints, Floats]:
    """Sums of vehicles, or means of other measures, so that every level agrees with the one below."""
    periods = view.timeline.period_starts(interval)
    edges = np.flatnonzero(np.diff(periods, prepend=periods[0] - 1))
    arrays = view.forecast.stacked()
    if interval == "1d" and view.today is not None:
        arrays = np.where(known(view.today), view.today, arrays)
    totals = np.add.reduceat(arrays, edges, axis=1)
    totals *= sensor.vehicles_per_unit if sensor.measure == units.VOLUME else 1 / np.diff(edges, append=len(periods))
    if interval == "1d":
        # Errors partly cancel over a day, so its band is narrower than the sum of its intervals' bands.
        totals[1:] = otherwise(totals[0] * view.day_band[:, np.append(edges[1:], len(periods)) - 1], totals[1:])
    return periods[edges], totals


def table(sensor: Sensor, view: Outlook, interval: str = "") -> pa.Table:
    """With an interval, only the hours or days that are covered whole."""
    if interval:
        starts, arrays = _totals(sensor, view, interval)
        stamps = iso_stamps(sensor.network.timezone, starts)
    else:
        stamps = view.timeline.stamps
        arrays = view.forecast.stacked()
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
        }
    )


def table_of(forecast: Forecast, interval: str = "") -> pa.Table:
    return table(forecast.sensor, outlook(forecast.sensor, forecast.start, forecast.end, [forecast]), interval)


def years(forecasts: QuerySet[Forecast]) -> list[dict[str, Any]]:
    """For each sensor, method and year, the AADT from the latest origin."""
    rows: dict[tuple[str, str, int], dict[str, Any]] = {}
    for code, method, origin, until, covered in forecasts.exclude(years=[]).values_list(
        "sensor__code", "method", "origin", "readings_until", "years"
    ):
        for year in covered:
            rows.setdefault(
                (code, method, year["year"]),
                {
                    "sensor": code,
                    **year,
                    "method": method,
                    "origin": origin.isoformat(),
                    "readings_until": until and until.isoformat(),
                },
            )
    return [rows[key] for key in sorted(rows)]
