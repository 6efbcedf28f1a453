"""Cuts a file into plain tables, each with a recipe: a header, and then rows that carry their own time."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import groupby

from sensors.importing.cells import numbers, stamps
from sensors.importing.opening.table import Row, RowsTable, Table
from sensors.importing.reading import blocks, forms, increments, row_dates, sections, shapes, sieve, sites
from sensors.importing.reading.block_lines import Block, Kind, Line, cell_at
from sensors.importing.reading.forms import Form
from sensors.importing.reading.header import Header
from sensors.importing.reading.tally import ReportAccount
from sensors.importing.recipes.recipe import FILE, PLACE_ROLES, Recipe, Source
from sensors.importing.report import Report

WITH_LANE = re.compile(r"(?i)(.+?)[ ,_-]*\b(?:lane|ln|spur) ?(\d\d?)")


@dataclass(frozen=True)
class _Part:
    """What becomes one plain table."""

    form: Form  # of its first block
    place: dict[str, str]  # by role
    header: int  # its line
    runs: list[tuple[Form, list[Line]]] = field(default_factory=list)  # rows of one block under the same titles


def plain_tables(table: Table, recipe: Recipe, report: Report) -> Iterator[tuple[Table, Recipe]]:
    table = sieve.sieved(table, recipe, report.note)
    if not recipe.describes_a_report:
        for block in sites.by_site(table, recipe.options.meanings):
            yield from ((each, recipe) for each in increments.by_interval(block, report.note))
    elif recipe.sections:
        for section, own in sections.of(table, recipe):
            yield from of_section(section, own, report)
    else:
        yield from _of_report(table, recipe, report)


def of_section(table: Table, recipe: Recipe, report: Report) -> Iterator[tuple[Table, Recipe]]:
    """Its plain tables keep its titles, and so the recipe's named sources are left to them."""
    if not recipe.describes_a_report:
        yield table, recipe
        return
    named = {
        role: sources
        for role, sources in recipe.cells.items()
        if role in PLACE_ROLES and not any(source.is_a_cell for source in sources)
    }
    cells = {role: sources for role, sources in recipe.cells.items() if role not in named}
    for plain, cut in _of_report(shapes.reshaped(table, recipe), replace(recipe, cells=cells, shapes=None), report):
        yield plain, replace(cut, cells=cut.cells | named, remarks=recipe.remarks)


def _of_report(table: Table, recipe: Recipe, report: Report) -> Iterator[tuple[Table, Recipe]]:
    account = ReportAccount(recipe.options)
    found = blocks.of(table, recipe)
    first = found[0].header
    top = first.line + min([0, *recipe.across.values()])
    titles = [row for row in first.titles if row[0] < top or top == first.line] if recipe.sections else []
    parts: dict[tuple[object, ...], _Part] = {}
    for block in found:
        has_readings = any(line.kind is Kind.READINGS for line in block.lines)
        form = forms.of(table, recipe, block, account) if has_readings else None
        lines = _with_strays(block, account, recipe.sections)
        account.check(block, form.sums if form else [], form.spread if form else [])
        if not form:
            continue
        if recipe.has_date_outside and form.clock is not None:
            sections.check_no_summary_passes_midnight(table, block, form.clock)
        for _, run in groupby(lines, lambda line: id(line.told) if recipe.has_date_outside else line.told):
            alike = list(run)
            place = _place(alike[0].told)
            key = (*place.values(), form.names, form.roles)
            parts.setdefault(key, _Part(form, place, block.header.line)).runs.append((form, alike))
    if not parts:
        raise table.error("no row below the header has both a time, where the recipe expects it, and a number.")
    if recipe.sections and recipe.across and not recipe.has_date_outside:
        sections.check_one_subject(table, found)
    account.tell(report, table.name)
    if recipe.has_date_outside:
        _tell_of_a_saved_date(table, recipe, first, report)
    plains = [
        (RowsTable(table, partial(_rows_of, table, recipe, part, titles), _how(recipe, part)), part)
        for part in parts.values()
    ]
    for plain, part in plains[1:] if recipe.sections and recipe.guess else ():
        sections.check_no_column_is_new(plain, part.header, plains[0][1].form.names)
    for plain, part in plains:
        yield plain, _plain_recipe(recipe, part.form, part.place, part.header)


def _tell_of_a_saved_date(table: Table, recipe: Recipe, header: Header, report: Report) -> None:
    saved = "" if recipe.options.date else recipe.options.saved_date
    if saved and not row_dates.own_date(table, header.titles, blocks.corner_of(table, header, recipe)):
        report.note(
            f"{table.name}: it has no date of its own, and was read as that of {saved}, which was saved. See --date."
        )


def _how(recipe: Recipe, part: _Part) -> str:
    if not recipe.sections:
        return "the recipe's cells and headings"
    said = [f"{role} across the columns" for role in recipe.across]
    if recipe.has_date_outside:
        _, lines = part.runs[0]
        said.append(f"the date {lines[0].told['date']!r} from outside the rows")
    return ", ".join(said)


def _rows_of(table: Table, recipe: Recipe, part: _Part, titles: list[Row]) -> Iterator[Row]:
    yield from titles
    yield part.header, list(part.form.names)
    days = _Days(table, recipe)
    for form, lines in part.runs:
        for line in lines if form.clock is None else days.dated(lines, form.clock, form.series):
            yield from _plain_rows(table, recipe, line, form)


