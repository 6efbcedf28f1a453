"""A printed report as blocks: each is a header, with the rows below it and what the titles say of them."""

import re
from collections.abc import Iterator
from dataclasses import replace

from sensors.importing import limits
from sensors.importing.cells import labels, numbers, stamps
from sensors.importing.opening.table import Row, Table
from sensors.importing.reading import columns, row_dates
from sensors.importing.reading import header as headers
from sensors.importing.reading.block_lines import Block, Kind, Line, cell_at
from sensors.importing.reading.block_titles import Titles
from sensors.importing.reading.header import Header
from sensors.importing.reading.headings import is_clock
from sensors.importing.recipes.recipe import NO_HEADER, OF_NUMBERS, Recipe

WHOLE_DAY = re.compile(r"0?0(:?00)? ?- ?(0?0|24)(:?00)?|0?[67] ?- ?(19|22|0?0|24)")  # rows of totals, such as 07-19
FIRST_YEAR = 1900  # a larger number may be one


def of(table: Table, recipe: Recipe) -> list[Block]:
    in_order = _rows(table, recipe)
    rows = dict(in_order)  # a shape may have made several of one line
    starts = _header_lines(table, recipe, rows)
    titles = Titles(table, recipe, rows)
    blocks = list[Block]()
    named = dict[str, list[int]]()
    headings = _heading_lines(recipe, starts)
    above: Row | None = None
    latest: list[str] = []  # the last row of readings
    opening = set(starts)
    for number, cells in in_order:
        if number in opening and cells is rows[number]:
            blocks.append(_block(table, recipe, rows, number, number - starts[0]))
            named = columns.by_role(table, blocks[-1].header, _with_columns_of_any_page(recipe))
            if len(blocks) == 1 and not recipe.options.time_format:
                _restore_leading_zeros(in_order, named.get("time", [])[-1:])
            titles.open_block(blocks, number - starts[0])
            latest = []
        if not blocks or number in headings or number < recipe.first_row:
            titles.read((number, cells), above, is_heading=number in headings)
        else:
            filled = filled_down(cells, latest, named.get("fill_down", []))
            kind = _kind(filled, recipe, named)
            # Its values are blank, or words: a vehicle's row, or one to be refused. A date in it is a remark.
            is_timed = kind is Kind.OTHER and _has_a_clock(filled, recipe, named)
            may_be_a_title = kind is Kind.OTHER and not (is_timed and recipe.sections)
            if may_be_a_title and titles.read((number, cells), above):
                kind = Kind.TITLE
            elif is_timed:
                kind = Kind.READINGS
            if kind is Kind.READINGS:
                latest = cells = filled
                titles.check_all_told(number)
            blocks[-1].lines.append(Line(number, cells, kind, titles.told))
        above = number, cells
    return blocks


def _rows(table: Table, recipe: Recipe) -> list[Row]:
    headers.check_size(table)
    rows: list[Row] = [(NO_HEADER, [])] if recipe.header == NO_HEADER else []
    size = 0
    for number, cells in table.rows(-1):
        if recipe.last_row and number > recipe.last_row:
            break
        rows.append((number, list(cells)))
        if (size := size + len(cells)) > limits.SHEET_CELLS:
            raise table.error(
                f"a report is read whole, and this one is over the limit of {limits.SHEET_CELLS:,} cells."
            )
    return rows


def _header_lines(table: Table, recipe: Recipe, rows: dict[int, list[str]]) -> list[int]:
    if recipe.header == NO_HEADER:
        return [NO_HEADER]
    first, names = table.head[headers.index_of(table, recipe.header)]
    if first not in rows:
        raise table.error(f"the recipe's last_row comes before its header, in row {first}.")
    if isinstance(recipe.header, str):
        return sorted({first, *(number for number, cells in rows.items() if headers.holds(cells, recipe.header))})
    opening = _opening(names)
    return [number for number, cells in rows.items() if number >= first and _opening(cells) == opening]


def _opening(cells: list[str]) -> list[tuple[int, str]]:
    """What a header shares with its repeats: its first names, but for their dates."""
    named = [(column, cell) for column, cell in enumerate(cells) if cell][:2]
    return [(column, "date" if not cell.isalpha() and stamps.date_in(cell) else cell) for column, cell in named]


def _heading_lines(recipe: Recipe, starts: list[int]) -> set[int]:
    own = {start + below for start in starts for below in range(recipe.header_rows)}
    return own | {_line_of(row, start, start - starts[0]) for start in starts for row in recipe.across.values()}


def _line_of(row: int, header: int, shift: int) -> int:
    """Of a row under [across], in a block whose header stands `shift` rows below the first."""
    return row + (shift if row > 0 else header)


