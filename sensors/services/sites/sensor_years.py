"""One sensor's year by the hour: checked, with the decisions applied, and with what is still in doubt."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import date

import numpy as np

from sensors.models import CalendarDay, Flag, Sensor
from sensors.numerics.basics import units
from sensors.numerics.basics.arrays import Codes, Floats, Mask, known, or_zero, ratio
from sensors.numerics.basics.series import Series, Treatment
from sensors.numerics.sites.basis import Basis
from sensors.services.reviewing.decisions import MANUAL
from sensors.services.sites import lines, stretches
from sensors.services.sites.stretches import STEPS, Stretch
from sensors.services.sites.vantage import NOW, Vantage
from sensors.services.stored import road_calendar
from sensors.services.stored.lineage import Lineage


@dataclass(frozen=True)
class SensorYear:
    """Arrays are days x 24 of the wall clock: the vehicles of each whole hour, or another measure's mean."""

    hours: Floats  # as counted, and as a manager corrected them
    measured: Floats  # the same without the scaled ones
    added: float = 0  # the vehicles that scaling added or removed
    stretches: Sequence[Stretch] = ()  # those that a decision could still change
    unchecked_days: int = 0  # with readings that the rules have not seen, or that they failed on
    rejected_days: float = 0
    flags: Sequence[Flag] = field(default=(), repr=False)  # those that touch the year
    # A single number stands for every hour.
    added_by_hour: Floats | float = 0
    unchecked: Mask | bool = False
    passing: Mask | bool = False  # a manager has called the traffic temporary
    rejected: Floats | float = np.nan  # the hours with a rejected reading, as they were counted
    entries: Sequence[CalendarDay] = field(default=(), repr=False)  # the calendar's, for its road

    @property
    def basis(self) -> Codes:
        has_value = known(self.hours)
        kinds = {
            Basis.REJECTED: ~has_value & ~np.isnan(self.rejected),
            Basis.MISSING: ~has_value,
            Basis.UNCHECKED: has_value & self.unchecked,
            Basis.CORRECTED: ~known(self.measured),
        }
        return np.select(list(kinds.values()), list(kinds), Basis.MEASURED).astype(np.uint8)


def counted(sensors: Sequence[Sensor], year: int, minutes: int = 60) -> dict[int, Floats]:
    """By sensor id: a year's `hours` alone, as days x periods of so many minutes."""
    return {
        sensor.pk: _by_clock(sensor, judged, judged.usable, minutes)
        for loaded in _series(sensors, year, NOW)
        for sensor, judged in loaded.items()
    }


def load(sensors: Sequence[Sensor], year: int, vantage: Vantage = NOW) -> dict[int, SensorYear]:
    """By sensor id."""
    found = {}
    unchecked = vantage.unchecked(sensors)
    lineage = Lineage(sensors)
    entries = road_calendar.by_sensor(sensors)
    for loaded in _series(sensors, year, vantage):
        timeline = next(iter(loaded.values())).timeline
        kin = {sensor: [*lineage.sources(sensor), *lineage.heirs(sensor)] for sensor in loaded}
        flags = vantage.flags(list({*loaded, *(other for some in kin.values() for other in some)}), timeline)
        stepped = [sensor for sensor in loaded if any(flag.rule in STEPS for flag in flags[sensor.pk])]
        departures = vantage.departures(stepped, timeline)
        for sensor, judged in loaded.items():
            of_line = [flag for other in kin[sensor] for flag in flags[other.pk] if flag.rule in (*STEPS, MANUAL)]
            own = _year_of(
                sensor, judged, [*flags[sensor.pk], *of_line], departures.get(sensor.pk), unchecked.get(sensor.pk)
            )
            found[sensor.pk] = replace(own, entries=entries[sensor.pk])
    return found


def _series(sensors: Sequence[Sensor], year: int, vantage: Vantage) -> Iterator[dict[Sensor, Series]]:
    for some in lines.by_grid(sensors):
        timeline = some[0].grid.timeline(date(year, 1, 1), date(year, 12, 31))
        yield dict(zip(some, vantage.series(some, timeline), strict=True))


def _year_of(
    sensor: Sensor, judged: Series, flags: list[Flag], departure: Floats | None, unchecked: tuple[date, date] | None
) -> SensorYear:
    timeline = judged.timeline
    start, end = timeline.period(slice(0, len(timeline)))
    hours = _by_clock(sensor, judged, judged.usable)
    is_scaled = judged.scaled.any()
    added = np.zeros(1)
    if judged.factor is not None and is_scaled:
        added = np.where(judged.scaled, np.abs(judged.usable * (1 - 1 / judged.factor)), 0) * sensor.vehicles_per_unit
    unseen = np.zeros(timeline.day_count, bool)
    if unchecked:
        span = timeline.day_span(*unchecked)
        unseen[timeline.day_index[span][known(judged.raw[span])]] = True
    rejected = _hours_with(judged, judged.rejected)
    return SensorYear(
        hours=hours,
        measured=_by_clock(sensor, judged, judged.measured) if is_scaled else hours,
        added=float(added.sum()),
        stretches=stretches.of(sensor, judged, hours, flags, departure),
        unchecked_days=int(unseen.sum()),
        rejected_days=float(judged.rejected.sum()) * sensor.interval / 1440,
        flags=[flag for flag in flags if flag.sensor_id == sensor.pk and flag.start < end and flag.end > start],
        added_by_hour=timeline.wall_totals(added, 60) if is_scaled else 0,
        unchecked=unseen[:, None],
        passing=_hours_with(judged, judged.treatments & Treatment.TEMPORARY.value > 0),
        rejected=np.nan
        if rejected is False
        else np.where(rejected, _by_clock(sensor, judged, judged.readings), np.nan),
    )


def _hours_with(judged: Series, intervals: Mask) -> Mask | bool:
    return judged.timeline.wall_totals(intervals.astype(float), 60) > 0 if intervals.any() else False


def _by_clock(sensor: Sensor, judged: Series, values: Floats, minutes: int = 60) -> Floats:
    timeline = judged.timeline
    if sensor.measure != units.VOLUME:
        sums, counts = (timeline.wall_totals(each, minutes) for each in (or_zero(values), known(values).astype(float)))
        return ratio(sums, counts)
    return timeline.wall_totals(np.where(judged.unproven_zeros, np.nan, values) * sensor.vehicles_per_unit, minutes)
