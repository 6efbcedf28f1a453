"""Files at and over each of the importer's limits, under a cap on memory and time.

python -m benchmarks.limits [CASE]...
"""

import gzip
import io
import json
import resource
import subprocess
import sys
import time
import zipfile
from collections.abc import Callable
from datetime import date, timedelta
from functools import partial

import numpy as np
import pyarrow as pa
import pyarrow.parquet
import xlsxwriter

from benchmarks.common import scratch_site, verdict
from sensors.importing import limits

MEMORY, SECONDS = 4 * limits.GIGABYTE, 600
HOURS = ["2023-01-02 08:00", "2023-01-02 09:00"]
SMALL = f"time,A\n{HOURS[0]},1\n{HOURS[1]},2\n".encode()


def wide(columns: int, times: list[str] = HOURS) -> bytes:
    rows = [["time", *(f"S{n}" for n in range(1, columns))], *([time, *["5"] * (columns - 1)] for time in times)]
    return "\n".join(map(",".join, rows)).encode()


def long(series: int) -> bytes:
    return ("sensor,time,count\n" + "".join(f"S{n},{time},5\n" for n in range(series) for time in HOURS)).encode()


def zipped(members: dict[str, bytes]) -> bytes:
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return file.getvalue()


def files(count: int) -> bytes:
    return zipped({f"{n}.csv": SMALL for n in range(count)})


def sheet(rows: int, columns: int) -> bytes:
    with xlsxwriter.Workbook(file := io.BytesIO()) as book:
        page = book.add_worksheet()
        for row, cells in enumerate([["time", "A"], [HOURS[0], 1], [HOURS[1], 2]]):
            page.write_row(row, 0, cells)
        page.write(rows - 1, columns - 1, " ")
    return file.getvalue()


def open_document(rows: int, columns: int) -> bytes:
    """One cell, repeated."""
    cell = f'<table:table-cell table:number-columns-repeated="{columns}" office:value-type="float" office:value="1"/>'
    body = f'<table:table table:name="A"><table:table-row table:number-rows-repeated="{rows}">{cell}</table:table-row>'
    content = f"<office:spreadsheet>{body}</table:table></office:spreadsheet>"
    kind = b"application/vnd.oasis.opendocument.spreadsheet"
    return zipped({"mimetype": kind, "META-INF/manifest.xml": b"<manifest/>", "content.xml": content.encode()})


def one_series(rows: int) -> bytes:
    times = np.datetime64("1980-01-01T00:00", "s") + 60 * np.arange(rows)
    pyarrow.parquet.write_table(pa.table({"time": times, "A": np.ones(rows)}), file := io.BytesIO())
    return file.getvalue()


def mostly_empty(series: int) -> bytes:
    return wide(series + 1, [f"{year}-01-02 08:0{minute}" for year in (2005, 2014, 2023) for minute in range(3)])


def quarters(count: int) -> list[str]:
    return [str(time) for time in np.datetime64("2020-01-01T00:00") + 15 * np.arange(count)]


