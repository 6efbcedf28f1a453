"""Sheets that are laid out for people."""

import io

import pytest
from xlsxwriter import Workbook

from sensors.errors import InputError

HOURS = range(24)


def readings(product):
    return {(sensor, stamp[5:16]): value for (sensor, stamp), value in product.raw().items()}


def workbook(sheets, stray=None):
    file = io.BytesIO()
    with Workbook(file) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for line, row in enumerate(rows):
                sheet.write_row(line, 0, row)
            if stray:
                sheet.write(*stray, "x")
    return file.getvalue()


@pytest.mark.parametrize(
    ("text", "name", "options"),
    [
        ("Survey date: 21 June 2022\nPrinted: 30 June 2022\nTime,Count\n23:30,4\n23:45,5\n00:00,6\n", "a.csv", []),
        ("Time,Count\n23:30,4\n23:45,5\n00:00,6\n", "a_20220621.csv", []),
        ("Time,Count\n23:30,4\n23:45,5\n00:00,6\n", "a.csv", ["--date", "2022-06-21"]),
        ("Tuesday 21.06.2022\nZeit;Anzahl\n2330;4\n2345;5\n00-24;9\n22.06.2022\nZeit;Anzahl\n0000;6\n", "a.csv", []),
        ("Time,2022-06-21,2022-06-22\n00:00,,6\n23:30,4,\n23:45,5,\n", "a.csv", []),
        ("id,2022-06-21 23:30,2022-06-21 23:45,2022-06-22 00:00\nA,4,5,6\n", "a.csv", []),
        ("Date Time Count\n2022-06-21 23:30 4\n2022-06-21 23:45 5\n2022-06-22 00:00 6\n", "a.txt", []),
        ("When Count\n6/21/2022 11:30 PM 4\n6/21/2022 11:45 PM 5\n6/22/2022 12:00 AM 6\n", "a.txt", []),
    ],
)
def test_the_date_may_stand_anywhere(product, text, name, options):
    product.load(text, "--sensor", "A", *options, name=name)
    assert readings(product) == {("A", "06-21T23:30"): 4, ("A", "06-21T23:45"): 5, ("A", "06-22T00:00"): 6}


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("Time,Count\n08:00,4\n08:15,5\n", [], "Give it with --date"),
        ("2022-06-21,and,2022-06-25\nNotes\nTime,Count\n08:00,4\n08:15,5\n", [], "several dates"),
        ("timestamp,count\n2022-06-21 08:00,4\n2022-06-21 08:15,5\n", ["--date", "2022-06-22"], "dates of their own"),
    ],
)
def test_a_date_that_is_missing_or_doubtful_is_asked_for(product, text, options, message):
    with pytest.raises(InputError, match=message):
        product.load(text, *options)


def test_a_header_of_two_rows_gives_one_name_to_each_column(product):
    product.load(",Mill,,Quay,\nTime,In,Out,In,Out\n2022-06-21 08:00,1,2,3,4\n2022-06-21 09:00,5,6,7,8\n")
    found = readings(product)
    assert [found[name, "06-21T09:00"] for name in ("Mill-In", "Mill-Out", "Quay-In", "Quay-Out")] == [5, 6, 7, 8]


@pytest.mark.parametrize(
    "label",
    [
        lambda h: f"{h % 12 or 12}-{(h + 1) % 12 or 12} {'AM' if h < 11 or h == 23 else 'PM'}",
        lambda h: f"{h}時台",
        lambda h: f"{h:02}~{h + 1:02}시",
        lambda h: f"{h} ч.",
        lambda h: f"{h}-{h + 1} uur",
    ],
)
def test_hour_headings_in_any_words(product, label):
    product.load(f"sensor,date,{','.join(map(label, HOURS))}\nA,2022-06-21,{','.join(map(str, HOURS))}\n")
    assert readings(product) == {("A", f"06-21T{hour:02}:00"): hour for hour in HOURS}


@pytest.mark.parametrize(("names", "codes"), [(["Mill", "Quay"], {"Mill", "Quay"}), (["June", "July"], {"book"})])
def test_several_sheets_are_sites_unless_they_are_named_as_periods(product, names, codes):
    sheets = {
        name: [["timestamp", "count"], [f"2022-0{6 + n}-21 08:00", 1], [f"2022-0{6 + n}-21 09:00", 2]]
        for n, name in enumerate(names)
    }
    with pytest.raises(InputError, match="--sheet all"):
        product.load(workbook(sheets), name="book.xlsx")
    assert product.load(workbook(sheets), "--sheet", "all", name="book.xlsx")["added"] == 4
    assert {sensor for sensor, _ in readings(product)} == codes


def test_a_stray_far_cell_is_refused_before_the_sheet_is_loaded(product):
    with pytest.raises(InputError, match="column ZZ and row 900,001"):
        product.load(workbook({"a": [["timestamp", "A"], ["2022-06-21 08:00", 1]]}, (900_000, 701)), name="a.xlsx")


def test_a_code_for_no_reading_is_missing(product):
    text = "timestamp,A\n2022-06-21 08:00,9999.0\n2022-06-21 09:00,err\n2022-06-21 10:00,3\n"
    with pytest.raises(InputError, match="--missing"):
        product.load(text)
    assert product.load(text, "--missing", 9999, "--missing", "err")["missing"] == 2


def fhwa(*rows):
    names = "Record_Type|State_Code|Station_Id|Travel_Dir|Travel_Lane|Year_Record|Month_Record|Day_Record"
    header = f"{names}|Restrictions|Time_Increment|{'|'.join(f'Hour_{hour:02}' for hour in HOURS)}\n"
    return header + "".join(f"3|27|{at}|1|0|2022|6|{day}||{code}{f'|{value}' * 24}\n" for at, day, code, value in rows)


def test_fhwa_time_increments_are_parts_of_each_hour(product):
    twelfths = [(5, 21, code, n) for n, code in enumerate("ABCDEFGHIJKL")]
    product.load(fhwa(*twelfths, (6, 21, "", 50), *((6, 22, n, n) for n in range(1, 5))))
    found = readings(product)
    assert [found["27-5-1-0", f"06-21T07:{minute:02}"] for minute in (0, 5, 55)] == [0, 1, 11]
    assert [found["27-6-1-0", f"06-{day}T07:00"] for day in (21, 22)] == [50, 10]


def test_fhwa_piped_records_need_no_header(product):
    assert product.load(f"3|27|1U|000123|5|0|2022|06|21|3{'|7' * 24}|0\n")["added"] == 24


def test_fhwa_2013_station_records(product, planner):
    record = "S27000123502019" + "1U".ljust(86, "0") + "44950000093100000".ljust(62) + "Elm Row"
    product.run("import_stations", product.file(record + "\n", "a.sta"))
    (station,) = planner.get("/api/v1/stations/").json()["results"]
    assert [station[name] for name in ("latitude", "longitude", "name")] == [44.95, -93.1, "Elm Row"]
