"""The same readings, saved in the many ways that people and programs save them."""

import gzip
import io
import zipfile
from datetime import datetime

import pyarrow as pa
import pyarrow.parquet
import pytest
from xlsxwriter import Workbook

from sensors.errors import InputError
from sensors.models import Network, Sensor

TIMES = ["2023-05-22 08:00", "2023-05-22 09:00"]
READINGS = [("007", TIMES[0], 1200.5), ("007", TIMES[1], 0), ("Süd", TIMES[0], 31), ("Süd", TIMES[1], 42)]
EXPECTED = {(code, time.replace(" ", "T") + ":00+00:00"): value for code, time, value in READINGS}
LONG = "sensor,timestamp,value\n" + "".join(f"{code},{time},{value}\n" for code, time, value in READINGS)
WIDE = f"timestamp,007,Süd\n{TIMES[0]},1200.5,31\n{TIMES[1]},0,42\n"
GERMAN = LONG.replace(",", ";").replace("1200.5", "1.200,5")


def workbook(**sheets):
    file = io.BytesIO()
    with Workbook(file, {"default_date_format": "yyyy-mm-dd hh:mm"}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for line, row in enumerate(rows):
                sheet.write_row(line + 2, 1, row)
    return file.getvalue()


def archive(**files):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as packed:
        for name, content in files.items():
            packed.writestr(name, content)
    return file.getvalue()


def parquet():
    file = io.BytesIO()
    pyarrow.parquet.write_table(
        pa.Table.from_pylist([dict(zip(TYPED[0], row, strict=True)) for row in TYPED[1:]]), file
    )
    return file.getvalue()


TYPED = [
    ["sensor", "timestamp", "value"],
    *([code, datetime.fromisoformat(time), value] for code, time, value in READINGS),
]
FORMS = {
    "long": LONG,
    "wide": WIDE,
    "byte-order mark": LONG.encode("utf-8-sig"),
    "utf-16 with tabs": LONG.replace(",", "\t").encode("utf-16"),
    "utf-16 without a mark": WIDE.encode("utf-16-be"),
    "windows": GERMAN.replace("\n", "\r\n").encode("cp1252"),
    "old mac line ends": WIDE.replace("\n", "\r"),
    "declared separator": "sep=;\n" + GERMAN,
    "thousands": LONG.replace("1200.5", '"1,200.5"'),
    "quoted and padded": "\n".join(", ".join(f'"{cell}"' for cell in line.split(",")) for line in LONG.splitlines()),
    "trailing separators": LONG.replace("\n", ",,\n"),
    "titles and footers": f"Counts, May\nPrinted,2023-06-01\n\n{LONG}\n,,\nTotal,,1273.5\nSource: the city\n",
    "a title with usual names": f"Report,Volume,Site,12,Direction,N\n{LONG}",
    "a title over unknown names": "Site,Main St,Direction,North\n" + WIDE.replace("timestamp", "Zeitraum"),
    "a database's key": "id,road,timestamp,value\n"
    + "".join(f"{n},{line}\n" for n, line in enumerate(LONG.splitlines()[1:], 501)),
    "summaries": WIDE + "Total général,1200.5,73\nMaximum,1200.5,42\n2 rows selected.\n",
    "empty rows": LONG.replace("\n", "\n\n"),
    "a header repeated": LONG + LONG,
    "row numbers": f",timestamp,007,Süd\n0,{TIMES[0]},1200.5,31\n1,{TIMES[1]},0,42\n",
    "a remark on two lines": LONG.replace("value", "value,comment").replace(",31", ',31,"wet\nroad"'),
    "spanish": LONG.replace("sensor,timestamp,value", "ESTACIÓN,FECHA,HORA,INTENSIDAD").replace(" ", ","),
    "german": GERMAN.replace("sensor;timestamp;value", "Zählstelle;Datum;Uhrzeit;Anzahl").replace(" ", ";"),
    "french": LONG.replace("sensor,timestamp,value", "Capteur,Date et heure,Débit"),
    "unknown names": LONG.replace("sensor,timestamp,value", "anturi,aika,lukema"),
    "time in parts": LONG.replace("timestamp", "year,month,day,hour,minute")
    .replace("2023-05-22 ", "2023,5,22,")
    .replace(":", ","),
    "a row per day": "site,date,08:00,09:00,total\n007,22/05/2023,1200.5,0,1200.5\nSüd,22/05/2023,31,42,73\n",
    "slots as ranges": "site,date,8-9,9-10\n007,22/05/2023,1200.5,0\nSüd,22/05/2023,31,42\n",
    "gzip": gzip.compress(LONG.encode()),
    "zip": archive(
        **{"a.csv": LONG[: LONG.index("Süd")], "b.csv.gz": gzip.compress(WIDE.encode()), "README.txt": "hello"}
    ),
    "xlsx": workbook(Cover=[["Counts"]], Data=[["May"], *TYPED]),
    "xlsx in a zip": archive(**{"a.xlsx": workbook(Data=TYPED)}),
    "parquet": parquet(),
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("block", [40, 2**20])
def test_every_form_gives_the_same_readings(product, monkeypatch, form, block):
    monkeypatch.setattr("sensors.importing.opening.delimited.BLOCK_BYTES", block)
    product.load(FORMS[form], name="no-ending")
    assert product.raw() == EXPECTED


@pytest.mark.parametrize("word", ["", "-1", "NaN", "NA", "null", "-", "#N/A", "#DIV/0!", "#WERT!", "#¡VALOR!"])
def test_words_for_missing_are_counted_and_make_a_gap(product, word):
    report = product.load(f"time,A\n2023-05-22 08:00,600\n2023-05-22 09:00,{word}\n2023-05-22 10:00,620\n")
    assert (report["added"], report["missing"]) == (2, 1)
    assert [row["status"] for row in product.export()] == ["measured", "missing", "measured"]


def test_a_number_in_a_workbook_is_never_taken_for_thousands(product):
    product.load(workbook(Data=[["time", "A"], [TIMES[0], 1.234], [TIMES[1], "2,5"]]))
    assert list(product.raw().values()) == [1.234, 2.5]


def test_options_map_any_layout_and_can_be_saved(product):
    text = "tie;suunta;pvm;klo;kevyet;raskaat\n1;P;22.5.2023;08:15;10;1\n1;P;22.5.2023;08:30;20;2\n"
    options = "--sensor-column tie --sensor-column suunta --time-column pvm --time-column klo --value-column kevyet"
    product.load(text, *options.split(), "--labels", "end", "--save-mapping", "fi")
    product.load(text.replace("22.5", "23.5"), "--mapping", "fi")
    assert product.raw() == {
        ("1-P", f"2023-05-{day}T08:{minute}:00+00:00"): value
        for day in (22, 23)
        for minute, value in (("00", 10), ("15", 20))
    }


def test_a_dry_run_shows_the_first_rows_and_stores_nothing(product):
    shown = product.run("import_readings", product.file(GERMAN), "--dry-run")
    assert "separator: ;" in shown
    assert "007  2023-05-22T08:00:00+00:00  1200.5" in shown
    assert not Network.objects.exists()


REFUSED = {
    "the file is empty": b"",
    "no readings below it": "sensor,timestamp,value\n",
    "not CSV": b"\x89BIN\r\n\0\0\0\x01\x02" * 9,
    "a picture": b"\x89PNG\r\n\0\0\0\x01\x02" * 9,
    "damaged or cut short": gzip.compress(LONG.encode())[:-12],
    "line 4: 'many' in column 'value' is not a number": LONG.replace("31", "many"),
    "line 4: 'inf' in column 'value' is not a number": LONG.replace("31", "inf"),
    "line 2: the row has more cells": LONG.replace("1200.5", "1200,5"),
    "line 3: the sensor's code is empty": LONG.replace("\n007,2023-05-22 09", "\n,2023-05-22 09"),
    "line 2: in '1.200'.*--decimal": LONG.replace("1200.5", "1.200"),
    "line 1: two columns are called '007'": WIDE.replace("Süd", "007"),
    "no header row": LONG.split("\n", 1)[1],
    "--value-column": f"sensor,time,cars,lorries\nA,{TIMES[0]},1,2\n",
    "--unit": LONG.replace("value", "speed"),
    "--sheet": workbook(May=TYPED, June=TYPED),
    "line 2: this is not utf-8": LONG.encode().replace(b"007", b"0\xe97", 1),
    "--encoding": LONG.replace("Süd", "Łódź").encode("cp1250"),
    "--sensor-column": "time,count,x,weather\n"
    + "".join(f"2023-05-22 {h}:00,{n},{n},dry\n" for h in range(20) for n in (1, 2)),
    "does 'sky' name the series": "time,count,sky\n"
    + "".join(f"2023-05-22 {h}:00,5,{'wet' if h % 3 else 'dry'}\n" for h in range(8)),
    "'10;00' stands among the day's slots": "site,date,08:00,09:00,10;00,11:00\nA,2023-05-22,1,2,3,4\n",
    "in km/h and veh/h": WIDE.replace("007,Süd", "A (veh/h),B (km/h)"),
    "in km/h and mph": f"sensor,time,unit,value\nA,{TIMES[0]},mph,1\nB,{TIMES[0]},km/h,1\n",
    "'Median Speed' is not stated": LONG.replace("value", "Median Speed"),
    "a unit that is not read": LONG.replace("value", "travel_time_minutes"),
    "does 'Messpunkt' name the series": "Messpunkt,date,8-9,9-10\n71,2023-05-22,1,2\n72,2023-05-23,3,4\n",
    "columns are over the limit": "time," + ",".join(f"s{n}" for n in range(20_001)),
    "a line is longer than the limit": "x" * 5_000_000,
}


@pytest.mark.parametrize("cause", REFUSED)
def test_a_bad_file_is_refused_with_its_cause_and_nothing_is_stored(product, cause):
    with pytest.raises(InputError, match=f"bad.csv.*{cause}"):
        product.run("import_readings", product.file(LONG), product.file(REFUSED[cause], "bad.csv"))
    assert not Network.objects.exists()


@pytest.mark.parametrize("pack", [gzip.compress, lambda data: archive(a=data)])
def test_a_file_that_unpacks_past_the_limit_is_refused(product, monkeypatch, pack):
    monkeypatch.setattr("sensors.importing.opening.containers.SMALL", 1000)
    with pytest.raises(InputError, match="unpacks to more than the limit"):
        product.load(pack(LONG.encode() + b"\n" * 1_000_000))


def test_bad_rows_are_set_aside_when_that_is_asked(product):
    report = product.load(LONG.replace("31", "many"), "--skip-bad-rows")
    assert (report["added"], [each["line"] for each in report["set_aside_lines"]]) == (3, [4])


@pytest.mark.parametrize(("name", "cell"), [("weekday", "Mon"), ("notes", "wet"), ("week", "21")])
def test_a_total_does_not_hide_the_sensors_beside_it(product, name, cell):
    product.load(f"time,{name},A,B,Total\n" + "".join(f"{time},{cell},1,2,3\n" for time in TIMES))
    assert {code: value for (code, _), value in product.raw().items()} == {"A": 1, "B": 2, "Total": 3}


def test_the_report_names_the_columns_and_sheets_that_are_not_read(product):
    rows = [["sensor", "time", "count", "lorries"], *(["A", time, 5, 1] for time in TIMES)]
    (found,) = product.load(workbook(Data=rows, Other=[["time", "B", "B"], [TIMES[0], 1, 2]]))["files"]
    assert (found["not read"], found["sheets not read"]) == ("'lorries'", "'Other'")


@pytest.mark.parametrize("unit", ["veh/h", "km/h", "seconds"])
@pytest.mark.parametrize(
    ("head", "row"),
    [("sensor,time,value ({})", "A,{1},40"), ("time,A\n,{}", "{1},40"), ("sensor,time,unit,value", "A,{1},{0},40")],
)
def test_a_unit_is_taken_wherever_the_table_states_it(product, head, row, unit):
    product.load("\n".join([head.format(unit), *(row.format(unit, time) for time in TIMES)]))
    assert Sensor.objects.get().unit == unit
