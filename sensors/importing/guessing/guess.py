"""Completes a recipe for one table."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from sensors.errors import InputError
from sensors.importing.cells import labels as cell_labels
from sensors.importing.cells import numbers, vocabulary, wording
from sensors.importing.guessing import choice as choices
from sensors.importing.guessing import (
    classes,
    header_row,
    naming,
    outlines,
    parts,
    reports,
    stated_units,
    time_columns,
    turning,
    usual_names,
)
from sensors.importing.guessing.choice import Choice
from sensors.importing.guessing.look import Look
from sensors.importing.opening.table import Table
from sensors.importing.options import Options
from sensors.importing.reading import column_groups, columns, cutting, forms, two_row_header
from sensors.importing.reading.shapes import SHAPES, reshaped
from sensors.importing.recipes import parsing
from sensors.importing.recipes.recipe import NO_HEADER, PLACE_ROLES, Column, Recipe
from sensors.importing.report import Report

FIRST_SHAPES = ("column groups", "bins by direction")  # with these a table could be read as it is, but wrongly


def choose_sheet(tables: list[Table], options: Options, stored: frozenset[str] = frozenset()) -> Table:
    """The one sheet that holds readings."""
    readable = []
    problems = []
    for table in tables:
        try:
            for plain, recipe in reports.plain_tables(table, parsing.recipe_of(options), Report()):
                completed(plain, recipe, stored)
                break
            readable.append(table)
        except InputError as problem:
            problems.append((len(table.head), problem))
    if not readable:
        raise max(problems, key=lambda each: each[0])[1]
    if len(readable) > 1:
        sheets = tuple(table.found["sheet"] for table in readable)
        cause = f"several sheets hold readings ({', '.join(map(repr, sheets))})."
        raise tables[0].question(f"{cause} Name each with --sheet, or give --sheet all.", sheet=sheets)
    if others := [repr(table.found["sheet"]) for table in tables if table.head and table is not readable[0]]:
        readable[0].found["sheets not read"] = ", ".join(others)
    return readable[0]


def completed(table: Table, given: Recipe, stored: frozenset[str] = frozenset()) -> Recipe:
    """For the table as it is; or else in the shapes that fit it, or as a report that must still be cut.

    `stored` has the codes of the network's sensors, as `spelling.plain` gives them.
    """
    if not given.guess:
        return given
    meanings = given.options.meanings or usual_names.of_table(table)
    given = replace(given, options=replace(given.options, meanings=meanings))
    if given.shapes is not None or given.is_settled:
        return _recipe(_choice(reshaped(table, given), given, stored), given)
    if outline := outlines.dates_across(table, given):
        return _of_outline(table, outline, given, stored)
    first, shapes = _in_shapes(table, FIRST_SHAPES, given.options)
    try:
        choice = _choice(first, given, stored)
        if given.options.date:
            raise table.error("its rows have dates of their own, so --date cannot be used.", choice.look.header.line)
        if not shapes and _has_only_channels(choice):
            both, shapes = _in_shapes(table, ("sites above channels",), given.options)
            if shapes and two_row_header.sites_above_channels(table, choice.look.header):
                choice = _choice(both, given, stored)
            else:
                shapes = ()
        return _recipe(choice, replace(given, shapes=shapes or None))
    except InputError:
        time_columns.check_no_date_in_parts(first, given.options)
        outline = outlines.weekdays_across(first, given) or outlines.halves_across(first, given)
        plain, later = (first, ()) if outline else _in_shapes(first, ("two header rows",), given.options)
        if outline := outline or outlines.date_outside(plain, given):
            return _of_outline(table, replace(outline, shapes=shapes + later or None), given, stored)
        if not later:
            raise
    if isinstance(given.header, int) and given.header != NO_HEADER:
        given = replace(given, header=None)  # a shape may have moved it
    return _recipe(_choice(plain, given, stored), replace(given, shapes=shapes + later))


def _of_outline(table: Table, outline: Recipe, given: Recipe, stored: frozenset[str]) -> Recipe:
    """The columns are guessed, and named by the user, as those of the plain table that the outline gives."""
    plain, cut = next(cutting.of_section(table, outline, Report()))
    given = replace(given, options=outline.options, header=cut.header, names=())
    if outline.across:
        given = replace(given, columns=given.columns | {"time": cut.columns["time"]})
    # Recipes from before outlines have this name for a morning's or an afternoon's values.
    if "half" in outline.across and (given.options.value_column or given.columns.get("values")) == ("count",):
        given = replace(given, columns=given.columns | {"values": (forms.ONLY_VALUES,)})
    choice = _choice(plain, given, stored)
    if both := sorted(set(choice.series) & set(choice.time)):
        raise choice.look.problem(f"{choice.look.header.listed(both)} cannot hold both the time and the series.")
    guessed = _recipe(choice, given)
    own = {role: forms.in_the_section(named, outline) for role, named in guessed.columns.items()}
    if outline.across and not own["values"]:
        del own["values"]
    return replace(
        guessed,
        header=outline.header,
        names=outline.names,
        shapes=outline.shapes,
        across=outline.across,
        sections=True,
        cells=guessed.cells | outline.cells,
        columns=own,
    )


def as_far_as_clear(table: Table, given: Recipe, stored: frozenset[str]) -> Recipe:
    """What the file leaves in doubt is left out, so that the recipe asks again and does not guess."""
    with suppress(InputError):
        return completed(*next(reports.plain_tables(table, given, Report())), stored)
    with suppress(InputError):
        look = Look.at(table, given, stored)
        clear = dict(zip(("time", "series", "values"), choices.clear_columns(look), strict=True))
        # To name some columns of the series would be to deny any others.
        named = {role: columns.named(look.header, some) for role, some in clear.items() if some and role != "series"}
        remark = f"Its columns are {look.header.listed()}."
        return replace(
            given, header=header_row.described(look.header), columns=named | given.columns, remarks=(remark,)
        )
    return given


def _in_shapes(table: Table, tried: tuple[str, ...], options: Options) -> tuple[Table, tuple[str, ...]]:
    fitting = []
    for shape in tried:
        if shape == "column groups" and not _has_groups_of_their_own(table, options):
            continue
        if plain := SHAPES[shape](table, options):
            table = plain
            fitting.append(shape)
    return table, tuple(fitting)


def _has_groups_of_their_own(table: Table, options: Options) -> bool:
    """Each with a site or a time. NB, SB, NB, SB has none, and belongs under a row of sites."""
    if not (found := column_groups.find(table)):
        return False
    chosen = set(map(wording.key, options.sensor_column + options.time_column))
    for name in set(found.columns[0]).intersection(*found.columns):
        cells = {found.below[group[name]] for group in found.columns}
        if wording.key(name) in chosen or vocabulary.role(name) in vocabulary.SERIES_ROLES + vocabulary.TIME_ROLES:
            return True
        if len(cells) == len(found.columns) and all(numbers.read(cell, ".") is None for cell in cells):
            return True
    return False


def _choice(table: Table, given: Recipe, stored: frozenset[str]) -> Choice:
    look = Look.at(table, given, stored)
    if not (roles := turning.roles(look)):
        return choices.of(look, given)
    given = replace(given, columns=given.columns | roles, add_columns=given.add_columns or "classes" in roles)
    return replace(choices.of(Look.at(table, given, stored), given), turn_roles=roles)


def _has_only_channels(choice: Choice) -> bool:
    if choice.turn_roles or choice.slots or choice.series or choice.look.options.value_column:
        return False
    return all(cell_labels.fits_any_site(choice.look.header.names[column]) for column in choice.values)


def _recipe(choice: Choice, given: Recipe) -> Recipe:
    given = replace(given, columns=given.columns | choice.turn_roles)
    look = choice.look
    options = replace(look.options, meanings=look.options.meanings + usual_names.of_names(look.header.names))
    if not options.per_vehicle:
        values = [] if choice.summed and not look.layout.name else choice.values
        unit = stated_units.find(look, values, choice.slots, choice.time, bool(choice.series))
        options = replace(options, unit=unit)
    remarks = []
    if not options.absent and not options.per_vehicle and parts.leaves_zeros_out(look, choice.values):
        options = replace(options, absent="zero")
        remarks.append("it has no zeros, so an interval without a row had no vehicle. If not, give --absent missing.")
    if (look.layout.options.labels, options.labels) == ("within", "start") and not given.options.labels:
        remarks.append("its times are not each interval's last minute, so they are taken as starts. See --labels.")
    recipe = replace(
        given,
        options=options,
        layout=look.layout,
        header=header_row.described(look.header),
        first_row=given.first_row or (0 if look.header.is_in_file or not look.header.titles else look.header.line + 1),
        slots=bool(choice.slots) and not given.successive,
        add_columns=choice.summed,
        cells=naming.cells_of(choice, given.cells),
        columns=given.columns | dict(_columns(replace(choice, look=replace(look, options=options)), given)),
        remarks=tuple(remarks),
    )
    if recipe.turns is not None:
        return recipe
    series = list(dict.fromkeys(choice.site + choice.series))
    return replace(recipe, turns=turning.described(look, recipe, series, choice.values))


def _columns(choice: Choice, given: Recipe) -> Iterator[tuple[str, tuple[Column, ...]]]:
    """Those that the recipe does not give."""
    look = choice.look
    placed = {column for role in PLACE_ROLES for column in look.named.get(role, ())}
    found = {"series": [column for column in choice.series if column not in placed], "time": choice.time}
    found |= {"values": choice.values} | {role: some for role, some in _parts(choice).items() if some}
    for role, some in found.items():
        if role == "time" or role not in given.columns:
            yield role, columns.named(look.header, some)
    is_wide = len(choice.values) >= columns.SHORTEST_RANGE and not (choice.slots or choice.summed or choice.series)
    if choice.slots and look.layout.name and "values" not in given.columns and (like := _pattern(look, choice.values)):
        yield "values", (like,)  # such a file may hold several intervals, and so several numbers of slots
    others = [column for column in choice.free if look.header.names[column]]
    if is_wide and not others and not look.options.value_column and choice.values == sorted(choice.values):
        yield "values", ("*",)  # so that the next file may have more sensors


def _pattern(look: Look, values: list[int]) -> str:
    """One that gives these columns and no others, or ""."""
    names = look.header.names
    like = re.sub(r"\d+$", "*", names[values[0]])
    return like if like != "*" and [c for c, name in enumerate(names) if columns.is_like(name, like)] == values else ""


def _parts(choice: Choice) -> dict[str, list[int]]:
    look = choice.look
    names = look.header.names
    options = look.options
    among = sorted(choice.free + (choice.values if choice.summed else []))
    found = {"site": choice.site}
    class_column = parts.class_column(look, choice.free) if options.classes else None
    if class_column is not None:
        found["class"] = [class_column]
    elif options.classes and "class" not in look.named:
        found["classes"] = classes.columns(names, among, look.layout.class_pattern)
    if options.absent == "zero":
        found["add_rows"] = [column for column in parts.rows_to_add(look, choice.free) if column != class_column]
    if options.speeds:
        found["speed"] = parts.mean_speeds(look, among)
    if not choice.slots:
        found["speed_bins"] = parts.bin_columns(look, among)
    if choice.slots or choice.summed:
        found["total"] = [
            c for c in choice.free if wording.key(names[c]) in cell_labels.SUMS and look.header.sample(c)
        ][:1]
    return found
