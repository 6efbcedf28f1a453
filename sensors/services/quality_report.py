"""Each sensor's coverage, gaps and flags over a period."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

from django.db.models import Count, Sum

from sensors.models import Coverage, Gap, Sensor


@dataclass(frozen=True)
class SensorQuality:
    sensor: str
    expected: int
    measured: int
    missing: int
    rejected: int
    suspect: int
    estimated_at_source: int
    coverage: float | None
    gaps: int


def by_sensor(sensors: Sequence[Sensor], start: datetime, end: datetime) -> list[SensorQuality]:
    if not sensors:
        return []
    kinds = ("expected", "measured", "rejected", "suspect", "estimated_at_source")
    days = Coverage.objects.filter(sensor__in=sensors, day__range=sensors[0].network.days_of(start, end))
    sums = {row[0]: row[1:] for row in days.values_list("sensor_id").annotate(*(Sum(kind) for kind in kinds))}
    gaps = dict(
        Gap.objects.overlapping(start, end).filter(sensor__in=sensors).values_list("sensor_id").annotate(Count("pk"))
    )
    rows = []
    for sensor in sensors:
        expected, measured, rejected, suspect, estimated = sums.get(sensor.pk, [0] * len(kinds))
        missing, coverage = expected - measured - rejected - estimated, measured / expected if expected else None
        rows.append(
            SensorQuality(
                sensor.code, expected, measured, missing, rejected, suspect, estimated, coverage, gaps.get(sensor.pk, 0)
            )
        )
    return sorted(rows, key=lambda row: row.coverage or 0)
