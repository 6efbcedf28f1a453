"""A year of hourly vehicle counts for a sensor or a station: the basis of every annual figure."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np

from imputation.services import export
from sensors.errors import InputError
from sensors.models import Network, Sensor
from sensors.numerics import annual, units
from sensors.numerics.arrays import Floats, known, otherwise
from sensors.numerics.calendar import Days
from sensors.services import networks


@dataclass(frozen=True)
class Subject:
    """A sensor, or a station with its volume sensors."""

    code: str
    sensors: list[Sensor]
    road_class: str = ""
    is_station: bool = False

    @property
    def network(self) -> Network:
        return self.sensors[0].network

    @property
    def years(self) -> range:
        ends = [self.network.days_of(s.data_from, s.data_until) for s in self.sensors if s.data_from and s.data_until]
        return range(min(first for first, _ in ends).year, max(last for _, last in ends).year + 1) if ends else range(0)


def of_sensor(sensor: Sensor) -> Subject:
    return Subject(sensor.code, [sensor], sensor.station.road_class if sensor.station else "")


def subjects(
    network: Network, sensors: Sequence[str] = (), stations: Sequence[str] = (), all_stations: bool = False
) -> list[Subject]:
    chosen, places = networks.sensors_of(network, sensors), network.stations.in_bulk()
    counting = [sensor for sensor in chosen if sensor.measure == units.VOLUME]
    if sensors and (other := next((sensor for sensor in chosen if sensor not in counting), None)):
        raise InputError(
            f"Sensor {other.code!r} measures {other.measure.replace('_', ' ')}, and has no volume figures."
        )
    for sensor in counting:
        sensor.station = places.get(sensor.station_id)
    if not (stations or all_stations):
        return [of_sensor(sensor) for sensor in counting]
    members: dict[int, list[Sensor]] = {}
    for sensor in networks.sensors_of(network):
        if sensor.station_id and sensor.measure == units.VOLUME:
            members.setdefault(sensor.station_id, []).append(sensor)
    found = [Subject(place.code, members[pk], place.road_class, True) for pk, place in places.items() if pk in members]
    if unknown := set(stations) - {subject.code for subject in found}:
        raise InputError(f"Network {network.name!r} has no station {min(unknown)!r} with volume sensors.")
    return [subject for subject in found if not stations or subject.code in stations]


@dataclass(frozen=True)
class Year:
    subject: Subject
    year: int
    with_estimates: bool = False

    @cached_property
    def days(self) -> Days:
        return networks.calendar_days(self.subject.network, date(self.year, 1, 1), date(self.year, 12, 31))

    def totals(self, minutes: int) -> tuple[Floats, dict[str, Floats]]:
        """Days x periods of the wall clock, in all and by direction."""
        parts: dict[tuple[str, str], Floats] = {}
        for sensor in self._in_service():
            timeline = sensor.grid.timeline(date(self.year, 1, 1), date(self.year, 12, 31))
            best = export.best(sensor, timeline, self.with_estimates)
            values = best.value if self.with_estimates else np.where(best.coverage > 0, best.value, np.nan)
            counts = timeline.wall_totals(values * sensor.vehicles_per_unit, minutes)
            # A replacement takes over from the sensor that it replaces.
            key = sensor.direction, sensor.lane
            parts[key] = otherwise(parts[key], counts) if key in parts else counts
        return annual.total(parts)

    def _in_service(self) -> list[Sensor]:
        """A lane counts unless it was retired before this year or first read after it."""

        def counts(sensor: Sensor) -> bool:
            years = of_sensor(sensor).years
            return (
                bool(years)
                and years[0] <= self.year
                and (sensor.status == Sensor.Status.PERMANENT or self.year in years)
            )

        return [sensor for sensor in self.subject.sensors if counts(sensor)] or self.subject.sensors

    @cached_property
    def by_hour(self) -> tuple[Floats, dict[str, Floats]]:
        return self.totals(60)

    @property
    def hours(self) -> Floats:
        return self.by_hour[0]

    @property
    def coverage(self) -> float:
        """The share of the year's hours that were measured in full."""
        return (
            Year(self.subject, self.year).coverage if self.with_estimates else round(float(known(self.hours).mean()), 4)
        )
