"""Works out which columns hold the series, the time and the values."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import PurePosixPath
from typing import Any

from sensors.errors import InputError
from sensors.importing.cells import vocabulary
from sensors.importing.guessing.value_columns import ValueFinder
from sensors.importing.opening.table import Table
from sensors.importing.options import Options
from sensors.importing.reading import header as headers
from sensors.importing.reading import reshaping, titles
from sensors.importing.reading.header import Header, Slots
from sensors.importing.recipes import layouts

SERIES_ROLES = vocabulary.SERIES_ROLES
VEHICLE_NUMBERS = vocabulary.keys("veh_no vehicle_no vehicle_number veh_number")
STREET_NAMES = vocabulary.keys("road_name street_name road street strasse")
SHORTEST_RUNNING_COUNT = 6  # fewer rows may rise one by one by chance


@dataclass(frozen=True)
class Plan:
    table: Table
    header: Header
    options: Options  # the user's, over the layout's
    sensor_columns: list[int]
    time_columns: list[int]
    value_columns: list[int]
    slots: Slots | None  # set when a row is a day
    mark_columns: dict[int, int]  # by value column
    lone_code: str  # the series' code, where no column gives it
    unit: str  # empty when neither the user nor the file says
    site: str = ""  # from a title or a sheet's name, for codes that would otherwise fit any site
    summed: bool = False  # the value columns are parts of one series
    class_column: int | None = None  # rows that differ only in it are parts of one series
    by_class: bool = False  # or else a series for each class
    companion: str = ""  # "class" or "speed", if its series are tied to the totals of another plan
    total_column: int | None = None  # of that plan
    direction: str = ""  # from a title, beside the site

    def doubts(self) -> Iterator[str]:
        """What the user should know of a reading that is likely, but not sure."""
        classes = vocabulary.class_columns(self.header.names, self.value_columns)
        if len(classes) > 1 and not (self.options.classes or self.summed or self.slots):
            yield f"{self.header.listed(classes)} are each read as a sensor. If they are classes, give --classes."
        roles = {vocabulary.role(self.header.names[column]) for column in self.sensor_columns}
        nameless = roles <= {"direction", "lane"} and not (self.site or self.lone_code or self.options.sensor_column)
        sites = [c for c in self.unread if vocabulary.may_name_a_site(self.header.names[c])]
        sites = [column for column in sites if len(set(self.header.sample(column))) == 1]
        titled = titles.labelled_site(self.header.titles) if self.header.layout is layouts.GENERIC else ""
        if titled and self.lone_code and titled not in self.lone_code and not self.options.sensor:
            yield f"its sensor is named after the file, but its title has the site {titled!r}. --sensor sets the code."
        if sites and nameless:
            yield (
                f"the sensors' codes hold no site. If {self.header.listed(sites)} names it, say so with "
                "--sensor-column, or other sites' files will go to the same sensors."
            )

    @property
    def place_columns(self) -> list[int]:
        """The latitude's and the longitude's, or none."""
        keys = [vocabulary.bare_key(name) for name in self.header.names]
        found = [
            [c for c, key in enumerate(keys) if key in names] for names in (vocabulary.LATITUDES, vocabulary.LONGITUDES)
        ]
        has_series = self.sensor_columns or self.lone_code
        return [columns[0] for columns in found] if all(found) and has_series and not self.companion else []

    @property
    def street_columns(self) -> list[int]:
        """The one that names a located station's road, or none."""
        named = [c for c, name in enumerate(self.header.names) if vocabulary.key(name) in STREET_NAMES]
        return named[:1] if self.place_columns else []

    @property
    def unread(self) -> list[int]:
        read = {*self.sensor_columns, *self.time_columns, *self.value_columns, *self.mark_columns.values()}
        read |= {*self.place_columns, *self.street_columns, *([] if self.class_column is None else [self.class_column])}
        return [c for c in range(len(self.header.names)) if c not in read and self.header.sample(c)]

    @property
    def _shape(self) -> str:
        if self.options.per_vehicle:
            return "a row per vehicle"
        if self.slots:
            return "a row per day"
        return "long" if self.sensor_columns or self.lone_code else "wide"

    def describe(self) -> dict[str, Any]:
        def names(columns: list[int]) -> str:
            return self.header.listed(columns)

        return {
            "layout": self.header.layout.name or "found from the header",
            **self.table.found,
            "header line": self.header.line,
            "shape": self._shape,
            "series from": names(self.sensor_columns) or self.lone_code or "the column names",
            "time from": names(self.time_columns),
            "values from": names(self.value_columns),
            "not read": names(self.unread),
        }


