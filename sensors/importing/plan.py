"""Works out which columns hold the series, the time and the values."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import PurePosixPath
from typing import Any

from sensors.errors import InputError
from sensors.importing import header as headers
from sensors.importing import layouts, numbers, reshaping, titles, vocabulary
from sensors.importing.header import Header, Slots
from sensors.importing.options import Options
from sensors.importing.table import Table
from sensors.importing.time_columns import TimeFinder
from sensors.numerics import units

SERIES_ROLES = vocabulary.SERIES_ROLES
VEHICLE_NUMBERS = vocabulary.keys("veh_no vehicle_no vehicle_number veh_number")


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
    def unread(self) -> list[int]:
        read = {*self.sensor_columns, *self.time_columns, *self.value_columns, *self.mark_columns.values()}
        read |= {*self.place_columns, *([] if self.class_column is None else [self.class_column])}
        return [c for c in range(len(self.header.names)) if c not in read and self.header.sample(c)]

    def describe(self) -> dict[str, Any]:
        def names(columns: list[int]) -> str:
            return self.header.listed(columns)

        wide = not self.sensor_columns and not self.lone_code
        return {
            "layout": self.header.layout.name or "found from the header",
            **self.table.found,
            "header line": self.header.line,
            "shape": "a row per vehicle"
            if self.options.per_vehicle
            else "a row per day"
            if self.slots
            else "wide"
            if wide
            else "long",
            "series from": names(self.sensor_columns) or self.lone_code or "the column names",
            "time from": names(self.time_columns),
            "values from": names(self.value_columns),
            "not read": names(self.unread),
        }


def choose_sheet(tables: list[Table], options: Options) -> Table:
    """The one sheet that holds readings."""
    readable, problems = [], []
    for table in tables:
        try:
            make(table, options)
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


def make(table: Table, options: Options) -> Plan:
    """For the table as it is; or, if that cannot be read, as the steps that fit it reshape it."""
    across = reshaping.dates_across(table, options)
    try:
        found = _Planner(across or table, options).plan()
        if options.date and not across:
            raise table.error("its rows have dates of their own, so --date cannot be used.", found.header.line)
        return found
    except InputError:
        plain = across or table
        for step in reshaping.STEPS:
            plain = step(plain, options) or plain
        if plain is (across or table):
            raise
    return _Planner(plain, options).plan()


class _Planner(TimeFinder):
    def plan(self) -> Plan:
        values = self._given(self.options.value_column) or self._matching(self.layout.value_pattern)
        series = self._given(self.options.sensor_column)
        series += [c for name in self.layout.optional_sensor_columns if (c := self.header.named(name))]
        time = self._given(self.options.time_column) or self._time_columns({*values, *series})
        time = self._with_date(time)
        if not series and self.layout is layouts.GENERIC:
            series = self._series_columns({*values, *time})
        free = [column for column in range(len(self.roles)) if column not in {*series, *time}]
        if self.options.per_vehicle or self._lists_vehicles(free, time, values):
            return self._of_vehicles(series, time, free)
        slots = headers.slots(self.header.names, values or free) if self._may_head_slots(time) else None
        by_class = self._class_column(free) if self.options.classes else None
        summed = self.layout.summed and not self.options.value_column
        if by_class is not None:
            free.remove(by_class)
        elif self.options.classes and not values and not self._having(vocabulary.VALUE_ROLES, {*series, *time}):
            values, summed = self._classes_or_their_total(free)
        if slots:
            self._check_no_slot_is_lost(slots, values or free)
            values = slots.columns
        elif not values:
            series, values = self._value_columns(free, series, time)
        self._check_distinct(values)
        if slots and not series and self.layout is layouts.GENERIC:
            series = self._unnamed_series([column for column in free if column not in values], time)
        time, options = self._with_zone_column(time, self._with_time_names(time, slots), slots)
        code = "" if series else self._lone_code(values[:1] if summed else values, slots)
        marks, unit = self._mark_columns(values), self._unit(values, slots, time, bool(series))
        site = self._site(series, [] if code or slots or summed else values)
        found = Plan(
            self.table, self.header, options, series, time, values, slots, marks, code, unit, site, summed, by_class
        )
        self._check_no_site_is_passed_over(found)
        return found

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

    def _of_vehicles(self, series: list[int], time: list[int], free: list[int]) -> Plan:
        if not self.options.sensor_column:
            series = series + [
                c for c in free if re.fullmatch(r"ch(an(nel)?)?|kanal", vocabulary.key(self.header.names[c]))
            ]
        time, options = self._with_zone_column(time, self._with_time_names(time, None), None)
        options = replace(options, per_vehicle=True, labels="start", interval=options.interval or 15)
        site = self._site(series, [], or_file=True) if series else ""
        code = "" if series else self._lone_code([], None)
        found = Plan(self.table, self.header, options, series, time, [], None, {}, code, "vehicles", site)
        return replace(found, class_column=self._class_column(free) if options.classes else None)

    def _site(self, series: list[int], named: list[int], or_file: bool = False) -> str:
        """What to put before codes such as "Channel 1" or "North", which come from `series` or the `named` columns."""
        if self.layout is not layouts.GENERIC or any(self.roles[c] in ("station", "sensor", "id") for c in series):
            return ""
        parts = [self.header.names[c] for c in named if len(named) > 1 or not series]
        parts += [cell for c in series if not self.roles[c] for cell in self.header.sample(c)]
        if not (series or parts) or not all(vocabulary.CHANNEL.fullmatch(vocabulary.key(part)) for part in parts):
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
                    raise self._problem(
                        f"does {names[column]!r} tell sites apart? If so, name it and any other columns of the "
                        "series with --sensor-column; if not, name the series with --sensor."
                    )

    def _counts_up(self, column: int) -> bool:
        cells = self.header.sample(column)
        counted = len(cells) > 2 and all(cell.isdecimal() and len(cell) < 20 for cell in cells)
        return counted and all(int(b) - int(a) == 1 for a, b in pairwise(cells))

    def _file_stem(self) -> str:
        return re.sub(
            r"(?i)(\.(csv|tsv|txt|xlsx?|parquet|gz))+$", "", PurePosixPath(self.table.file or self.table.name).name
        )

    def _given(self, names: tuple[str, ...]) -> list[int]:
        columns = []
        for name in names:
            if (column := self.header.named(name)) is None:
                raise self._problem(f"there is no column {name!r}. The columns are {self.header.listed()}.")
            columns.append(column)
        return columns

    def _matching(self, patterns: str) -> list[int]:
        keys = [vocabulary.key(name) for name in self.header.names]
        found = ([c for c, key in enumerate(keys) if re.fullmatch(p, key)] for p in patterns.split("|") if p)
        return next(filter(None, found), [])

    def _series_columns(self, taken: set[int]) -> list[int]:
        """One column of each kind, a code rather than a name where there are both."""
        chosen: dict[str, int] = {}
        for column in self._having((*SERIES_ROLES, "id"), taken):
            role, is_name = self.roles[column], re.search(r"nam|nom", self.header.names[column].lower())
            if role == "id" and self._counts_rows(column, taken):
                continue
            held = chosen.get(role)
            if held is None or (not is_name and re.search(r"nam|nom", self.header.names[held].lower())):
                chosen[role] = column
        if "sensor" in chosen or "station" in chosen:
            chosen.pop("id", None)
        series = [chosen[role] for role in ("id", *SERIES_ROLES) if role in chosen]
        return [] if self._sensors_in_header(series, taken) else series

    def _times(self, columns: Iterable[int]) -> set[tuple[str, ...]]:
        """The sample's distinct times, from those of the columns that do not hold values."""
        time = [column for column in columns if self.roles[column] not in vocabulary.VALUE_ROLES]
        return {tuple(row[column] for column in time) for row in self.header.rows}

    def _counts_rows(self, column: int, taken: set[int]) -> bool:
        """A database's key goes on rising when the time changes, where sensors' codes come round again."""
        cells = self.header.sample(column)
        if len(cells) < 4 or not all(cell.isdecimal() and len(cell) < 20 for cell in cells):
            return False
        return all(int(b) - int(a) == 1 for a, b in pairwise(cells)) and len(self._times(taken)) > 1

    def _sensors_in_header(self, series: list[int], taken: set[int]) -> bool:
        """A wide file's `Sensor` or `id` column may hold counts or row numbers, which seldom repeat."""
        if len(series) != 1 or not self._mostly(series[0], numbers.is_number):
            return False
        cells = self.header.sample(series[0])
        times = self._times(taken)
        return len(cells) > 3 and len(set(cells)) > len(cells) / 2 and len(times) == len(self.header.rows)

    def _numeric(self, column: int) -> bool:
        cells = [cell for cell in self.header.sample(column) if cell.lower() not in numbers.MISSING]
        return not cells or sum(map(numbers.is_number, cells)) > len(cells) / 2

    def _unnamed_series(self, free: list[int], time: list[int]) -> list[int]:
        """The one column of text that nothing else explains."""
        texts = [column for column in free if not self.roles[column] and not self._numeric(column)]
        if len(texts) > 1:
            raise self._problem(f"which of {self.header.listed(texts)} names the series? Say with --sensor-column.")
        # Numbers that stand before the date are more likely codes than totals.
        leading = [c for c in free if c < time[0] and not self.roles[c] and not self._row_numbers(c)]
        codes = [column for column in leading if len(set(self.header.sample(column))) > 1]
        if codes and not texts and not self.options.sensor:
            raise self._problem(
                f"does {self.header.listed(codes)} name the series? If so, say with --sensor-column; "
                "if there is one series, name it with --sensor."
            )
        return texts

    def _value_columns(self, free: list[int], series: list[int], time: list[int]) -> tuple[list[int], list[int]]:
        """The series' columns, which may only now become clear, and the values'."""
        named = [column for column in free if self.roles[column] in vocabulary.VALUE_ROLES]
        if self.options.unit and len(named) > 1:
            named = [c for c in named if self.roles[c] == units.MEASURES[self.options.unit]] or named
        unknown = [c for c in free if not self.roles[c] and (self.header.names[c] or not self._row_numbers(c))]
        foreign = [column for column in unknown if self._numeric(column) and self._holds_no_counts(column, time)]
        unknown = [column for column in unknown if column not in foreign]
        numeric = [column for column in unknown if self._numeric(column)]
        if not series and not self.options.unit and (numeric or any(self.roles[c] == units.VOLUME for c in named)):
            named = [column for column in named if self.roles[column] not in (units.SPEED, units.TRAVEL_TIME)]
        elif series and not self.options.unit and [self.roles[column] for column in named].count(units.VOLUME) == 1:
            named = [column for column in named if self.roles[column] == units.VOLUME]
        if not named and not numeric and len(foreign) == 1 and vocabulary.measure_in(self.header.names[foreign[0]]):
            unknown, numeric = sorted(unknown + foreign), foreign
        if not series and len(unknown) == 1 and named and not numeric:
            self._check_names_series(unknown[0], time)
            series = unknown
        totals = len(numeric) > 1 and all(vocabulary.key(self.header.names[c]) in vocabulary.TOTALS for c in named)
        if series:
            values = named or [column for column in numeric if self.header.sample(column)]
        elif not named and len(unknown) == 2 and len(numeric) == 1 and numeric[0] == unknown[1]:
            series, values = unknown[:1], numeric
        elif not named or (len(numeric) == len(unknown) > 0 and (totals or not self._having(("other",), set()))):
            return [], self._wide_columns(unknown, named)
        else:
            values = named
        if len(values) != 1:
            among = self.header.listed(values or free)
            raise self._problem(f"which of {among} holds the values? Say with --value-column.")
        return series, values

    def _holds_no_counts(self, column: int, time: list[int]) -> bool:
        """By its name; or it counts the rows, before the time."""
        name = self.header.names[column]
        measure = vocabulary.measure_in(name)
        if measure and (vocabulary.unit_in(name) or self.options.unit) and not vocabulary.is_identifier(name):
            others = (each for at, each in enumerate(self.header.names) if not self.roles[at] and self._numeric(at))
            return measure != units.MEASURES.get(self.options.unit) and not all(map(vocabulary.measure_in, others))
        return vocabulary.counts_no_vehicles(name) or (column < time[0] and self._counts_up(column))

    def _check_names_series(self, column: int, time: list[int]) -> None:
        """Words that come and go while no time repeats may describe the readings, as the weather does."""
        cells = self.header.sample(column)
        changes = sum(a != b for a, b in pairwise(cells))
        if cells and changes >= len(set(cells)) and len(self._times(time)) == len(self.header.rows):
            raise self._problem(
                f"does {self.header.listed([column])} name the series? If so, say with --sensor-column; "
                "if there is one series, name its values with --value-column."
            )

    def _wide_columns(self, unknown: list[int], named: list[int]) -> list[int]:
        if any(vocabulary.key(self.header.names[column]) not in vocabulary.TOTALS for column in named):
            raise self._problem(
                f"is {self.header.listed(named)} the one series, or is each of {self.header.listed(unknown)} a "
                "sensor too? Say with --value-column, and --sensor-column if a column names the series."
            )
        if not unknown:
            raise self._problem("there is no column of values. Name one with --value-column.")
        if texts := [column for column in unknown if not self._numeric(column)]:
            among = self.header.listed([column for column in sorted(unknown + named) if column not in texts])
            raise self._problem(
                f"there is text in {self.header.listed(texts)}, so its columns are not all sensors. Which of {among} "
                "count vehicles? Name each with --value-column, and a column of sites with --sensor-column."
            )
        return sorted(unknown + named)

    def _row_numbers(self, column: int) -> bool:
        cells = self.header.sample(column)
        return not cells or any(cells == [*map(str, range(first, first + len(cells)))] for first in (0, 1))

    def _check_no_slot_is_lost(self, slots: Slots, columns: list[int]) -> None:
        step = min(b - a for a, b in pairwise(sorted(slots.seconds)))
        for (left, start), (right, end) in pairwise(zip(slots.columns, slots.seconds, strict=True)):
            between = [column for column in columns if left < column < right and self.header.sample(column)]
            if between and end - start == step * (len(between) + 1):
                raise self._problem(f"{self.header.listed(between)} stands among the day's slots but is not a time.")

    def _check_distinct(self, values: list[int]) -> None:
        seen = set()
        for column in values:
            name = self.header.names[column]
            if not name or name in seen:
                cause = f"two columns are called {name!r}" if name else f"column {column + 1} has no name"
                raise self._problem(f"{cause}. Give each column of values a name of its own.")
            seen.add(name)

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
            # A file that holds only a day is one of many, so its own name is no name for its sensor.
            titled = titles.site(self.header.titles) if not values or "reshaped for" in self.table.found else ""
            return self.table.site or titled or self._file_stem()
        return ""

    def _mark_columns(self, values: list[int]) -> dict[int, int]:
        if not (marks := self.layout.marks):
            return {}
        found = {c: layouts.position(marks.column.format(self.header.names[c]), self.header.names) for c in values}
        return {column: mark for column, mark in found.items() if mark is not None}

    def _stated_unit(self, values: list[int], slots: Slots | None, time: list[int]) -> str:
        """From the values' names, a row of units under them, or a column of units."""
        texts = [] if slots else [self.header.names[column] for column in values]
        if len(found := set(map(vocabulary.unit_in, texts))) == 2 and "" in found:
            texts = []  # among sensors' names, "A1 30 mph" is a name
        if not any(cell[:1].isdigit() for cell in (self.header.rows[0][column] for column in time)):
            texts += [self.header.rows[0][column] for column in values]
        for column, name in enumerate(self.header.names):
            if vocabulary.key(name) in vocabulary.UNIT_COLUMNS:
                texts += set(self.header.sample(column))
        stated = sorted({vocabulary.unit_in(text) for text in texts} - {""})
        if len(stated) > 1:
            raise self._problem(
                f"the values are in {' and '.join(stated)}, and an import has one unit. "
                "Choose columns with --value-column, or split the file."
            )
        return "".join(stated)

    def _unit(self, values: list[int], slots: Slots | None, time: list[int], long: bool) -> str:
        names = [self.header.names[column] for column in values]
        if self.layout.factor != 1:
            if (
                self.options.unit != self.layout.options.unit
                or self.options.value_column != self.layout.options.value_column
            ):
                raise self._problem(
                    f"only {self.layout.options.value_column[0]!r} is read from such a file, as seconds."
                )
            return self.options.unit
        stated = self._stated_unit(values, slots, time)
        role = self.roles[values[0]] if len(values) == 1 else ""
        if long and not role and len(values) == 1:
            role = vocabulary.measure_in(names[0])
        if role in (units.SPEED, units.TRAVEL_TIME) and re.search(vocabulary.OTHER_UNITS, vocabulary.words(names[0])):
            raise self._problem(f"{names[0]!r} is in a unit that is not read. Convert it to seconds, km/h or mph.")
        unit = self.options.unit or stated
        if role in (units.SPEED, units.TRAVEL_TIME) and not unit:
            raise self._problem(f"the unit of {names[0]!r} is not stated. Give it with --unit.")
        if stated not in ("", unit) and {stated, unit} != {"vehicles", "veh/h"}:
            raise self._problem(f"{names[0]!r} is in {stated}, but the unit was given as {unit}.")
        return unit
