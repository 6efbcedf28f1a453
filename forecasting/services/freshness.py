"""Whether stored forecasts still stand on what they read. One that has run its course is a record, and stays."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime, timedelta
from typing import Any

from forecasting.models import Forecast
from forecasting.models.forecasts import ARRAYS
from forecasting.services import predicting
from forecasting.services.grounds import Grounds
from sensors.models import Sensor
from sensors.numerics.sites.doubt import Doubt
from sensors.services.sites import naming, revisions


def revisions_of(sensors: Sequence[Sensor], method: str, options: dict[str, Any], origin: datetime) -> dict[int, str]:
    """By sensor id, for a forecast from this origin. Its own day is left out, since readings go on arriving in it."""
    last = sensors[0].network.day_of(origin) - timedelta(1)
    first = last - timedelta(predicting.history_days(method, options))
    return dict(zip((each.pk for each in sensors), revisions.of(naming.of_sensors(sensors), first, last), strict=True))


def outdated(forecasts: Iterable[Forecast]) -> set[int]:
    """The ids of those that reach past the readings, and whose revision has moved. They need their sensors."""
    alike = defaultdict(list)
    for forecast in forecasts:
        if (now := forecast.sensor.network.data_until) and forecast.end > now:
            days = predicting.history_days(forecast.method, forecast.options)
            alike[forecast.sensor.network_id, forecast.origin, days].append(forecast)
    found = set()
    for some in alike.values():
        now_read = revisions_of([each.sensor for each in some], some[0].method, some[0].options, some[0].origin)
        found |= {each.pk for each in some if each.revision != now_read[each.sensor_id]}
    return found


def grounds_of(forecast: Forecast, is_outdated: bool) -> Grounds:
    until = forecast.readings_until or forecast.origin
    last_valid = forecast.sensor.network.day_of(until - timedelta(seconds=1))
    return Grounds(Doubt.from_json(forecast.doubt), last_valid, forecast.origin - until, is_outdated)


def due(sensors: Sequence[Sensor]) -> list[Forecast]:
    """The outdated ones that are still the latest for some of the time to come, the oldest first."""
    if not sensors or not (now := sensors[0].network.data_until):
        return []
    by_id = {sensor.pk: sensor for sensor in sensors if sensor.status != Sensor.Status.RETIRED}
    alike = defaultdict(list)
    for forecast in Forecast.objects.filter(sensor__in=by_id, end__gt=now, values__isnull=False).defer(*ARRAYS):
        forecast.sensor = by_id[forecast.sensor_id]
        alike[forecast.sensor_id, forecast.method].append(forecast)
    in_use = [forecast for some in alike.values() for forecast in _in_use(some, now)]
    ids = outdated(in_use)
    return sorted((each for each in in_use if each.pk in ids), key=lambda each: (each.origin, each.pk))


def _in_use(latest_first: Sequence[Forecast], now: datetime) -> Iterator[Forecast]:
    for place, forecast in enumerate(latest_first):
        uncovered_from = max(forecast.start, now)
        for later in sorted(latest_first[:place], key=lambda each: each.start):
            if later.start <= uncovered_from:
                uncovered_from = max(uncovered_from, later.end)
        if uncovered_from < forecast.end:
            yield forecast
