"""Brings estimates up to date."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import partial
from json import dumps, loads
from typing import Any

import numpy as np
from django.db import transaction
from django.db.models import F

from imputation.models import Estimates, Filling
from imputation.numerics import few_days
from imputation.numerics.filling import Filled, fill
from imputation.numerics.task import Task
from sensors.models import Gap, Network, Sensor, Stale, Step
from sensors.models.bulk import copy_rows, delete_days
from sensors.numerics.basics.arrays import Mask, known
from sensors.numerics.basics.panel import Panel
from sensors.numerics.basics.series import Series
from sensors.numerics.time.timeline import Timeline, day_number
from sensors.numerics.usual_days import blind_hours
from sensors.services.quality import assessment, baselines
from sensors.services.running import cores, groups, stale
from sensors.services.running.cores import Work
from sensors.services.running.groups import Group
from sensors.services.running.isolation import apart, merged
from sensors.services.running.progress import SILENT, Progress
from sensors.services.running.refits import FileShelf
from sensors.services.sites import reader
from sensors.services.stored import networks, periods

WINDOW_DAYS = 750  # two calendar years fit in one
CONTEXT_DAYS, LONG_CONTEXT_DAYS = 84, 400
MODEL_DAYS, MODEL_VERSION = 30, 3
MOST_CELLS, FEWEST_IN_A_PART = 3_500_000, 8  # so many readings at once take about 900 MB
FEWEST_OWN_DAYS = 28
LONG_GAP = timedelta(14)
NO_READING = "has no valid reading to estimate from."
COLUMNS = ["sensor", "day", "values", "lower", "upper", "methods", "method_index"]

Outcome = dict[str, Any]


def impute_job(
    network: Network, progress: Progress, method: str = "auto", sensor: Sequence[str] = (), **options: Any
) -> dict[str, Any]:
    sensors = networks.sensors_of(network, sensor)
    with transaction.atomic():
        alike = set(
            Filling.objects.filter(sensor__in=sensors, method=method, options=options).values_list("pk", flat=True)
        )
        changed = [each for each in sensors if each.pk not in alike]
        Filling.objects.bulk_create(
            [Filling(sensor=each, method=method, options=options) for each in changed],
            update_conflicts=True,
            update_fields=["method", "options"],
            unique_fields=["sensor"],
        )
        stale.mark_whole(Step.ESTIMATES, changed)
    return {"sensors": len(sensors), **refresh(sensors, progress)}


def fill_all(sensors: Sequence[Sensor], progress: Progress = SILENT) -> dict[str, Any]:
    """Like `refresh`, but a sensor that has never been filled is, with `auto`."""
    enrol(sensors)
    return refresh(sensors, progress)


def enrol(sensors: Sequence[Sensor]) -> None:
    filled = set(Filling.objects.filter(sensor__in=sensors).values_list("pk", flat=True))
    with transaction.atomic():
        new = [sensor for sensor in sensors if sensor.pk not in filled]
        Filling.objects.bulk_create([Filling(sensor=sensor, method="auto") for sensor in new], ignore_conflicts=True)
        stale.mark_whole(Step.ESTIMATES, new)


def refresh(sensors: Sequence[Sensor], progress: Progress = SILENT) -> dict[str, Any]:
    """Fill the stale days of those sensors that have been filled before, in the same way."""
    checked = {"filled": 0, "failed": assessment.refresh(sensors, progress.part(0, 0.3)), "reports": {}}
    first, later = works(sensors)
    return merged(checked, *cores.run([*first, *later], progress.part(0.3, 1), "Filling gaps"))


def works(sensors: Sequence[Sensor]) -> tuple[list[Work[Outcome]], list[Work[Outcome]]]:
    """A work for each group with stale days. The first list must open the run: its groups teach the models."""
    ways = Filling.objects.filter(sensor__in=sensors, sensor__stale__step=Step.ESTIMATES).in_bulk()
    due = groups.holding([each for each in sensors if each.pk in ways])
    teachers = _teachers(due, ways)

    def fill_stale(teaches: bool, group: Group, outcome: Outcome, _: Progress) -> None:
        cores.wait_for_earlier(0 if teaches else len(teachers))
        by_way = defaultdict(list)
        for pk, row in stale.pending(Step.ESTIMATES, group.sensors).items():
            if way := ways.get(pk):
                by_way[way.method, dumps(way.options, sort_keys=True)].append(row)
        for (method, options), rows in by_way.items():
            _fill_group(group, rows, _Way(method, loads(options), teaches), outcome)

    later = [apart(group, partial(fill_stale, False)) for group in due if group not in teachers]
    return [apart(group, partial(fill_stale, True)) for group in teachers], later


def _teachers(due: Sequence[Group], ways: dict[int, Filling]) -> list[Group]:
    """For each kind of sensor, the group with the most history among those with gaps for `auto` to fill."""
    reach = F("sensor__stale__first_day") - timedelta(1)
    gaps = Gap.objects.filter(sensor__in=[pk for pk, way in ways.items() if way.method == "auto"])
    with_gaps = set(
        gaps.filter(sensor__stale__step=Step.ESTIMATES, end__gt=reach).values_list("sensor", flat=True).distinct()
    )

    def history(group: Group) -> timedelta:
        return sum((s.data_until - s.data_from for s in group.sensors if s.data_from and s.data_until), timedelta())

    able = sorted((group for group in due if any(sensor.pk in with_gaps for sensor in group.sensors)), key=history)
    return list({(group.measure, group.grid.minutes): group for group in able}.values())


@dataclass(frozen=True)
class _Way:
    method: str
    options: dict[str, Any]
    teaches: bool  # what it learns is kept for the network's other groups


def _fill_group(group: Group, rows: list[Stale], way: _Way, outcome: Outcome) -> None:
    days = {row.sensor_id: (row.first_day, row.last_day) for row in rows}
    first = max(min(row.first_day for row in rows), group.first_day)
    last = min(max(row.last_day for row in rows), group.last_day)
    new: list[tuple[Any, ...]] = []
    # The latest first, so that a model learns from it.
    for window in reversed(periods.windows(first, last, WINDOW_DAYS) if first <= last else []):
        timeline = group.grid.timeline(*window)
        for part, context in _within_memory(group, timeline, set(days)):
            new += _fill_window(part, timeline, context, days, way, outcome)
    with transaction.atomic():
        claimed = stale.claim(rows)
        delete_days(Estimates, [(sensor, *days[sensor]) for sensor in claimed])
        copy_rows(Estimates, COLUMNS, (row for row in new if row[0] in claimed))


def _within_memory(group: Group, timeline: Timeline, sensor_ids: set[int]) -> Iterator[tuple[Group, Timeline]]:
    """The group with its context, if it has gaps; in parts, if years of fine readings would fill the memory."""
    if not (context := _context(group, sensor_ids, timeline)):
        return
    largest = max(MOST_CELLS // len(context), FEWEST_IN_A_PART)
    if len(group.sensors) <= largest or timeline.day_count <= few_days.MOST_WANTED:
        yield group, context
        return
    for part in groups.split(group.sensors, largest, context.last, context.day_count):
        if own_context := _context(part, sensor_ids, timeline):
            yield part, own_context


def _fill_window(
    group: Group, timeline: Timeline, context: Timeline, days: dict[int, tuple[date, date]], way: _Way, outcome: Outcome
) -> Iterator[tuple[Any, ...]]:
    """The rows of estimates for those of these days, by sensor id, that are on the timeline."""
    panel, wanted = _load(group, timeline, context, days)
    inside = (panel.days.number >= day_number(timeline.first)) & (panel.days.number <= day_number(timeline.last))
    task = Task(panel, np.zeros(panel.values.shape, bool), way.options.get("seed", 0), way.options)
    task.wanted[:, inside] = timeline.to_matrix(wanted.astype(float)) > 0
    if way.method == "auto" and (kept := few_days.to_learn_from(task)) is not None:
        narrowed = few_days.narrowed(task, kept, baselines.load(group.sensors, context).departure)
        filled = few_days.spread(_fill_with_memory(group, narrowed, way).on_days(inside[kept]), kept[inside])
    else:
        filled = _fill_with_memory(group, task, way).on_days(inside)
    for row, windows in task.reports.items():
        sizes = ", ".join(f"{group.sensors[other].code}: {size}" for other, size in windows.items())
        outcome.setdefault("reports", {})[group.sensors[row].code] = f"Window sizes: {sizes}"
    for index in np.flatnonzero(wanted.any(axis=1)).tolist():
        sensor = group.sensors[index]
        answered = wanted[index] & known(timeline.from_matrix(filled.estimate.value[index]))
        yield from _rows(sensor, timeline, filled, index, answered)
        outcome["filled"] = outcome.get("filled", 0) + int(answered.sum())
        if (wanted[index] & ~answered).any():
            outcome["failed"][sensor.code] = blind_hours.REASON if known(panel.values[index]).any() else NO_READING


def _load(
    group: Group, timeline: Timeline, context: Timeline, days: dict[int, tuple[date, date]]
) -> tuple[Panel, Mask]:
    """What the context has to learn from, and the cells to fill: sensors x the timeline's intervals."""
    judged = reader.series(group.sensors, context)
    wanted = np.zeros((len(group.sensors), len(timeline)), bool)
    for sensor, own, row in zip(group.sensors, judged, wanted, strict=True):
        if sensor.pk in days:
            span = timeline.day_span(*days[sensor.pk])
            row[span] = own.on(timeline).to_fill[span]
    return group.to_learn_from([_without_needless_shares(each) for each in judged]), wanted


