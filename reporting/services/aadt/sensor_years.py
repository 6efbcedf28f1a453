"""One sensor's year as every figure reads it: checked, with the decisions applied, and with what is still in doubt."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date

import numpy as np
from django.db.models import Q

from reporting.services.aadt import stretches
from reporting.services.aadt.stretches import Stretch
from sensors.models import Flag, Sensor
from sensors.numerics.basics.arrays import Floats, known
from sensors.numerics.basics.series import Series
from sensors.numerics.time.timeline import Timeline
from sensors.services.quality import baselines
from sensors.services.running import stale
from sensors.services.stored import series


@dataclass(frozen=True)
class SensorYear:
    """Arrays are days x 24 of the wall clock, in vehicles. An hour that is not whole is NaN."""

    hours: Floats  # as counted, and as a manager corrected them
    measured: Floats  # the same without the scaled ones
    added: float = 0  # the vehicles that scaling added or removed
    stretches: Sequence[Stretch] = ()  # those that a decision could still change
    unchecked_days: int = 0  # with readings that the rules have not seen, or that they failed on
    rejected_days: float = 0
    flags: Sequence[Flag] = field(default=(), repr=False)  # those that touch the year


def _series(sensors: Sequence[Sensor], year: int) -> Iterator[tuple[list[Sensor], Timeline, list[Series]]]:
    by_grid = defaultdict(list)
    for sensor in sensors:
        by_grid[sensor.grid].append(sensor)
    for grid, some in by_grid.items():
        timeline = grid.timeline(date(year, 1, 1), date(year, 12, 31))
        yield some, timeline, series.load(some, timeline)


def _vehicles(sensor: Sensor, judged: Series, values: Floats, minutes: int = 60) -> Floats:
    return judged.timeline.wall_totals(
        np.where(judged.unproven_zeros, np.nan, values) * sensor.vehicles_per_unit, minutes
    )


def counted(sensors: Sequence[Sensor], year: int, minutes: int = 60) -> dict[int, Floats]:
    """By sensor id: a year's `hours` alone, as days x periods of so many minutes."""
    return {
        sensor.pk: _vehicles(sensor, judged, judged.usable, minutes)
        for some, _, loaded in _series(sensors, year)
        for sensor, judged in zip(some, loaded, strict=True)
    }


def load(sensors: Sequence[Sensor], year: int) -> dict[int, SensorYear]:
    """By sensor id."""
    found = {}
    unchecked = stale.unchecked(sensors)
    for some, timeline, loaded in _series(sensors, year):
        start, end = timeline.period(slice(0, len(timeline)))
        flags = _flags(some, timeline)
        stepped = [sensor for sensor in some if any(flag.rule in stretches.STEPS for flag in flags[sensor.pk])]
        departures = dict(zip(stepped, baselines.load(stepped, timeline).departure, strict=True)) if stepped else {}
        for sensor, judged in zip(some, loaded, strict=True):
            hours = _vehicles(sensor, judged, judged.usable)
            scaled = judged.scaled
            added = 0 if judged.factor is None else np.abs(judged.usable * (1 - 1 / judged.factor))[scaled].sum()
            found[sensor.pk] = SensorYear(
                hours=hours,
                measured=_vehicles(sensor, judged, judged.measured) if scaled.any() else hours,
                added=float(added) * sensor.vehicles_per_unit,
                stretches=stretches.of(sensor, judged, hours, flags[sensor.pk], departures.get(sensor)),
                unchecked_days=_days_with_readings(judged, unchecked.get(sensor.pk)),
                rejected_days=float(judged.rejected.sum()) * sensor.interval / 1440,
                flags=[flag for flag in flags[sensor.pk] if flag.start < end and flag.end > start],
            )
    return found


def _flags(sensors: Sequence[Sensor], timeline: Timeline) -> dict[int, list[Flag]]:
    """By sensor id, in order. A step in another year may leave this one in doubt too."""
    start, end = timeline.period(slice(0, len(timeline)))
    wanted = Q(start__lt=end, end__gt=start) | Q(rule__in=stretches.STEPS) | Q(rule="manual")
    flags = Flag.objects.filter(wanted, sensor__in=sensors).exclude(rule__in=["event", "closed"], decision="")
    found = defaultdict(list)
    for flag in flags.select_related("problem").defer("problem__summary").order_by("start", "pk"):
        found[flag.sensor_id].append(flag)
    return found


def _days_with_readings(judged: Series, days: tuple[date, date] | None) -> int:
    if not days:
        return 0
    span = judged.timeline.day_span(*days)
    return len(np.unique(judged.timeline.day_index[span][known(judged.raw[span])]))
