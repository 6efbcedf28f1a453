"""From TOML to a recipe."""

import tomllib
from collections.abc import Mapping
from dataclasses import replace
from difflib import get_close_matches
from typing import Any

from sensors.errors import InputError
from sensors.importing import limits
from sensors.importing.meanings import OF_COLUMNS, OF_TITLES, Meanings
from sensors.importing.options import Options
from sensors.importing.recipes import keys, toml_bounds
from sensors.importing.recipes.keys import Kind
from sensors.importing.recipes.layouts import ABSENT, GENERIC, Layout, Marks
from sensors.importing.recipes.recipe import ACROSS_ROLES, CELL_ROLES, COLUMN_ROLES, OUTSIDE, TURN_ROLES, Recipe, Source
from sensors.numerics.basics.series import Mark

MARK_OF_KEY = {
    "faulty": Mark.FAULTY,
    "estimated": Mark.ESTIMATED,
    "partly_estimated": Mark.PARTLY_ESTIMATED,
    "absent": ABSENT,
}
CLASS_KEYS = (("columns", "classes"), ("columns", "class"), ("across", "class"))
OF_ROWS = ("keep", "drop")
SOURCES = Kind("a cell such as 'F4', or a table such as { after = 'Site:' }", lambda v: isinstance(v, str | dict), True)
KINDS = {
    **{place: kind for place, (_, kind) in keys.OPTIONS.items()},
    **keys.STRUCTURE,
    **keys.LAYOUT,
    **{("marks", key): kind for key, kind in keys.MARKS.items()},
    **{("columns", role): keys.COLUMNS for role in COLUMN_ROLES},
    **{("across", role): keys.ROW_OF_HEADINGS for role in ACROSS_ROLES},
    **{("cells", role): SOURCES for role in CELL_ROLES},
    **{("turns", role): replace(keys.COLUMNS, several=False) for role in TURN_ROLES},
    **{("meanings", meaning): keys.TEXTS for meaning in (*OF_COLUMNS, *OF_TITLES)},
    ("turns", "in_headings"): keys.FLAG,
    ("file", "based_on"): keys.TEXT,
}

Values = dict[tuple[str, str], Any]  # by section and key


def recipe_of(options: Options) -> Recipe:
    return parsed(options.recipe).under(options)


def parsed(text: str) -> Recipe:
    values = _checked(_loaded(text))
    turns = _section(values, "turns")
    keep, drop = (
        {column: tuple(map(str, cells)) for column, cells in _section(values, name).items()} for name in OF_ROWS
    )
    recipe = Recipe(
        options=_options(values),
        layout=_layout(_base(values.get(("file", "based_on"), "")), values),
        cells={role: tuple(_source(role, each) for each in given) for role, given in _section(values, "cells").items()},
        across=_section(values, "across"),
        columns=_section(values, "columns"),
        **{key: values[section, key] for section, key in keys.STRUCTURE if (section, key) in values},
        keep=keep,
        drop=drop,
        turns={role: turns[role] for role in TURN_ROLES if role in turns} if any(turns.values()) else None,
    )
    _check_that_it_holds_together(recipe)
    return _without_former_shapes(recipe)


def _without_former_shapes(recipe: Recipe) -> Recipe:
    """The guess finds such a sheet again, and gives its plain table the columns that this recipe names."""
    if not set(recipe.shapes or ()) & set(keys.FORMER_SHAPES):
        return recipe
    return replace(recipe, shapes=None, guess=True, header=recipe.header if recipe.describes_a_report else None)


def _check_that_it_holds_together(recipe: Recipe) -> None:
    interval = recipe.options.interval
    if recipe.successive and not (interval and "values" in recipe.columns):
        raise InputError("The recipe: [table] successive needs an interval under [time], and values under [columns].")
    if recipe.options.in_order and (not interval or 60 % interval):
        raise InputError("The recipe: [time] in_order needs an interval that divides the hour.")
    if not recipe.guess and recipe.header is None:
        raise InputError("The recipe: with guess = false, [table] needs its header.")
    if recipe.header is None and min(recipe.across.values(), default=1) < 1:
        raise InputError("The recipe: [across] counts 0 and less from the header, so [table] needs its header.")
    if any(Source(OUTSIDE) in sources for role, sources in recipe.cells.items() if role != "date"):
        raise InputError('The recipe: under [cells], only the date may be "outside".')


