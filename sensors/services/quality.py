"""Brings flags, gaps and coverage up to date."""

from collections.abc import Sequence
from datetime import date, datetime, timedelta
from typing import Any

import numpy as np
from django.db import transaction

from sensors.models import Coverage, Flag, Gap, Network, Sensor, Stale, Step
from sensors.models.bulk import copy_rows, delete_days
from sensors.numerics.arrays import Mask, known, spans
from sensors.numerics.series import Series, Standing
from sensors.services import detection, groups, networks, periods, series, stale
from sensors.services.groups import Group
from sensors.services.isolation import together
from sensors.services.progress import SILENT, Progress

# New readings can change the verdict on those just before and after them.
REACH = timedelta(3)
COVERAGE_COLUMNS = ["sensor", "day", "expected", "measured", "suspect", "rejected", "estimated_at_source"]


def assess_job(network: Network, progress: Progress, sensor: Sequence[str] = (), again: bool = False) -> dict[str, Any]:
    sensors = networks.sensors_of(network, sensor)
    if again:
        stale.mark_whole(Step.QUALITY, sensors)
    return {"sensors": len(sensors), "failed": refresh(sensors, progress)}


def refresh(sensors: Sequence[Sensor], progress: Progress = SILENT) -> dict[str, str]:
    """Assess what is stale for these sensors and those that they are compared with.

    Returns the reasons, by code, of any that could not be assessed.
    """
    outcome: dict[str, Any] = {"failed": {}}
    if sensors and Stale.objects.filter(step=Step.QUALITY, sensor__network=sensors[0].network).exists():
        for group in progress.each(groups.holding(sensors), "Checking quality"):
            together(group, _assess, outcome)
    return dict(outcome["failed"])


def _widened(sensor: Sensor, first: date, last: date, found: Sequence[Flag] = ()) -> tuple[date, date]:
    """These days, widened until they cut none of the rules' flags in two, stored or newly found."""
    while True:
        start, end = sensor.network.period_of(first, last)
        stored = sensor.flags.overlapping(start, end).filter(decided_at=None).values_list("start", "end")
        cut = [
            (start, end),
            *stored,
            *((flag.start, flag.end) for flag in found if flag.start < end and flag.end > start),
        ]
        reached = sensor.network.days_of(min(each[0] for each in cut), max(each[1] for each in cut))
        if reached == (first, last):
            return reached
        first, last = reached


def _assess(group: Group) -> None:
    if not (rows := list(stale.pending(Step.QUALITY, group.sensors).values())):
        return
    by_id = {sensor.pk: sensor for sensor in group.sensors}
    days = {row.sensor_id: (row.first_day - REACH, row.last_day + REACH) for row in rows}
    found: dict[int, list[Flag]] = {}
    judged = (date.max, date.min)
    while True:
        days = {pk: _widened(by_id[pk], *span, found.get(pk, ())) for pk, span in days.items()}
        first = max(min(first for first, _ in days.values()), group.first_day)
        last = min(max(last for _, last in days.values()), group.last_day)
        if first > last or (judged[0] <= first and last <= judged[1]):
            break
        found, judged = detection.detect(group, first, last), (first, last)
    with transaction.atomic():
        claimed = stale.claim(rows)
        sensors = [sensor for sensor in group.sensors if sensor.pk in claimed]
        ranges = [(sensor.pk, *days[sensor.pk]) for sensor in sensors]
        new = []
        for sensor in sensors:
            period = group.network.period_of(*days[sensor.pk])
            new += _replace_flags(sensor, period, found.get(sensor.pk, []))
            _cut_gaps(sensor, *period)
        Flag.objects.bulk_create(new, batch_size=2000)
        delete_days(Coverage, ranges)
        if sensors and first <= last:
            _store_gaps_and_coverage(sensors, days, first, last)
        stale.mark(stale.AFTER_QUALITY, ranges)


