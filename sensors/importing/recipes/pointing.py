"""Changes a recipe by pointing at a cell of its file."""

from dataclasses import replace

from sensors.importing.recipes import keys
from sensors.importing.recipes.recipe import Recipe, Source

# By the section and key of the recipe that each sets.
POINTERS = {
    "table.header": "The header row",
    "table.skip": "A row to skip, and all like it",
    "cells.site": "The site's cell",
    "cells.direction": "The direction's cell",
    "cells.date": "The date's cell",
    "cells.month": "The month's cell",
    "across.date": "A row of dates",
    "across.time": "A row of times",
    "across.direction": "A row of directions",
    "across.site": "A row of sites",
    "columns.time": "A column of dates or times",
    "columns.day": "The column of days of the month",
    "columns.values": "A column of values",
}


def pointed(recipe: Recipe, pointer: str, row: int, letters: str, text: str, label: str = "") -> Recipe:
    """`text` is the cell's, and `label` that of the last cell before it."""
    section, _, key = pointer.partition(".")
    if pointer == "table.header":
        return replace(recipe, header=row)
    if pointer == "table.skip":
        return (
            replace(recipe, skip=(*recipe.skip, f"{text.replace('*', ' ').strip()}*")) if text.strip("* ") else recipe
        )
    if section == "across":
        return replace(recipe, across=recipe.across | {key: row})
    if section == "columns":
        return replace(
            recipe, columns=recipe.columns | {key: tuple(dict.fromkeys([*recipe.columns.get(key, ()), letters]))}
        )
    # A label finds the cell again wherever the next file or page has it.
    source = Source(f"{letters}{row}")
    if label.endswith(":") and keys.TEXT.fits(label):
        source = Source(after=label)
    elif key in ("site", "direction") and ": " in text[1:]:
        source = Source(after=f"{text.partition(': ')[0]}:")
    return replace(recipe, cells=recipe.cells | {key: (source,)})
