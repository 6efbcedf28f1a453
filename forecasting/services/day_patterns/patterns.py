"""Keeps day patterns current: clusters them, and learns each finished day once."""

from collections.abc import Sequence
from datetime import date, timedelta
from functools import partial
from typing import Any

from django.db import transaction

from forecasting.models import PatternModel
from forecasting.numerics.day_patterns import pattern_fitting
from forecasting.numerics.day_patterns.patterns import Patterns
from forecasting.services import road_changes
from forecasting.services.day_patterns import pattern_store
from forecasting.services.day_patterns.pattern_watch import WATCHED_DAYS, Latest, unfinished_day, watch
from sensors.models import Network, Sensor, Stale, Step
from sensors.numerics.basics import errors
from sensors.numerics.basics.panel import CannotAnswerError
from sensors.numerics.time.timeline import EPOCH, day_number
from sensors.numerics.time.years import DAYS_IN_YEAR
from sensors.numerics.usual_days import clustering
from sensors.services.quality import assessment
from sensors.services.running import cores, stale
from sensors.services.running.groups import Group
from sensors.services.running.isolation import alone, merged
from sensors.services.running.progress import SILENT, Progress
from sensors.services.stored import lineage, networks, periods

AT_A_TIME = 8  # sensors to a core
# The patterns have stopped fitting when most of two weeks miss by far more than the held-out days did.
MISFIT_DAYS, MISFIT_FACTOR = 12, 2.0
STOPPED_FITTING = "the patterns had stopped fitting"
SAME_CHANGE = timedelta(7)  # a change whose start moves by less is not a new one


def learn_job(
    network: Network, progress: Progress, sensor: Sequence[str] = (), recluster: bool = False, since: str = ""
) -> dict[str, Any]:
    sensors = networks.sensors_of(network, sensor)
    assessment.refresh(sensors, progress.part(0, 0.1))
    if not (recluster or since):
        works = [partial(refresh, sensors[start : start + AT_A_TIME]) for start in range(0, len(sensors), AT_A_TIME)]
        return merged({"sensors": len(sensors), "days_learnt": 0}, *cores.run(works, progress.part(0.1, 1)))
    outcome: dict[str, Any] = {"sensors": len(sensors), "failed": {}}
    first = network.day_of(periods.period(network, since)[0]) if since else None
    for each in progress.part(0.1, 1).each(sensors, "Clustering days"):
        with alone(each, outcome), transaction.atomic():
            model = _locked_model(each)
            if first:
                model.since = first
                model.state["since_by_hand"] = str(first)
            elif model.state:
                _heed_change(model, road_changes.of([each]).get(each.pk))
            _cluster(each, model, "on request")
    return outcome


def adapt_job(network: Network, progress: Progress) -> dict[str, Any]:
    """During the day: only for sensors that have patterns, and never a slow clustering."""
    sensors = list(network.sensors.exclude(pattern_model=None))
    assessment.refresh(sensors, progress.part(0, 0.5))
    return refresh(sensors, progress.part(0.5, 1), may_cluster=False)


def refresh(sensors: Sequence[Sensor], progress: Progress = SILENT, may_cluster: bool = True) -> dict[str, Any]:
    """Quality must be up to date."""
    outcome: dict[str, Any] = {"days_learnt": 0, "failed": {}}
    if not sensors:
        return outcome
    todo = stale.pending(Step.PATTERNS, sensors)
    models = PatternModel.objects.filter(sensor__in=sensors)
    settled = set(models.filter(state__due="").values_list("pk", flat=True))
    latest = Latest([sensor for sensor in sensors if sensor.pk in todo])
    changes = road_changes.of(sensors)
    idle = [todo[s.pk] for s in sensors if s.pk in settled and s.pk in todo and latest.has_nothing(s, todo[s.pk])]
    with transaction.atomic():
        todo = {pk: todo[pk] for pk in todo.keys() - stale.claim(idle)}
    for sensor in progress.each(
        [s for s in sensors if s.pk in todo or (may_cluster and s.pk not in settled)], "Learning patterns"
    ):
        with alone(sensor, outcome), transaction.atomic():
            model = _locked_model(sensor)
            row = todo.get(sensor.pk)
            row = row if row and stale.claim([row]) else None
            if row and model.state:
                outcome["days_learnt"] += _follow(sensor, model, row, latest)
            if may_cluster:
                _heed_change(model, changes.get(sensor.pk))
            if may_cluster and (cause := model.state.get("due", "first clustering")):
                _cluster(sensor, model, cause)
    return outcome


