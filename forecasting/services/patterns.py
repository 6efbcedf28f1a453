"""Keeps day patterns current: clusters them, watches today, and learns each finished day once."""

from collections.abc import Sequence
from datetime import date, timedelta
from typing import Any

import numpy as np
from django.db import transaction

from forecasting.models import Alert, PatternModel
from forecasting.numerics import pattern_fitting
from forecasting.numerics.patterns import Patterns
from forecasting.services import pattern_store
from sensors.models import Network, Sensor, Stale, Step
from sensors.numerics import clustering, errors
from sensors.numerics.arrays import Floats
from sensors.numerics.calendar import Days
from sensors.numerics.panel import CannotAnswerError
from sensors.numerics.timeline import moment
from sensors.services import networks, periods, quality, stale
from sensors.services.groups import Group
from sensors.services.isolation import alone
from sensors.services.progress import SILENT, Progress

YEAR = timedelta(365)
# The patterns have stopped fitting when most of two weeks miss by far more than the held-out days did.
WATCHED_DAYS, MISFIT_DAYS, MISFIT_FACTOR = 14, 12, 2.0


def learn_job(
    network: Network, progress: Progress, sensor: Sequence[str] = (), recluster: bool = False, since: str = ""
) -> dict[str, Any]:
    sensors = networks.sensors_of(network, sensor)
    quality.refresh(sensors, progress.part(0, 0.1))
    if not (recluster or since):
        return {"sensors": len(sensors), **refresh(sensors, progress.part(0.1, 1))}
    outcome: dict[str, Any] = {"sensors": len(sensors), "failed": {}}
    first = network.day_of(periods.period(network, since)[0]) if since else None
    for each in progress.part(0.1, 1).each(sensors, "Clustering days"):
        with alone(each, outcome), transaction.atomic():
            model = _locked_model(each)
            model.since = first or model.since
            _cluster(each, model, "on request")
    return outcome


def adapt_job(network: Network, progress: Progress) -> dict[str, Any]:
    """During the day: only for sensors that have patterns, and never a slow clustering."""
    sensors = list(network.sensors.exclude(pattern_model=None))
    quality.refresh(sensors, progress.part(0, 0.5))
    return refresh(sensors, progress.part(0.5, 1), may_cluster=False)


def refresh(sensors: Sequence[Sensor], progress: Progress = SILENT, may_cluster: bool = True) -> dict[str, Any]:
    """Quality must be up to date."""
    outcome: dict[str, Any] = {"days_learnt": 0, "failed": {}}
    if not sensors:
        return outcome
    todo = stale.pending(Step.PATTERNS, sensors)
    models = PatternModel.objects.filter(sensor__in=sensors)
    settled = set(models.filter(state__due="").values_list("pk", flat=True))
    for sensor in progress.each(
        [s for s in sensors if s.pk in todo or (may_cluster and s.pk not in settled)], "Learning patterns"
    ):
        with alone(sensor, outcome), transaction.atomic():
            model, row = _locked_model(sensor), todo.get(sensor.pk)
            row = row if row and stale.claim([row]) else None
            if row and model.state:
                outcome["days_learnt"] += _follow(sensor, model, row)
            if may_cluster and (cause := model.state.get("due", "first clustering")):
                _cluster(sensor, model, cause)
    return outcome


def stored(group: Group, sensors: Sequence[Sensor], progress: Progress) -> dict[int, Patterns]:
    """By row in the group, brought up to date."""
    refresh([sensor for sensor in group.sensors if sensor in sensors], progress)
    models = PatternModel.objects.in_bulk([sensor.pk for sensor in sensors])
    return {row: pattern_store.load(models[s.pk])[0] for row, s in enumerate(group.sensors) if s.pk in models}


def _locked_model(sensor: Sensor) -> PatternModel:
    Sensor.objects.select_for_update(no_key=True).get(pk=sensor.pk)
    return PatternModel.objects.filter(pk=sensor.pk).first() or PatternModel(sensor=sensor, state={})


def _unfinished_day(network: Network) -> date:
    assert network.data_until
    return network.day_of(network.data_until)


