"""JSON, JSON Lines, XML and HTML. Each is read whole, and a "line" is a row of the table that it gives."""

import json
import re
from collections import defaultdict
from collections.abc import Collection, Iterator
from itertools import islice
from typing import Any
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException, ElementTree

from sensors.errors import InputError
from sensors.importing import limits
from sensors.importing.opening import encodings, records, web_pages
from sensors.importing.opening.delimited import Opener
from sensors.importing.opening.table import BATCH_CELLS, HEAD_ROWS, Batch, Row, Table, batch_of_rows, trimmed
from sensors.importing.options import Options

OPENINGS = {
    "HTML": re.compile(
        r"(?is)(<\?xml[^>]*>\s*)?(<!--.*?-->\s*)?<(!doctype html|html|table|head|body|meta|div|style)\b"
    ),
    "XML": re.compile(r"<(\?xml|!|[A-Za-z][\w:.-]*(\s+[\w:.-]+\s*=|\s*/?>\s*<))"),
    "JSON": re.compile(r"(\[\s*)*\{\s*[\"}]|\[\s*[\[\]]"),
}
LOOKED_AT = 4000  # bytes
SPREADSHEET = "{urn:schemas-microsoft-com:office:spreadsheet}"


class DocumentTable(Table):
    def __init__(self, name: str, rows: list[list[str]], found: dict[str, str]) -> None:
        self.name = name
        self.found = found
        self.all = [(line, kept) for line, cells in enumerate(rows, 1) if (kept := trimmed(cells))]
        self.head = self.all[:HEAD_ROWS]

    def rows(self, after: int) -> Iterator[Row]:
        return (row for row in self.all if row[0] > after)

    def batches(self, after: int, width: int, text: Collection[int], numbers: Collection[int]) -> Iterator[Batch]:
        rows = self.rows(after)
        while some := list(islice(rows, max(1, BATCH_CELLS // 4 // width))):
            self.done = some[-1][0] / self.all[-1][0]
            yield batch_of_rows(some, width, {*text, *numbers})


def table(name: str, opener: Opener, options: Options) -> DocumentTable | None:
    """None for a file of another kind."""
    with opener() as (read, _):
        data = read(LOOKED_AT)
        start = data.decode(encodings.marked(data) or "latin-1", "ignore").lstrip("\ufeff \t\r\n")
        if not (kind := next((kind for kind, opening in OPENINGS.items() if opening.match(start)), "")):
            return None
        data += read(limits.DOCUMENT_BYTES)
    if len(data) > limits.DOCUMENT_BYTES:
        raise InputError(
            f"{name}: {kind} is read up to {limits.DOCUMENT_BYTES // 2**20} MB. Split it, or save it as CSV."
        )
    try:
        rows, path = _rows(name, kind, data, options)
    except DefusedXmlException:
        raise InputError(f"{name}: this XML declares entities, which are never expanded. Remove them.") from None
    except (ValueError, ParseError, LookupError, RecursionError, AssertionError) as error:
        raise InputError(f"{name}: this {kind} cannot be read ({error}).") from error
    return DocumentTable(name, rows, {"container": kind} | ({"records": path} if path else {}))


def _rows(name: str, kind: str, data: bytes, options: Options) -> tuple[list[list[str]], str]:
    if kind == "XML":
        root = ElementTree.fromstring(data)
        if root.tag == f"{SPREADSHEET}Workbook":
            return _rows_of_workbook(root, options), ""
        return records.rows_of(name, _as_records(root), options.records)
    text = data.decode(encodings.marked(data) or options.encoding or encodings.detect(data) or "utf-8")
    text = text.removeprefix("\ufeff")
    if kind == "HTML":
        return web_pages.rows_of(text), ""
    return records.rows_of(name, _json(text), options.records)


def _json(text: str) -> Any:
    """One document, or one to a line."""
    decoder = json.JSONDecoder(parse_float=_plainly_decimal, parse_int=str, parse_constant=lambda name: None)
    space = re.compile(r"\s*")
    documents = []
    end = 0
    while (start := space.match(text, end).end()) < len(text):  # type: ignore[union-attr]
        document, end = decoder.raw_decode(text, start)
        documents.append(document)
    return documents[0] if len(documents) == 1 else documents


def _plainly_decimal(number: str) -> str:
    """So that 1.234 is not taken for a thousand and more."""
    number = number.removesuffix(".0")
    return f"{number}0" if re.fullmatch(r"-?\d{1,3}\.\d{3}", number) else number


def _local(tag: str) -> str:
    return tag.rpartition("}")[2]


def _as_records(element: Element) -> Any:
    fields: dict[str, Any] = {_local(key): value for key, value in element.attrib.items()}
    children = defaultdict(list)
    for child in element:
        children[_local(child.tag)].append(_as_records(child))
    fields |= {tag: some[0] if len(some) == 1 else some for tag, some in children.items()}
    text = (element.text or "").strip()
    if not fields:
        return text
    return fields | {"value": text} if text else fields


def _rows_of_workbook(root: Element, options: Options) -> list[list[str]]:
    """Excel 2003's XML, which is often named .xls."""
    sheets = {sheet.get(f"{SPREADSHEET}Name", ""): sheet for sheet in root.iter(f"{SPREADSHEET}Worksheet")}
    filled = [name for name, sheet in sheets.items() if sheet.find(f".//{SPREADSHEET}Data") is not None]
    chosen = [name for name in filled if name in options.sheets] or filled
    if len(chosen) != 1:
        raise ValueError(f"name one of its sheets, {', '.join(filled)}, with --sheet, or save it as xlsx")
    rows = []
    for row in sheets[chosen[0]].iter(f"{SPREADSHEET}Row"):
        cells = list[str]()
        for cell in row.iter(f"{SPREADSHEET}Cell"):
            cells += [""] * (_small(cell.get(f"{SPREADSHEET}Index", "0")) - 1 - len(cells))
            cells += ["".join(cell.itertext()).strip(), *[""] * _small(cell.get(f"{SPREADSHEET}MergeAcross", "0"))]
        rows.append(cells)
    return rows


def _small(text: str) -> int:
    return min(int(text), web_pages.LONGEST_SPAN)