def stored(group: Group, sensors: Sequence[Sensor], progress: Progress) -> dict[int, Patterns]:
    """By row in the group, brought up to date."""
    refresh([sensor for sensor in group.sensors if sensor in sensors], progress)
    models = PatternModel.objects.in_bulk([sensor.pk for sensor in sensors])
    return {row: pattern_store.load(models[s.pk])[0] for row, s in enumerate(group.sensors) if s.pk in models}


def _heed_change(model: PatternModel, changed_on: date | None) -> None:
    """Only a lasting change cuts the history, and it comes back if the change passes. A manager's date stays."""
    by_hand = model.state.get("since_by_hand", model.cause != STOPPED_FITTING and model.since)
    earliest = date.fromisoformat(str(by_hand)) if by_hand else None
    since = max(filter(None, [earliest, changed_on]), default=None)
    moved = abs(since - model.since) > SAME_CHANGE if since and model.since else since != model.since
    if model.state:
        model.state["since_by_hand"] = str(earliest or "")
    if moved:
        model.state |= {"due": "the road had changed" if changed_on else "a change had passed"} if model.state else {}
        model.since = since


def _locked_model(sensor: Sensor) -> PatternModel:
    Sensor.objects.select_for_update(no_key=True).values("pk").get(pk=sensor.pk)
    return PatternModel.objects.filter(pk=sensor.pk).first() or PatternModel(sensor=sensor, state={})


def _cluster(sensor: Sensor, model: PatternModel, cause: str) -> None:
    if not (sensor.data_from and sensor.data_until):
        raise CannotAnswerError("has no readings.")
    network = sensor.network
    today = unfinished_day(sensor.network)
    last = min(today - timedelta(1), network.day_of(sensor.data_until))
    first = max(last - timedelta(pattern_fitting.HISTORY_DAYS - 1), network.day_of(lineage.history_from(sensor)))
    values, days = pattern_store.measured_days(sensor, min(first, last), last)
    since = days.number >= day_number(model.since or EPOCH)
    # A change that was only inferred does not leave a sensor without patterns.
    by_hand = model.state.get("since_by_hand", "")
    if clustering.whole_days(values[since]).sum() < pattern_fitting.FEWEST_DAYS:
        since = days.number >= day_number(date.fromisoformat(by_hand) if by_hand else EPOCH)
    patterns = pattern_fitting.fit(values[since], days[since])
    model.clustered_on = last
    model.clustered_days = sum(map(len, patterns.members))
    model.cause = cause
    model.state = {"due": "", "misfits": [], "usual_error": patterns.usual_error, "since_by_hand": by_hand}
    names = pattern_store.names_of(sensor, patterns)
    pattern_store.save(model, patterns, names)
    values, days = pattern_store.measured_days(sensor, today, today)
    watch(sensor, patterns, names, days, values[0])


def _follow(sensor: Sensor, model: PatternModel, row: Stale, latest: Latest) -> int:
    """Go through the stale days in order. A day that is in a cluster already is never learnt again."""
    today = unfinished_day(sensor.network)
    first = max(
        row.first_day, model.since or date.min, model.clustered_on - timedelta(pattern_fitting.HISTORY_DAYS - 1)
    )
    if first > (last := min(row.last_day, today)):
        return 0
    patterns, names = pattern_store.load(model)
    sizes = [len(days) for days in patterns.members]
    members = {n for days in patterns.members for n in days}
    values, days = latest.days(sensor, first, last)
    for index, (day, whole) in enumerate(zip(days.dates, clustering.whole_days(values), strict=True)):
        if days.number[index] in members or latest.is_blank(sensor, day):
            continue
        if day > model.clustered_on:
            watch(sensor, patterns, names, days[[index]], values[index])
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
    if stopped_fitting:
        state["due"] = STOPPED_FITTING
    elif not state["due"] and day - model.clustered_on >= timedelta(DAYS_IN_YEAR):
        state["due"] = "a year had passed"
    elif not state["due"] and members >= 2 * model.clustered_days:
        state["due"] = "the history had doubled"
