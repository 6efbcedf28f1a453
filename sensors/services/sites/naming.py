"""What a question is about: a sensor with its forerunners, or a station."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from sensors.errors import InputError
from sensors.models import Network, Sensor, Station
from sensors.numerics.basics import units
from sensors.services.stored import lineage, networks


@dataclass(frozen=True)
class Subject:
    """A sensor, followed by its forerunners; or a station with its volume sensors."""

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
    return of_sensors([sensor])[0]


def of_sensors(sensors: Sequence[Sensor]) -> list[Subject]:
    """One for each, of any measure."""
    earlier = lineage.forerunners(sensors)
    road_classes = dict(Station.objects.filter(sensors__in=sensors).values_list("pk", "road_class"))
    return [
        Subject(sensor.code, [sensor, *earlier.get(sensor.pk, ())], road_classes.get(sensor.station_id or 0, ""))
        for sensor in sensors
    ]


def of_stations(network: Network, stations: Iterable[Station]) -> list[Subject]:
    """Those that have volume sensors with readings."""
    members: dict[Station, list[Sensor]] = {station: [] for station in stations}
    by_id = {station.pk: station for station in members}
    for sensor in network.sensors.filter(station__in=by_id).exclude(data_from=None):
        if sensor.measure == units.VOLUME:
            members[by_id[sensor.station_id or 0]].append(sensor)
    return [Subject(place.code, some, place.road_class, True, place) for place, some in members.items() if some]


def latest(subjects: Sequence[Subject]) -> list[Subject]:
    """Of these sensors' subjects, those whose readings are not part of another's: each line once."""
    succeeded = {
        earlier
        for subject in subjects
        for earlier in subject.sensors[1:]
        if not lineage.side_by_side(earlier, subject.sensors[0])
    }
    return [subject for subject in subjects if subject.sensors[0] not in succeeded]


def named(
    network: Network, sensors: Sequence[str] = (), stations: Sequence[str] = (), all_stations: bool = False
) -> list[Subject]:
    """Those that count vehicles: the stations if any is asked for, or else the sensors; all of them without codes."""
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
        return of_sensors([history[-1] for history in lineage.histories(counting)])
    found = of_stations(network, places.values())
    if unknown := set(stations) - {subject.code for subject in found}:
        raise InputError(f"Network {network.name!r} has no station {min(unknown)!r} with volume sensors.")
    return [subject for subject in found if not stations or subject.code in stations]


def roads(network: Network) -> list[Subject]:
    """Each road once: the stations, and the sensors that have none."""
    loose = [each for each in named(network) if not (each.sensors[0].station_id or each.sensors[0].total_id)]
    return [*named(network, all_stations=True), *loose]
