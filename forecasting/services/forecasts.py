"""Makes and stores forecasts."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date, datetime, timedelta
from json import dumps
from typing import Any

import numpy as np
from django.db import transaction
from django.utils import timezone
from django.utils.module_loading import import_string
from psycopg.types.json import Jsonb

from forecasting.models import Forecast
from forecasting.numerics.forecasters import FORECASTERS
from forecasting.services import freshness, network_growth, predicting, record
from forecasting.services.grounds import OLD_READINGS
from sensors.errors import InputError
from sensors.models import Network, Sensor, Step
from sensors.models.bulk import copy_rows
from sensors.numerics.usual_days import blind_hours
from sensors.services.quality import assessment
from sensors.services.running import cores, groups, refits, stale
from sensors.services.running.groups import Group
from sensors.services.running.isolation import apart, merged
from sensors.services.running.progress import Progress
from sensors.services.sites import naming, reader
from sensors.services.stored import networks, periods

LONGEST = timedelta(10 * 366)
UNASKED = "is a short count, and is forecast only when it is named."
COLUMNS = [
    "sensor",
    "method",
    "origin",
    "start",
    "end",
    "issued_at",
    "values",
    "lower",
    "upper",
    "day_lower",
    "day_upper",
    "years",
    "readings_until",
    "options",
    "doubt",
    "revision",
]


def forecast_job(
    network: Network,
    progress: Progress,
    start: str,
    end: str,
    method: str = "auto",
    sensor: Sequence[str] = (),
    *,
    station: Sequence[str] = (),
    **options: Any,
) -> dict[str, Any]:
    window = periods.period(network, start, end)
    sensors = asked_for(network, sensor, station, network.day_of(window[0]))
    if window[1] - window[0] > LONGEST:
        raise InputError("A forecast covers ten years at most.")
    if not sensors or not network.data_until:
        raise InputError(f"Network {network.name!r} has no readings to forecast from.")
    unchecked = assessment.refresh(sensors, progress.part(0, 0.2))
    # A short count is forecast only when it is asked for by name.
    failed = {
        each.code: UNASKED for each in sensors if each.status == Sensor.Status.SHORT_COUNT and not (sensor or station)
    }
    if due := [each for each in sensors if each.code not in failed]:
        failed |= issue(due, method, window, options, progress.part(0.2, 1))
    if window[0] < network.data_until:
        for group in groups.holding(sensors):
            record.score(group, sensors)
    origin = min(window[0], network.data_until)
    if len(failed) == len(sensors):
        reasons = [f"Sensor {code} {reason}" for code, reason in failed.items()]
        raise InputError("\n".join([f"No forecast could be made with {method}.", *reasons[:20]]))
    for each in sensors:
        if each.code in failed and each.station and each.station.code in station:
            failed[each.code] += f" Without it, station {each.station.code!r} has no forecast."
    times = {"origin": origin.isoformat(), "start": window[0].isoformat(), "end": window[1].isoformat()}
    return {
        "sensors": len(sensors) - len(failed),
        "method": method,
        **times,
        "failed": failed,
        "warnings": _warnings(sensors, method, origin, window)
        | {code: f"is forecast from unchecked readings: its check {why}" for code, why in unchecked.items()},
    }


def asked_for(network: Network, codes: Sequence[str], stations: Sequence[str], day: date) -> list[Sensor]:
    """The named sensors, and those that make the named stations' totals on that day; all without either."""
    if not (codes or stations):
        return [each for each in networks.sensors_of(network) if not each.successor_id]
    sensors = networks.sensors_of(network, codes) if codes else []
    for site in reader.read(naming.named(network, stations=stations) if stations else []):
        account = site.counting_on(day)
        if account.doubt:
            raise InputError(f"Station {site.subject.code!r} has no total. {account.doubt}")
        sensors += [stream.current for stream in account.streams]
    return list(dict.fromkeys(sensors))


def _warnings(
    sensors: Sequence[Sensor], method: str, origin: datetime, window: tuple[datetime, datetime]
) -> dict[str, str]:
    """By code, as phrases that follow the sensor's name."""
    made = Forecast.objects.filter(sensor__in=sensors, method=method, origin=origin, start=window[0], end=window[1])
    old = made.filter(readings_until__lt=origin - OLD_READINGS).values_list("sensor__code", "readings_until")
    found = {
        code: f"is forecast from readings that end on {sensors[0].network.day_of(until - timedelta(seconds=1))}, "
        f"{(origin - until).days:,} days before the origin."
        for code, until in old
        if until
    }
    with_holes = made.extra(where=["'NaN' = ANY(\"values\")"]).values_list("sensor__code", flat=True)
    return dict.fromkeys(with_holes, blind_hours.REASON) | found


