"""A year of hourly vehicle counts for a sensor or a station: the basis of every annual figure."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property

import numpy as np

from imputation.services.aadt import accounts
from imputation.services.estimates import export
from sensors.errors import InputError
from sensors.models import Network, Sensor, Station
from sensors.numerics.basics import units
from sensors.numerics.basics.arrays import Floats, Mask, known
from sensors.numerics.time.calendar import Days
from sensors.services.loading import intervals
from sensors.services.stored import networks, series

BATCH = 50  # subjects whose readings are fetched together


@dataclass(frozen=True)
class Subject:
    """A sensor, or a station with its volume sensors."""

    code: str
    sensors: list[Sensor]
    road_class: str = ""
    is_station: bool = False
    station: Station | None = None  # the one that it is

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
    chosen = networks.sensors_of(network, sensors)
    places = network.stations.in_bulk()
    counting = [sensor for sensor in chosen if sensor.measure == units.VOLUME]
    if sensors and (other := next((sensor for sensor in chosen if sensor not in counting), None)):
        raise InputError(
            f"Sensor {other.code!r} measures {other.measure.replace('_', ' ')}, and has no volume figures."
        )
    for sensor in counting:
        sensor.station = places.get(sensor.station_id)
    if not (stations or all_stations):
        histories = intervals.histories(counting)
        return [Subject(some[-1].code, some[::-1], of_sensor(some[-1]).road_class) for some in histories]
    members: dict[int, list[Sensor]] = {}
    for sensor in networks.sensors_of(network):
        if sensor.station_id and sensor.measure == units.VOLUME:
            members.setdefault(sensor.station_id, []).append(sensor)
    found = [
        Subject(place.code, members[pk], place.road_class, True, place) for pk, place in places.items() if pk in members
    ]
    if unknown := set(stations) - {subject.code for subject in found}:
        raise InputError(f"Network {network.name!r} has no station {min(unknown)!r} with volume sensors.")
    return [subject for subject in found if not stations or subject.code in stations]


def sites(network: Network) -> list[Subject]:
    """Each road once: the stations, and the sensors that have none."""
    loose = [each for each in subjects(network) if not (each.sensors[0].station_id or each.sensors[0].total_id)]
    return [*subjects(network, all_stations=True), *loose]


def counted(sensors: Sequence[Sensor], year: int, minutes: int = 60) -> dict[int, Floats]:
    """By sensor id: the measured vehicles, as days x periods of the wall clock."""
    by_grid = defaultdict(list)
    found = {}
    for sensor in sensors:
        by_grid[sensor.grid].append(sensor)
    for grid, some in by_grid.items():
        timeline = grid.timeline(date(year, 1, 1), date(year, 12, 31))
        for sensor, each in zip(some, series.load(some, timeline), strict=True):
            found[sensor.pk] = timeline.wall_totals(
                np.where(each.unproven_zeros, np.nan, each.measured) * sensor.vehicles_per_unit, minutes
            )
    return found


def _estimated(sensor: Sensor, year: int, minutes: int) -> Floats:
    timeline = sensor.grid.timeline(date(year, 1, 1), date(year, 12, 31))
    return timeline.wall_totals(export.best(sensor, timeline).value * sensor.vehicles_per_unit, minutes)


def days_of(network: Network, year: int) -> Days:
    return networks.calendar_days(network, date(year, 1, 1), date(year, 12, 31))


def batches(subjects: Sequence[Subject]) -> Iterator[Sequence[Subject]]:
    return (subjects[start : start + BATCH] for start in range(0, len(subjects), BATCH))


def years(subjects: Sequence[Subject], year: int) -> Iterator["Year"]:
    """The same as a `Year` of each, with far fewer queries."""
    for some in batches(subjects):
        hours = counted([sensor for subject in some for sensor in subject.sensors], year)
        days = days_of(some[0].network, year)
        yield from (Year(subject, year, fetched=(days, hours)) for subject in some)


@dataclass(frozen=True)
class Year:
    subject: Subject
    year: int
    with_estimates: bool = False
    fetched: tuple[Days, accounts.Counts] | None = field(default=None, compare=False, repr=False)

    @cached_property
    def days(self) -> Days:
        return self.fetched[0] if self.fetched else days_of(self.subject.network, self.year)

    @property
    def working(self) -> Mask:
        return np.asarray(np.isin(self.days.weekday, self.subject.network.weekdays_at_work) & (self.days.holiday == 0))

    @cached_property
    def measured(self) -> accounts.Counts:
        return self.fetched[1] if self.fetched else counted(self.subject.sensors, self.year)

    @cached_property
    def account(self) -> accounts.Account:
        if self.subject.is_station:
            return accounts.of(self._in_service(), self.measured, self.year)
        return accounts.Account([accounts.Stream(self.subject.sensors)])

    def totals(self, minutes: int) -> tuple[Floats, dict[str, Floats]]:
        """Days x periods of the wall clock, in all and by direction."""
        sensors = [sensor for stream in self.account.streams for sensor in stream.sensors]
        sources = [self.measured if minutes == 60 else counted(sensors, self.year, minutes)]
        if self.with_estimates:
            sources.append({sensor.pk: _estimated(sensor, self.year, minutes) for sensor in sensors})
        return self.account.added([stream.values(*sources) for stream in self.account.streams])

    def _in_service(self) -> list[Sensor]:
        """A lane counts unless it was retired before this year or first read after it."""

        def counts(sensor: Sensor) -> bool:
            read = Subject(sensor.code, [sensor]).years
            return (
                bool(read) and read[0] <= self.year and (sensor.status == Sensor.Status.PERMANENT or self.year in read)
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