def json_lines(megabytes: int) -> bytes:
    lines = [f'{{"sensor":"S###","time":"{time}","count":{n % 97}}}\n' for n, time in enumerate(quarters(20_000))]
    series = "".join(lines).encode()
    return b"".join(series.replace(b"###", b"%03d" % n) for n in range(megabytes * limits.MEGABYTE // len(series)))


def xml_records(series: int) -> bytes:
    rows = "".join(f"<r><time>{time}</time><count>{n % 97}</count></r>" for n, time in enumerate(quarters(20_000)))
    return ("<d>" + "".join(f'<site id="S{n}">{rows}</site>' for n in range(series)) + "</d>").encode()


def api_answer(rows: int) -> bytes:
    days = [time[:10] for time in quarters(rows)[::96]]
    daily = {"day": days, "total": [960] * len(days)}
    return json.dumps({"site": "A7", "time": quarters(rows), "count": [10] * rows, "daily": daily}).encode()


def shared_fields(fields: int, rows: int) -> bytes:
    """Each row has all of its parent's fields."""
    readings = [{"time": time, "count": 5} for time in quarters(rows)]
    return json.dumps({**{f"note{n}": "x" for n in range(fields)}, "readings": readings}).encode()


def dates_over_short_rows() -> bytes:
    dates = ",".join(str(date(1985, 1, 1) + timedelta(day)) for day in range(12_000))
    return f"Time,{dates}\n".encode() + b"1:00,5\n" * 15_000


def excel_xml(row: str, rows: int) -> bytes:
    space = '"urn:schemas-microsoft-com:office:spreadsheet"'
    table = f"<Table>{f'<Row>{row}</Row>' * rows}</Table>"
    return f"<Workbook xmlns={space} xmlns:ss={space}><Worksheet>{table}</Worksheet></Workbook>".encode()


# Each case's file, and words of its refusal; none if it must load.
CASES: dict[str, tuple[Callable[[], bytes], str]] = {
    "columns": (partial(wide, limits.COLUMNS), ""),
    "columns-over": (partial(wide, limits.COLUMNS + 1), "columns are over"),
    "series": (partial(long, limits.SERIES), ""),
    "series-over": (partial(long, limits.SERIES + 1), "series"),
    "files": (partial(files, limits.FILES), ""),
    "files-over": (partial(files, limits.FILES + 1), "data files"),
    "rows": (partial(one_series, limits.SERIES_ROWS), ""),
    "rows-over": (partial(one_series, limits.SERIES_ROWS + 1), "rows"),
    "blanks": (partial(mostly_empty, 52), ""),
    "blanks-over": (partial(mostly_empty, 2000), "empty intervals"),
    "cells": (partial(sheet, 1_000_000, 20), ""),
    "cells-over": (partial(sheet, 1_048_576, 16_384), "stray"),
    "ods-over": (partial(open_document, 1_000_000, 90), "over the limit"),
    "line-over": (lambda: SMALL + b"9" * 2 * limits.LINE_BYTES, "line is longer"),
    "gzip-over": (lambda: gzip.compress(SMALL) + gzip.compress(b" " * 999 * 2**10 + b"\n") * 30_000, "unpacks to"),
    "zip-over": (lambda: zipped({"a.csv": SMALL + b"\n" * 2**29}), "unpacks to"),
    "nesting-over": (lambda: zipped({"a": zipped({"b": zipped({"c": files(1)})})}), "nested"),
    "silence-over": (partial(wide, 2, [*HOURS, "2001-01-02 08:00"]), "years"),
    "dates-over": (partial(wide, 2, ["9999-01-02 08:00", "9999-01-02 09:00"]), "9999"),
    "json-lines": (partial(json_lines, 197), ""),
    "json-over": (partial(json_lines, 202), "200 MB"),
    "json-columns": (partial(api_answer, 10_000), ""),
    "json-columns-nested": (lambda: b'{"a":[1,2],"b":[1,2],"c":' * 28 + b"1" + b"}" * 28, "time"),
    "json-depth-over": (lambda: b"[" * 100_000 + b"]" * 100_000, "nested"),
    "json-fields": (partial(shared_fields, 500, 5000), ""),
    "json-fields-wide": (partial(shared_fields, 15_000, 25), ""),
    "json-fields-wide-over": (partial(shared_fields, 15_000, 200), "cells"),
    "json-fields-over": (lambda: json.dumps([{f"k{n}": 1} for n in range(19_000)]).encode(), "cells"),
    "json-text-over": (lambda: b'[{"a":"' + b"x" * 2 * limits.DOCUMENT_TEXT_BYTES + b'"}]', "a text over"),
    "xml": (partial(xml_records, 50), ""),
    "xml-packed-over": (lambda: gzip.compress(b"<r>" + b"<a/>" * 24_000_000 + b"</r>"), "unpacks to"),
    "xml-tags-over": (lambda: b"<r>" + b"".join(b"<a%d/>" % n for n in range(30_000)) + b"</r>", "fields"),
    "excel-xml-over": (partial(excel_xml, '<Cell ss:MergeAcross="9999"/><Cell><Data>1</Data></Cell>', 4000), "cells"),
    "html-unfinished": (lambda: b"<table><tr><td>x" + b"<a " * 90_000, "no "),
    "html-unclosed-over": (lambda: b"<table><tr><td>" + b"<b>" * 40_000 + b"</i>" * 40_000, "unclosed"),
    "html-spans-over": (lambda: b"<table>" + b"<tr><td colspan=1000>x<td>y" * 10_000, "cells"),
    "dates-across-over": (dates_over_short_rows, "nearly all blank"),
    "recipe-stars": (lambda: b"".join(b"%s\n" % (b"Checked. " * 22) for _ in range(20)) + SMALL, "site"),
    "recipe-key-over": (lambda: SMALL, "dotted key"),
}
RECIPES = {
    "recipe-stars": '[table]\nheader = "time"\n[cells]\nsite = { like = "**{}*#" }',
    "recipe-key-over": "a." * 100_000 + "a = 1",
}


def main(names: list[str]) -> None:
    cap = partial(resource.setrlimit, resource.RLIMIT_DATA, (MEMORY, MEMORY))
    with scratch_site() as folder:
        for name in names or CASES:
            make, refusal = CASES[name]
            (folder / "file").write_bytes(make())
            words = [sys.executable, "-m", "trafficsite", "import_readings", str(folder / "file"), "--network", name]
            if name in RECIPES:
                (folder / "recipe").write_text(RECIPES[name])
                words += ["--recipe", str(folder / "recipe")]
            began = time.perf_counter()
            try:
                done = subprocess.run(words, capture_output=True, text=True, preexec_fn=cap, timeout=SECONDS)
            except subprocess.TimeoutExpired:
                verdict(f"{name}: still running after seconds", SECONDS, False)
                continue
            refused = done.returncode == 1 and refusal in done.stderr and "unexpectedly" not in done.stderr
            said = (done.stderr or done.stdout).strip().replace(str(folder), "")[:110]
            verdict(
                f"{name} ({said!r}): seconds", time.perf_counter() - began, refused if refusal else not done.returncode
            )


if __name__ == "__main__":
    main(sys.argv[1:])
