"""Any bytes give an import or a refusal that leaves nothing behind. FUZZ_ROUNDS tries more."""

import gzip
import io
import os
import random
import zipfile
from dataclasses import replace

import pyarrow as pa
import pyarrow.parquet
import pytest
import xlsxwriter
from django.db import transaction

from sensors.errors import InputError
from sensors.importing.options import Options
from sensors.importing.report import FATES
from sensors.models import CalendarDay, Import, Network, Readings, Sensor, Station
from sensors.services.loading import imports, lists, previews
from sensors.services.running.progress import SILENT

ROUNDS = int(os.environ.get("FUZZ_ROUNDS", "40"))
HOURS = range(24)
TEXTS = {
    "wide": "time,A,B\n" + "".join(f"2023-03-26T{h:02}:00+01:00,{h},{2 * h}.5\n" for h in HOURS),
    "long": "Site: 7\nsensor;date;hour;count;speed (km/h)\n" + "".join(f"X;26.03.2023;{h};{h};5,5\n" for h in HOURS),
    "days": "station,date," + ",".join(f"{h}:00" for h in HOURS) + "\nS,2023-10-29," + ",".join(map(str, HOURS)) + "\n",
    "blocks": "Site: T\nDate: 14/05/2024\nTime   NB   SB\n"
    + "".join(f"{h % 12 + 1}:00 AM   {h}   3\n" for h in range(9)),
    "vehicles": "Date,Time,Class,Speed (mph)\n" + "".join(f"2022-06-21,08:{2 * h:02}:{h:02},2,3{h}\n" for h in HOURS),
    "fhwa": "3|27|1U|000301|3|1|2023|3|26|1|" + "|".join(map(str, HOURS)) + "|0\n",
    "json": '{"results": ['
    + ",".join(f'{{"site": {{"id": "A"}}, "time": "2023-03-26T{h:02}:00Z", "count": {h}}}' for h in HOURS)
    + "]}",
    "xml": "<d>"
    + "".join(f'<r site="A"><time>2023-03-26T{h:02}:00Z</time><count>{h}</count></r>' for h in HOURS)
    + "</d>",
    "html": "<table><tr><th>time<th>count"
    + "".join(f"<tr><td>2023-03-26T{h:02}:00Z<td>{h}" for h in HOURS)
    + "</table>",
    "report": "Site: T\nDay,13/05/2024,,14/05/2024\nTime,NB,SB,NB,SB\n" + "".join(f"{h}:00,1,2,3,{h}\n" for h in HOURS),
    "stations": "id,name,lat,lon,sensor,direction\nA,High St,50.1,8.2,A1,N\nB,Low St,50.2,8.3,B1,S\n",
    "calendar": "start,end,kind,name\n2023-05-01,2023-05-02,event,Fair\n31/07/2023,,holiday,Feast\n",
}
REPORT_RECIPE = '[cells]\nsite = { after = "Site" }\n[across]\ndate = 2\ndirection = 3\n[columns]\ntime = "A"'
RARELY_READABLE = ("noise", "gzip", "zip")  # the packed ones have checksums
ODD = [
    *(b"\0", b'"', b"\n", b"\r", b",", b";", b"|", b"\t", b" ", b"-", b":", b"\xff\xfe", b"\xef\xbb\xbf", b"\xc3"),
    *(
        b"9" * 30,
        b"1e999",
        b"nan",
        b"-0",
        b"24:00",
        b"0000",
        b"9999",
        b"+25:00",
        b"31.02.",
        b"PM",
        "²٣".encode(),
        b"sep=",
    ),
]
OPTIONS = [
    *[Options()] * 4,
    Options(date_order="mdy", labels="end"),
    Options(skip_bad_rows=True),
    Options(per_vehicle=True, classes=True, speeds=True),
    Options(time_column=("1",), value_column=("2",), interval=15),
    Options(date="2024-05-14", separator="space"),
]


