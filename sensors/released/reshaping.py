"""The steps that made plain tables of sheets, before the guess wrote recipes for them."""

from collections.abc import Callable

from sensors.importing.guessing import outlines, usual_names
from sensors.importing.opening.table import Table
from sensors.importing.options import Options
from sensors.importing.reading import blocks, cutting, header, headings, row_dates, shapes
from sensors.importing.reading import two_row_header as two_rows
from sensors.importing.recipes.recipe import Recipe
from sensors.importing.report import Report

Step = Callable[[Table, Options], Table | None]


def _step(outline_of: Callable[[Table, Recipe], Recipe | None]) -> Step:
    def step(table: Table, options: Options) -> Table | None:
        outline = outline_of(table, Recipe(options.over(Options(meanings=usual_names.of_table(table)))))
        return next(cutting.of_section(table, outline, Report()))[0] if outline else None

    return step


def undated_header(table: Table) -> tuple[int, int | None] | None:
    return outlines.undated_header(table, usual_names.of_table(table))


dates_across = _step(outlines.dates_across)
weekdays_across = _step(outlines.weekdays_across)
halves_across = _step(outlines.halves_across)
date_outside = _step(outlines.date_outside)
two_row_header = two_rows.two_row_header
sites_above_channels = two_rows.sites_above_channels
carried = headings.carried
with_half_days = row_dates.with_half_days
later = row_dates.later

DEEPEST = header.DEEPEST_HEADER
WHOLE_DAY = blocks.WHOLE_DAY
TWELVE_HOURS = row_dates.TWELVE_HOURS
NEW_DAY = row_dates.NEW_DAY
STEPS: list[Step] = [dates_across, weekdays_across, halves_across, two_row_header, date_outside]
SHAPES: dict[str, Step] = shapes.SHAPES | {
    "dates across": dates_across,
    "weekdays across": weekdays_across,
    "halves across": halves_across,
    "date outside": date_outside,
}