def _without_needless_shares(series: Series) -> Series:
    """Shares of a forerunner's longer intervals are smoother than any count, and would narrow the bands."""
    if series.spread is None or known(series.measured).sum() < FEWEST_OWN_DAYS * series.timeline.grid.slots:
        return series
    return replace(series, corrected=np.where(series.spread, np.nan, series.readings))


def _fill_with_memory(group: Group, task: Task, way: _Way) -> Filled:
    """One model serves all of a network's sensors of a kind, until it is old or there is much more to learn from."""
    shelf = FileShelf(f"{group.network.pk}-{group.measure}-{group.grid.minutes}-{task.seed}")
    name = "imputer"
    size = int(known(task.panel.values).sum())
    today = day_number(group.last_day)
    learnt_from, learnt_on, memory = shelf.get(name, str(MODEL_VERSION)) or (0, today, {})
    if not way.teaches or (size <= 2 * learnt_from and abs(today - learnt_on) <= MODEL_DAYS):
        task.memory.update(memory)
    fresh = not task.memory
    filled = fill(task, way.method)
    if way.teaches and fresh and task.memory:
        shelf.put(name, str(MODEL_VERSION), (size, today, task.memory))
    return filled


def _context(group: Group, sensor_ids: set[int], timeline: Timeline) -> Timeline | None:
    """The days to learn from, which reach past both ends of every gap; None if there is no gap."""
    first = timeline.first
    last = timeline.last
    due = [each for each in group.sensors if each.pk in sensor_ids]
    gaps = Gap.objects.overlapping(*group.network.period_of(first, last)).filter(sensor__in=due)
    found = list(gaps.values_list("start", "end"))
    if not found:
        return None
    start, end = group.network.days_of(min(start for start, _ in found), max(end for _, end in found))
    longest = max(end - start for start, end in found)
    context = CONTEXT_DAYS
    if max(longest, last - first) > LONG_GAP:
        # The days that are being filled, beyond the longest gap, are context too.
        context = max(context, LONG_CONTEXT_DAYS - max((last - first - longest).days, 0) // 2)
    return group.around(min(first, start), max(last, end), context)


def _rows(sensor: Sensor, timeline: Timeline, filled: Filled, index: int, answered: Mask) -> Iterator[tuple[Any, ...]]:
    arrays = [
        np.where(answered, timeline.from_matrix(matrix[index]) / sensor.vehicles_per_unit, np.nan)
        for matrix in filled.estimate.parts
    ]
    labels = timeline.from_matrix(filled.method[index])
    for day in np.unique(timeline.day_index[answered]):
        span = timeline.day_span(timeline.days[day])
        used = np.unique(labels[span][answered[span]])
        how = ([filled.methods[used[0]]], None) if len(used) == 1 else (filled.methods, labels[span].tobytes())
        yield sensor.pk, timeline.days[day], *(array[span].astype(np.float32) for array in arrays), *how