def _replace_flags(sensor: Sensor, period: tuple[datetime, datetime], found: list[Flag]) -> list[Flag]:
    """Drop the rules' flags that no longer hold, and return those to add. Decided periods are left alone."""

    def identity(flag: Flag) -> tuple[object, ...]:
        return flag.rule, flag.start, flag.end, flag.severity, flag.reason

    stored = list(sensor.flags.overlapping(*period))
    free = [period]
    for decided in (flag for flag in stored if flag.decided_at):
        pieces = (p for start, end in free for p in ((start, min(end, decided.start)), (max(start, decided.end), end)))
        free = [(start, end) for start, end in pieces if start < end]
    wanted = [
        Flag(
            sensor=sensor,
            rule=f.rule,
            severity=f.severity,
            reason=f.reason,
            start=max(f.start, start),
            end=min(f.end, end),
        )
        for f in found
        for start, end in free
        if f.start < end and f.end > start
    ]
    keep, have = {identity(flag) for flag in wanted}, {identity(flag) for flag in stored}
    if gone := [flag.pk for flag in stored if identity(flag) not in keep]:
        Flag.objects.filter(pk__in=gone, decided_at=None).delete()
    return [flag for flag in wanted if identity(flag) not in have]


def _cut_gaps(sensor: Sensor, start: datetime, end: datetime) -> None:
    """Remove the period from the stored gaps, keeping their parts outside it."""
    old = sensor.gaps.overlapping(start, end)
    outside = [
        Gap(sensor=sensor, cause=gap.cause, start=part[0], end=part[1])
        for gap in old.exclude(start__gte=start, end__lte=end)
        for part in ((gap.start, start), (end, gap.end))
        if part[0] < part[1]
    ]
    old.delete()
    Gap.objects.bulk_create(outside)


def _store_gaps_and_coverage(
    sensors: list[Sensor], days: dict[int, tuple[date, date]], first: date, last: date
) -> None:
    for window in periods.windows(first, last, detection.WINDOW_DAYS):
        timeline = sensors[0].grid.timeline(*window)
        gaps, coverage = [], []
        for sensor, judged in zip(sensors, series.load(sensors, timeline), strict=True):
            due = np.zeros(len(timeline), bool)
            due[timeline.day_span(*days[sensor.pk])] = True
            due &= judged.expected
            for cause, mask in ((Gap.Cause.MISSING, ~known(judged.raw)), (Gap.Cause.REJECTED, judged.rejected)):
                gaps += [(sensor.pk, *timeline.period(span), cause.value) for span in spans(mask & due)]
            coverage += _coverage_rows(sensor, judged, due)
        copy_rows(Gap, ["sensor", "start", "end", "cause"], gaps)
        copy_rows(Coverage, COVERAGE_COLUMNS, coverage)
    _join_gaps(sensors, first, last)


def _coverage_rows(sensor: Sensor, judged: Series, due: Mask) -> list[tuple[Any, ...]]:
    measured = known(judged.measured)
    kinds = (
        due,
        measured,
        measured & (judged.standing == Standing.SUSPECT),
        judged.rejected,
        judged.estimated_at_source,
    )
    counts = np.array([judged.timeline.per_day(kind & due) for kind in kinds], int).T.tolist()
    return [(sensor.pk, day, *row) for day, row in zip(judged.timeline.days, counts, strict=True) if row[0]]


def _join_gaps(sensors: list[Sensor], first: date, last: date) -> None:
    """Gaps that meet at the edge of a recomputed period are one gap."""
    near = Gap.objects.touching(*sensors[0].network.period_of(first, last)).filter(sensor__in=sensors)
    ends: dict[int, datetime] = {}
    absorbed, head, tail = [], 0, None
    for pk, sensor, cause, start, end in near.order_by("sensor_id", "cause", "start").values_list(
        "pk", "sensor_id", "cause", "start", "end"
    ):
        if tail == (sensor, cause, start):
            absorbed.append(pk)
            ends[head] = end
        else:
            head = pk
        tail = (sensor, cause, end)
    if absorbed:
        Gap.objects.filter(pk__in=absorbed).delete()
        Gap.objects.bulk_update([Gap(pk=pk, end=end) for pk, end in ends.items()], ["end"])
