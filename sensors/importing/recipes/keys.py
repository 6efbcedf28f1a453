"""The keys of a recipe's TOML, each with what it may hold."""

import codecs
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any
from zoneinfo import available_timezones

from sensors.importing import limits
from sensors.importing.recipes.recipe import NO_HEADER
from sensors.numerics.basics import units

SHAPES = ("column groups", "bins by direction", "two header rows", "sites above channels")
FORMER_SHAPES = ("dates across", "weekdays across", "halves across", "date outside")  # now [across] and [cells]
MOST_WILDCARDS = 3  # more would let a pattern take very long


@dataclass(frozen=True)
class Kind:
    wanted: str  # for the message
    fits: Callable[[Any], bool]
    several: bool = False  # a list, or one alone


def _one_of(*choices: str) -> Kind:
    return Kind(f"one of {', '.join(map(repr, choices))}", lambda value: value in choices)


def _whole(least: int, most: int) -> Kind:
    return Kind(f"a whole number from {least} to {most:,}", lambda value: type(value) is int and least <= value <= most)


def _number(least: float, most: float) -> Kind:
    return Kind(f"a number from {least:g} to {most:g}", lambda v: type(v) in (int, float) and least <= v <= most)


def _matching(wanted: str, pattern: str) -> Kind:
    return Kind(wanted, lambda value: _is_text(value) and bool(re.fullmatch(pattern, value)))


def _is_text(value: Any) -> bool:
    return isinstance(value, str) and 0 < len(value) <= limits.CODE_LENGTH and "\0" not in value


def _is_pattern(value: Any) -> bool:
    return _is_text(value) and value.count("*") <= MOST_WILDCARDS


def _is_encoding(value: Any) -> bool:
    try:
        b"\n".decode(codecs.lookup(value).name, "ignore")
    except (LookupError, TypeError, ValueError):
        return False
    return True


def _is_time_format(value: Any) -> bool:
    codes = re.findall(r"%(.?)", value) if _is_text(value) else []
    once_each = len(codes) == len(set(codes)) and set(codes) <= set("YymdjbBaAHIMSfpz") - {""}
    return once_each and bool({"Y", "y"} & set(codes)) and bool({"d", "j"} & set(codes))


TEXT = Kind("a text in quotes", _is_text)
TEXTS = Kind(TEXT.wanted, _is_text, several=True)
PATTERN = Kind(f"a text in quotes, with at most {MOST_WILDCARDS} stars", _is_pattern)
FLAG = Kind("true or false", lambda value: isinstance(value, bool))
ROW = _whole(1, 2**31)
ROW_OF_HEADINGS = _whole(-100, 2**31)
COLUMNS = Kind(
    "a column's name or letter in quotes, or its number",
    lambda value: _is_pattern(value) or _whole(1, limits.COLUMNS).fits(value),
    several=True,
)
# By section and key: the field of Options, and its kind.
OPTIONS = {
    ("file", "sheets"): ("sheet", TEXTS),
    ("file", "records"): ("records", TEXT),
    ("file", "encoding"): ("encoding", Kind("an encoding, such as 'cp1252'", _is_encoding)),
    ("file", "separator"): ("separator", _matching("one character, 'tab' or 'space'", r"tab|space|[\t !#-~]")),
    ("time", "format"): ("time_format", Kind("a format with a date, such as '%d.%m.%Y %H:%M'", _is_time_format)),
    ("file", "sensors"): ("sensor", TEXTS),
    ("table", "skip_bad_rows"): ("skip_bad_rows", FLAG),
    ("time", "date"): ("saved_date", TEXT),
    ("time", "in_order"): ("in_order", FLAG),
    ("time", "date_order"): ("date_order", _one_of("dmy", "mdy", "ymd")),
    ("time", "labels"): ("labels", _one_of("start", "end", "within")),
    ("time", "interval"): ("interval", _whole(1, 60)),
    ("time", "zone"): (
        "file_timezone",
        Kind("a time zone, such as 'Europe/Oslo'", lambda value: _is_text(value) and value in available_timezones()),
    ),
    ("values", "unit"): ("unit", _one_of(*units.MEASURES)),
    ("values", "decimal"): ("decimal", _one_of("point", "comma")),
    ("values", "missing"): (
        "missing",
        Kind("a text or a number", lambda v: _is_text(v) or type(v) in (int, float), True),
    ),
    ("values", "absent"): ("absent", _one_of("missing", "zero")),
    ("values", "per_vehicle"): ("per_vehicle", FLAG),
    ("values", "classes"): ("classes", FLAG),
    ("values", "speeds"): ("speeds", FLAG),
    ("values", "speed_unit"): ("speed_unit", _one_of("km/h", "mph")),
    ("values", "short_count"): ("short_count", FLAG),
    ("values", "axle_factor"): ("axle_factor", _number(0.2, 1)),
}
# These are fields of Recipe under the same names.
STRUCTURE = {
    ("file", "guess"): FLAG,
    ("table", "header"): Kind(
        "a row's number, a text in that row, or 0 for none", lambda v: _is_text(v) or _whole(NO_HEADER, 2**31).fits(v)
    ),
    ("table", "header_rows"): _whole(1, 10),
    ("table", "first_row"): ROW,
    ("table", "last_row"): ROW,
    ("table", "skip"): Kind(PATTERN.wanted, _is_pattern, several=True),
    ("table", "shapes"): Kind(_one_of(*SHAPES).wanted, _one_of(*SHAPES, *FORMER_SHAPES).fits, several=True),
    ("table", "names"): Kind(TEXT.wanted, lambda value: value == "" or _is_text(value), several=True),
    ("table", "sections"): FLAG,
    ("table", "slots"): FLAG,
    ("table", "successive"): FLAG,
    ("values", "add_columns"): FLAG,
}
# And these of Layout.
LAYOUT = {("values", "negative_is_missing"): FLAG, ("values", "factor"): _number(1e-6, 1e6)}
MARKS = {"column": TEXT, "valid_minutes": _whole(1, 60)} | dict.fromkeys(
    ("faulty", "estimated", "partly_estimated", "absent"), TEXTS
)
# In [keep] and [drop], each key is a column.
CELLS_LIKE = Kind(f"{PATTERN.wanted}, or a whole number", lambda v: v == "" or _is_pattern(v) or type(v) is int, True)
SOURCE = {
    "at": _matching(
        "a cell such as 'F4', a column such as 'F', or 'title', 'section', 'sheet', 'file' or 'outside'",
        r"\$?[A-Z]{1,3}(\$?[1-9]\d{0,6})?|title|section|sheet|file|outside",
    ),
    "after": TEXT,
    "before": TEXT,
    "below": TEXT,
    "text": TEXT,
    "like": Kind("a pattern with one {}, such as 'Site {} - *'", lambda v: _is_pattern(v) and v.count("{}") == 1),
}
