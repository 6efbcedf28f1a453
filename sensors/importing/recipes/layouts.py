"""Agency layouts that are recognised without options. A new one is an entry in LAYOUTS."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from sensors.importing.cells.vocabulary import key
from sensors.importing.options import Options
from sensors.numerics.basics.series import Mark

ABSENT = 255  # in place of a Mark: the source says that there is no value, whatever the cell holds
NEARLY_WHOLE = 0.9


@dataclass(frozen=True)
class Marks:
    """A column that qualifies the values. `{}` in its name stands for the value column's."""

    column: str
    words: dict[str, int] = field(default_factory=dict)  # empty for a percentage observed

    minutes: int = 0  # if the column counts the interval's valid minutes: how many there should be

    def of(self, text: str) -> int:
        if self.minutes:
            share = float(text.replace(",", ".")) / self.minutes
            return Mark.MEASURED if share >= 1 else Mark.PARTLY_ESTIMATED if share >= NEARLY_WHOLE else Mark.FAULTY
        if self.words:
            return self.words.get(text.strip().lower(), Mark.MEASURED)
        observed = float(text.strip(" %").replace(",", ".") or 100)
        return Mark.ESTIMATED if observed == 0 else Mark.PARTLY_ESTIMATED if observed < 100 else Mark.MEASURED


@dataclass(frozen=True)
class Layout:
    """Column names are matched as `vocabulary.key` gives them; `a|b` is the first of them present."""

    name: str
    needs: tuple[str, ...]
    options: Options = field(default_factory=Options)
    timezone: str = ""  # of a new network
    marks: Marks | None = None
    headerless: str = ""  # what a row looks like, in a file whose columns are `needs` but have no header
    optional_sensor_columns: tuple[str, ...] = ()
    value_pattern: str = ""  # finds value columns whose names vary; the first alternative that matches
    code_above_header: str = ""  # the title of the cell above the series' code
    code_parts: str = ""  # finds the station, direction and lane in a series' code
    negative_is_missing: bool = False
    date_digits: int = 0  # of a date such as 030304, whose leading zero a spreadsheet drops
    columns: tuple[str, ...] = ()  # of a headerless file, if they are more than `needs`
    summed: bool = False  # the value columns are parts of one series
    factor: float = 1  # from the file's unit to that of the options
    class_pattern: str = ""  # finds the columns for --classes
    speed_pattern: str = ""  # and the one for --speeds
    speed_unit: str = ""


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
PEMS_LANES = [f"Lane {lane} {what}" for lane in range(1, 13) for what in ("Flow", "Occupancy", "Speed")]
PEMS_OBSERVED = Marks("% Observed")
PEMS_PERIODS = "5 Minutes|Hour"