def _place(told: dict[str, str]) -> dict[str, str]:
    """A direction's title may name its lane too, as in "NB Lane 1"."""
    place = {role: told.get(role, "") for role in PLACE_ROLES}
    if match := WITH_LANE.fullmatch(place["direction"]):
        place |= {"direction": match[1], "lane": place["lane"] or match[2]}
    return place


def _plain_recipe(recipe: Recipe, form: Form, place: dict[str, str], header: int) -> Recipe:
    cells: dict[str, tuple[Source, ...]] = {role: (Source(text=text),) for role, text in place.items() if text}
    # --sensor may take the place of the file's name, and so that stays known as such.
    cells |= {role: recipe.cells[role] for role in PLACE_ROLES if recipe.cells.get(role) == (Source(FILE),)}
    return Recipe(
        options=recipe.options,
        layout=recipe.layout,
        header=header or form.names[0],
        shapes=recipe.shapes or (),
        slots=False if "time" in recipe.across else recipe.slots,
        add_columns=recipe.add_columns,
        cells=cells,
        guess=recipe.guess,
        successive=recipe.successive,
        turns=recipe.turns,
        columns={role: _by_name(form, some) if recipe.shapes else some for role, some in form.roles},
    )


def _by_name(form: Form, places: tuple[int, ...]) -> tuple[str, ...]:
    """A shape moves the columns, but keeps their names."""
    return tuple(dict.fromkeys(form.names[place - 1] for place in places))


def _with_strays(block: Block, account: ReportAccount, at_the_ends: bool) -> list[Line]:
    """A row like the readings, and amid them, is one of them. It is refused if its time cannot be read.

    With `at_the_ends`, so is one that is only next to them, if it begins with a digit as a time does.
    """
    kept = []
    runs = [list(run) for _, run in groupby(block.lines, lambda line: line.kind)]
    for before, run, after in zip([[], *runs], runs, [*runs[1:], []], strict=False):
        beside = [line for line in (*before[-1:], *after[:1]) if line.kind is Kind.READINGS]
        for line in run:
            if line.kind is Kind.READINGS:
                kept.append(line)
            elif line.kind in (Kind.OTHER, Kind.SKIPPED) and account.has_numbers(line):
                needed = 1 if at_the_ends and len(run) == 1 and line.cells[0][:1].isdigit() else 2
                is_placed = line.kind is Kind.OTHER and len(beside) >= needed
                if is_placed and 2 * sum(map(bool, line.cells)) >= sum(map(bool, beside[0].cells)):
                    kept.append(line)
                else:
                    account.rows_not_read.append(line.number)
    return kept


class _Days:
    """Under one title's date, times that pass midnight go on into the next day, on its next page too."""

    def __init__(self, table: Table, recipe: Recipe) -> None:
        self.table = table
        self.options = recipe.options
        self.told = dict[str, str]()
        self.clocks = dict[tuple[str, ...], tuple[int, int]]()  # by series: its latest time, and its midnights so far

    def dated(self, lines: list[Line], clock: int, series: list[int]) -> Iterator[Line]:
        if lines[0].told is not self.told:  # a title has spoken, if only to give the same date again
            self.clocks = {}
        self.told = lines[-1].told
        if self.options.per_vehicle:
            series = []  # vehicles come in the order of time, and the next of a rare class may be a day later
        rows = row_dates.with_half_days(((line.number, line.cells) for line in lines), clock)
        for line, (_, cells) in zip(lines, rows, strict=True):
            key = tuple(cell_at(cells, column) for column in series)
            latest, days_on = self.clocks.get(key, (0, 0))
            if (time := stamps.time_of_day(cell_at(cells, clock))) is not None:
                if latest - time > row_dates.NEW_DAY:
                    days_on += 1
                self.clocks[key] = time, days_on
            day = row_dates.later(self.table, line.told.get("date", ""), days_on, self.options, line.number)
            yield Line(line.number, cells, line.kind, line.told | {"date": day})


def _plain_rows(table: Table, recipe: Recipe, line: Line, form: Form) -> Iterator[Row]:
    def cell(column: int) -> str:
        return line.cells[column] if 0 <= column < len(line.cells) else ""

    for headed, group in form.groups.items():
        told = line.told | dict(headed)
        values = [cell(column) for column in group.values()]
        if "month" in told and "date" not in told:
            day = told.get("day", "") if form.day is None else cell(form.day)
            told = told | {"date": f"{told['month']}-{stamps.day_of_month(day):02}"}
            if group and not stamps.has_date(told["date"]) and not any(map(numbers.is_number, values)):
                continue  # the 31st of a short month
        if "weekday" in told and recipe.has_date_outside:
            first = dict(next(iter(form.groups)))["weekday"]
            told["date"] = row_dates.in_week_of(
                table, told["date"], first, told["weekday"], recipe.options, line.number
            )
        elif "weekday" in told:
            told["date"] = row_dates.on_weekday(table, told["date"], told["weekday"], recipe.options, line.number)
        shared = [
            f"{cell(c)} {told['half']}" if "half" in told and c == form.time_column else cell(c) for c in form.shared
        ]
        yield line.number, [*(told[role] for role in form.added), *shared, *values]
