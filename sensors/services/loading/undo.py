"""Undoes an import, whatever has been imported since."""

from datetime import timedelta

import numpy as np
from django.db import transaction
from django.db.models import Max, Min
from django.utils import timezone

from sensors.errors import InputError
from sensors.models import Import, ImportChange, Network, Readings, Restriction, Sensor, Step, VehicleSpeeds
from sensors.models.bulk import update_rows
from sensors.numerics.basics.arrays import known
from sensors.numerics.loading.undoing import WRITTEN, UndoRecord
from sensors.numerics.time.timeline import moment
from sensors.services.loading import intervals, short_counts
from sensors.services.reviewing import problem_summary, problems
from sensors.services.running import stale
from sensors.services.running.progress import SILENT, Progress
from sensors.services.stored import readings


def undo_job(network: Network, progress: Progress, number: int) -> dict[str, int]:
    return undo(number, progress)


@transaction.atomic
def undo(number: int, progress: Progress = SILENT) -> dict[str, int]:
    """Readings that a later import also gave stay, and from now on belong to that import."""
    if not (network := Network.objects.select_for_update(no_key=True, of=["self"]).filter(imports=number).first()):
        raise InputError(f"There is no import {number}.")
    problems.take_turn(network)
    record = Import.objects.get(pk=number)
    counts = {"removed": 0, "restored": 0, "kept_for_later_imports": 0}
    if record.undone_at:
        return counts
    sensors = {sensor.pk: sensor for sensor in network.sensors.filter(pk__in=record.changes.values("sensor"))}
    stale.mark_heirs(list(sensors.values()))
    for pk in progress.each(list(record.changes.order_by("-pk").values_list("pk", flat=True)), "Undoing"):
        change = ImportChange.objects.get(pk=pk)
        _revert(change, sensors[change.sensor_id], counts)
    record.changes.all().delete()
    VehicleSpeeds.objects.filter(source=record).delete()
    Restriction.objects.filter(source=record).delete()
    record.undone_at = timezone.now()
    record.save(update_fields=["undone_at"])
    shared = set(network.problems.filter(sensor=None, flags__sensor__in=sensors).values_list("pk", flat=True))
    for sensor in sensors.values():
        _shrink(sensor)
    problem_summary.refresh(shared)
    _wind_back(network)
    short_counts.recognise(network)
    return counts


def _revert(stored: ImportChange, sensor: Sensor, counts: dict[str, int]) -> None:
    timeline = sensor.grid.timeline(stored.first_day, stored.last_day)
    change = UndoRecord.unpack(bytes(stored.cells), len(timeline))
    counts["kept_for_later_imports"] += int((change.state == WRITTEN).sum())
    overlapping = ImportChange.objects.filter(
        sensor=sensor, source__gt=stored.source_id, first_day__lte=stored.last_day, last_day__gte=stored.first_day
    )
    for later in overlapping.order_by("pk"):
        their_timeline = sensor.grid.timeline(later.first_day, later.last_day)
        theirs = UndoRecord.unpack(bytes(later.cells), len(their_timeline))
        shared = max(stored.first_day, later.first_day), min(stored.last_day, later.last_day)
        change.hand_over(timeline.day_span(*shared), theirs, their_timeline.day_span(*shared))
        ImportChange.objects.filter(pk=later.pk).update(cells=theirs.pack())
    (values,), (marks,) = readings.load([sensor], timeline)
    mine = change.state == WRITTEN
    values[mine], marks[mine] = change.previous[mine], change.previous_marks[mine]
    stale.mark([Step.QUALITY], readings.store([readings.Edit(sensor, timeline, values, marks, mine)]))
    counts["kept_for_later_imports"] -= int(mine.sum())
    counts["restored"] += int((mine & known(values)).sum())
    counts["removed"] += int((mine & ~known(values)).sum())


def _shrink(sensor: Sensor) -> None:
    """A sensor with no reading left goes too, so that a wrong unit or interval can be imported again."""
    first, last = Readings.objects.filter(sensor=sensor).aggregate(Min("day"), Max("day")).values()
    if first is None:
        intervals.hand_back(sensor)
        return
    ends = []
    for day, end in ((first, 0), (last, -1)):
        timeline = sensor.grid.timeline(day, day)
        ends.append(timeline.instants[np.flatnonzero(known(readings.load([sensor], timeline)[0][0]))[end]])
    if sensor.data_from and sensor.data_until:
        # The gaps between the old ends and the new ones are no longer expected.
        old_first, old_last = sensor.network.days_of(sensor.data_from, sensor.data_until)
        moved = [days for days in ((old_first, first), (last, old_last)) if days[0] != days[1]]
        stale.mark([Step.QUALITY], [(sensor.pk, *days) for days in moved])
    sensor.data_from, sensor.data_until = moment(ends[0]), moment(ends[1]) + timedelta(minutes=sensor.interval)
    update_rows([sensor], ["data_from", "data_until"])


def _wind_back(network: Network) -> None:
    """The latest time imported is now that of the imports that remain."""
    old, old_last = network.data_until, network.last_day
    remaining = network.imports.filter(undone_at=None, report__added__gt=0).aggregate(until=Max("until"))["until"]
    ends = [end for end in (remaining, network.sensors.aggregate(until=Max("data_until"))["until"]) if end]
    network.data_until = max(ends, default=None)
    network.save(update_fields=["data_until"])
    if old != network.data_until and old_last and network.last_day:
        sensors = network.sensors.values_list("pk", flat=True)
        stale.mark([Step.QUALITY], [(pk, min(network.last_day, old_last), old_last) for pk in sensors])
