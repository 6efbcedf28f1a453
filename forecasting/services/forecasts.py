"""Makes and stores forecasts."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import Any

from psycopg.types.json import Jsonb
from django.db import transaction
from django.utils import timezone
from django.utils.module_loading import import_string

from forecasting.models import Forecast
from forecasting.services import predicting
from sensors.errors import InputError
from sensors.models import Network, Sensor
from sensors.models.bulk import copy_rows
from sensors.numerics.panel import Banded
from sensors.services import groups, history, networks, periods, quality
from sensors.services.progress import Progress

LONGEST = timedelta(10 * 366)
COLUMNS = ["sensor", "method", "origin", "start", "end", "issued_at", "values", "lower", "upper", "years"]


def forecast_job(
    network: Network,
    progress: Progress,
    start: str,
    end: str,
    method: str = "auto",
    sensor: Sequence[str] = (),
    **options: Any,
) -> dict[str, Any]:
    sensors = networks.sensors_of(network, sensor)
    window = periods.period(network, start, end)
    if window[1] - window[0] > LONGEST:
        raise InputError("A forecast covers ten years at most.")
    if not sensors or not network.data_until:
        raise InputError(f"Network {network.name!r} has no readings to forecast from.")
    quality.refresh(sensors, progress.part(0, 0.2))
    failed = issue(sensors, method, window, options, progress.part(0.2, 1))
    origin = min(window[0], network.data_until)
    if len(failed) == len(sensors):
        reasons = [f"Sensor {code} {reason}" for code, reason in failed.items()]
        raise InputError("\n".join([f"No forecast could be made with {method}.", *reasons[:20]]))
    times = {"origin": origin.isoformat(), "start": window[0].isoformat(), "end": window[1].isoformat()}
    return {"sensors": len(sensors) - len(failed), "method": method, **times, "failed": failed}


def issue(
    sensors: Sequence[Sensor],
    method: str,
    window: tuple[datetime, datetime],
    options: dict[str, Any],
    progress: Progress,
) -> dict[str, str]:
    """Forecast and store. Returns the reasons, by code, of the sensors that got none."""
    network, failed = sensors[0].network, dict[str, str]()
    assert network.data_until
    origin = min(window[0], network.data_until)
    for group, part in progress.parts(groups.holding(sensors, network.day_of(origin))):
        stored = None
        # Stored patterns have seen all the data, so they serve no earlier origin.
        if method == "esnn" and origin == network.data_until:
            stored = import_string("forecasting.services.patterns.stored")(group, sensors, part)
        past = history.known_at(group, origin, predicting.history_days(method, options))
        answers = predicting.predict(group, sensors, method, past, (origin, *window), options, part, stored)
        failed |= answers.failed
        _store(answers, method, origin, window)
    return failed


@transaction.atomic
def _store(answers: predicting.Answers, method: str, origin: datetime, window: tuple[datetime, datetime]) -> None:
    sensors = [sensor.pk for sensor in answers.forecasts]
    # Locking the sensors makes two runs of the same forecast take turns.
    list(Sensor.objects.filter(pk__in=sensors).order_by("pk").select_for_update(no_key=True))
    Forecast.objects.filter(sensor__in=sensors, method=method, origin=origin, start=window[0], end=window[1]).delete()
    rows = (
        (sensor.pk, method, origin, *window, timezone.now(), each.value, each.lower, each.upper, Jsonb(answers.years.get(sensor, [])))
        for sensor, each in answers.forecasts.items()
    )
    copy_rows(Forecast, COLUMNS, rows)