def choose_sheet(tables: list[Table], options: Options, stored: frozenset[str] = frozenset()) -> Table:
    """The one sheet that holds readings."""
    readable, problems = [], []
    for table in tables:
        try:
            make(table, options, stored)
            readable.append(table)
        except InputError as problem:
            problems.append((len(table.head), problem))
    if not readable:
        raise max(problems, key=lambda each: each[0])[1]
    if len(readable) > 1:
        listed = ", ".join(repr(table.found["sheet"]) for table in readable)
        raise tables[0].error(f"several sheets hold readings ({listed}). Name each with --sheet, or give --sheet all.")
    if others := [repr(table.found["sheet"]) for table in tables if table.head and table is not readable[0]]:
        readable[0].found["sheets not read"] = ", ".join(others)
    return readable[0]


def make(table: Table, options: Options, stored: frozenset[str] = frozenset()) -> Plan:
    """For the table as it is; or, if that cannot be read, as the steps that fit it reshape it.

    `stored` has the codes of the network's sensors, as `spelling.plain` gives them.
    """
    across = reshaping.dates_across(table, options)
    try:
        found = _Planner(across or table, options, stored).plan()
        if options.date and not across:
            raise table.error("its rows have dates of their own, so --date cannot be used.", found.header.line)
        names = [found.header.names[column] for column in found.value_columns]
        nameless = not (found.slots or found.sensor_columns or across) and all(map(vocabulary.fits_any_site, names))
        if nameless and not options.value_column and (both := reshaping.sites_above_channels(table, found.header)):
            return _Planner(both, options, stored).plan()
        return found
    except InputError:
        plain = across or table
        for step in reshaping.STEPS:
            plain = step(plain, options) or plain
        if plain is (across or table):
            raise
    return _Planner(plain, options, stored).plan()


@dataclass(frozen=True)
class _Columns:
    series: list[int]
    time: list[int]
    values: list[int]
    slots: Slots | None
    summed: bool
    by_class: int | None