LAYOUTS = [
    Layout(
        "Madrid open data",
        ("id|idelem", "fecha", "intensidad", "tipo_elem|periodo_integracion|carga"),
        Options(
            sensor_column=("id|idelem",),
            time_column=("fecha",),
            value_column=("intensidad",),
            unit="veh/h",
            date_order="dmy",
            interval=15,
        ),
        timezone="Europe/Madrid",
        marks=Marks("error", {"e": Mark.FAULTY, "s": Mark.FAULTY}),
        negative_is_missing=True,
        speed_pattern="vmed",
        speed_unit="km/h",
    ),
    Layout(
        "PeMS station_5min",
        (
            "Timestamp",
            "Station",
            "District",
            "Freeway",
            "Direction",
            "Lane Type",
            "Station Length",
            "Samples",
            "% Observed",
            "Total Flow",
            "Avg Occupancy",
            "Avg Speed",
        ),
        Options(
            sensor_column=("Station",),
            time_column=("Timestamp",),
            value_column=("Total Flow",),
            date_order="mdy",
            interval=5,
        ),
        timezone="America/Los_Angeles",
        marks=PEMS_OBSERVED,
        headerless=r"\d\d?/\d\d?/\d{4} \d\d?:\d\d(:\d\d)?,\d+,\d+,\d+,[NSEW],[A-Z]{2},",
        speed_pattern="avgspeed",
        speed_unit="mph",
    ),
    Layout(
        "PeMS raw samples",
        ("Timestamp", "Station", *PEMS_LANES),
        Options(sensor_column=("Station",), time_column=("Timestamp",), date_order="mdy"),
        timezone="America/Los_Angeles",
        headerless=r"\d\d/\d\d/\d{4} \d\d:\d\d:\d\d,\d{6,7}(,\d{0,2},(0?\.\d+|[01])?(,\d{0,3})?)+\Z",
        value_pattern=r"lane\d+flow",
        summed=True,
    ),
    Layout(
        "PeMS report",
        (PEMS_PERIODS, "# Lane Points", "% Observed"),
        Options(time_column=(PEMS_PERIODS,)),
        timezone="America/Los_Angeles",
        marks=PEMS_OBSERVED,
        value_pattern=r"flowveh\w+|lane\d+flowveh\w+|speedmph",
    ),
    Layout(
        "WebTRIS",
        ("Local Date", "Local Time", "Total Carriageway Flow"),
        Options(
            time_column=("Local Date", "Local Time"),
            value_column=("Total Carriageway Flow",),
            labels="within",
            interval=15,
            date_order="dmy",
        ),
        timezone="Europe/London",
        code_above_header="Legacy MIDAS ID|Legacy TMU ID|Legacy TAME ID|MIDAS ID|TMU ID|TAME ID",
        marks=Marks("Quality Index", minutes=15),
        class_pattern=r"totalflowvehicles\w+",
        speed_pattern="speedvalue",
        speed_unit="km/h",
    ),
    Layout(
        "WebTRIS report",
        ("Site Name", "Report Date", "Time Period Ending", "Total Volume"),
        Options(
            sensor_column=("Site Name",),
            time_column=("Report Date", "Time Period Ending"),
            value_column=("Total Volume",),
            labels="within",
            interval=15,
            date_order="dmy",
        ),
        timezone="Europe/London",
    ),
    Layout(
        "NPMRDS",
        ("tmc_code", "measurement_tstamp", "travel_time_seconds"),
        Options(
            sensor_column=("tmc_code",), time_column=("measurement_tstamp",), value_column=("travel_time_seconds",)
        ),
    ),
    Layout(
        "NPMRDS, in minutes",
        ("tmc_code", "measurement_tstamp", "travel_time_minutes"),
        Options(
            sensor_column=("tmc_code",),
            time_column=("measurement_tstamp",),
            value_column=("travel_time_minutes",),
            unit="seconds",
        ),
        factor=60,
    ),
    Layout(
        "FHWA volume records",
        ("state_code", "station_id", "travel_dir", "travel_lane", "year_record", "hour_00"),
        Options(
            sensor_column=("state_code", "station_id", "travel_dir", "travel_lane"),
            time_column=("year_record", "month_record", "day_record"),
            date_order="ymd",
        ),
        marks=Marks("restrictions", {"2": Mark.FAULTY}),
        code_parts=r"(?P<station>.+)-(?:[09]|(?P<direction>\d))-(?:0|(?P<lane>\d))",
        headerless=r"3,\d\d?,\w\w?,\w+,\d,\d,\d{4},\d\d?,\d\d?,\d?(,-?\d*){20,25}\Z",
        columns=FHWA_PIPED,
    ),
    Layout(
        "BASt hourly",
        ("Zst", "Datum", "Stunde", "KFZ_R1"),
        Options(sensor_column=("Zst",), time_column=("Datum", "Stunde"), labels="end", date_order="ymd", interval=60),
        timezone="Europe/Berlin",
        marks=Marks("K_{}", {"a": ABSENT, "d": Mark.FAULTY, "s": Mark.ESTIMATED, "k": Mark.ESTIMATED}),
        value_pattern=r"kfzr[12]",
        date_digits=6,
        code_parts=r"(?i)(?P<station>.+)-KFZ_R(?P<direction>\d)",
        negative_is_missing=True,
    ),
    Layout(
        "SCATS",
        ("SCATS Number", "VR Internal Loc", "Date", "V00"),
        Options(sensor_column=("SCATS Number", "VR Internal Loc"), time_column=("Date",), date_order="dmy"),
        timezone="Australia/Melbourne",
        negative_is_missing=True,
    ),
    Layout(
        "SCATS detector volumes",
        ("NB_SCATS_SITE", "QT_INTERVAL_COUNT", "NB_DETECTOR", "V00"),
        Options(sensor_column=("NB_SCATS_SITE", "NB_DETECTOR"), time_column=("QT_INTERVAL_COUNT",), date_order="dmy"),
        timezone="Australia/Melbourne",
        negative_is_missing=True,
    ),
    Layout(
        "Berlin cross-sections",
        ("mq_name", "tag", "stunde", "q_kfz_mq_hr"),
        Options(
            sensor_column=("mq_name",),
            time_column=("tag", "stunde"),
            value_column=("q_kfz_mq_hr",),
            labels="start",
            interval=60,
        ),
        timezone="Europe/Berlin",
        class_pattern=r"q[pl]kwmqhr",
        speed_pattern="vkfzmqhr",
        speed_unit="km/h",
    ),
    Layout(
        "Berlin lanes",
        ("detid_15", "tag", "stunde", "q_kfz_det_hr"),
        Options(
            sensor_column=("detid_15",),
            time_column=("tag", "stunde"),
            value_column=("q_kfz_det_hr",),
            labels="start",
            interval=60,
        ),
        timezone="Europe/Berlin",
        class_pattern=r"q[pl]kwdethr",
        speed_pattern="vkfzdethr",
        speed_unit="km/h",
    ),
    Layout(
        "Paris",
        ("Identifiant arc", "Date et heure de comptage", "Débit horaire"),
        Options(
            sensor_column=("Identifiant arc",),
            time_column=("Date et heure de comptage",),
            value_column=("Débit horaire",),
            labels="end",
            interval=60,
        ),
        timezone="Europe/Paris",
    ),
    Layout(
        "DfT raw counts",
        ("count_point_id", "direction_of_travel", "count_date", "hour", "all_motor_vehicles"),
        Options(
            sensor_column=("count_point_id", "direction_of_travel"),
            time_column=("count_date", "hour"),
            value_column=("all_motor_vehicles",),
            labels="start",
            interval=60,
            short_count=True,
        ),
        timezone="Europe/London",
        class_pattern=r"twowheeled\w+|carsandtaxis|busesandcoaches|lgvs|allhgvs",
    ),
    Layout(
        "Mastra",
        ("Vej-Id", "Dato", "kl.00-01"),
        Options(sensor_column=("Vej-Id",), time_column=("Dato",)),
        timezone="Europe/Copenhagen",
        optional_sensor_columns=("Spor",),
        code_parts=r"(?P<station>.+) (?:T|(?P<direction>[+-]))(?:-(?P<lane>.+))?",
    ),
    Layout(
        "Trafficsite export",
        ("sensor", "timestamp", "value", "status", "method", "raw"),
        Options(sensor_column=("sensor",), time_column=("timestamp",), value_column=("raw",)),
        marks=Marks("method", {"source": Mark.ESTIMATED, "source_partial": Mark.PARTLY_ESTIMATED}),
    ),
]
GENERIC = Layout("", ())


def position(wanted: str, names: Sequence[str]) -> int | None:
    keys = [key(name) for name in names]
    return next((keys.index(key(name)) for name in wanted.split("|") if key(name) in keys), None)


def with_header(names: Sequence[str]) -> Layout:
    keys = {key(name) for name in names}
    fitting = (
        layout
        for layout in LAYOUTS
        if all(any(key(name) in keys for name in wanted.split("|")) for wanted in layout.needs)
    )
    return next(fitting, GENERIC)


def without_header(cells: Sequence[str]) -> Layout:
    fitting = (each for each in LAYOUTS if each.headerless and re.match(each.headerless, ",".join(cells)))
    return next(fitting, GENERIC)


def fixed_width(lines: Sequence[str]) -> FixedWidth | None:
    def fitting(layout: FixedWidth) -> int:
        return sum(bool(re.fullmatch(layout.pattern, line)) for line in lines)

    best = max(FIXED_WIDTHS, key=fitting)
    return best if fitting(best) > len(lines) / 2 else None
