"""Splits a report that holds several sites or directions, each under titles of its own, into a table for each."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

from sensors.importing.cells import numbers, stamps
from sensors.importing.meanings import NO_MEANINGS, Meanings
from sensors.importing.opening.table import Row, RowsTable, Table
from sensors.importing.reading import header as headers
from sensors.importing.reading import titles
from sensors.importing.reading.headings import is_clock

LOOKED_AT = 30  # of a row's cells


@dataclass(frozen=True)
class Block:
    site: str
    last_title: int  # its line
    header: list[str]  # an earlier block's, if it has none of its own


def by_site(table: Table, meanings: Meanings = NO_MEANINGS) -> Iterator[Table]:
    opening = next((at for at, (_, cells) in enumerate(table.head) if _holds_readings(cells)), 0)
    above = table.head[: opening - 1] if 0 < opening <= headers.DEEPEST_HEADER else []
    blocks = _blocks(table, meanings) if any(_subject(above, meanings)) else {}
    yield from _parts(table, blocks) if len(blocks) > 1 else [table]


def _holds_readings(cells: list[str]) -> bool:
    """A time, or digits from end to end; or several numbers; or a date and a number."""
    if sum(":" in cell for cell in cells[:LOOKED_AT]) >= headers.FEWEST_HOURS:
        return False  # the times head the columns
    if cells[0][:1].isdigit() and (":" in cells[0] or (len(cells) > 1 and cells[-1][:1].isdigit())):
        return True
    count = sum(map(numbers.is_number, cells[:LOOKED_AT]))
    dated = len(cells) > 2 and any(map(stamps.has_date, cells[:LOOKED_AT]))
    return count + dated > 1 and not cells[0].endswith(":")


def _follows_on(cells: list[str], latest: list[str]) -> bool:
    """A row with few values still has its time where the last row of readings had it."""
    pairs = zip(cells[:LOOKED_AT], latest, strict=False)
    return not cells[0].endswith(":") and any(all(":" in cell and is_clock(cell) for cell in pair) for pair in pairs)


def _subject(rows: list[Row], meanings: Meanings) -> tuple[str, str]:
    return titles.site_by_label(rows, meanings), titles.direction_in(rows, meanings)


def _blocks(table: Table, meanings: Meanings) -> dict[int, Block]:
    """By the line on which their titles begin."""
    blocks, current, above, header = dict[int, Block](), ("", ""), list[Row](), list[str]()
    latest: list[str] = []
    for row in table.rows(-1):
        if not _holds_readings(row[1]) and (above or not _follows_on(row[1], latest)):
            above = [*above[-headers.DEEPEST_HEADER :], row]
            continue
        latest = row[1]
        if above:
            last = above[-1][1]
            headed = len(last) > 1 and (not header or last[0] == header[0] or len(last) > 2)
            header = last if headed else header
            site, direction = _subject(above[: len(above) - headed], meanings)
            subject = site or current[0], direction or current[1] * (site in ("", current[0]))
            if subject != current or not blocks:
                current = subject
                blocks[above[0][0]] = Block(subject[0], above[-1][0], [] if headed else header)
            above = []
    return blocks


def _parts(table: Table, blocks: dict[int, Block]) -> Iterator[Table]:
    def part(rows: list[Row]) -> Table:
        block = blocks[rows[0][0]]
        if block.header:
            rows.insert(sum(line <= block.last_title for line, _ in rows), (block.last_title, block.header))
        found = RowsTable(table, partial(iter, rows), "a block for each site")
        found.site = block.site or table.site
        return found

    rows: list[Row] = []
    for row in table.rows(min(blocks) - 1):
        if row[0] in blocks and rows:
            yield part(rows)
            rows = []
        rows.append(row)
    yield part(rows)