def _cluster(sensor: Sensor, model: PatternModel, cause: str) -> None:
    if not (sensor.data_from and sensor.data_until):
        raise CannotAnswerError("has no readings.")
    network, today = sensor.network, _unfinished_day(sensor.network)
    if misfit_since := model.state.get("misfit_since"):
        model.since = max(date.fromisoformat(misfit_since), model.since or date.min)
    last = min(today - timedelta(1), network.day_of(sensor.data_until))
    first = max(
        last - timedelta(pattern_fitting.HISTORY_DAYS - 1), network.day_of(sensor.data_from), model.since or date.min
    )
    values, days = pattern_store.measured_days(sensor, min(first, last), last)
    patterns = pattern_fitting.fit(values, days)
    model.clustered_on, model.clustered_days, model.cause = last, sum(map(len, patterns.members)), cause
    model.state = {"due": "", "misfits": [], "usual_error": patterns.usual_error}
    names = pattern_store.names_of(sensor, patterns)
    pattern_store.save(model, patterns, names)
    values, days = pattern_store.measured_days(sensor, today, today)
    _watch(sensor, patterns, names, days, values[0])


def _follow(sensor: Sensor, model: PatternModel, row: Stale) -> int:
    """Go through the stale days in order. A day that is in a cluster already is never learnt again."""
    today = _unfinished_day(sensor.network)
    first = max(
        row.first_day, model.since or date.min, model.clustered_on - timedelta(pattern_fitting.HISTORY_DAYS - 1)
    )
    if first > (last := min(row.last_day, today)):
        return 0
    patterns, names = pattern_store.load(model)
    sizes, members = [len(days) for days in patterns.members], {n for days in patterns.members for n in days}
    values, days = pattern_store.measured_days(sensor, first, last)
    for index, (day, whole) in enumerate(zip(days.dates, clustering.whole_days(values), strict=True)):
        if days.number[index] in members:
            continue
        if day > model.clustered_on:
            _watch(sensor, patterns, names, days[[index]], values[index])
        if whole and day < today:
            before = patterns.centroids.copy()
            error = errors.nrmse(values[index], before[patterns.learn(days[[index]], values[index])])
            _check_fit(model, day, error, sum(map(len, patterns.members)))
    changed = {number for number, size in enumerate(sizes) if len(patterns.members[number]) > size}
    if changed:
        # A day of its own that others have joined is no longer named by its date.
        grown = any(sizes[number] == 1 for number in changed)
        pattern_store.save(model, patterns, pattern_store.names_of(sensor, patterns) if grown else names, changed)
    return sum(map(len, patterns.members)) - sum(sizes)


def _check_fit(model: PatternModel, day: date, error: float, members: int) -> None:
    state = model.state
    if day > model.clustered_on:
        state["misfits"] = [*state["misfits"], [str(day), bool(error > MISFIT_FACTOR * state["usual_error"])]][
            -WATCHED_DAYS:
        ]
    stopped_fitting = (
        sum(missed for _, missed in state["misfits"]) >= MISFIT_DAYS and len(state["misfits"]) == WATCHED_DAYS
    )
    if stopped_fitting and "misfit_since" not in state and state["misfits"][0][1]:
        state |= {"due": "the patterns had stopped fitting", "misfit_since": state["misfits"][0][0]}
    elif not state["due"] and day - model.clustered_on >= YEAR:
        state["due"] = "a year had passed"
    elif not state["due"] and members >= 2 * model.clustered_days:
        state["due"] = "the history had doubled"


def _watch(sensor: Sensor, patterns: Patterns, names: list[str], day: Days, curve: Floats) -> None:
    """Replay the day from its readings as they now stand, so that late or repeated ones do no harm.

    A day has one alert, from its first revision. Later revisions change that alert's profile from their own time on.
    """
    timeline, cluster = sensor.grid.timeline(day.dates[0], day.dates[0]), int(patterns.classify(day)[0])
    start, end = timeline.period(slice(0, len(timeline)))
    stored = sensor.alerts.filter(time__gt=start, time__lte=end)
    if not (revisions := patterns.revisions(curve, cluster, pattern_store.member_source(sensor))):
        stored.delete()
        return
    profile = revisions[0].profile.copy()
    for revision in revisions[1:]:
        profile[revision.slot + 1 :] = revision.profile[revision.slot + 1 :]
    time = moment(timeline.instants[np.flatnonzero(timeline.slot == revisions[0].slot)[-1]] + sensor.grid.seconds)
    alert = Alert(
        sensor=sensor,
        time=time,
        from_pattern=names[cluster],
        to_pattern=names[revisions[-1].cluster],
        profile=profile / sensor.vehicles_per_unit,
    )
    stored.exclude(time=time).delete()
    Alert.objects.bulk_create(
        [alert],
        update_conflicts=True,
        unique_fields=["sensor", "time"],
        update_fields=["from_pattern", "to_pattern", "profile"],
    )
