"""Brings everything that is stale up to date, a group of sensors at a time."""

from collections.abc import Sequence
from datetime import timedelta
from functools import partial
from typing import Any

from django.db import transaction
from django.db.models import F

from forecasting.models import Forecast
from forecasting.numerics.forecasters import FORECASTERS, RECURRENT
from forecasting.services import forecasts, record
from forecasting.services.day_patterns import patterns
from forecasting.services.scheduled import NIGHTLY, WEEK_DAYS, YEAR_AHEAD_DAYS
from imputation.numerics.imputers import imputer
from imputation.services.estimates import filling
from sensors.models import Network, Sensor, Step
from sensors.numerics.basics import units
from sensors.services.quality import assessment
from sensors.services.running import cores, groups, stale
from sensors.services.running.groups import Group
from sensors.services.running.isolation import merged
from sensors.services.running.progress import Progress
from sensors.services.stored import networks

YEAR_RENEWED = timedelta(25)
# See docs/papers-forecasting.md: the published setting copies last year's flat fills into the next.
RECURRENT_OPTIONS = {"treatment": "auto", "differences": "log"}


def refresh_job(network: Network, progress: Progress, sensor: Sequence[str] = ()) -> dict[str, Any]:
    sensors = networks.sensors_of(network, sensor)
    counts = {"sensors": len(sensors), "filled": 0, "days_learnt": 0, "forecasts_scored": 0}
    with cores.meanwhile(_load_methods):
        checked = {"failed": assessment.refresh(sensors, progress.part(0, 0.2))}
    filling.enrol(sensors)
    first_fills, later_fills = filling.works(sensors)
    wanted = set(sensors)
    members = [(group, [each for each in group.sensors if each in wanted]) for group in groups.holding(sensors)]
    forecasting = [partial(_score_and_forecast, *each) for each in members]
    learning = [partial(_learn_patterns, *each) for each in members]
    # The later fills may have to wait for the first ones' model, so other work comes between.
    works: list[cores.Work[dict[str, Any]]] = [*first_fills, *learning, *later_fills, *forecasting]
    outcomes = cores.run(works, progress.part(0.2, 1), "Filling and forecasting")
    outcome = merged(counts, checked, *outcomes)
    return {"estimates" if name == "filled" else name: value for name, value in outcome.items() if name != "reports"}


def _load_methods() -> None:
    """Once, and not in each process."""
    FORECASTERS["auto"].load()
    imputer("auto")


def catch_up_job(network: Network, progress: Progress) -> dict[str, Any]:
    """After an import that a person waits for: the problems and the AADT come first."""
    from reporting.services.aadt import site_figures  # slow to load, and the night has no use for it

    site_figures.refresh_job(network, progress.part(0, 0.3))
    return refresh_job(network, progress.part(0.3, 1))


def _learn_patterns(group: Group, sensors: list[Sensor], progress: Progress) -> dict[str, Any]:
    return patterns.refresh(sensors if group.measure == units.VOLUME else [], progress)


def _score_and_forecast(group: Group, sensors: list[Sensor], progress: Progress) -> dict[str, Any]:
    outcome: dict[str, Any] = {"forecasts_scored": record.score(group, sensors)}
    record.thin(sensors)
    todo = stale.pending(Step.FORECASTS, sensors)
    if due := [each for each in sensors if each.pk in todo and each.status == Sensor.Status.PERMANENT]:
        week = forecasts.coming(group.network, WEEK_DAYS)
        outcome["failed"] = forecasts.issue(due, "auto", week, NIGHTLY, progress)
    outcome["failed"] = forecasts.renew(sensors, progress) | outcome.get("failed", {})
    with transaction.atomic():
        stale.claim(todo.values())
    return outcome


def year_ahead_job(
    network: Network, progress: Progress, sensor: Sequence[str] = (), method: str = "auto"
) -> dict[str, Any]:
    """For the sensors whose last year-long forecast by this method is about a month old.

    It also renews the outdated forecasts of slow methods, which `refresh_job` leaves to it.
    """
    asked = networks.sensors_of(network, sensor)
    sensors = [each for each in asked if each.status == Sensor.Status.PERMANENT]
    if not asked or not network.data_until:
        return {"sensors": 0}
    fresh = Forecast.objects.filter(
        sensor__in=sensors,
        method=method,
        origin__gt=network.data_until - YEAR_RENEWED,
        end__gte=F("origin") + timedelta(YEAR_AHEAD_DAYS - 2),
    )
    have = set(fresh.values_list("sensor", flat=True))
    due = [each for each in sensors if each.pk not in have and each.measure in FORECASTERS[method].measures]
    assessment.refresh(asked, progress.part(0, 0.1))
    options = RECURRENT_OPTIONS if method in RECURRENT else {}
    window = forecasts.coming(network, YEAR_AHEAD_DAYS)
    failed = forecasts.issue(due, method, window, options, progress.part(0.1, 0.8)) if due else {}
    not_renewed = forecasts.renew(asked, progress.part(0.8, 1), slow_too=True)
    return {"sensors": len(due) - len(failed), "failed": not_renewed | failed}