def mutated(data, chance):
    data = bytearray(data)
    for _ in range(chance.choice([1, 1, 2, 6])):
        at, other = chance.randrange(len(data) + 1), chance.randrange(len(data) + 1)
        patch = chance.choice(
            [chance.choice(ODD), chance.choice(ODD), b"", chance.randbytes(1), data[other : other + 30]]
        )
        data[at : at + chance.choice([0, 1, 1, 4, 40])] = patch
    return bytes(data[: chance.randrange(len(data) + 1)] if chance.random() < 0.1 else data)


def zipped(members):
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        for name, data in members.items():
            archive.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED)
    return file.getvalue()


def workbook(chance):
    with xlsxwriter.Workbook(file := io.BytesIO()) as book:
        sheet = book.add_worksheet()
        for row, line in enumerate(TEXTS["wide"].splitlines()):
            sheet.write_row(row, 0, [float(cell) if row and at else cell for at, cell in enumerate(line.split(","))])
    with zipfile.ZipFile(file) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    name = chance.choice(["xl/worksheets/sheet1.xml"] * 3 + ["xl/workbook.xml", "xl/sharedStrings.xml"])
    return zipped(members | {name: mutated(members[name], chance)})


def parquet(chance):
    table = pa.table({"time": [f"2023-01-02 {h:02}:00" for h in HOURS], "A": list(HOURS)})
    pyarrow.parquet.write_table(table, file := io.BytesIO(), compression="none")
    data = bytearray(file.getvalue())
    data[chance.randrange(4, len(data))] = chance.randrange(256)
    return bytes(data)


MAKERS = {name: lambda chance, text=text: mutated(text.encode(), chance) for name, text in TEXTS.items()} | {
    "utf-16": lambda chance: mutated(TEXTS["long"].encode("utf-16"), chance),
    "gzip": lambda chance: mutated(gzip.compress(TEXTS["wide"].encode(), mtime=0), chance),
    "zip": lambda chance: mutated(zipped({"a.csv": TEXTS["wide"], "b.csv": TEXTS["long"]}), chance),
    "workbook": workbook,
    "parquet": parquet,
    "noise": lambda chance: (
        chance.choice([b"", b"PAR1", b"\xd0\xcf\x11\xe0"]) + chance.randbytes(chance.randrange(600))
    ),
}


def load(kind, files, options):
    if kind in ("stations", "calendar"):
        getattr(lists, f"import_{kind}")("default", files, options)
        return
    request = imports.Request(timezone="Europe/Berlin", options=options)
    previews.first_glance(files, request)
    report = imports.import_files(files, request, SILENT)
    stored = sum(int((values == values).sum()) for values in Readings.objects.values_list("values", flat=True))
    assert stored == report["added"]
    assert report["values"] + report["zeros"] == sum(report[fate] for fate in FATES)


@pytest.mark.parametrize("kind", MAKERS)
def test_any_bytes_are_imported_whole_or_refused_by_name(product, kind):
    loaded = 0
    for seed in range(ROUNDS // 3 if kind == "workbook" else ROUNDS):
        chance = random.Random(f"{kind} {seed}")
        data, options = MAKERS[kind](chance), chance.choice(OPTIONS)
        if kind == "report":
            options = replace(options, recipe=REPORT_RECIPE)
        with transaction.atomic():
            try:
                load(kind, [("fuzzed.dat", product.file(data, "fuzzed.dat"))], options)
                loaded += 1
            except InputError as error:
                assert str(error).startswith("fuzzed.dat"), seed
                assert not any(m.objects.exists() for m in (Network, Sensor, Station, CalendarDay, Import)), seed
            except BaseException as error:
                error.add_note(f"Seed {seed}, {options.given()}: {data[:1500]!r}")
                raise
            transaction.set_rollback(True)
    # A reader that refused everything would pass the rest.
    assert loaded >= ROUNDS // 40 or kind in RARELY_READABLE
