"""FHWA's records, which come without a header: at fixed widths, or between pipes."""

import re
from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class FixedWidth:
    pattern: str
    fields: dict[str, int]  # widths

    def split(self, record: str) -> list[str]:
        cells, start = [], 0
        for width in self.fields.values():
            cells.append(record[start : start + width])
            start += width
        return [*cells, record[start:]]


def _fhwa_record(year_digits: int, year: str) -> FixedWidth:
    fields = {"record_type": 1, "state_code": 2, "f_system": 2, "station_id": 6, "travel_dir": 1, "travel_lane": 1}
    fields |= {"year_record": year_digits, "month_record": 2, "day_record": 2, "day_of_week": 1}
    fields |= {f"hour_{hour:02}": 5 for hour in range(24)} | {"restrictions": 1}
    date = rf"{year}([ 0][1-9]|1[0-2])([ 0][1-9]|[12]\d|3[01])[1-7 ]"
    return FixedWidth(rf"3[ \d]\d[ \w]{{8}}\d\d{date}(?:[ \d-]{{4}}[ \d]){{0,24}}[ \d]?\s*", fields)


FHWA_STATION = FixedWidth(
    r"S\d\d[ \w]{6}\d\d\d\d.{36}[ \d]{17}.{0,99}",
    {"record_type": 1, "state_code": 2, "station_id": 6, "lane_and_year": 4, "f_system": 2, "equipment": 36}
    | {"latitude": 8, "longitude": 9, "route": 49, "station_location": 50},
)
FHWA_STATION_2013 = FixedWidth(
    r"S\d\d[ \w]{6}\d\d(19|20)\d\d\d[RU].{84}[ \d]{17}.{0,95}",
    {"record_type": 1, "state_code": 2, "station_id": 6, "lane_and_year": 6, "f_system": 2, "equipment": 84}
    | {"latitude": 8, "longitude": 9, "route": 45, "station_location": 50},
)
FIXED_WIDTHS = [FHWA_STATION_2013, _fhwa_record(4, r"(19|20)\d\d"), _fhwa_record(2, r"\d\d"), FHWA_STATION]

FHWA_PIPED = (
    *("record_type", "state_code", "f_system", "station_id", "travel_dir", "travel_lane"),
    *("year_record", "month_record", "day_record", "day_of_week"),
    *(f"hour_{hour:02}" for hour in range(24)),
    "restrictions",
)
PIPED_STATION = (
    *("record_type", "state_code", "station_id", "travel_dir", "travel_lane", "year_record", "f_system", "num_lanes"),
    *("sample_type_volume", "num_lanes_volume", "method_volume", "sample_type_class", "num_lanes_class"),
    *("method_class", "algorithm_volume", "num_classes", "sample_type_truck", "num_lanes_truck", "method_truck"),
    *("calibration", "data_retrieval", "type_sensor_1", "type_sensor_2", "primary_purpose", "lrs_id", "lrs_point"),
    *("latitude", "longitude", "shrp_id", "prev_station_id", "year_established", "year_discontinued", "county_code"),
    *("is_sample", "sample_id", "nhs", "posted_route_signing", "posted_signed_route", "con_route_signing"),
    *("con_signed_route", "station_location"),
)
# Those that have no field of their own in a station.
KEPT_STATION_FIELDS = [name for name in PIPED_STATION[7:-1] if name not in ("latitude", "longitude")]
PIPED_STATION_RECORD = re.compile(rf"S\|\d\d?(\|[^|]*){{{len(PIPED_STATION) - 2}}}")
PIPED_2022 = (*FHWA_PIPED[:10], "restrictions", "time_increment", *FHWA_PIPED[10:-1])
PIPED_2022_RECORD = re.compile(r"[3V](\|[^|]*){9}\|\d?\|[1-4A-L]?(\|[ \d-]*){24}\s*")


def header_of_piped(lines: Sequence[str]) -> tuple[str, ...]:
    """For station records, and volume records of 2022. An older one with a closing pipe is as wide, but ends blank."""
    if lines and PIPED_STATION_RECORD.fullmatch(lines[0]):
        return PIPED_STATION
    fitting = [line for line in lines if PIPED_2022_RECORD.fullmatch(line)]
    if fitting[:1] == list(lines[:1]) and not all(line.rstrip().endswith("|") for line in fitting):
        return PIPED_2022
    return ()


def fixed_width(lines: Sequence[str]) -> FixedWidth | None:
    def fitting(layout: FixedWidth) -> int:
        return sum(bool(re.fullmatch(layout.pattern, line)) for line in lines)

    best = max(FIXED_WIDTHS, key=fitting)
    return best if fitting(best) > len(lines) / 2 else None