def _block(table: Table, recipe: Recipe, rows: dict[int, list[str]], start: int, shift: int) -> Block:
    parts = [rows.get(start + below, []) for below in range(recipe.header_rows)]
    width = max(len(cells) for cells in [*parts, *(cells for _, cells in table.head)])
    names = [" ".join(cells[column] for cells in parts if any(cells[column : column + 1])) for column in range(width)]
    if recipe.header == NO_HEADER:
        names = [columns.letters_of(column + table.first_column) for column in range(width)]
    names = headers.with_names(names, recipe)
    titles = [row for row in table.head if row[0] < start or (row[0] == start and row[1] != rows[start])]
    headings = {
        role: rows.get(_line_of(row, start, shift), []) if row else names for role, row in recipe.across.items()
    }
    return Block(Header(start, names, recipe.layout, titles, [], meanings=recipe.options.meanings), headings)


def _with_columns_of_any_page(recipe: Recipe) -> Recipe:
    """A page of totals may lack the others. Those of its numbers that it has are found as `ignore`."""
    kept = {role: named for role, named in recipe.columns.items() if role in ("time", "day", "fill_down")}
    counts = tuple(name for role in OF_NUMBERS for name in recipe.columns.get(role, ()))
    return replace(recipe, columns=kept | {"ignore": counts})


def _restore_leading_zeros(rows: list[Row], clock: list[int]) -> None:
    """A spreadsheet makes 15 and 100 of the times 0015 and 0100."""
    for column in clock:
        timed = [cells for _, cells in rows if cell_at(cells, column).isdecimal()]
        if any(re.fullmatch(r"\d?\d[03]0", cells[column]) and int(cells[column]) < FIRST_YEAR for cells in timed):
            for cells in timed:
                cells[column] = cells[column].zfill(4)


def filled_down(cells: list[str], latest: list[str], which: list[int]) -> list[str]:
    filled = cells + [""] * (max(which, default=-1) + 1 - len(cells))
    for column in which:
        filled[column] = filled[column] or "".join(latest[column : column + 1])
    return filled


def _kind(cells: list[str], recipe: Recipe, named: dict[str, list[int]]) -> Kind:
    if any(columns.is_like(cell, pattern) for pattern in recipe.skip for cell in _labels(cells, named)):
        return Kind.SKIPPED
    clock, day = ([cell_at(cells, column) for column in named.get(role, ())] for role in ("time", "day"))
    keys = {*named.get("time", ()), *named.get("day", ())}
    if recipe.sections and not keys:
        # Each row is a series, whatever it is called and however few its readings.
        return Kind.OTHER if recipe.has_date_outside and row_dates.opening_a_day(cells) else Kind.READINGS
    has_numbers = any(numbers.is_number(cell) for column, cell in enumerate(cells) if column not in keys)
    label = next((cell for cell in cells if cell), "")
    if any(WHOLE_DAY.fullmatch(cell) for cell in clock):
        return Kind.SKIPPED
    if keys and has_numbers and _are_times(clock, recipe) and all(map(stamps.day_of_month, day)):
        return Kind.READINGS
    if has_numbers and any(map(labels.is_summary, [label, *clock])):
        return Kind.SUMS if any(map(labels.is_sum, [label, *clock])) else Kind.SKIPPED
    if not keys and sum(map(numbers.is_number, cells)) > 1 and not label.endswith(":"):
        return Kind.READINGS
    return Kind.OTHER


def _has_a_clock(cells: list[str], recipe: Recipe, named: dict[str, list[int]]) -> bool:
    """A bare number may be a page's or a year."""
    clock = [cell_at(cells, column) for column in named.get("time", ())]
    is_plain = any(":" in cell or (recipe.sections and is_clock(cell)) for cell in clock)
    return bool(clock) and is_plain and "day" not in named and _are_times(clock, recipe)


def _labels(cells: list[str], named: dict[str, list[int]]) -> Iterator[str]:
    """A number may be a label, as a record's type is, unless it may be a reading: a count of 2 is no type 2."""
    timed = {*named.get("time", ()), *named.get("day", ())}
    counts = named.get("ignore") or range(min(timed, default=0) + 1, len(cells))
    for column, cell in enumerate(cells):
        if cell and (column in timed or column not in counts or not numbers.is_number(cell)):
            yield cell


def _are_times(texts: list[str], recipe: Recipe) -> bool:
    if not texts:
        return True
    is_dated = {"date", "month"} & set(recipe.cells) or {"date", "day"} & set(recipe.across)
    if is_dated and stamps.time_of_day(texts[0]) is not None:
        return True
    if recipe.options.time_format:
        return stamps.by_format(recipe.options.time_format, " ".join(texts)) is not None
    if is_dated and len(texts) == 1:
        return False
    return any(stamps.read("\t".join(texts), order) for order in ("dmy", "mdy", "ymd"))


def corner_of(table: Table, header: Header, recipe: Recipe) -> str:
    """The header's first cell, which may hold the date if the rows have no times."""
    return "" if recipe.columns.get("time") else "".join(dict(table.head).get(header.line, [])[:1])
