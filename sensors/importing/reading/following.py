"""Applies a settled recipe to a table."""

from sensors.importing.cells import labels
from sensors.importing.opening.table import Table
from sensors.importing.reading import columns, shapes, sources
from sensors.importing.reading import header as headers
from sensors.importing.reading.header import Header, Slots
from sensors.importing.reading.plan import Plan
from sensors.importing.reading.turn_columns import TurnColumns
from sensors.importing.recipes import layouts
from sensors.importing.recipes.recipe import FILE, PLACE_ROLES, SERIES_ROLES, TITLE, Recipe, Source

ROLE_IN_VOCABULARY = {"site": "station"}


def plan(table: Table, recipe: Recipe) -> Plan:
    table = shapes.reshaped(table, recipe)
    header = headers.at(table, recipe)
    found = columns.by_role(table, header, recipe)
    series = [column for role in SERIES_ROLES for column in found.get(role, ())]
    values = found.get("values", [])
    if not found.get("time") or not (values or recipe.options.per_vehicle):
        raise table.error("the recipe must name a column of times, and one of values.", header.line or None)
    if both := set(values) & {*series, *found["time"]}:
        raise table.error(f"{header.listed(sorted(both))} cannot hold both the values and their time or series.")
    slots = slots_of(table, header, recipe, values)
    is_lone = not series and (len(values) < 2 or bool(slots) or recipe.add_columns)
    _check_site_is_titled(table, header, recipe)
    site, direction, code = _place(table, header, recipe, is_lone)
    name = header.names[values[0]] if len(values) == 1 else ""
    lane = sources.first_text(table, header, "lane", recipe.cells.get("lane", ()))
    is_whole_road = labels.is_whole_road(name) or recipe.options.meanings.has(name, "values")
    if is_lone and site and not code and (is_whole_road or "direction" in recipe.cells):
        code = "-".join(filter(None, [site, direction, lane]))
    return Plan(
        table=table,
        header=header,
        options=recipe.options,
        sensor_columns=series,
        time_columns=found["time"],
        value_columns=slots.columns if slots else values,
        slots=slots,
        mark_columns=_mark_columns(header, values),
        lone_code=code,
        unit=recipe.options.unit,
        site=site,
        summed=recipe.add_columns,
        class_column=next(iter(found.get("class", ())), None),
        direction=direction,
        lane=lane,
        column_roles={c: ROLE_IN_VOCABULARY.get(role, role) for role in PLACE_ROLES for c in found.get(role, ())},
        added_rows=found.get("add_rows", []),
        class_columns=found.get("classes", []),
        speed_columns=found.get("speed", []),
        bin_columns=found.get("speed_bins", []),
        stated_totals=found.get("total", []),
        ignored=found.get("ignore", []),
        former_code=_former_code(table, recipe, code),
        turns=_turns(table, header, recipe),
        remarks=recipe.remarks,
    )


def _turns(table: Table, header: Header, recipe: Recipe) -> TurnColumns | None:
    if recipe.turns is None:
        return None
    places = {role: columns.one(table, header, name) for role, name in recipe.turns.items()}
    return TurnColumns(places.get("junction"), places.get("approach"), places.get("turn"), places.get("exit"))


def slots_of(table: Table, header: Header, recipe: Recipe, values: list[int]) -> Slots | None:
    if recipe.successive:
        seconds = 60 * (recipe.options.interval or 0)
        first = -len(values) if recipe.options.labels == "end" else 0
        return Slots(values, [seconds * (first + step) for step in range(len(values))], True, from_row_time=True)
    if not recipe.slots:
        return None
    if not (slots := headers.slots(header.names, values)):
        raise table.error(f"{header.listed(values)} are not headed as the intervals of a day are.", header.line or None)
    return slots


def _check_site_is_titled(table: Table, header: Header, recipe: Recipe) -> None:
    """Its first file had the site in a title. The name of a file without one would make a new sensor."""
    labelled = dict(recipe.options.meanings.names).get("site_title")
    for role in ("site", "sensor") if labelled and not recipe.guess and not recipe.options.sensor else ():
        given = [source for source in recipe.cells.get(role, ()) if source != Source(FILE)]
        if labelled and Source(TITLE) in given and not sources.first_text(table, header, role, given):
            raise table.error(f"no title has the label {labelled[0]!r}. Add its label to site_title in the recipe.")


def _place(table: Table, header: Header, recipe: Recipe, is_lone: bool) -> tuple[str, str, str]:
    """The site and the direction that go before each code; or else the whole code of the only series."""
    site, direction, code = (
        sources.first_text(table, header, role, recipe.cells.get(role, ())) for role in ("site", "direction", "sensor")
    )
    chosen = recipe.options.sensor[0] if len(recipe.options.sensor) == 1 else ""
    if chosen and is_lone and code and not site:
        return "", "", chosen
    if chosen and Source(FILE) in recipe.cells.get("site", ()):
        site = chosen
    if code and (site or not is_lone or "lane" in recipe.cells):
        return "-".join(filter(None, [site, code])), direction, ""
    if code:
        return "", "", "-".join(filter(None, [code, direction]))
    return site, direction, ""


def _former_code(table: Table, recipe: Recipe, code: str) -> str:
    is_plain = not (recipe.layout.name or recipe.options.sensor or "reshaped for" in table.found)
    stem = sources.file_stem(table)
    return stem if is_plain and Source(FILE) in recipe.cells.get("sensor", ()) and code != stem else ""


def _mark_columns(header: Header, values: list[int]) -> dict[int, int]:
    if not (marks := header.layout.marks):
        return {}
    found = {c: layouts.position(marks.column.replace("{}", header.names[c]), header.names) for c in values}
    return {column: mark for column, mark in found.items() if mark is not None}
