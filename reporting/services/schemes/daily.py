"""Each road's value by day, over some hours of the day, for a comparison."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from reporting.services.aadt import sensor_years
from reporting.services.aadt.volumes import Subject, Year
from sensors.models import Sensor
from sensors.numerics.basics import units
from sensors.numerics.basics.arrays import Floats, Mask, known, mean, or_zero, otherwise, ratio
from sensors.services.stored import series

LEAST_OF_A_DAY = 0.7  # of its usual traffic must fall in the hours that were counted


@dataclass(frozen=True)
class Span:
    """Whole years, of which only `read` are loaded."""

    read: tuple[int, ...]

    @property
    def first(self) -> date:
        return date(self.read[0], 1, 1)

    @property
    def last(self) -> date:
        return date(self.read[-1], 12, 31)

    @property
    def days(self) -> list[date]:
        return [self.first + timedelta(step) for step in range((self.last - self.first).days + 1)]

    def joined(self, by_year: dict[int, Floats]) -> Floats:
        """Days x 24."""
        hours = np.full((len(self.days), 24), np.nan)
        for year, some in by_year.items():
            start = (date(year, 1, 1) - self.first).days
            hours[start : start + len(some)] = some
        return hours


def of_subject(subject: Subject, span: Span) -> dict[str, Floats]:
    """By direction, with "" for the whole: days x 24."""
    if subject.sensors[0].measure != units.VOLUME:
        own = of_sensors(subject.sensors, span)
        return {"": mean(np.array(list(own.values())), axis=0)}
    by_way = defaultdict[str, dict[int, Floats]](dict)
    for number in span.read:
        total, directions = Year(subject, number).by_hour
        for way, hours in {"": total, **directions}.items():
            by_way[way][number] = hours
    return {way: span.joined(years) for way, years in sorted(by_way.items())}


def of_sensors(sensors: Sequence[Sensor], span: Span) -> dict[int, Floats]:
    """By sensor id: days x 24, of vehicles or of a mean."""
    counting = [sensor for sensor in sensors if sensor.measure == units.VOLUME]
    by_year = {year: sensor_years.counted(counting, year) for year in span.read}
    for sensor in (sensor for sensor in sensors if sensor.measure != units.VOLUME):
        for year in span.read:
            by_year[year][sensor.pk] = _hourly_means(sensor, year)
    return {sensor.pk: span.joined({year: by_year[year][sensor.pk] for year in span.read}) for sensor in sensors}


def _hourly_means(sensor: Sensor, year: int) -> Floats:
    timeline = sensor.grid.timeline(date(year, 1, 1), date(year, 12, 31))
    values = series.load([sensor], timeline)[0].usable
    return ratio(timeline.wall_totals(or_zero(values), 60), timeline.wall_totals(known(values).astype(float), 60))


def by_day(hours: Floats, chosen: Mask, adds_up: bool) -> Floats:
    """A day that lacks a few of the chosen hours is made whole by the road's usual shape."""
    hours = hours[:, chosen]
    usual = otherwise(mean(hours, axis=0), 0)
    counted = ratio(known(hours) @ usual, usual.sum())
    whole = np.where(counted >= LEAST_OF_A_DAY, ratio(np.nansum(hours, axis=1), counted), np.nan)
    return whole if adds_up else whole / max(int((usual > 0).sum()), 1)
