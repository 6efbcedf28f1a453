"""The second part of a plan: which columns name the series and which hold its values, in what unit."""

import re
from collections.abc import Iterable
from contextlib import suppress
from itertools import pairwise

from sensors.errors import InputError
from sensors.importing.cells import numbers, vocabulary
from sensors.importing.cells.vocabulary import SERIES_ROLES
from sensors.importing.guessing.time_columns import TimeFinder
from sensors.importing.opening.table import Table
from sensors.importing.options import Options
from sensors.importing.reading.header import Slots
from sensors.importing.recipes import layouts
from sensors.importing.resolving import spelling
from sensors.numerics.basics import units

FEWEST_WEEKDAYS = 3


class ValueFinder(TimeFinder):
    def __init__(self, table: Table, options: Options, stored: frozenset[str]) -> None:
        super().__init__(table, options)
        self.stored = stored
        self.sensors_despite_name: set[int] = set()  # columns that are read only because the network has them

    def clear_columns(self) -> tuple[list[int], list[int], list[int]]:
        """The time's, the series' and the values', as far as they are beyond doubt."""
        time, series, values = list[int](), list[int](), list[int]()
        with suppress(InputError):
            values, series = self._given(self.options.value_column), self._given(self.options.sensor_column)
            time = self._given(self.options.time_column) or self._time_columns({*values, *series})
            series = series or self._series_columns({*values, *time})
        return time, series, values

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

    def _counts_up(self, column: int) -> bool:
        cells = self.header.sample(column)
        counted = len(cells) > 2 and all(cell.isdecimal() and len(cell) < 20 for cell in cells)
        return counted and all(int(b) - int(a) == 1 for a, b in pairwise(cells))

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
        sensors = [] if series else self._claim_stored_sensors(free, time)
        named = [column for column in free if self.roles[column] in vocabulary.VALUE_ROLES]
        if self.options.unit and len(named) > 1:
            named = [c for c in named if self.roles[c] == units.MEASURES[self.options.unit]] or named
        unknown = [c for c in free if not self.roles[c] and (self.header.names[c] or not self._row_numbers(c))]
        foreign = [c for c in unknown if c not in sensors and self._numeric(c) and self._holds_no_counts(c, time)]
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

    def _claim_stored_sensors(self, free: list[int], time: list[int]) -> list[int]:
        """The columns that are named as the network's sensors are. They lose any role that their names suggest."""
        sensors = [c for c in free if spelling.plain(self.header.names[c]) in self.stored and self._numeric(c)]
        if all(self.roles[column] in vocabulary.VALUE_ROLES for column in sensors):
            return []  # a lone `Count` is read anyway, as the file's own series
        for column in sensors:
            if self.roles[column] or self._holds_no_counts(column, time):
                self.sensors_despite_name.add(column)
            self.roles[column] = ""
        return sensors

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

    def _check_not_periods(self, values: list[int]) -> None:
        """Columns for the days of a week, or the halves of a day, are one series. Reshaping may read them."""
        names = [self.header.names[column] for column in values]
        if len({vocabulary.weekday(name) for name in names} - {None}) >= FEWEST_WEEKDAYS:
            raise self._problem(
                "its columns are days of the week, not sensors. Head each with its date, or give the first "
                "column's date with --date."
            )
        keys = set(map(vocabulary.key, names))
        if all(keys & half for half in vocabulary.HALVES_OF_A_DAY):
            raise self._problem(
                "its columns are mornings and afternoons, not sensors. Put each afternoon below its morning, "
                "with AM or PM after each time."
            )

    def _mark_columns(self, values: list[int]) -> dict[int, int]:
        if not (marks := self.layout.marks):
            return {}
        found = {c: layouts.position(marks.column.format(self.header.names[c]), self.header.names) for c in values}
        return {column: mark for column, mark in found.items() if mark is not None}

    def _stated_unit(self, values: list[int], slots: Slots | None, time: list[int]) -> str:
        """From the values' names, a row of units under them, or a column of units."""
        texts = [] if slots else [self.header.names[column] for column in values]
        texts = [text for text in texts if not vocabulary.SPEED_BIN.fullmatch(vocabulary.words(text))]  # they count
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
