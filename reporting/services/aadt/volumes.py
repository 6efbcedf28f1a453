"""The account of a site: a year of its hourly counts, which every annual figure, page and route reads."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property

import numpy as np

from imputation.services.estimates import export
from reporting.services.aadt import sensor_years, stretches
from reporting.services.aadt.sensor_years import SensorYear
from reporting.services.aadt.stretches import Stretch
from sensors.errors import InputError
from sensors.models import Network, Sensor, Station
from sensors.numerics.basics import units
from sensors.numerics.basics.arrays import Floats, Mask, known
from sensors.numerics.time.calendar import Days
from sensors.services.loading import intervals
from sensors.services.sites import station_totals
from sensors.services.stored import networks

Way = Callable[[Floats, Sequence[Stretch]], Floats]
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
    """With its earlier intervals."""
    return _of_history(intervals.histories([sensor])[0])


def _of_history(oldest_first: list[Sensor]) -> Subject:
    sensor = oldest_first[-1]
    return Subject(sensor.code, oldest_first[::-1], sensor.station.road_class if sensor.station else "")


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
        return [_of_history(history) for history in intervals.histories(counting)]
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
        read = sensor_years.load([sensor for subject in some for sensor in subject.sensors], year)
        days = days_of(some[0].network, year)
        yield from (Year(subject, year, loaded=(days, read)) for subject in some)


@dataclass(frozen=True)
class Year:
    subject: Subject
    year: int
    with_estimates: bool = False
    fetched: tuple[Days, station_totals.Counts] | None = field(default=None, compare=False, repr=False)  # bare counts
    loaded: tuple[Days, Mapping[int, SensorYear]] | None = field(default=None, compare=False, repr=False)
    # For a year with its undecided stretches taken another way: the year as counted, and how they are taken.
    other_way: tuple["Year", Way] | None = field(default=None, compare=False, repr=False)

    @cached_property
    def days(self) -> Days:
        given = self.loaded or self.fetched
        return given[0] if given else days_of(self.subject.network, self.year)

    @property
    def working(self) -> Mask:
        return np.asarray(np.isin(self.days.weekday, self.subject.network.weekdays_at_work) & (self.days.holiday == 0))

    @cached_property
    def sensor_years(self) -> Mapping[int, SensorYear]:
        """By sensor id."""
        if self.loaded:
            return self.loaded[1]
        if self.fetched:
            return {pk: SensorYear(hours, hours) for pk, hours in self.fetched[1].items()}
        return sensor_years.load(self.subject.sensors, self.year)

    @cached_property
    def counts(self) -> station_totals.Counts:
        """Corrected ones included."""
        own = {sensor.pk: self.sensor_years[sensor.pk] for sensor in self.subject.sensors}
        if not self.other_way:
            return {pk: each.hours for pk, each in own.items()}
        return {pk: self.other_way[1](each.hours, each.stretches) for pk, each in own.items()}

    @cached_property
    def measured(self) -> station_totals.Counts:
        """Only the counts that are as the sensor gave them."""
        return {sensor.pk: self.sensor_years[sensor.pk].measured for sensor in self.subject.sensors}

    @property
    def in_use(self) -> list[SensorYear]:
        """Of the sensors that make the total."""
        return [self.sensor_years[sensor.pk] for stream in self.account.streams for sensor in stream.sensors]

    @property
    def corrected_share(self) -> float:
        """Of its vehicles: those that a manager's factor added or removed."""
        vehicles = sum(np.nansum(each.hours) for each in self.in_use)
        return float(sum(each.added for each in self.in_use) / max(vehicles, 1))

    @cached_property
    def other_ways(self) -> list["Year"]:
        """With the fewest and the most vehicles that its undecided stretches allow, and with them rejected."""
        doubted = [stretch for each in self.in_use for stretch in each.stretches]
        ways: list[Way] = [stretches.lowest, stretches.highest] if doubted else []
        if any(stretch.margin and not stretch.is_traffic for stretch in doubted):
            ways.append(stretches.rejected)
        return [replace(self, loaded=(self.days, self.sensor_years), other_way=(self, way)) for way in ways]

    @cached_property
    def account(self) -> station_totals.Account:
        if self.other_way:
            return self.other_way[0].account
        if self.subject.is_station:
            return station_totals.of(self._in_service(), self.counts, self.year)
        return station_totals.Account([station_totals.Stream(self.subject.sensors)])

    def totals(self, minutes: int) -> tuple[Floats, dict[str, Floats]]:
        """Days x periods of the wall clock, in all and by direction."""
        sensors = [sensor for stream in self.account.streams for sensor in stream.sensors]
        sources = [self.counts if minutes == 60 else sensor_years.counted(sensors, self.year, minutes)]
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
        """The share of the year's hours that were counted in full."""
        counted = self.account.added([stream.values(self.counts) for stream in self.account.streams])[0]
        return round(float(known(counted).mean()), 4)
