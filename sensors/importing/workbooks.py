"""How far a workbook's sheets reach, found before any is loaded: a sheet is held in memory as a whole rectangle."""

import re
import zipfile

from sensors.errors import InputError
from sensors.importing import limits

CELL = re.compile(rb"""<(?:\w+:)?c\s[^>]*?\br=["']([A-Za-z]{1,4})(\d{1,9})["'][^>]*?(?<!/)>""")
CHUNK, LONGEST_TAG = 2**22, 2000


def check_extent(name: str, archive: zipfile.ZipFile) -> None:
    for member in archive.namelist():
        if member.lower().endswith(".xml") and "sharedstrings" not in member.lower():
            _check_part(name, archive, member)


def _check_part(name: str, archive: zipfile.ZipFile, member: str) -> None:
    last_row, last_column, rest = 1, b"A", b""
    with archive.open(member) as part:
        while chunk := part.read(CHUNK):
            text, rest = rest + chunk, chunk[-LONGEST_TAG:]
            if cells := CELL.findall(text):
                columns, rows = map(set, zip(*cells, strict=True))
                last_column = max({last_column, *columns}, key=_column_number)
                last_row = max(last_row, *map(int, rows))
            size = last_row * _column_number(last_column)
            if size > limits.SHEET_CELLS:
                raise InputError(
                    f"{name}: a sheet reaches to column {last_column.decode()} and row {last_row:,}, which is over the "
                    f"limit of {limits.SHEET_CELLS:,} cells. If that is a stray cell, delete it; otherwise save as CSV."
                )


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters.upper())))