class _Planner(ValueFinder):
    def plan(self) -> Plan:
        values, series, time = self._named_columns()
        free = [column for column in range(len(self.roles)) if column not in {*series, *time}]
        if self.options.per_vehicle or self._lists_vehicles(free, time, values):
            return self._of_vehicles(series, time, free, values)
        plan = self._of_intervals(self._columns(series, time, free, values))
        self._check_no_site_is_passed_over(plan)
        return self._with_direction(plan)

    def _named_columns(self) -> tuple[list[int], list[int], list[int]]:
        """Those of the values, the series and the time, as far as the options, the layout or their names tell."""
        values = self._given(self.options.value_column) or self._matching(self.layout.value_pattern)
        series = self._given(self.options.sensor_column)
        series += [c for name in self.layout.optional_sensor_columns if (c := self.header.named(name))]
        time = self._with_date(self._given(self.options.time_column) or self._time_columns({*values, *series}))
        if not series and self.layout is layouts.GENERIC:
            series = self._series_columns({*values, *time})
        return values, series, time

    def _columns(self, series: list[int], time: list[int], free: list[int], values: list[int]) -> _Columns:
        """Settles what the names left open, among the `free` columns."""
        slots = headers.slots(self.header.names, values or free) if self._may_head_slots(time) else None
        by_class = self._class_column(free) if self.options.classes else None
        summed = self.layout.summed and not self.options.value_column
        if by_class is not None:
            free = [column for column in free if column != by_class]
        elif self.options.classes and not values:
            named = self._having(("value", "volume"), {*series, *time})
            values, summed = (named[:1] * (len(named) == 1), summed) if named else self._classes_or_their_total(free)
        if slots:
            self._check_no_slot_is_lost(slots, values or free)
            values = slots.columns
        elif not values:
            series, values = self._value_columns(free, series, time)
        self._check_distinct(values)
        self._check_not_periods(values)
        if slots and not series and self.layout is layouts.GENERIC:
            series = self._unnamed_series([column for column in free if column not in values], time)
        return _Columns(series, time, values, slots, summed, by_class)

    def _of_intervals(self, columns: _Columns) -> Plan:
        series, values, slots = columns.series, columns.values, columns.slots
        time, options = self._with_zone_column(columns.time, self._with_time_names(columns.time, slots), slots)
        code = "" if series else self._lone_code(values[:1] if columns.summed else values, slots)
        channels = [column for column in values if column not in self.sensors_despite_name]
        return Plan(
            table=self.table,
            header=self.header,
            options=options,
            sensor_columns=series,
            time_columns=time,
            value_columns=values,
            slots=slots,
            mark_columns=self._mark_columns(values),
            lone_code=code,
            unit=self._unit(values, slots, time, bool(series)),
            site=self._site(series, [] if code or slots or columns.summed else channels),
            summed=columns.summed,
            class_column=columns.by_class,
        )

    def _with_direction(self, plan: Plan) -> Plan:
        """A title's direction tells apart the files, or the blocks, of one site."""
        direction = titles.direction(self.header.titles)
        if not direction or self.layout is not layouts.GENERIC or "direction" in self.roles:
            return plan
        if plan.lone_code:
            named = "reshaped for" in self.table.found and not self.options.sensor
            return replace(plan, lone_code=f"{plan.lone_code}-{direction}") if named else plan
        return replace(plan, direction=direction) if plan.site else plan

    def _class_column(self, free: list[int]) -> int | None:
        return next((c for c in free if vocabulary.key(self.header.names[c]) in vocabulary.CLASS_COLUMNS), None)

    def _classes_or_their_total(self, free: list[int]) -> tuple[list[int], bool]:
        """The value columns, and whether they are to be added up."""
        classes = vocabulary.class_columns(self.header.names, free)
        totals = [
            c
            for c in free
            if c not in classes and re.match(r"(all|total|sum|gesamt)", vocabulary.key(self.header.names[c]))
        ]
        return (totals, False) if len(totals) == 1 else (classes, bool(classes))

    def _lists_vehicles(self, free: list[int], time: list[int], values: list[int]) -> bool:
        """No column of counts, a class or a vehicle's number in each row, and times to the second."""
        if values or self.options.unit or any(self.roles[column] in ("volume", "value") for column in free):
            return False
        numbered = any(vocabulary.key(self.header.names[column]) in VEHICLE_NUMBERS for column in free)
        seconds = {stamp.wall % 60 for stamp in self._stamps(time)}
        return (numbered or self._class_column(free) is not None) and len(seconds) > 2

    def _vehicles_in_a_row(self, free: list[int], given: list[int]) -> list[int]:
        """The column that says how many vehicles each row stands for, or none."""
        counts = [c for c in given if not vocabulary.measure_in(self.header.names[c])] or [
            c
            for c in free
            if self.roles[c] == "volume"
            and self.header.sample(c)
            and self._numeric(c)
            and not (self._counts_up(c) and len(self.header.sample(c)) >= SHORTEST_RUNNING_COUNT)
        ]
        if len(counts) > 1:
            among = self.header.listed(counts)
            raise self._problem(f"which of {among} holds each row's number of vehicles? Say with --value-column.")
        return counts

    def _of_vehicles(self, series: list[int], time: list[int], free: list[int], given: list[int]) -> Plan:
        counts = self._vehicles_in_a_row(free, given)
        if not self.options.sensor_column:
            series = series + [
                c for c in free if re.fullmatch(r"ch(an(nel)?)?|kanal|dr", vocabulary.key(self.header.names[c]))
            ]
        time, options = self._with_zone_column(time, self._with_time_names(time, None), None)
        options = replace(options, per_vehicle=True, labels="start", interval=options.interval or 15)
        site = self._site(series, [], or_file=True) if series else ""
        code = "" if series else self._lone_code([], None)
        found = Plan(self.table, self.header, options, series, time, counts, None, {}, code, "vehicles", site)
        return self._with_direction(replace(found, class_column=self._class_column(free) if options.classes else None))

    def _site(self, series: list[int], named: list[int], or_file: bool = False) -> str:
        """What to put before codes such as "Channel 1" or "North", which come from `series` or the `named` columns."""
        if self.layout is not layouts.GENERIC or any(self.roles[c] in ("station", "sensor", "id") for c in series):
            return ""
        parts = [self.header.names[c] for c in named if len(named) > 1 or not series]
        parts += [cell for c in series if not self.roles[c] for cell in self.header.sample(c)]
        if not (series or parts) or not all(map(vocabulary.fits_any_site, parts)):
            return ""
        if or_file and len(self.options.sensor) == 1:
            return self.options.sensor[0]
        return titles.site(self.header.titles) or self.table.site or (self._file_stem() if or_file else "")

    def _check_no_site_is_passed_over(self, plan: Plan) -> None:
        """Anywhere in the file, since a file that is sorted by site has only one in its first rows."""
        chosen = self.options.sensor_column or self.options.sensor or self.layout is not layouts.GENERIC
        if chosen or any(self.roles[column] in ("station", "sensor", "id") for column in plan.sensor_columns):
            return
        names = self.header.names
        doubtful = [
            c
            for c in plan.unread
            if not self.roles[c] and vocabulary.may_name_a_site(names[c]) and not self._counts_up(c)
        ]
        seen: dict[int, set[str]] = {column: set() for column in doubtful}
        for batch in self.table.batches(self.header.line, len(names), doubtful, ()) if doubtful else ():
            for column, codes in seen.items():
                codes |= {cell.strip() for cell in batch.columns[column].unique().to_pylist()} - {"", names[column]}
                if len(codes) > 1:
                    known = self.header.listed(plan.sensor_columns)
                    otherwise = f"name only {known}" if known else "name the series with --sensor"
                    raise self._problem(
                        f"does {names[column]!r} tell sites apart? If so, name it and any other columns of the "
                        f"series with --sensor-column; if not, {otherwise}."
                    )

    def _file_stem(self) -> str:
        return re.sub(
            r"(?i)(\.(csv|tsv|txt|xlsx?|parquet|gz))+$", "", PurePosixPath(self.table.file or self.table.name).name
        )

    def _lone_code(self, values: list[int], slots: Slots | None) -> str:
        if len(values) > 1 and not slots:
            return ""
        if len(self.options.sensor) == 1:
            return self.options.sensor[0]
        for (_, names), (_, cells) in zip(self.header.titles, self.header.titles[1:], strict=False):
            column = layouts.position(self.layout.code_above_header or "?", names)
            if self.layout.code_above_header and column is not None and any(cells[column : column + 1]):
                return cells[column]
        if slots or not values or self.options.classes or self.roles[values[0]] or self.layout is not layouts.GENERIC:
            tied = self.options.classes and self.layout is layouts.GENERIC
            # A file that holds only a day is one of many, so its own name is no name for its sensor.
            titled = titles.site(self.header.titles) if not values or tied or "reshaped for" in self.table.found else ""
            return self.table.site or titled or self._file_stem()
        return ""
