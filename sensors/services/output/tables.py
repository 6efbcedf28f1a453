"""Tables out, as CSV and xlsx. Text that starts like a formula stays text."""

import io
import json
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sensors.errors import InputError
from sensors.numerics.basics.arrays import Array

FORMULA = re.compile(r"'*[=+\-@\t\r]")
XLSX_ROWS = 1_048_575


def numbers(values: Array, decimals: int | None = None) -> pa.Array:
    """Readings are single precision, and print as the shortest text that gives them back."""
    values = values.astype(np.float32) if decimals is None else np.round(values, decimals) + 0.0
    return pa.array(values, from_pandas=True)


def words(codes: Array, names: Sequence[str]) -> pa.Array:
    return pa.DictionaryArray.from_arrays(codes.astype(np.int32), pa.array(names, pa.string()))


def repeated(word: str, count: int) -> pa.Array:
    return words(np.zeros(count), [word])


def of_rows(rows: Iterable[Any], columns: Sequence[str]) -> pa.Table:
    """From dataclasses, dicts, or tuples in the columns' order."""
    records = [
        dict(zip(columns, row, strict=True)) if isinstance(row, tuple) else getattr(row, "__dict__", row)
        for row in rows
    ]
    return pa.table({column: [record[column] for record in records] for column in columns})


def records(table: pa.Table) -> list[dict[str, Any]]:
    return [dict(zip(table.column_names, row, strict=True)) for row in _rows(table)]


def _rows(table: pa.Table) -> Iterator[tuple[Any, ...]]:
    def cells(column: pa.Array) -> list[Any]:
        if pa.types.is_dictionary(column.type):
            names = column.dictionary.to_pylist()
            return [names[index] for index in column.indices.to_numpy().tolist()]
        if column.type == pa.float32():
            column = column.cast(pa.string()).cast(pa.float64())
        return list(column.to_pylist())

    return zip(*(cells(column.combine_chunks()) for column in table.columns), strict=True)


def _escaped(text: str | None) -> str:
    text = text or ""
    if FORMULA.match(text):
        text = "'" + text
    return '"' + text.replace('"', '""') + '"' if re.search(r'[",;\t\r\n]', text) else text


def _csv_cells(name: str, column: pa.Array) -> pa.Array:
    if name != "timestamp" and (pa.types.is_string(column.type) or pa.types.is_dictionary(column.type)):
        coded = column if pa.types.is_dictionary(column.type) else column.dictionary_encode()
        column = pa.array(map(_escaped, coded.dictionary.to_pylist()), pa.string()).take(coded.indices)
    return column.cast(pa.string()).fill_null("")


def csv_chunks(columns: Sequence[str], tables: Iterable[pa.Table]) -> Iterator[str]:
    yield ",".join(map(_escaped, columns)) + "\n"
    for table in tables:
        if len(table):
            cells = [_csv_cells(name, table[name].combine_chunks()) for name in columns]
            yield "\n".join(pc.binary_join_element_wise(*cells, ",").to_pylist()) + "\n"


def _json_cells(name: str, column: pa.Array) -> pa.Array:
    if name == "timestamp":
        column = pc.binary_join_element_wise('"', column.cast(pa.string()), '"', "")
    elif pa.types.is_string(column.type) or pa.types.is_dictionary(column.type):
        coded = column if pa.types.is_dictionary(column.type) else column.dictionary_encode()
        column = pa.array(map(json.dumps, coded.dictionary.to_pylist()), pa.string()).take(coded.indices)
    elif pa.types.is_floating(column.type):
        column = pc.if_else(pc.is_finite(column), column, None)
    return column.cast(pa.string()).fill_null("null")


def json_objects(table: pa.Table) -> list[str]:
    """Each row as JSON text, without making a Python object of each cell."""
    pieces: list[Any] = []
    for name in table.column_names:
        pieces += [f"{',' if pieces else '{'}{json.dumps(name)}:", _json_cells(name, table[name].combine_chunks())]
    return list(pc.binary_join_element_wise(*pieces, "}", "").to_pylist()) if len(table) else []


def xlsx(columns: Sequence[str], tables: Iterable[pa.Table]) -> bytes:
    from xlsxwriter import Workbook

    file = io.BytesIO()
    with Workbook(file, {"constant_memory": True, "strings_to_formulas": False, "strings_to_urls": False}) as workbook:
        sheet = workbook.add_worksheet()
        # Left to itself, the library takes text in braces for an array formula.
        sheet.add_write_handler(str, lambda sheet, *cell: sheet.write_string(*cell) if cell[2] else 0)
        sheet.write_row(0, 0, columns)
        line = 0
        for table in tables:
            if line + len(table) > XLSX_ROWS:
                raise InputError(f"A sheet holds {XLSX_ROWS:,} rows. Ask for fewer, or for CSV.")
            for row in _rows(table.select(columns)):
                line += 1
                sheet.write_row(line, 0, row)
    return file.getvalue()
