"""What a recipe's [cells] say of a report's rows: their site, direction and date."""

import re
from collections.abc import Iterator

from sensors.importing.cells import numbers, stamps
from sensors.importing.opening.table import Row, Table
from sensors.importing.reading import columns, row_dates, sources
from sensors.importing.reading.block_lines import Block, Kind, Line, cell_at
from sensors.importing.recipes.recipe import OUTSIDE, Recipe, Source

CELL = re.compile(r"\$?(?P<letters>[A-Z]+)(?P<fixed>\$?)(?P<row>\d*)")
MOST_NUMBERS_IN_A_TITLE = 3


class Titles:
    """What the recipe's cells say, as the rows pass."""

    def __init__(self, table: Table, recipe: Recipe, rows: dict[int, list[str]]) -> None:
        self.table = table
        self.recipe = recipe
        self.rows = rows
        self.texts = dict[tuple[str, Source], str]()
        self.told = dict[str, str]()
        self.untold = set[str]()  # by this block's titles. The last text may still head totals, but no readings

    def _sources(self) -> Iterator[tuple[str, Source]]:
        return ((role, source) for role, given in self.recipe.cells.items() for source in given)

    def _take(self, role: str, source: Source, text: str) -> None:
        self.texts[role, source] = text
        self.untold.discard(role)
        given = self.recipe.cells[role]
        self.told = self.told | {role: next(filter(None, (self.texts.get((role, each)) for each in given)), "")}

    def open_block(self, blocks: list[Block], shift: int) -> None:
        """A cell moves down with the header, unless it is fixed, or the block only continues the one before."""
        before = blocks[-2].lines if len(blocks) > 1 else []
        continues = bool(before) and before[-1].kind is not Kind.OTHER and before[-1].kind is not Kind.TITLE
        no_titles = {line.number for line in before if not _may_be_a_title(line)}
        for role, source in self._sources():
            if source.at == OUTSIDE:
                self._open_day(source, blocks)
            elif not source.is_a_cell:
                self._take(role, source, _as(role, sources.named_text(self.table, blocks[-1].header, role, source)))
            elif (cell := CELL.fullmatch(source.at)) and cell["row"]:
                number = int(cell["row"]) + (0 if cell["fixed"] else shift)
                text = "" if number in no_titles else self._text(self.rows.get(number, []), cell["letters"])
                text = _as(role, sources.part_of(text, source))
                if text or (not continues and (role == "lane" or len(self.recipe.cells[role]) > 1)):
                    self._take(role, source, text)
                elif not continues:
                    self.untold.add(role)

    def _open_day(self, source: Source, blocks: list[Block]) -> None:
        header = blocks[-1].header
        corner = "" if self.recipe.columns.get("time") else "".join(self.rows[header.line][:1])
        if len(blocks) > 1:
            self._next_day(source, stamps.date_in(corner), header.line)
        elif day := row_dates.first_date(self.table, header.titles, corner, self.recipe.options):
            self._take("date", source, day)
        else:
            raise self.table.error(row_dates.NO_DATE, header.line)

    def _next_day(self, source: Source, day: str, line: int) -> bool:
        if day and self.recipe.options.date:
            raise self.table.error(f"{day!r} begins another day's rows, so --date cannot be right. Leave it out.", line)
        if day:
            self._take("date", source, day)
        return bool(day)

    def _text(self, cells: list[str], letters: str) -> str:
        column = columns.lettered(letters) - self.table.first_column
        return cell_at(cells, column) if column >= 0 else ""

    def read(self, row: Row, above: Row | None, is_heading: bool = False) -> bool:
        """Whether the row gave a text."""
        found = False
        for role, source in self._sources():
            text = ""
            if source.at == OUTSIDE and role in self.told and not is_heading:
                found |= self._next_day(source, row_dates.opening_a_day(row[1]), row[0])
            elif source.is_a_cell and not source.at:
                text = sources.labelled_text(source, row, above)
            elif (cell := CELL.fullmatch(source.at)) and not cell["row"] and (role == "date" or not is_heading):
                text = sources.part_of(self._text(row[1], cell["letters"]), source)
            if text := _as(role, text):
                self._take(role, source, text)
                found = True
        return found

    def check_all_told(self, number: int) -> None:
        """Only a lane may be left out, as it is for a direction's total."""
        for role in self.recipe.cells:
            if role in self.untold or (not self.told.get(role) and role != "lane"):
                raise self.table.error(
                    f"the recipe's [cells] gives no {role} for this row. A cell such as B2 moves down with each "
                    "block's header: write $B$2 if it stands only once, or find it by its label with `after`.",
                    number,
                )


def _may_be_a_title(line: Line) -> bool:
    is_unclaimed = line.kind in (Kind.TITLE, Kind.OTHER)
    return is_unclaimed and sum(map(numbers.is_number, line.cells)) <= MOST_NUMBERS_IN_A_TITLE


def _as(role: str, text: str) -> str:
    if role == "date":
        return stamps.date_in(text.replace("_", " "))
    return stamps.month_in(text) if role == "month" else text
