"""The shapes that a recipe may name. Each rearranges a table's columns, or answers None if the table lacks it."""

from collections.abc import Callable

from sensors.importing.opening.table import Table
from sensors.importing.options import Options
from sensors.importing.reading.binned_directions import bins_by_direction
from sensors.importing.reading.column_groups import column_groups
from sensors.importing.reading.two_row_header import sites_above_first_heading, two_row_header
from sensors.importing.recipes.recipe import Recipe

SHAPES: dict[str, Callable[[Table, Options], Table | None]] = {
    "bins by direction": bins_by_direction,
    "column groups": column_groups,
    "two header rows": two_row_header,
    "sites above channels": sites_above_first_heading,
}


def reshaped(table: Table, recipe: Recipe) -> Table:
    for shape in recipe.shapes or ():
        if not (plain := SHAPES[shape](table, recipe.options)):
            raise table.error(f"the recipe gives the shape {shape!r}, which this file does not have.")
        table = plain
    return table