def issue(
    sensors: Sequence[Sensor],
    method: str,
    window: tuple[datetime, datetime],
    options: dict[str, Any],
    progress: Progress,
) -> dict[str, str]:
    """Forecast and store. Returns the reasons, by code, of the sensors that got none."""
    return dict(merged(*cores.run(works(sensors, method, window, options), progress, "Forecasting"))["failed"])


def works(
    sensors: Sequence[Sensor], method: str, window: tuple[datetime, datetime], options: dict[str, Any]
) -> list[cores.Work[dict[str, Any]]]:
    """One for each group."""
    network = sensors[0].network
    assert network.data_until
    origin = min(window[0], network.data_until)
    wanted = set(sensors)
    of_network = network_growth.at(network, origin)

    def forecast(group: Group, outcome: dict[str, Any], progress: Progress) -> None:
        if wanted.isdisjoint(group.sensors):  # a part of a group that failed
            return
        stored = None
        # Stored patterns have seen all the data, so they serve no earlier origin.
        if method == "esnn" and origin == network.data_until:
            stored = import_string("forecasting.services.day_patterns.patterns.stored")(group, sensors, progress)
        # Before the readings, so that a change made meanwhile leaves the forecast out of date.
        read = freshness.revisions_of([each for each in group.sensors if each in wanted], method, options, origin)
        past, vantage = reader.history(group, origin, predicting.history_days(method, options))
        nightly = options.get("like_days_only") and origin == network.data_until
        refit = refits.of(group, Step.FORECASTS) if nightly else None
        answers = predicting.predict(
            group, sensors, method, past, (origin, *window), options, progress, stored, refit, vantage, of_network
        )
        outcome["failed"] |= answers.failed
        _store(answers, method, origin, window, options, read)

    return [apart(group, forecast) for group in groups.holding(sensors, network.day_of(origin))]


@transaction.atomic
def _store(
    answers: predicting.Answers,
    method: str,
    origin: datetime,
    window: tuple[datetime, datetime],
    options: dict[str, Any],
    revisions: dict[int, str],
) -> None:
    sensors = [sensor.pk for sensor in answers.forecasts]
    timeline = answers.timeline
    # Locking the sensors makes two runs of the same forecast take turns.
    list(Sensor.objects.filter(pk__in=sensors).order_by("pk").select_for_update(no_key=True))
    Forecast.objects.filter(sensor__in=sensors, method=method, origin=origin, start=window[0], end=window[1]).delete()
    rows = []
    unknown = np.full((timeline.day_count, 2), np.nan)
    for sensor, band in answers.forecasts.items():
        days = answers.details[sensor].get("day_band", unknown).T
        years = Jsonb(answers.years.get(sensor, []))
        rows.append(
            (
                sensor.pk,
                method,
                origin,
                *window,
                timezone.now(),
                band.value,
                band.lower,
                band.upper,
                *days,
                years,
                answers.readings_until[sensor],
                Jsonb(options),
                Jsonb(answers.doubts[sensor].to_json()),
                revisions[sensor.pk],
            )
        )
    copy_rows(Forecast, COLUMNS, rows)
    # A forecast of the past can be scored at once.
    past = [sensor.pk for sensor in answers.forecasts if window[0] < (sensor.network.data_until or origin)]
    stale.mark([Step.SCORES], [(pk, timeline.first, timeline.last) for pk in past])


def renew(sensors: Sequence[Sensor], progress: Progress, slow_too: bool = False) -> dict[str, str]:
    """Make again, from the latest readings, the forecasts that are out of date. Returns why any failed."""
    alike = defaultdict(list)
    for forecast in freshness.due(sensors):
        now = forecast.sensor.network.data_until
        assert now
        if slow_too or not FORECASTERS[forecast.method].slow:
            window = max(forecast.start, now), forecast.end
            alike[forecast.method, window, dumps(forecast.options, sort_keys=True)].append(forecast)
    failed: dict[str, str] = {}
    for ((method, window, _), old), part in progress.parts(list(alike.items())):
        failed |= issue([each.sensor for each in old], method, window, old[0].options, part)
        # After an import is undone, a forecast from readings that are gone would outrank the new one.
        renewed = [each.pk for each in old if each.sensor.code not in failed]
        Forecast.objects.filter(pk__in=renewed, origin__gt=sensors[0].network.data_until).delete()
    return failed


def coming(network: Network, days: int) -> tuple[datetime, datetime]:
    """From the latest data to the end of so many days after the last one."""
    assert network.data_until and network.last_day
    return network.data_until, network.period_of(network.last_day, network.last_day + timedelta(days))[1]


def is_slow(parameters: dict[str, Any]) -> bool:
    return FORECASTERS[parameters.get("method", "auto")].slow
