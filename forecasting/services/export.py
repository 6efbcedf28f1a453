"""Stored forecasts as they leave the system."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime

from typing import Any

import numpy as np
from django.db.models import QuerySet
import pyarrow as pa

from forecasting.models import Forecast
from sensors.models import Sensor
from sensors.numerics.arrays import Ints, Mask, known
from sensors.numerics.panel import Banded
from sensors.numerics.timeline import Timeline
from sensors.services import tables

COLUMNS = ["sensor", "timestamp", "value", "lower", "upper", "method"]
YEAR_COLUMNS = {"sensor": str, "year": int, "aadt": float, "lower": float, "upper": float, "method": str, "origin": datetime}
DECIMALS = 2


@dataclass(frozen=True)
class Outlook:
    timeline: Timeline
    forecast: Banded  # NaN where no forecast reaches
    method: Ints
    methods: list[str]

    @property
    def covered(self) -> Mask:
        return known(self.forecast.value)


def outlook(sensor: Sensor, start: datetime, end: datetime, forecasts: Iterable[Forecast]) -> Outlook:
    """Each interval from the first of `forecasts` that covers it."""
    timeline = sensor.grid.between(start, end)
    arrays = np.full((3, len(timeline)), np.nan)
    method, methods = np.zeros(len(timeline), np.int64), []
    for forecast in forecasts:
        shared = max(start, forecast.start), min(end, forecast.end)
        span = timeline.span(*shared)
        if not (free := np.isnan(arrays[0, span])).any():
            continue
        own = sensor.grid.between(forecast.start, forecast.end)
        skip = own.span(*shared).start - own.span(forecast.start, forecast.end).start
        stored = np.array([forecast.values, forecast.lower, forecast.upper])[:, skip : skip + len(free)]
        arrays[:, span] = np.where(free, stored, arrays[:, span])
        methods += [forecast.method] * (forecast.method not in methods)
        method[span][free] = methods.index(forecast.method)
    return Outlook(timeline, Banded(*arrays), method, methods)


def latest(sensor: Sensor, start: datetime, end: datetime, method: str) -> Outlook | None:
    """For each interval the forecast with the latest origin."""
    stored = sensor.forecasts.filter(method=method, start__lt=end, end__gt=start).defer("values", "lower", "upper")
    if not (forecasts := list(stored)):
        return None
    start, end = max(start, min(each.start for each in forecasts)), min(end, max(each.end for each in forecasts))
    return outlook(sensor, start, end, forecasts)


def table(sensor: Sensor, view: Outlook) -> pa.Table:
    covered = view.covered
    return pa.table(
        {
            "sensor": tables.repeated(sensor.code, int(covered.sum())),
            "timestamp": pa.array(view.timeline.stamps[covered].tolist(), pa.string()),
            **{
                name: tables.numbers(getattr(view.forecast, name)[covered], DECIMALS)
                for name in ("value", "lower", "upper")
            },
            "method": tables.words(view.method[covered], view.methods),
        }
    )


def years(forecasts: QuerySet[Forecast]) -> list[dict[str, Any]]:
    """For each sensor, method and year, the AADT from the latest origin."""
    rows: dict[tuple[str, str, int], dict[str, Any]] = {}
    for code, method, origin, covered in forecasts.exclude(years=[]).values_list("sensor__code", "method", "origin", "years"):
        for year in covered:
            rows.setdefault((code, method, year["year"]), {"sensor": code, **year, "method": method, "origin": origin.isoformat()})
    return [rows[key] for key in sorted(rows)]


def table_of(forecast: Forecast) -> pa.Table:
    return table(forecast.sensor, outlook(forecast.sensor, forecast.start, forecast.end, [forecast]))
