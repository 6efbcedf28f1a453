"""Stores the gaps and the daily coverage that follow from the readings and their flags."""

from datetime import date, datetime
from typing import Any

import numpy as np

from sensors.models import Coverage, Gap, Sensor
from sensors.models.bulk import copy_rows
from sensors.numerics.basics.arrays import Mask, known, spans
from sensors.numerics.basics.series import Series, Standing
from sensors.services.quality import detection
from sensors.services.sites import reader
from sensors.services.stored import periods

COVERAGE_COLUMNS = ["sensor", "day", "expected", "measured", "suspect", "rejected", "estimated_at_source"]


def cut_gaps(sensors: list[Sensor], start: datetime, end: datetime) -> None:
    """Remove the period from the stored gaps, keeping their parts outside it."""
    old = Gap.objects.overlapping(start, end).filter(sensor__in=sensors)
    outside = [
        Gap(sensor_id=gap.sensor_id, cause=gap.cause, start=part[0], end=part[1])
        for gap in old.exclude(start__gte=start, end__lte=end)
        for part in ((gap.start, start), (end, gap.end))
        if part[0] < part[1]
    ]
    old.delete()
    Gap.objects.bulk_create(outside)


def store(sensors: list[Sensor], days: dict[int, tuple[date, date]], first: date, last: date) -> None:
    for window in periods.windows(first, last, detection.WINDOW_DAYS):
        timeline = sensors[0].grid.timeline(*window)
        gaps, coverage = [], []
        for sensor, judged in zip(sensors, reader.own_series(sensors, timeline), strict=True):
            due = np.zeros(len(timeline), bool)
            due[timeline.day_span(*days[sensor.pk])] = True
            due &= judged.expected
            for cause, mask in ((Gap.Cause.MISSING, ~known(judged.readings)), (Gap.Cause.REJECTED, judged.rejected)):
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
        judged.estimated_at_source | judged.scaled,
    )
    counts = np.array([judged.timeline.per_day(kind & due) for kind in kinds], int).T.tolist()
    return [(sensor.pk, day, *row) for day, row in zip(judged.timeline.days, counts, strict=True) if row[0]]


def _join_gaps(sensors: list[Sensor], first: date, last: date) -> None:
    """Gaps that meet at the edge of a recomputed period are one gap."""
    near = Gap.objects.touching(*sensors[0].network.period_of(first, last)).filter(sensor__in=sensors)
    ends: dict[int, datetime] = {}
    absorbed = []
    head = 0
    tail = None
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
