"""Station and volume records for the FHWA's TMAS: only of the sites whose codes are all known, and with no header."""

import io
import zipfile
from collections.abc import Iterable, Iterator, Sequence

from reporting.models import Edition, PublishedHours
from reporting.services.aadt.rows import Row
from reporting.services.publishing import fhwa
from sensors.errors import InputError
from sensors.importing.opening.fhwa_records import PIPED_STATION
from sensors.models import Station
from sensors.services.output import tables
from sensors.services.sites.years import Year

TABLE = "station_records"  # of an edition
LONGEST_LOCATION = 50


def frozen(year: Year, record_id: str, series: Sequence[PublishedHours]) -> Row:
    """A site's station records, or why it is left out."""
    station = year.subject.station
    lacking = list(_lacking(year, record_id)) if station else ["It belongs to no station."]
    if not lacking and not any(fhwa.hours_in(each.vehicles).max() >= 0 for each in series):
        lacking = [year.account.doubt or "No hour of it was measured."]
    records = [_record(station, each, year.year) for each in series] if station and not lacking else []
    return {"site": year.subject.code, "record_id": record_id, "left_out": " ".join(lacking), "records": records}


def _lacking(year: Year, record_id: str) -> Iterator[str]:
    station = year.subject.station
    assert station
    if not station.state_code:
        yield "Its station has no state code."
    if record_id.partition("-")[2] != (station.fhwa_id or station.code):
        yield "Its station needs an FHWA id of its own, of letters and digits."
    if not station.functional_class:
        yield "Its station has no functional class."
    if station.latitude is None or station.longitude is None:
        yield "Its station has no coordinates."
    elif station.latitude < 0 or station.longitude > 0:
        yield "The records hold only northern latitudes and western longitudes."
    if fhwa.directions(year) is None:
        yield "Its sensors do not each have an FHWA direction."


def _record(station: Station, series: PublishedHours, year: int) -> str:
    assert station.latitude is not None and station.longitude is not None
    nearest = sorted(
        station.listed, key=lambda key: (key != f"{series.direction}-{series.lane}", key[:1] != str(series.direction))
    )
    fields = dict(station.listed[nearest[0]]) if nearest else {}
    fields |= {
        "record_type": "S",
        "state_code": station.state_code,
        "station_id": series.record_id.partition("-")[2],
        "travel_dir": series.direction,
        "travel_lane": series.lane,
        "year_record": year,
        "f_system": station.functional_class,
        "latitude": round(station.latitude * 1e6),
        "longitude": round(-station.longitude * 1e6),
        "station_location": station.name[:LONGEST_LOCATION],
    }
    return "|".join(" ".join(str(fields.get(name, "")).replace("|", " ").split()) for name in PIPED_STATION)


def left_out(edition: Edition) -> list[Row]:
    return [
        {"site": row["site"], "reason": row["left_out"]} for row in edition.tables.get(TABLE, []) if row["left_out"]
    ]


def archive(edition: Edition) -> Iterable[bytes]:
    if TABLE not in edition.tables:
        raise InputError(f"{edition} was published without station records. Issue a new edition to get them.")
    sites = [row for row in edition.tables[TABLE] if row["records"]]
    series = edition.hours.filter(record_id__in=[row["record_id"] for row in sites]).order_by("pk")
    contents = {
        f"{edition.year}.sta": (f"{record}\n" for row in sites for record in row["records"]),
        f"{edition.year}.vol": (fhwa.lines_of(each, edition.year) for each in series.iterator(100)),
        "readme-left-out.csv": tables.csv_chunks(
            ["site", "reason"], [tables.of_rows(left_out(edition), ["site", "reason"])]
        ),
    }
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as packed:
        for name, texts in contents.items():
            # Dated by the edition, so that the same edition always gives the same bytes.
            member = zipfile.ZipInfo(name, edition.published_at.timetuple()[:6])
            member.compress_type = zipfile.ZIP_DEFLATED
            with packed.open(member, "w") as out:
                out.writelines(text.encode() for text in texts)
    return [file.getvalue()]
