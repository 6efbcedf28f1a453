"""Keeps what FHWA volume records say beside their counts, so that they can be written again."""

from collections.abc import Iterator

from sensors.importing.cells import stamps
from sensors.importing.reading.plan import Plan
from sensors.importing.recipes import layouts
from sensors.importing.resolving.spelling import Spellings
from sensors.models import Import, Restriction, Sensor, Station
from sensors.models.bulk import update_rows
from sensors.numerics.basics import fhwa_codes
from sensors.numerics.time.timeline import DAY, day_from_number

LAYOUT = "FHWA volume records"
SERIES = ("state_code", "station_id", "travel_dir", "travel_lane")
DATE = ("year_record", "month_record", "day_record")


def keep(plan: Plan, record: Import, spellings: Spellings) -> None:
    """What a manager or a station list has said already stays."""
    if plan.header.layout.name != LAYOUT:
        return
    first_rows = dict[str, dict[str, str]]()
    restricted = dict[tuple[str, int], int]()
    for row in _rows(plan):
        code = "-".join(row[name] for name in SERIES)
        first_rows.setdefault(code, row)
        is_restricted = row.get("restrictions", "") in set("123456789")
        if is_restricted and (stamp := stamps.read("\t".join(row[name] for name in DATE), "ymd")):
            restricted[code, stamp.wall // DAY] = int(row["restrictions"])
    stored = {
        each.code: each
        for each in record.network.sensors.filter(code__in=map(spellings.of, first_rows)).select_related("station")
    }
    sensors = {code: stored[spellings.of(code)] for code in first_rows if spellings.of(code) in stored}
    for code, sensor in sensors.items():
        _describe(sensor, first_rows[code])
    update_rows(list(sensors.values()), ["fhwa_direction"])
    stations = {sensor.station_id: sensor.station for sensor in sensors.values() if sensor.station}
    Station.objects.bulk_update(stations.values(), ["state_code", "fhwa_id", "functional_class"], batch_size=500)
    days = (
        (sensors[code], day_from_number(day), number) for (code, day), number in restricted.items() if code in sensors
    )
    Restriction.objects.bulk_create([Restriction(source=record, sensor=s, day=day, code=n) for s, day, n in days], 1000)


def _rows(plan: Plan) -> Iterator[dict[str, str]]:
    header = plan.header
    found = {name: layouts.position(name, header.names) for name in (*SERIES, *DATE, "f_system", "restrictions")}
    places = {name: place for name, place in found.items() if place is not None}
    if set(places) >= {*SERIES, *DATE}:
        for batch in plan.table.batches(header.line, len(header.names), places.values(), ()):
            for cells in zip(*(batch.columns[place].to_pylist() for place in places.values()), strict=True):
                yield dict(zip(places, map(str.strip, cells), strict=True))


def _describe(sensor: Sensor, row: dict[str, str]) -> None:
    # Our own records have state 00 where the codes are not known, and then 9 says nothing of the road's bearing.
    state = row["state_code"].zfill(2)
    if not (state.isdecimal() and len(state) == 2 and int(state)):
        return
    if sensor.fhwa_direction is None and row["travel_dir"] in set("0123456789"):
        sensor.fhwa_direction = int(row["travel_dir"])
    if station := sensor.station:
        station.state_code = station.state_code or state
        station.fhwa_id = station.fhwa_id or row["station_id"][:20]
        station.functional_class = station.functional_class or fhwa_codes.functional_class(row.get("f_system", ""))
