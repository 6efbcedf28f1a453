"""Documents, zone letters, bins, turns and snapshots; and places that must stay apart."""

import json

import pytest

from sensors.errors import InputError
from sensors.models import Sensor
from tests.helpers import city, wide
from tests.importing.test_recipes import adds_up, places, sums

TIMES = [f"2024-05-14T0{hour}:00:00Z" for hour in range(3)]
FLAT = [{"site": "Elm", "time": time, "volume": 10 + at} for at, time in enumerate(TIMES)]
NESTED = [{"time": each["time"], "volume": str(each["volume"])} for each in FLAT]
DOCUMENTS = {
    "list": json.dumps(FLAT),
    "lines": "\n".join(map(json.dumps, FLAT)),
    "wrapped": json.dumps({"links": [{"rel": "next"}], "records": [{"fields": each} for each in FLAT]}),
    "parents": json.dumps({"stations": [{"id": "Elm", "readings": NESTED}]}),
    "columns": json.dumps({"site": "Elm", "time": TIMES, "volume": [10, 11, 12]}),
    "xml": '<d xmlns="urn:x"><site id="Elm">'
    + "".join(f'<r time="{each["time"]}"><volume>{each["volume"]}</volume></r>' for each in FLAT)
    + "</site></d>",
    "html": "<html><style>td {a: b}</style><h1>Counts</h1><table><tr><th>site<th>time<th>volume"
    + '<tr><td rowspan="3">Elm</td>'
    + "<tr>".join(f"<td>{each['time']}</td><td><b>{each['volume']}</b></td>" for each in FLAT)
    + "</table>",
    "excel 2003": '<Workbook xmlns="urn:schemas-microsoft-com:office:spreadsheet"><Worksheet><Table>'
    + "".join(
        "<Row>" + "".join(f"<Cell><Data>{cell}</Data></Cell>" for cell in row) + "</Row>"
        for row in [FLAT[0], *(each.values() for each in FLAT)]
    )
    + "</Table></Worksheet></Workbook>",
}


@pytest.mark.parametrize("kind", DOCUMENTS)
def test_a_document_is_read_whatever_its_name(product, kind):
    product.load(DOCUMENTS[kind], name="export.xls")
    assert product.raw() == {("Elm", time.replace("Z", "+00:00")): 10 + at for at, time in enumerate(TIMES)}


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ('<!DOCTYPE d [<!ENTITY a "b">]><d><r><v>&a;</v></r></d>', "declares entities"),
        ('[{"time": ', "JSON cannot be read"),
        ('{"a":' * 40 + "1" + "}" * 40, "nested more than"),
        (b"%PDF-1.7 counts", "a PDF document"),
        (b"SQLite format 3\0", "an SQLite database"),
    ],
)
def test_what_is_not_read_is_refused_by_name(product, content, cause):
    with pytest.raises(InputError, match=cause):
        product.load(content)


def test_zone_letters_tell_the_repeated_hour_apart_and_shared_ones_need_the_zone(product):
    text = "Time,Volume\n11/03/2024 00:00 CDT,1\n11/03/2024 01:00 CST,3\n11/03/2024 01:00 CDT,2\n"
    with pytest.raises(InputError, match="CST, which several zones use"):
        product.load(text, "--date-order", "mdy", "--timezone", "Europe/Oslo")
    product.load(text, "--date-order", "mdy", "--timezone", "America/Chicago")
    assert [(time[11:], value) for (_, time), value in product.raw().items()] == [
        ("00:00:00-05:00", 1), ("01:00:00-05:00", 2), ("01:00:00-06:00", 3)
    ]  # fmt: skip


def test_bins_and_classes_by_direction_belong_to_their_totals(product):
    parts = {"Class 1 - NB": [1, 2], "Class 2 - NB": [3, 6], "20-30 mph - NB": [1, 8], "30-50 mph - NB": [3, 0]}
    parts |= {"Class 1 - SB": [5, 5], "Class 2 - SB": [0, 0], "20-30 mph - SB": [0, 0], "30-50 mph - SB": [5, 1]}
    text = "Location: Elm\n" + wide({"NB": [4, 8], "SB": [5, 5]} | parts)
    report = product.load(text)
    assert sums(product) == {"Elm-NB": 12, "Elm-SB": 10}
    assert (report["totals_agreeing"], report["totals_differing"]) == (7, 1)
    product.load(text, "--classes", "--speeds")
    assert (sums(product)["Elm-NB-class-2"], sums(product)["Elm-NB-speed"]) == (9, 36.25 + 25)


def test_classes_are_not_summed_past_a_column_of_counts(product):
    with pytest.raises(InputError, match="sum of 'Cars', 'Trucks', without 'Trams'"):
        product.load(wide({"Cars": [1, 2], "Trucks": [3, 4], "Trams": [5, 6]}), "--classes")


