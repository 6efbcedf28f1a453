"""A header of two rows, such as sites above their directions: each column gets one name."""

from collections.abc import Iterator

from sensors.importing.cells import numbers, stamps
from sensors.importing.meanings import OF_TIME, Meanings
from sensors.importing.opening.table import Row, RowsTable, Table
from sensors.importing.options import Options
from sensors.importing.reading import header as headers
from sensors.importing.reading.header import DEEPEST_HEADER
from sensors.importing.reading.headings import carried, is_heading
from sensors.importing.recipes.layouts import GENERIC


def two_row_header(table: Table, options: Options) -> Table | None:
    """The lower names repeat, or the first column's name stands in the upper row."""
    rows = table.head[:DEEPEST_HEADER]
    for start in range(2, len(rows)):
        upper, lower, below = (cells for _, cells in rows[start - 2 : start + 1])
        if len(below) > 1 and len(upper) > 1 and not is_heading(below) and is_heading(upper) and is_heading(lower):
            repeats = len(set(filter(None, lower))) < sum(map(bool, lower))
            if not any(map(stamps.has_date, upper)) and (repeats or (upper[0] and not lower[0])):
                return _with_joined_names(table, start, options.meanings)
    return None


def sites_above_channels(table: Table, header: headers.Header) -> Table | None:
    """Names such as NB and EB need not repeat to belong to the sites in the row above them."""
    upper = header.titles[-1][1] if header.titles else []
    if sum(map(bool, upper)) < 2 or upper[0] or len(upper) > len(header.names) or not is_heading(upper):
        return None
    return _with_joined_names(table, len(header.titles) + 1, header.meanings)


def sites_above_first_heading(table: Table, options: Options) -> Table | None:
    dated = (at for at, (_, cells) in enumerate(table.head[:DEEPEST_HEADER]) if _holds_a_reading(cells))
    if (first := next(dated, 0)) < 2:
        return None
    line, names = table.head[first - 1]
    return sites_above_channels(
        table, headers.Header(line, names, GENERIC, table.head[: first - 1], [], meanings=options.meanings)
    )


def _holds_a_reading(cells: list[str]) -> bool:
    return any(map(stamps.has_date, cells)) and any(map(numbers.is_number, cells))


def _with_joined_names(table: Table, start: int, meanings: Meanings) -> Table:
    """`start` is the first row of readings in the table's head."""
    rows = table.head
    upper, lower = rows[start - 2][1], rows[start - 1][1]
    width = max(len(lower), len(upper))
    pairs = zip(carried(upper, width), lower + [""] * (width - len(lower)), strict=True)
    names = [low if meanings.has(low, *OF_TIME) else "-".join(filter(None, (up, low))) for up, low in pairs]

    def plain() -> Iterator[Row]:
        yield from rows[: start - 2]
        yield rows[start - 1][0], names
        yield from table.rows(rows[start - 1][0])

    return RowsTable(table, plain, "a header of two rows")
