"""Which station, direction and lane each sensor belongs to."""

from collections.abc import Collection

from django.db.models import OuterRef, Subquery

from sensors.importing.reading.series_names import SeriesName
from sensors.importing.resolving.spelling import Spellings, plain
from sensors.models import Network, Placement, Sensor, Station, Step
from sensors.models.bulk import update_rows
from sensors.services.running import stale


def tie(network: Network, places: dict[str, tuple[Station, str, str]]) -> int:
    """Remember a station list's station, direction and lane for each sensor code. Returns how many sensors moved."""
    Placement.objects.bulk_create(
        [
            Placement(network=network, code=code, station=at, direction=way, lane=lane)
            for code, (at, way, lane) in places.items()
        ],
        update_conflicts=True,
        update_fields=["station", "direction", "lane"],
        unique_fields=["network", "code"],
    )
    listed = Spellings(places)
    moved = []
    if places:
        for sensor in network.sensors.select_related("station"):
            if (place := places.get(listed.of(sensor.code))) and place != (
                sensor.station,
                sensor.direction,
                sensor.lane,
            ):
                sensor.station, sensor.direction, sensor.lane, sensor.group = *place, None
                moved.append(sensor)
    stale.mark_heirs(list(network.sensors.filter(pk__in=[sensor.pk for sensor in moved])))
    update_rows(moved, ["station", "direction", "lane", "group"])
    stale.mark_whole(Step.QUALITY, moved)
    return len(moved)


def follow_totals(network: Network) -> None:
    """Classes and speeds are wherever their total is, and a sensor's earlier interval where it now is."""
    for link in ("total", "successor"):
        leader = Sensor.objects.filter(pk=OuterRef(link))
        places = {name: Subquery(leader.values(name)) for name in ("station", "direction", "lane")}
        network.sensors.exclude(**{link: None}).update(**places)


def of_new(
    network: Network,
    names: Collection[SeriesName],
    coordinates: dict[str, tuple[float, float]],
    streets: dict[str, str] | None = None,
) -> dict[SeriesName, tuple[Station | None, str, str]]:
    """For new series: a station list's word, or else the file's. Makes the stations that the file names or locates."""
    if not names:
        return {}
    listed = {each.code: each for each in network.placements.select_related("station")}
    stations = {station.code: station for station in network.stations.all()}
    by_list = Spellings(listed)
    spellings = Spellings(stations)
    made = dict[str, Station]()
    places: dict[SeriesName, tuple[Station | None, str, str]] = {}
    for name in names:
        if entry := listed.get(by_list.of(name.total or name.code)):
            places[name] = entry.station, entry.direction, entry.lane
            continue
        code = name.station or name.total or name.code
        station = stations.get(spellings.of(code)) or made.get(plain(code))
        if not station and (name.station or name.code in coordinates):
            station = made[plain(code)] = Station(network=network, code=code)
        if station and station.latitude is None and name.code in coordinates:
            station.latitude, station.longitude = coordinates[name.code]
            station.name = station.name or (streets or {}).get(name.code, "")
            if station.pk:
                station.save(update_fields=["latitude", "longitude", "name"])
        places[name] = station, name.direction, name.lane
    Station.objects.bulk_create(made.values())
    return places
