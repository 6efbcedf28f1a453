"""What a report must be cut by, if its recipe leaves that out: the header, and the columns of times."""

from collections.abc import Callable, Iterator
from dataclasses import replace

from sensors.importing.cells import numbers, stamps, vocabulary
from sensors.importing.guessing import header_row, outlines, usual_names
from sensors.importing.guessing.look import Look
from sensors.importing.opening.table import Table
from sensors.importing.reading import columns, cutting, forms
from sensors.importing.reading import header as headers
from sensors.importing.reading.header import Header
from sensors.importing.reading.plan import Plan
from sensors.importing.recipes.recipe import NO_HEADER, OPTIONS_OF_ROLES, SECTION, TITLE, Column, Recipe
from sensors.importing.report import Report

TIMES_WITHIN = 10  # columns from the left


def plain_tables(table: Table, given: Recipe, report: Report) -> Iterator[tuple[Table, Recipe]]:
    """A report is cut by its header and its times, so those are guessed first."""
    return cutting.plain_tables(table, ready_to_cut(table, given), report)


def ready_to_cut(table: Table, given: Recipe) -> Recipe:
    if not given.guess:
        return given
    meanings = given.options.meanings + usual_names.of_table(table, given.describes_a_report)
    given = replace(given, options=replace(given.options, meanings=meanings))
    if given.names and given.header is None:
        given = _with_or_without_header(table, given)
    if given.describes_a_report:
        return _with_header_and_time(table, given)
    if (given.keep or given.drop) and given.header is None:
        return replace(given, header=header_row.described(Look.at(table, given).header))
    return given


def _with_or_without_header(table: Table, given: Recipe) -> Recipe:
    """By the first row that has a cell for each of the recipe's names."""
    line, cells = next((row for row in table.head if len(row[1]) >= len(given.names)), (0, []))
    if any(numbers.is_number(cell) or stamps.has_date(cell) for cell in cells):
        has_titles = line > table.head[0][0]
        return replace(given, header=NO_HEADER, first_row=given.first_row or line * has_titles)
    return replace(given, header=line or NO_HEADER)


def with_guessed_columns(report: Recipe, cut: Recipe, guessed: Recipe, plan: Plan) -> Recipe:
    """A report's recipe, with all that was `guessed` for a plain table that it was `cut` into."""
    found = columns.by_role(plan.table, plan.header, guessed)
    of_headings = {place for places in columns.by_role(plan.table, plan.header, cut).values() for place in places}
    own: dict[str, tuple[Column, ...]] = {
        role: tuple(filter(None, (forms.in_the_report(plan.header.names[c]) for c in places if c not in of_headings)))
        for role, places in found.items()
        if role == "ignore" or (role not in report.columns and role != "time")
    }
    own["ignore"] = (*report.columns.get("ignore", ()), *own.get("ignore", ()))
    # A plain table has no titles, and no section of its own.
    cells = {
        role: tuple(source for source in sources if source.at != TITLE and (source.at != SECTION or plan.table.site))
        for role, sources in guessed.cells.items()
        if role not in cut.cells
    }
    return replace(
        report,
        options=guessed.options,
        layout=guessed.layout,
        slots=guessed.slots,
        add_columns=guessed.add_columns,
        turns=guessed.turns,
        remarks=guessed.remarks,
        cells=report.cells | {role: sources for role, sources in cells.items() if sources},
        columns=report.columns | {role: names for role, names in own.items() if names or role == "series"},
    )


def _with_header_and_time(table: Table, given: Recipe) -> Recipe:
    named = {roles[-1]: getattr(given.options, name) for name, roles in OPTIONS_OF_ROLES.items()}
    options = replace(given.options, sensor_column=(), time_column=(), value_column=())
    given = replace(
        given, options=options, columns=given.columns | {role: some for role, some in named.items() if some}
    )
    if given.header is None and given.across:
        given = replace(given, header=max(given.across.values()))
    undated = outlines.undated_header(table, given.options.meanings) if "date" in given.cells else None
    if given.header is None:
        line = table.head[undated[0]][0] if undated else header_row.find(table, given.options).line
        given = replace(given, header=line)
    has_days = "day" in given.columns or "date" in given.cells or {"date", "day"} & set(given.across)
    if "month" in given.cells and not has_days:
        raise table.error("the recipe gives a month, so it needs a day under [columns] or [across].")
    if "month" not in given.cells and ("day" in given.columns or "day" in given.across):
        raise table.error("the recipe gives a day, so it needs a month under [cells].")
    if "weekday" in given.across and "date" not in given.cells:
        raise table.error("the recipe gives weekdays, so it needs the week's first date under [cells].")
    if "time" in given.columns or (has_days and "time" in given.across):
        return given
    if not (time := _first_times(headers.at(table, given), wants_date=not has_days)):
        raise table.error("the recipe must name its column of times, as time under [columns].")
    return replace(given, columns=given.columns | {"time": tuple(column + 1 for column in time)})


def _first_times(header: Header, wants_date: bool) -> list[int]:
    """The first column of dates, and the first of times of day."""

    def mostly(column: int, test: Callable[[str], bool]) -> bool:
        cells = header.sample(column)[:10]
        return 2 * sum(map(test, cells)) > len(cells)

    def is_clock(cell: str) -> bool:
        return stamps.time_of_day(cell) is not None

    first = range(min(len(header.names), TIMES_WITHIN))
    dates = [column for column in first if wants_date and mostly(column, stamps.has_date)]
    named = [
        c
        for c in first
        if vocabulary.role(header.names[c]) in vocabulary.TIME_ROLES or mostly(c, lambda cell: ":" in cell)
    ]
    clocks = [column for column in named if mostly(column, is_clock)]
    return [] if wants_date and not dates else dates[:1] + clocks[:1]
