"""The calendar's entries for single roads: works, closures, schemes and counters."""

from collections.abc import Sequence

from django.db.models import Q

from sensors.errors import InputError
from sensors.models import CalendarDay, Network, Sensor, Station
from sensors.numerics.quality.register import OF_ONE_ROAD
from sensors.services.stored import lineage


def by_sensor(sensors: Sequence[Sensor]) -> dict[int, list[CalendarDay]]:
    """By sensor id, in order. A sensor's entry holds for its classes and speeds too, and along its lineage."""
    if not CalendarDay.objects.filter(network__in={each.network_id for each in sensors}, kind__in=OF_ONE_ROAD).exists():
        return {sensor.pk: [] for sensor in sensors}  # most networks have none, and this is the quicker query
    ids = {pk for sensor in sensors for pk in (sensor.pk, sensor.total_id, sensor.successor_id) if pk}
    stations = {sensor.station_id for sensor in sensors if sensor.station_id}
    near = Q(sensor__in=ids) | Q(sensor__successor__in=ids) | Q(station__in=stations) | Q(sensor__station__in=stations)
    entries = list(CalendarDay.objects.filter(near).order_by("first_day", "pk"))
    kin = {sensor.pk: {sensor.pk, sensor.total_id} for sensor in sensors}
    if any(entry.sensor_id for entry in entries):
        lines = lineage.Lineage(sensors)
        for sensor in sensors:
            kin[sensor.pk] |= {other.pk for other in (*lines.sources(sensor), *lines.heirs(sensor))}
    return {
        sensor.pk: [
            entry
            for entry in entries
            if (entry.sensor_id in kin[sensor.pk] if entry.sensor_id else entry.station_id == sensor.station_id)
        ]
        for sensor in sensors
    }


def of(sensors: Sequence[Sensor]) -> list[CalendarDay]:
    """Those of any of these sensors, in order."""
    entries = {entry for some in by_sensor(sensors).values() for entry in some}
    return sorted(entries, key=lambda entry: (entry.first_day, entry.pk))


def sensors_under(entry: CalendarDay) -> list[int]:
    """The ids of those with readings that any entry of the calendar holds for."""
    reporting = entry.network.sensors.exclude(data_from=None)
    if entry.sensor:
        line = [each.pk for each in lineage.with_lines([entry.sensor])]
        reporting = reporting.filter(Q(pk__in=line) | Q(total__in=line))
    elif entry.station_id:
        reporting = reporting.filter(station=entry.station_id)
    return list(reporting.values_list("pk", flat=True))


def place(network: Network, station_code: str, sensor_code: str) -> tuple[Station | None, Sensor | None]:
    """One of the two, or neither without a code. A sensor that has no station is a place in itself."""
    station = network.stations.filter(code=station_code).first() if station_code else None
    if station and not sensor_code:
        return station, None
    if not (code := sensor_code or station_code):
        return None, None
    if not (sensor := network.sensors.filter(code=code).first()):
        what = "sensor" if sensor_code else "station"
        raise InputError(f"Network {network.name!r} has no {what} {code!r}. Import its readings first.")
    if station_code and sensor_code and sensor.station_id and sensor.station != station:
        raise InputError(f"Sensor {sensor_code!r} is not at station {station_code!r}.")
    return None, sensor


def described(entry: CalendarDay) -> str:
    """Such as "road works from 2024-05-06 to 2024-06-28 (Bridge deck)"."""
    what = {"closure": "a closure", "scheme": "a scheme", "counter": "work on the counter"}.get(
        entry.kind, "road works"
    )
    when = (
        f"on {entry.first_day}" if entry.first_day == entry.last_day else f"from {entry.first_day} to {entry.last_day}"
    )
    return f"{what} {when}" + ("" if entry.name.casefold() == entry.kind else f" ({entry.name})")