def known_layout(text: str) -> Layout:
    """Only the recipes that ship with the product have a section [known], whose patterns are regular expressions."""
    sections = _loaded(text)
    known = sections.pop("known")
    values = _checked(sections)
    columns = _section(values, "columns")
    options = replace(
        _options(values),
        sensor_column=columns.get("series", ()),
        time_column=columns.get("time", ()),
        value_column=columns.get("values", ()),
        interval=known.get("usual_interval"),
        speed_unit="",
    )
    layout = Layout(
        name=known["name"],
        needs=tuple(known["needs"]),
        options=options,
        timezone=known.get("usual_zone", ""),
        headerless=known.get("headerless", ""),
        optional_sensor_columns=tuple(known.get("optional_series", ())),
        value_pattern=known.get("values", ""),
        code_above_header=known.get("code_under", ""),
        code_parts=known.get("code_parts", ""),
        date_digits=known.get("date_digits", 0),
        columns=tuple(known.get("names", ())),
        summed=values.get(("values", "add_columns"), False),
        class_pattern=known.get("classes", ""),
        speed_pattern=known.get("speed", ""),
        speed_unit=values.get(("values", "speed_unit"), ""),
    )
    return _layout(layout, values)


def _loaded(text: str) -> dict[str, Any]:
    toml_bounds.check(text)
    try:
        return tomllib.loads(text.removeprefix("\ufeff"))
    except ValueError as error:
        raise InputError(f"The recipe is not valid TOML: {error}.") from None


def _checked(sections: Mapping[str, Any]) -> Values:
    """All that is wrong is told at once."""
    values = Values()
    problems = []
    for section, given in sections.items():
        if not isinstance(given, dict):
            problems.append(f"{section!r} stands before any section.{_hint('', section)}")
            continue
        for key, value in given.items():
            if not (kind := keys.CELLS_LIKE if section in OF_ROWS else KINDS.get((section, key))):
                problems.append(f"[{section}] has no key {key!r}.{_hint(section, key)}")
                continue
            items = value if kind.several and isinstance(value, list) else [value]
            if not all(map(kind.fits, items)):
                problems.append(
                    f"[{section}] {key} must be {kind.wanted}{', or a list of them' if kind.several else ''}."
                )
            values[section, key] = tuple(items) if kind.several else value
    if problems:
        raise InputError(f"The recipe: {' '.join(problems[: limits.RECIPE_PROBLEMS])}")
    return values


def _hint(section: str, key: str) -> str:
    if elsewhere := [f"[{other}]" for other, name in KINDS if name == key]:
        return f" It belongs under {' or '.join(elsewhere)}."
    own = [name for other, name in KINDS if other == section]
    if close := get_close_matches(key, own, 1):
        return f" Is it {close[0]!r}?"
    if own:
        return f" Its keys are {', '.join(own)}."
    return f" The sections are {', '.join(dict.fromkeys([*(other for other, _ in KINDS), *OF_ROWS]))}."


def _section(values: Values, wanted: str) -> dict[str, Any]:
    return {key: value for (section, key), value in values.items() if section == wanted}


def _options(values: Values) -> Options:
    given = {name: values[place] for place, (name, _) in keys.OPTIONS.items() if place in values}
    given["missing"] = tuple(map(str, given.get("missing", ())))
    # Whoever names the classes or the speed wants them loaded.
    given.setdefault("classes", any(values.get(section) for section in CLASS_KEYS))
    given.setdefault("speeds", bool(values.get(("columns", "speed"))))
    return Options.of(given | {"meanings": Meanings(tuple(_section(values, "meanings").items()))})


def _base(name: str) -> Layout:
    from sensors.importing.recipes import known  # which is made of parsed recipes

    by_name = {layout.name: layout for layout in known.layouts()} if name else {"": GENERIC}
    if name not in by_name:
        raise InputError(f"The recipe: [file] based_on must be one of {', '.join(map(repr, by_name))}.")
    return by_name[name]


def _layout(base: Layout, values: Values) -> Layout:
    changes = {key: values[section, key] for section, key in keys.LAYOUT if (section, key) in values}
    if marks := _section(values, "marks"):
        if "column" not in marks:
            raise InputError("The recipe: [marks] needs its column.")
        words = {word.lower(): mark for key, mark in MARK_OF_KEY.items() for word in marks.get(key, ())}
        changes["marks"] = Marks(marks["column"], words, marks.get("valid_minutes", 0))
    return replace(base, **changes) if changes else base


def _source(role: str, given: str | dict[str, Any]) -> Source:
    parts = {"at": given} if isinstance(given, str) else given
    for key, value in parts.items():
        if key not in keys.SOURCE:
            raise InputError(f"The recipe: [cells] {role} has no key {key!r}. Its keys are {', '.join(keys.SOURCE)}.")
        if not keys.SOURCE[key].fits(value):
            advice = f" For a fixed text, write {{ text = {value!r} }}." if key == "at" else ""
            raise InputError(f"The recipe: [cells] {role}: {value!r} is not {keys.SOURCE[key].wanted}.{advice}")
    if not parts or len(set(parts) - {"like"}) > 1:
        raise InputError(
            f"The recipe: [cells] {role} takes one of at, after, before, below and text, and may add like."
        )
    return Source(**parts)
