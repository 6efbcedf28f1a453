"""How the columns of a report's block become those of a plain table."""

import re
from collections import defaultdict
from dataclasses import dataclass

from sensors.importing import limits
from sensors.importing.opening.table import Table
from sensors.importing.reading import columns, headings
from sensors.importing.reading.block_lines import Block, Kind, cell_at
from sensors.importing.reading.header import Header
from sensors.importing.reading.headings import Headed
from sensors.importing.reading.tally import ReportAccount
from sensors.importing.recipes.recipe import SERIES_ROLES, Column, Recipe

KEY_ROLES = (*SERIES_ROLES, "day", "time", "class", "add_rows", "fill_down")
PARTS_OF_A_TIME = ("date", "day", "weekday", "half")
ONLY_VALUES = "value"  # the name of a column that has only headings of other roles

_Groups = dict[tuple[tuple[str, str], ...], dict[str, int]]  # by what their headings tell: the columns by name
REPEAT = "repeat"  # tells apart the columns of an hour that the clocks go through twice


@dataclass(frozen=True)
class Form:
    """How a block's rows become plain ones: first the added columns, then the shared ones, then one group's."""

    added: tuple[str, ...]  # roles that titles and headings give
    shared: list[int]
    groups: _Groups
    names: tuple[str, ...]
    roles: tuple[tuple[str, tuple[int, ...]], ...]  # the recipe's columns, by their numbers in a plain row
    clock: int | None  # the column of times, if the date stands in a title
    time_column: int | None  # the last
    day: int | None
    series: list[int]  # each has a clock of its own
    sums: list[int]  # columns that total their row

    @property
    def spread(self) -> list[int]:
        return [column for group in self.groups.values() for column in group.values()]


def of(table: Table, recipe: Recipe, block: Block, account: ReportAccount) -> Form:
    names = block.header.names
    named = columns.by_role(table, block.header, recipe)
    keys = {column for role in KEY_ROLES for column in named.get(role, ())}
    rows = [line.cells for line in block.lines if line.kind is Kind.READINGS]
    if recipe.sections and recipe.across:
        keys |= set(range(headings.first_headed(block.headings)))
        rows.append(names)  # a direction or a day with no readings is still one
    filled = sorted({column for cells in rows for column, cell in enumerate(cells) if cell} - keys)
    lowest_first = sorted(recipe.across, key=recipe.across.__getitem__, reverse=True)
    headed = headings.of(names, block.headings, lowest_first, filled, keys, are_aligned=recipe.sections)
    sums = [column for column in filled if headed[column].is_sum or column in named.get("total", ())]
    if recipe.across:
        shared = sorted(keys - set(named.get("day", ())))
        left_out = {*sums, *named.get("ignore", ())}
        spread = {column: headed[column] for column in filled if column not in left_out}
        groups = _groups(table, block.header, spread, set(named.get("values", filled)), account)
        _check_in_proportion(table, block.header, len(groups), rows)
        if recipe.sections:
            _check_none_is_lost(table, block.header, spread)
    else:
        shared = [column for column in range(max(len(names), *map(len, rows))) if column not in named.get("day", ())]
        groups = {(): {}}
        sums = []
    added = _added(recipe)
    grouped = list(dict.fromkeys(name for group in groups.values() for name in group))
    if recipe.sections:
        own = [cell_at(names, column) for column in shared]  # so that a nameless one is asked about
    else:
        own = [headed[c].name if c in headed and headed[c].name else _title(table, names, c) for c in shared]
    numbered = {column: len(added) + place for place, column in enumerate(shared, 1)}
    number_of_name = {name: len(added) + len(shared) + place for place, name in enumerate(grouped, 1)}
    numbered |= {column: number_of_name[name] for group in groups.values() for name, column in group.items()}
    # A name that stands beside its column means that column.
    first_under = {headed[column].name: column for column in reversed(filled)}
    for column, name in enumerate(names):
        if name and column not in headed and column not in keys and first_under.get(name) in numbered:
            numbered[column] = numbered[first_under[name]]
    clocks = named.get("time", [])
    has_title_date = "date" in recipe.cells and len(clocks) == 1 and not recipe.options.time_format
    return Form(
        added=added,
        shared=shared,
        groups={told: {name: group.get(name, -1) for name in grouped} for told, group in groups.items()},
        names=(*added, *own, *grouped),
        roles=_roles(recipe, _with_values(recipe, named, groups), added, numbered),
        clock=clocks[0] if has_title_date or (recipe.has_date_outside and clocks) else None,
        time_column=next(reversed(clocks), None),
        series=[column for role in (*SERIES_ROLES, "class", "add_rows") for column in named.get(role, ())],
        day=next(iter(named.get("day", ())), None),
        sums=sums if len(grouped) == 1 and not set(recipe.across) & {"direction", "lane"} else [],
    )


