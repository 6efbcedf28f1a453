"""Which columns hold the values."""

import re
from dataclasses import replace
from itertools import pairwise

from sensors.importing.cells import labels, stamps, vocabulary, wording
from sensors.importing.guessing import classes, series_columns
from sensors.importing.guessing.look import Look
from sensors.importing.guessing.outlines import FEWEST_WEEKDAYS
from sensors.importing.questions import QuestionError
from sensors.importing.reading.header import Slots
from sensors.importing.resolving import spelling
from sensors.numerics.basics import units


def matching(look: Look, patterns: str) -> list[int]:
    keys = [wording.key(name) for name in look.header.names]
    found = ([c for c, key in enumerate(keys) if re.fullmatch(p, key)] for p in patterns.split("|") if p)
    return next(filter(None, found), [])


def find(look: Look, free: list[int], series: list[int], time: list[int]) -> tuple[list[int], list[int]]:
    """The series' columns, which may only now become clear, and the values'."""
    named = [column for column in free if look.roles[column] in vocabulary.VALUE_ROLES]
    if look.options.unit and len(named) > 1:
        named = [c for c in named if look.roles[c] == units.MEASURES[look.options.unit]] or named
    unknown = [c for c in free if not look.roles[c] and (look.header.names[c] or not look.row_numbers(c))]
    foreign = [c for c in unknown if c not in look.despite_name and look.numeric(c) and _holds_no_counts(look, c, time)]
    unknown = [column for column in unknown if column not in foreign]
    numeric = [column for column in unknown if look.numeric(column)]
    if not series and not look.options.unit and (numeric or any(look.roles[c] == units.VOLUME for c in named)):
        named = [column for column in named if look.roles[column] not in (units.SPEED, units.TRAVEL_TIME)]
    elif series and not look.options.unit and [look.roles[column] for column in named].count(units.VOLUME) == 1:
        named = [column for column in named if look.roles[column] == units.VOLUME]
    if not named and not numeric and len(foreign) == 1 and vocabulary.measure_in(look.header.names[foreign[0]]):
        unknown, numeric = sorted(unknown + foreign), foreign
    if not series and len(unknown) == 1 and named and not numeric:
        series_columns.check_names_series(look, unknown[0], time)
        series = unknown
    totals = len(numeric) > 1 and all(wording.key(look.header.names[c]) in labels.TOTALS for c in named)
    if series:
        values = named or [column for column in numeric if look.header.sample(column)]
    elif not named and len(unknown) == 2 and len(numeric) == 1 and numeric[0] == unknown[1]:
        series, values = unknown[:1], numeric
    elif not named or (len(numeric) == len(unknown) > 0 and (totals or not look.having(("other",), set()))):
        return [], _wide_columns(look, unknown, named)
    else:
        values = named
    if len(values) != 1:
        raise _which_holds_values(look, values or free)
    return series, values


def _which_holds_values(look: Look, among: list[int]) -> QuestionError:
    cause = f"which of {look.header.listed(among)} holds the values? Say with --value-column."
    counts = [c for c in among if look.numeric(c) and not vocabulary.counts_no_vehicles(look.header.names[c])]
    if len(counts) > 1 and counts == classes.columns(look.header.names, counts) and not look.options.classes:
        return look.question(f"{cause} If they are classes to add up, give --classes instead.", classes=True)
    return look.question(cause, value_column=look.header.options_for(among[-1:]))


def with_stored_sensors(look: Look, free: list[int], time: list[int]) -> Look:
    """Columns that are named as the network's sensors are lose any role that their names suggest."""
    sensors = {c for c in free if spelling.plain(look.header.names[c]) in look.stored and look.numeric(c)}
    if all(look.roles[column] in vocabulary.VALUE_ROLES for column in sensors):
        return look  # a lone `Count` is read anyway, as the file's own series
    despite_name = frozenset(c for c in sensors if look.roles[c] or _holds_no_counts(look, c, time))
    roles = tuple("" if column in sensors else role for column, role in enumerate(look.roles))
    return replace(look, roles=roles, despite_name=despite_name)


def _holds_no_counts(look: Look, column: int, time: list[int]) -> bool:
    """By its name; or it counts the rows, before the time."""
    name = look.header.names[column]
    measure = vocabulary.measure_in(name)
    if measure and (labels.unit_in(name) or look.options.unit) and not vocabulary.is_identifier(name):
        others = (each for at, each in enumerate(look.header.names) if not look.roles[at] and look.numeric(at))
        return measure != units.MEASURES.get(look.options.unit) and not all(map(vocabulary.measure_in, others))
    return vocabulary.counts_no_vehicles(name) or (column < time[0] and look.counts_up(column))


def _wide_columns(look: Look, unknown: list[int], named: list[int]) -> list[int]:
    if any(wording.key(look.header.names[column]) not in labels.TOTALS for column in named):
        raise look.problem(
            f"is {look.header.listed(named)} the one series, or is each of {look.header.listed(unknown)} a "
            "sensor too? Say with --value-column, and --sensor-column if a column names the series."
        )
    if not unknown:
        raise look.problem("there is no column of values. Name one with --value-column.")
    if texts := [column for column in unknown if not look.numeric(column)]:
        among = look.header.listed([column for column in sorted(unknown + named) if column not in texts])
        raise look.problem(
            f"there is text in {look.header.listed(texts)}, so its columns are not all sensors. Which of {among} "
            "count vehicles? Name each with --value-column, and a column of sites with --sensor-column."
        )
    return sorted(unknown + named)


def check_no_slot_is_lost(look: Look, slots: Slots, columns: list[int]) -> None:
    step = min(b - a for a, b in pairwise(sorted(slots.seconds)))
    for (left, start), (right, end) in pairwise(zip(slots.columns, slots.seconds, strict=True)):
        between = [column for column in columns if left < column < right and look.header.sample(column)]
        if between and end - start == step * (len(between) + 1):
            raise look.problem(f"{look.header.listed(between)} stands among the day's slots but is not a time.")


def check_distinct(look: Look, values: list[int]) -> None:
    seen = set()
    for column in values:
        name = look.header.names[column]
        if not name or name in seen:
            cause = f"two columns are called {name!r}" if name else f"column {column + 1} has no name"
            raise look.problem(f"{cause}. Give each column of values a name of its own.")
        seen.add(name)


def check_not_periods(look: Look, values: list[int]) -> None:
    """Columns for the days of a week, or the halves of a day, are one series. An outline may read them."""
    names = [look.header.names[column] for column in values]
    if len({labels.weekday(name) for name in names} - {None}) >= FEWEST_WEEKDAYS:
        raise look.problem(
            "its columns are days of the week, not sensors. Head each with its date, or give the first "
            "column's date with --date."
        )
    if sum(map(stamps.has_date, look.header.names)) > 1 and any(map(stamps.has_date, names)):
        raise look.problem("its columns are dates, not sensors. Give their row as date under [across] in a recipe.")
    keys = set(map(wording.key, names))
    if all(keys & half for half in labels.HALVES_OF_A_DAY):
        raise look.problem(
            "its columns are mornings and afternoons, not sensors. Put each afternoon below its morning, "
            "with AM or PM after each time."
        )
