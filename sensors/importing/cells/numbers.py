"""Numbers as people and spreadsheets write them."""

import math
import re
import unicodedata
from functools import lru_cache

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sensors.importing import limits
from sensors.numerics.basics.arrays import Floats, Mask

MISSING = {"", "-", "--", "\u2013", "\u2014", ".", "nan", "na", "n/a", "#n/a", "null", "none", "\\n", "<na>"}
# A spreadsheet's error cells, as they are saved to CSV in English, German, Spanish and French.
MISSING |= {"#div/0!", "#value!", "#ref!", "#num!", "#nv", "#wert!", "#n/d", "#¡div/0!", "#¡valor!", "#valeur!"}
MISSING_NUMBER = -1
PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.ASCII)
GROUPED = {
    ".": re.compile(r"[+-]?[1-9]\d{0,2}((,\d\d)*(,\d{3})+|([ ']\d{3})+)(\.\d*)?", re.ASCII),
    ",": re.compile(r"[+-]?[1-9]\d{0,2}((\.\d{3})+|([ ']\d{3})+)(,\d*)?", re.ASCII),
}


@lru_cache(maxsize=100_000)
def read(text: str, decimal: str) -> float | None:
    """The number, NaN for a word that means "missing", or None if it is neither."""
    text = unicodedata.normalize("NFKC", text).strip().lower().replace("\u2212", "-").replace("\u2019", "'")
    text = text.removeprefix("=").strip("\"' ")
    if text in MISSING:
        return math.nan
    if GROUPED[decimal].fullmatch(text):
        text = re.sub(rf"[^\d+\-{decimal}]", "", text)
    elif decimal == "," and "." in text and "e" not in text:
        return None
    if decimal == ",":
        text = text.replace(",", ".")
    return float(text) if PLAIN.fullmatch(text) else None


@lru_cache(maxsize=4096)
def is_number(text: str) -> bool:
    values = (read(text, decimal) for decimal in GROUPED)
    return any(value is not None and not math.isnan(value) for value in values)


def decimal_evidence(text: str) -> str | None:
    """The mark if the text reads only one way, "?" if it reads as two different numbers, else None."""
    point, comma = read(text, "."), read(text, ",")
    if (point is None) != (comma is None):
        return "." if comma is None else ","
    return "?" if point is not None and point != comma and not math.isnan(point) else None


def parse(column: pa.Array, decimal: str) -> tuple[Floats, Mask]:
    """The values, and which cells are not numbers."""
    if pa.types.is_floating(column.type):
        values = np.array(column.to_numpy(zero_copy_only=False))
    else:
        values = _parse_text(column, decimal)
    bad = np.abs(values) > limits.LARGEST_VALUE
    values[bad | (values == MISSING_NUMBER)] = np.nan
    return values, bad


def _parse_text(column: pa.Array, decimal: str) -> Floats:
    """Infinity stands for a cell that is not a number."""
    if decimal == ".":
        blank = pc.equal(pc.binary_length(column), 0)
        try:
            plain = pc.if_else(blank, None, column) if blank.true_count else column
            return np.array(plain.cast(pa.float64()).to_numpy(zero_copy_only=False))
        except pa.ArrowInvalid:
            pass
    coded = column.dictionary_encode()
    values = (read(text, decimal) for text in coded.dictionary.to_pylist())
    return np.asarray(np.array([math.inf if value is None else value for value in values])[coded.indices.to_numpy()])
