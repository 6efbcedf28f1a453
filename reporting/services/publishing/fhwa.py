"""An edition's measured hours as the FHWA's volume records, in their form with pipes."""

import re
import zlib
from collections.abc import Iterator, Sequence
from datetime import date, timedelta

import numpy as np

from reporting.models import Edition, PublishedHours
from sensors.importing.opening.fhwa_records import FHWA_PIPED
from sensors.models import Restriction
from sensors.numerics.basics import fhwa_codes
from sensors.numerics.basics.arrays import Array, Floats, otherwise
from sensors.numerics.sites import same_vehicles
from sensors.services.sites.naming import Subject
from sensors.services.sites.years import Year

BOTH_DIRECTIONS, ALL_LANES, MOST_LANES = 9, 0, 9
LONGEST_ID = 20
NO_STATE = "00"
UNKNOWN_ROAD_SYSTEM = "0"


def ids_of(sites: Sequence[Subject]) -> list[str]:
    """State and station, as in `27-000301`."""
    return unique_ids(
        [(s.station.state_code, s.station.fhwa_id or s.code) if s.station else ("", s.code) for s in sites]
    )


def unique_ids(sites: Sequence[tuple[str, str]]) -> list[str]:
    """From each site's state and code. A code keeps its letters and digits, and is made unique."""
    ids = []
    taken = set()
    for state, code in sites:
        candidate = station = re.sub(r"[^A-Za-z0-9]", "", code)[:LONGEST_ID] or "X"
        n = 1
        # The importer takes codes that differ in case or zero padding for one.
        while (key := (state or NO_STATE, re.sub(r"(?<!\d)0+", "", candidate.lower()))) in taken:
            n += 1
            candidate = f"{station[: LONGEST_ID - 5]}x{n}"
        taken.add(key)
        ids.append(f"{key[0]}-{candidate}")
    return ids


def directions(year: Year) -> dict[str, int] | None:
    """Each direction's code, with "" for both. None unless all are stated, and differ."""
    station = year.subject.station
    codes = dict[str, int | None]()
    for sensor in (sensor for stream in year.account.streams for sensor in stream.sensors):
        code = sensor.fhwa_direction
        if code is None:
            # Elsewhere, 1 and 2 are only the first direction and the second.
            is_a_code = station and station.state_code and sensor.direction in set("0123456789")
            code = int(sensor.direction) if is_a_code else fhwa_codes.direction_of(sensor.direction)
        if codes.get(sensor.direction) is None:
            codes[sensor.direction] = code
    stated = {name: code for name, code in codes.items() if code is not None}
    if "" in codes and "" not in stated:
        listed = [int(key[0]) for key in (station.listed if station else ()) if key[:1].isdecimal()]
        if len(axes := set(map(fhwa_codes.both_ways, [*stated.values(), *listed]))) == 1:
            stated[""] = axes.pop()
    return stated if len(set(stated.values())) == len(codes) else None


def frozen(year: Year, record_id: str) -> Iterator[PublishedHours]:
    """By direction and lane. Directions or lanes that have no code are added up, and are given none of their own."""
    if year.account.doubt:
        return
    parts = year.account.parts([stream.values(year.measured) for stream in year.account.streams])
    total, by_way = same_vehicles.total(parts)
    numbers = [lane.lower().removeprefix("lane").strip() or str(ALL_LANES) for _, lane in parts]
    coded = dict[tuple[str, int], Floats]()
    if set(numbers) <= set("0123456789"):
        coded = {(way, int(number)): hours for ((way, _), hours), number in zip(parts.items(), numbers, strict=True)}
    if len(coded) < len(parts):
        coded = {(way, ALL_LANES): hours for way, hours in sorted((by_way or {"": total}).items())}
    if (ways := directions(year)) is None:
        ways = {"": BOTH_DIRECTIONS}
        if any(way for way, _ in coded):
            coded = {("", ALL_LANES): total}
    station = year.subject.station
    for (way, lane), hours in coded.items():
        yield PublishedHours(
            record_id=record_id,
            direction=ways.get(way, BOTH_DIRECTIONS),
            lane=lane,
            vehicles=zlib.compress(np.rint(otherwise(hours, -1)).astype("<i4").tobytes(), 1),
            functional_class=station.functional_class if station else "",
            restrictions=_restrictions(year, way, lane) if station and station.state_code else {},
        )


def _restrictions(year: Year, way: str, lane: int) -> dict[str, int]:
    sensors = [
        s for s in year.subject.sensors if way in ("", s.direction) and (lane == ALL_LANES or s.lane == str(lane))
    ]
    stated = Restriction.objects.filter(sensor__in=sensors, day__year=year.year).order_by("pk")
    return {str((day - date(year.year, 1, 1)).days): code for day, code in stated.values_list("day", "code")}


def hours_in(packed: bytes | memoryview) -> Array:
    """Days x 24, with -1 where nothing was measured."""
    return np.frombuffer(zlib.decompress(packed), "<i4").reshape(-1, 24)


def records(edition: Edition) -> Iterator[str]:
    yield "|".join(FHWA_PIPED) + "\n"
    yield from (lines_of(series, edition.year) for series in edition.hours.order_by("pk").iterator(100))


def lines_of(series: PublishedHours, year: int) -> str:
    state, station = series.record_id.split("-")
    opening = f"3|{state}|{series.functional_class or UNKNOWN_ROAD_SYSTEM}|{station}|{series.direction}|{series.lane}"
    lines = []
    for number, hours in enumerate(hours_in(series.vehicles).tolist()):
        if max(hours) >= 0:
            day = date(year, 1, 1) + timedelta(number)
            stamp = f"{day.year}|{day.month}|{day.day}|{day.isoweekday() % 7 + 1}"
            counts = "|".join(map(str, hours)).replace("-1", "")
            lines.append(f"{opening}|{stamp}|{counts}|{series.restrictions.get(str(number), 0)}\n")
    return "".join(lines)
