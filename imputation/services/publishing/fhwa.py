"""An edition's measured hours as the FHWA's volume records, in their form with pipes."""

import re
import zlib
from collections.abc import Iterator, Sequence
from datetime import date, timedelta

import numpy as np

from imputation.models import Edition, PublishedHours
from imputation.services.aadt.volumes import Year
from sensors.importing.opening.fhwa_records import FHWA_PIPED
from sensors.numerics.basics.arrays import Array, otherwise

COMPASS = ["north", "northeast", "east", "southeast", "south", "southwest", "west", "northwest"]
DIRECTIONS = {
    name: number
    for number, (word, short) in enumerate(zip(COMPASS, ["n", "ne", "e", "se", "s", "sw", "w", "nw"], strict=True), 1)
    for name in (word, f"{word}bound", short, f"{short}b", str(number))
}
BOTH_DIRECTIONS, ALL_LANES, MOST_LANES = 9, 0, 9
LONGEST_ID = 20
NO_STATE = "00"
UNKNOWN_ROAD_SYSTEM = "0"


def record_ids(codes: Sequence[str]) -> list[str]:
    """State and station, as in `27-000301`. Any other code keeps its letters and digits, and is made unique."""
    ids = []
    taken = set()
    for code in codes:
        match = re.fullmatch(r"(\d\d?)-(\w+)", code, re.ASCII)
        state, station = match.groups() if match else (NO_STATE, re.sub(r"[^A-Za-z0-9]", "", code)[:LONGEST_ID] or "X")
        candidate = station
        n = 1
        # The importer takes codes that differ in case or zero padding for one.
        while (key := (state, re.sub(r"(?<!\d)0+", "", candidate.lower()))) in taken:
            n += 1
            candidate = f"{station[: LONGEST_ID - 5]}x{n}"
        taken.add(key)
        ids.append(f"{state}-{candidate}")
    return ids


def _numbered(names: set[str], wanted: dict[str, int], most: int) -> dict[str, int] | None:
    """Each name's own number where it has one, and else a free one. None if there are too many."""
    numbers: dict[str, int] = {}
    for name in sorted(names):
        if (number := wanted.get(name.lower())) and number not in numbers.values():
            numbers[name] = number
    free = [number for number in range(1, most + 1) if number not in numbers.values()]
    return None if len(names) > most else numbers | dict(zip(sorted(names - set(numbers)), free, strict=False))


def frozen(year: Year, record_id: str) -> Iterator[PublishedHours]:
    """By direction and lane, or as one total where the format has too few numbers for them."""
    if year.account.doubt:
        return
    parts = year.account.parts([stream.values(year.measured) for stream in year.account.streams])
    ways = _numbered({way for way, _ in parts} - {""}, DIRECTIONS, len(COMPASS))
    lanes = _numbered({lane for _, lane in parts} - {""}, {str(n): n for n in range(1, MOST_LANES + 1)}, MOST_LANES)
    if ways is None or lanes is None:
        parts = {("", ""): year.hours}
        ways = {}
        lanes = {}
    for (way, lane), hours in parts.items():
        yield PublishedHours(
            record_id=record_id,
            direction=ways.get(way, BOTH_DIRECTIONS),
            lane=lanes.get(lane, ALL_LANES),
            vehicles=zlib.compress(np.rint(otherwise(hours, -1)).astype("<i4").tobytes(), 1),
        )


def hours_in(packed: bytes | memoryview) -> Array:
    """Days x 24, with -1 where nothing was measured."""
    return np.frombuffer(zlib.decompress(packed), "<i4").reshape(-1, 24)


def records(edition: Edition) -> Iterator[str]:
    yield "|".join(FHWA_PIPED) + "\n"
    days = [date(edition.year, 1, 1) + timedelta(n) for n in range(366)]
    stamps = [f"{day.year}|{day.month}|{day.day}|{day.isoweekday() % 7 + 1}" for day in days]
    for series in edition.hours.order_by("pk").iterator(100):
        state, station = series.record_id.split("-")
        opening = f"3|{state}|{UNKNOWN_ROAD_SYSTEM}|{station}|{series.direction}|{series.lane}"
        hours = hours_in(series.vehicles).tolist()
        yield "".join(
            f"{opening}|{stamp}|{'|'.join(map(str, day)).replace('-1', '')}|0\n"
            for stamp, day in zip(stamps, hours, strict=False)
            if max(day) >= 0
        )
