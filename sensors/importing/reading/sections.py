"""A sheet that is laid out for people, as sections: each has one site or direction, and one layout."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise, takewhile

from sensors.importing.cells import labels, numbers, stamps
from sensors.importing.opening.table import Table
from sensors.importing.reading import header as headers
from sensors.importing.reading import row_dates, shapes, sites
from sensors.importing.reading.block_lines import Block, Kind, cell_at
from sensors.importing.reading.headings import is_clock
from sensors.importing.recipes.recipe import NO_HEADER, Recipe


def of(table: Table, recipe: Recipe) -> Iterator[tuple[Table, Recipe]]:
    """A header with no text to be known by is the row above the readings, however many titles there are."""
    for section in sites.by_site(table, recipe.options.meanings):
        if isinstance(recipe.header, int) and recipe.header != NO_HEADER:
            rows = pairwise(shapes.reshaped(section, recipe).head)
            above = (line for (line, cells), (_, below) in rows if _heads(cells, below, recipe))
            yield section, replace(recipe, header=next(above, recipe.header))
        else:
            yield section, recipe


def _heads(cells: list[str], below: list[str], recipe: Recipe) -> bool:
    if recipe.columns.get("time"):
        is_timed = [any(":" in cell and is_clock(cell) for cell in row) for row in (cells, below)]
        return is_timed == [False, True] and len(cells) > 1 and any(map(numbers.is_number, below))
    if recipe.across:
        has_dates = [any(map(stamps.has_date, row[1:])) for row in (cells, below)]
        return has_dates == [True, False] and len(cells) >= len(below) and any(map(numbers.is_number, below[1:]))
    return len(cells) > headers.FEWEST_HOURS and bool(headers.slots(cells, list(range(1, len(cells)))))


def check_one_subject(table: Table, blocks: Sequence[Block]) -> None:
    """Days that go on under a new title may be another road's, or speeds. A page's number may change."""
    known = {_words(cells) for _, cells in blocks[0].header.titles}
    for before, block in pairwise(blocks):
        for line in takewhile(lambda line: line.kind is Kind.OTHER, reversed(before.lines)):
            if _words(line.cells) - {"page", "of", "week"} and _words(line.cells) not in known:
                raise table.error(
                    f"{cell_at(line.cells, 0)[:60]!r} stands above more days, from line {block.header.line}. If it "
                    "names a site, write 'Site:' before each such title. Otherwise split the file, or write a recipe.",
                    line.number,
                )


def _words(cells: list[str]) -> frozenset[str]:
    return frozenset(re.findall(r"[^\W\d]+", " ".join(cells).casefold()))


def check_no_column_is_new(plain: Table, line: int, first_names: Sequence[str]) -> None:
    """The columns were guessed from the first block. `line` is that of this one's header."""
    header = headers.at(plain, Recipe(header=line))
    new = [column for column, name in enumerate(header.names) if name not in first_names]
    if counting := [column for column in new if any(map(numbers.is_number, header.sample(column)))]:
        cause = f"this header has {header.listed(counting)}, which the first one lacks."
        raise plain.error(f"{cause} Split the file, or write a recipe.", line)


def check_no_summary_passes_midnight(table: Table, block: Block, clock: int) -> None:
    """A time that goes back under a title such as "Peak hours" repeats a reading, and begins no new day."""
    latest, title = 0, ""
    for line in block.lines:
        if line.kind is Kind.TITLE:
            latest, title = 0, ""
        elif line.kind is Kind.OTHER and labels.is_summary(line.cells[0]):
            title = line.cells[0]
        elif line.kind is Kind.READINGS and (time := stamps.time_of_day(cell_at(line.cells, clock))) is not None:
            if title and latest - time > row_dates.NEW_DAY:
                cause = f"the times go back under {title[:60]!r}. Remove those rows, or put their date above them."
                raise table.error(cause, line.number)
            latest, title = time, ""