def _groups(
    table: Table, header: Header, headed: dict[int, Headed], values: set[int], account: ReportAccount
) -> _Groups:
    groups: _Groups = defaultdict(dict)
    for column, heading in headed.items():
        name = heading.name or ONLY_VALUES
        told = tuple(heading.told.items())
        if ":" in heading.told.get("date", "") and name in groups.get(told, ()):
            told += ((REPEAT, ""),)
        if not (all(heading.told.values()) and (heading.name or column in values)):
            account.not_read.add(_title(table, header.names, column))
        elif groups[told].setdefault(name, column) != column:
            cause = f"{_lettered(table, column)} has the same headings as an earlier one."
            raise table.error(f"{cause} Give the row that tells them apart under [across].", header.line)
    if not groups:
        raise table.error("no column has a heading in each of the recipe's rows under [across].", header.line)
    return groups


def _check_in_proportion(table: Table, header: Header, groups: int, rows: list[list[str]]) -> None:
    """Each row becomes one for every group, however few cells it has."""
    most = limits.DOCUMENT_CELLS + limits.DOCUMENT_CELLS_PER_BYTE * sum(map(len, rows))
    if groups * len(rows) > most:
        cause = f"its headings and rows make {groups * len(rows):,} cells, nearly all blank."
        raise table.error(f"{cause} That is over the limit of {most:,} for a table of its size.", header.line)


def _check_none_is_lost(table: Table, header: Header, headed: dict[int, Headed]) -> None:
    """A column of means may follow the days, but not stand among them."""
    last = max(column for column, heading in headed.items() if all(heading.told.values()))
    for column, heading in headed.items():
        if column < last and not all(heading.told.values()):
            raise table.error(f"{_lettered(table, column)} has values, but no heading like the others.", header.line)


def _with_values(recipe: Recipe, named: dict[str, list[int]], groups: _Groups) -> dict[str, list[int]]:
    """Columns that have only headings need no naming."""
    unnamed = [group[ONLY_VALUES] for group in groups.values() if ONLY_VALUES in group]
    is_left_to_guess = recipe.guess and not recipe.sections
    return named if is_left_to_guess or "values" in named else named | {"values": unnamed}


def _title(table: Table, names: list[str], column: int) -> str:
    return cell_at(names, column) or _lettered(table, column)


def _lettered(table: Table, column: int) -> str:
    return f"column {columns.letters_of(column + table.first_column)}"


def in_the_report(name: str) -> str:
    """What a plain table's column is called in the report's recipe; "" if it needs no name there."""
    nameless = re.fullmatch(r"column ([A-Z]{1,3})", name)
    return nameless[1] if nameless else "" if name == ONLY_VALUES else name


def in_the_section(named: tuple[Column, ...], recipe: Recipe) -> tuple[Column, ...]:
    """Columns of a section's plain table, as its recipe names them. It has no name for those that cutting adds."""
    added = _added(recipe)
    moved = (name - len(added) if isinstance(name, int) else name for name in named)
    return tuple(name for name in moved if name not in (0, *added) and not (recipe.across and name == ONLY_VALUES))


def _added(recipe: Recipe) -> tuple[str, ...]:
    has_date = {"date", "month"} & set(recipe.cells) or "date" in recipe.across
    return (*(["date"] if has_date else []), *(role for role in recipe.across if role not in PARTS_OF_A_TIME))


def _roles(
    recipe: Recipe, named: dict[str, list[int]], added: tuple[str, ...], numbered: dict[int, int]
) -> tuple[tuple[str, tuple[int, ...]], ...]:
    kept = {role: some for role, some in named.items() if role not in ("day", "fill_down")}
    roles = {role: list(dict.fromkeys(numbered[c] for c in some if c in numbered)) for role, some in kept.items()}
    for number, role in enumerate(added, 1):
        if role == "date":
            roles["time"] = [number, *roles.get("time", ())]
        else:
            roles[role] = [*roles.get(role, ()), number]
    return tuple((role, tuple(some)) for role, some in roles.items() if some or role == "series")
