"""Each sensor's coverage, gaps and faults over a period, and the network's."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from datetime import date, datetime, timedelta

from django.db.models import F, Sum

from sensors.models import Coverage, Flag, Sensor
from sensors.numerics.quality.rules import RULES
from sensors.services.quality import gap_statistics
from sensors.services.quality.health import SILENT_AFTER, of_faults
from sensors.services.stored import lineage

RECENT = timedelta(14)
RECENT_WEIGHT = 0.7  # what is wrong now matters more to a repair crew than what was
NOTABLE_GAPS = 0.02  # of the expected readings
KINDS = ("expected", "measured", "rejected", "suspect", "estimated_at_source")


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
    missing_share: float | None
    gaps: int
    mean_gap_minutes: float | None
    commonest_gap_minutes: int | None
    gap_pattern: str
    repair_need: float
    advice: str


COLUMNS = [each.name for each in fields(SensorQuality)]


def _sums(sensors: Sequence[Sensor], first: date, last: date) -> dict[int, tuple[int, ...]]:
    days = Coverage.objects.filter(sensor__in=sensors, day__range=(first, last))
    return {row[0]: row[1:] for row in days.values_list("sensor_id").annotate(*(Sum(kind) for kind in KINDS))}


def _unsound_share(sums: tuple[int, ...] | None) -> float:
    return 1 - (sums[1] - sums[3]) / sums[0] if sums else 0


def by_sensor(sensors: Sequence[Sensor], start: datetime, end: datetime) -> list[SensorQuality]:
    """Over whole local days, the sensor most in need of repair first."""
    if not sensors or not (network := sensors[0].network).last_day:
        return []
    first, last = network.days_of(start, end)
    last = min(last, network.last_day)
    start, end = network.period_of(first, last)
    whole = _sums(sensors, first, last)
    recent = _sums(sensors, max(first, last - RECENT + timedelta(1)), last)
    shapes = gap_statistics.shapes(sensors, start, end)
    faults = _main_faults(sensors, start, end)
    rows = []
    for sensor in sensors:
        expected, measured, rejected, suspect, estimated = whole.get(sensor.pk, [0] * len(KINDS))
        missing = expected - measured - rejected - estimated
        shape = shapes[sensor.pk]
        lately = _unsound_share(recent.get(sensor.pk))
        overall = _unsound_share(whole.get(sensor.pk))
        mostly_gaps = missing > max(rejected + suspect, NOTABLE_GAPS * expected)
        rows.append(
            SensorQuality(
                sensor=sensor.code,
                expected=expected,
                measured=measured,
                missing=missing,
                rejected=rejected,
                suspect=suspect,
                estimated_at_source=estimated,
                coverage=round(measured / expected, 6) if expected else None,
                missing_share=round(missing / expected, 6) if expected else None,
                gaps=shape.count,
                mean_gap_minutes=shape.mean_minutes,
                commonest_gap_minutes=shape.commonest_minutes,
                gap_pattern=shape.pattern,
                repair_need=round(RECENT_WEIGHT * lately + (1 - RECENT_WEIGHT) * overall, 4),
                advice=_advice(sensor, end, faults.get(sensor.pk), mostly_gaps),
            )
        )
    return sorted(rows, key=lambda row: -row.repair_need)


def _main_faults(sensors: Sequence[Sensor], start: datetime, end: datetime) -> dict[int, str]:
    """By sensor id, the rule whose flags last longest."""
    flags = Flag.objects.overlapping(start, end).filter(sensor__in=sensors, rule__in=RULES)
    faults = of_faults(flags)
    totals = faults.values_list("sensor_id", "rule").annotate(length=Sum(F("end") - F("start"))).order_by("length")
    return {sensor: rule for sensor, rule, _ in totals}


def _advice(sensor: Sensor, end: datetime, fault: str | None, mostly_missing: bool) -> str:
    until = min(end, sensor.network.data_until or end)
    if sensor.status == Sensor.Status.PERMANENT and sensor.data_until and until - sensor.data_until >= SILENT_AFTER:
        return f"Silent since {sensor.network.day_of(sensor.data_until)}: check its power and link, or retire it."
    if mostly_missing:
        return "Readings go missing: check its link."
    return f"Flagged as {fault.replace('_', ' ')}: {RULES[fault].remedy}." if fault else ""


def by_day(
    sensors: Sequence[Sensor], start: datetime, end: datetime, replaced: Sequence[Sensor] = ()
) -> list[tuple[date, int, int]]:
    """Each day with its expected and its measured intervals. Nothing is expected of the `replaced` after their end."""
    if not sensors:
        return []
    days = Coverage.objects.filter(sensor__in=sensors, day__range=sensors[0].network.days_of(start, end))
    for sensor in replaced:
        days = days.exclude(sensor=sensor, day__gt=sensor.network.days_of(*lineage.period_of(sensor))[1])
    return list(days.values_list("day").annotate(Sum("expected"), Sum("measured")).order_by("day"))