def test_the_fhwas_classes_are_known_by_their_names(product):
    names = ["Bikes", "Buses", "3 Axle Single", "<6 Axl Multi", "6 Axle Multi", ">6 Axl Multi", "Not Classed"]
    product.load(wide(dict.fromkeys(names, (1, 1))), "--classes", "--sensor", "A")
    assert sums(product) == {"A": 14} | {f"A-class-{kind}": 2 for kind in (1, 4, 6, 11, 12, 13, "Not Classed")}


def turns(least):
    rows = [(study, minute) for study, end in (("a", 40), ("b", 20)) for minute in range(0, end + 1, 2)]
    return "site,time,class,movement,volume\n" + "".join(
        f"{study},2024-05-14 07:{minute:02},Car,{turn},{least if minute else 1}\n"
        for study, minute in rows
        for turn in ("left", "right")
    )


def test_a_minute_without_a_row_is_a_zero_only_while_its_study_ran(product):
    report = product.load(turns(1), "--classes", "--interval", "1")
    assert adds_up(report)
    assert [sum(code == study for code, _ in product.raw()) for study in "ab"] == [41, 21]
    assert sums(product)["a-class-Car"] == 42


def test_a_file_that_has_zeros_keeps_its_gaps(product):
    assert (
        product.load(
            turns(0), "--classes", "--interval", "1", "--sensor-column", "site", "--sensor-column", "movement"
        )["zeros"]
        == 0
    )


@pytest.mark.parametrize(("column", "seconds"), [("speed (mph)", ("40:33", "50:58")), ("count", ("39:58", "50:07"))])
def test_snapshots_share_a_grid_whatever_their_seconds(product, column, seconds):
    for second in seconds:
        product.load(f"sensor,time,{column}\nA,2024-05-14 11:{second},20\n", "--interval", "10")
    assert [time[11:19] for _, time in product.raw()] == ["11:40:00", "11:50:00"]


def test_piped_records_of_2022_need_no_header(product):
    product.load("".join(f"3|6|1|000007|1|0|2025|7|1|3||{part}|{'|'.join([str(part)] * 24)}\n" for part in range(1, 5)))
    assert product.raw()["6-000007-1-0", "2025-07-01T23:45:00+00:00"] == 4


def test_a_webtris_table_at_quarters_loads_with_a_note(product):
    report = product.load("Local Date,Local Time,Total Carriageway Flow\n2023-02-06,9:15,1\n2023-02-06,9:30,2\n")
    assert [time[11:16] for _, time in product.raw()] == ["09:15", "09:30"]
    assert any("taken as starts" in note for note in report["notes"])


def test_a_reset_clock_costs_its_rows_and_an_import_of_nothing_fails(product):
    rows = "time,sensor,count\n" + "".join(
        f"{day} 0{hour}:00,A,5\n" for hour, day in enumerate(["2024-05-14"] * 3 + ["2001-01-01"])
    )
    report = product.load(rows, "--skip-bad-rows")
    assert (report["added"], report["set_aside"]) == (3, 1)
    with pytest.raises(InputError, match="all of its readings were set aside"):
        product.load(wide({"B": [1, 2], "C": [3, 4]}, minutes=90), "--skip-bad-rows")


def junction(number, day, column="intersection,"):
    cell = f"{number}," if column else ""
    return f"time,{column}detector,total\n" + "".join(
        f"2024-05-{day} 0{h}:00,{cell}{d},5\n" for h in range(3) for d in (1, 2)
    )


def test_a_files_only_place_is_in_the_code_and_stored_sensors_keep_their_files(product):
    product.load(junction(31, 13, column=""))
    product.load(junction(31, 14))
    product.load(junction(47, 15))
    assert sums(product) == {"1": 30, "2": 30, "47-1": 15, "47-2": 15}
    assert places() >= {("47", "", "1"), ("47", "", "2")}


def test_two_titled_sites_in_files_of_one_name_stay_apart(product):
    product.load(wide({"count": [1, 2]}), name="export.csv")
    for site, start in (("Elm", "2023-01-03"), ("Oak", "2023-01-04")):
        product.load(f"Site: {site}\n" + wide({"count": [1, 2]}, start), name="export.csv")
    assert sums(product) == {"export": 6, "Oak": 3}


@pytest.mark.parametrize(
    ("days", "later", "factor", "asked"), [(7, 14, 4, True), (7, 14, 1.2, False), (35, 35, 0.3, False)]
)
def test_another_roads_readings_are_asked_about_but_not_a_feed_that_changes(product, days, later, factor, asked):
    values = city(days=42, sensors=1).values[0]
    product.load(wide({"NB": values[:days], "SB": values[:days]}))
    start = f"2023-{1 + (later + 1) // 31:02}-{(later + 1) % 31 + 1:02}"
    other = wide(dict.fromkeys(("NB", "SB"), (factor * values[later : later + 3]).round()), start)
    if asked:
        with pytest.raises(InputError, match=r"names no site.*--same-road"):
            product.load(other)
    assert product.load(other, *["--same-road"] * asked)["added"] == 144
    assert Sensor.objects.count() == 2
