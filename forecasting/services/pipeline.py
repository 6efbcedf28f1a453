"""Brings everything that is stale up to date, a group of sensors at a time."""

from collections import Counter
from collections.abc import Sequence
from datetime import timedelta
from typing import Any

import numpy as np
from django.db import transaction
from django.db.models import F

from forecasting.models import Forecast
from forecasting.numerics.forecasters import FORECASTERS
from forecasting.services import forecasts, patterns, record
from imputation.services import filling, site_figures
from sensors.models import Flag, Network, Sensor, Step
from sensors.numerics import units
from sensors.services import groups, networks, quality, stale
from sensors.services.groups import Group
from sensors.services.progress import Progress

WEEK_DAYS, YEAR_DAYS = 8, 400
YEAR_RENEWED = timedelta(25)
RECENT_DAYS, NEAR_HOLIDAY = 91, 2
# After these, or a long silence, the recent weeks alone do not tell what is normal.
UNSETTLING, SETTLED_DAYS = ("lasting_change", "fading", "trickle", "closed", "network_change"), 28


def refresh_job(network: Network, progress: Progress, sensor: Sequence[str] = ()) -> dict[str, Any]:
    sensors = networks.sensors_of(network, sensor)
    outcome: dict[str, Any] = {"sensors": len(sensors), "failed": {}}
    counts, wanted = Counter[str](), set(sensors)
    for group, part in progress.parts(groups.holding(sensors)):
        members = [each for each in group.sensors if each in wanted]
        _refresh(group, members, counts, outcome["failed"], part)
    return outcome | counts


def catch_up_job(network: Network, progress: Progress) -> dict[str, Any]:
    """After an import that a person waits for: the problems and the AADT come first."""
    site_figures.refresh_job(network, progress.part(0, 0.3))
    return refresh_job(network, progress.part(0.3, 1))


def _refresh(
    group: Group, sensors: list[Sensor], counts: Counter[str], failed: dict[str, str], progress: Progress
) -> None:
    filled = filling.fill_all(sensors, progress.part(0, 0.5))
    learnt = patterns.refresh(sensors if group.measure == units.VOLUME else [], progress.part(0.5, 0.7))
    counts.update(
        estimates=filled["filled"], days_learnt=learnt["days_learnt"], forecasts_scored=record.score(group, sensors)
    )
    record.thin(sensors)
    failed |= learnt["failed"] | filled["failed"]
    todo = stale.pending(Step.FORECASTS, sensors)
    if due := [each for each in sensors if each.pk in todo and each.status == Sensor.Status.PERMANENT]:
        failed |= forecasts.issue(
            due, "auto", forecasts.coming(group.network, WEEK_DAYS), _nightly_options(group), progress.part(0.7, 1)
        )
    with transaction.atomic():
        stale.claim(todo.values())


def _nightly_options(group: Group) -> dict[str, Any]:
    """An ordinary week is forecast from recent weeks, so that the night's work does not grow with the history."""
    days = networks.calendar_days(group.network, group.last_day - timedelta(7), group.last_day + timedelta(WEEK_DAYS))
    special = (
        (np.abs(days.holiday_offset) <= NEAR_HOLIDAY)
        | (days.event != "")
        | (days.school_holiday != days.school_holiday[0])
    )
    since = group.network.period_of(group.last_day - timedelta(RECENT_DAYS - SETTLED_DAYS), group.last_day)[0]
    permanent = [sensor for sensor in group.sensors if sensor.status == Sensor.Status.PERMANENT]
    long_silent = any(sensor.data_until and sensor.data_until < since for sensor in permanent)
    changed = Flag.objects.filter(sensor__in=permanent, rule__in=UNSETTLING, end__gt=since).exists()
    return {} if special.any() or long_silent or changed else {"history_days": RECENT_DAYS}


def year_ahead_job(
    network: Network, progress: Progress, sensor: Sequence[str] = (), method: str = "auto"
) -> dict[str, Any]:
    """For the sensors whose last year-long forecast by this method is about a month old."""
    sensors = [each for each in networks.sensors_of(network, sensor) if each.status == Sensor.Status.PERMANENT]
    if not sensors or not network.data_until:
        return {"sensors": 0}
    fresh = Forecast.objects.filter(
        sensor__in=sensors,
        method=method,
        origin__gt=network.data_until - YEAR_RENEWED,
        end__gte=F("origin") + timedelta(YEAR_DAYS - 2),
    )
    have = set(fresh.values_list("sensor", flat=True))
    due = [each for each in sensors if each.pk not in have and each.measure in FORECASTERS[method].measures]
    quality.refresh(due, progress.part(0, 0.1))
    failed = (
        forecasts.issue(due, method, forecasts.coming(network, YEAR_DAYS), {}, progress.part(0.1, 1)) if due else {}
    )
    return {"sensors": len(due) - len(failed), "failed": failed}
