"""How far a workbook's sheets reach, found before any is loaded: a sheet is held in memory as a whole rectangle."""

import re
import subprocess
import sys
import zipfile
from pathlib import Path

from sensors.errors import InputError
from sensors.importing import limits

CELL = re.compile(rb"""<(?:\w+:)?c\s[^>]*?\br=["']([A-Za-z]{1,4})(\d{1,9})["'][^>]*?(?<!/)>""")
CHUNK, LONGEST_TAG = 2**22, 2000


def check_loads(name: str, path: Path) -> None:
    """In a process of its own, since the library aborts when memory runs out. This holds for every kind of workbook."""
    trial = [sys.executable, "-P", str(Path(__file__).with_name("workbook_trial.py")), str(path)]
    try:
        failed = subprocess.run(
            [*trial, str(limits.WORKBOOK_MEMORY), str(limits.SHEET_CELLS)],
            capture_output=True,
            timeout=limits.WORKBOOK_SECONDS,
        ).returncode
    except subprocess.TimeoutExpired:
        failed = True
    if failed:
        raise InputError(
            f"{name}: the workbook is damaged, or over the limits of {limits.SHEET_CELLS:,} cells in a sheet and "
            f"{limits.WORKBOOK_MEMORY // limits.GIGABYTE} GB of memory. If it has a stray far cell, delete it; "
            "otherwise save as CSV."
        )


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
