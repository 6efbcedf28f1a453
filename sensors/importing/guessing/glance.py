"""A table's first rows with the role of each column, as far as that can be told, whether or not it can be read."""

import hashlib
from contextlib import suppress
from dataclasses import dataclass

from sensors.errors import InputError
from sensors.importing.cells import stamps, wording
from sensors.importing.guessing import choice, guess, header_row, reports
from sensors.importing.guessing.look import Look
from sensors.importing.opening.table import Table
from sensors.importing.options import Options
from sensors.importing.reading import companions, cutting, following, plan
from sensors.importing.reading import header as headers
from sensors.importing.reading.header import Header
from sensors.importing.recipes import parsing
from sensors.importing.recipes.recipe import Recipe
from sensors.importing.report import Report

TIME, SENSOR, VALUE, UNREAD = "time", "sensor", "value", "unread"
OTHER = "other"  # read for a purpose of its own, such as a class, a speed or a place
SHOWN_ROWS, LONGEST_CELL = 8, 40


@dataclass(frozen=True)
class Column:
    name: str  # as the file has it
    option: str  # what an option must say to mean this column
    role: str
    rank: int  # the date's columns come before the time's
    cells: list[str]


@dataclass(frozen=True)
class Glance:
    file: str
    header: str  # a digest that files with the same column names share
    columns: list[Column]
    understood: bool  # otherwise the roles are only those that were clear


def at(table: Table, options: Options, stored: frozenset[str]) -> Glance:
    try:
        table, given = next(reports.plain_tables(table, parsing.recipe_of(options), Report()))
        found = following.plan(*next(cutting.of_section(table, guess.completed(table, given, stored), Report())))
    except InputError:
        header, roles, understood = *_as_far_as_clear(table, options, stored), False
    else:
        header, roles, understood = found.header, _of_plan(found), True
    order = [column for column, role in roles.items() if role == TIME]
    columns = []
    for place, name in enumerate(header.names):
        cells = [row[place][:LONGEST_CELL] for row in header.rows[:SHOWN_ROWS]]
        option = name if name and header.names.count(name) == 1 else str(place + 1)
        rank = order.index(place) if place in order else -1 if any(map(stamps.has_date, cells)) else len(order)
        columns.append(Column(name, option, roles.get(place, UNREAD), rank, cells))
    return Glance(table.name, digest_of(table), columns, understood)


def digest_of(table: Table) -> str:
    """Empty for a table without a header."""
    try:
        return hashlib.sha256("\n".join(map(wording.key, header_row.find(table, Options()).names)).encode()).hexdigest()
    except InputError:
        return ""


def _of_plan(found: plan.Plan) -> dict[int, str]:
    unread = set(found.unread)
    with suppress(InputError):
        unread = unread.intersection(*(each.unread for each in companions.of(found)))
    roles = dict.fromkeys(found.time_columns, TIME) | dict.fromkeys(found.sensor_columns, SENSOR)
    roles |= dict.fromkeys(found.value_columns, VALUE)
    others = (
        c for c in range(len(found.header.names)) if c not in roles and c not in unread and found.header.sample(c)
    )
    return roles | dict.fromkeys(others, OTHER)


def _as_far_as_clear(table: Table, options: Options, stored: frozenset[str]) -> tuple[Header, dict[int, str]]:
    try:
        look = Look.at(table, Recipe(options), stored)
    except InputError:
        return headers.numbered(table), {}
    time, series, values = choice.clear_columns(look)
    return look.header, dict.fromkeys(time, TIME) | dict.fromkeys(series, SENSOR) | dict.fromkeys(values, VALUE)
