"""FHWA records hold only codes that somebody stated."""

import zipfile
from datetime import date
from importlib import import_module

import pytest
from django.apps import apps

from sensors.models import Sensor, Station
from sensors.numerics.basics import fhwa_codes
from tests.helpers import city, days_from, wide

START = date(2023, 1, 1)
VALUES = city(days=365, sensors=2, start=START).values.round().astype(int)
STATION = "S|27|000301|0|0|23|1U|2" + "|" * 18 + "|43919677|93276910|||||147" + "|" * 7 + "|Near_Elm\n"


@pytest.mark.parametrize(
    ("name", "code"),
    [
        *{"Eastbound (In)": 3, "Ost": 3, "NB": 1, "South West": 6, "Volume - Northbound": 1, "Richtung Süd": 5}.items(),
        *dict.fromkeys(["inbound", "O", "1", "To North Street", "", "North, South"]).items(),
    ],
)
def test_only_a_point_of_the_compass_is_a_direction(name, code):
    assert fhwa_codes.direction_of(name) == code


def written(product, ending, *options):
    product.run("publish", "--year", 2023, "--output", file := product.folder / f"year.{ending}", *options)
    if ending == "vol":
        return [line.split("|") for line in file.read_text().splitlines()[1:]]
    with zipfile.ZipFile(file) as archive:
        return {name: archive.read(name).decode().splitlines() for name in archive.namelist()}


def test_records_come_out_as_they_went_in(product):
    lines = [
        f"3|27|1U|000301|0|0|{day.year}|{day.month}|{day.day}|{day.isoweekday() % 7 + 1}|"
        f"{'|'.join(map(str, VALUES[0, number]))}|{int(number == 40)}"
        for number, day in enumerate(days_from(START, 365).dates)
    ]
    product.load("\n".join(lines))
    assert "no coordinates" in written(product, "zip")["readme-left-out.csv"][1]
    product.run("import_stations", product.file(STATION))
    files = written(product, "zip", "--new-edition")
    assert files["2023.vol"] == lines
    assert files["2023.sta"] == [STATION.strip().replace("|23|", "|2023|").replace("_", " ")]
    assert files["readme-left-out.csv"] == ["site,reason"]


def test_nothing_is_invented_and_a_manager_can_say_what_is_missing(product):
    product.load(wide({"A": VALUES[0], "B": VALUES[1]}, START))
    product.run(
        "import_stations",
        product.file("station,sensor,direction,lat,lon\n12-345,A,inbound,44,-93\n12-345,B,2,44,-93\n"),
    )
    first, *_ = records = written(product, "vol")
    assert (first[1:6], int(first[10]), len(records)) == (["00", "0", "12345", "9", "0"], VALUES[:, 0, 0].sum(), 365)
    files = written(product, "zip")
    assert files["2023.vol"] == files["2023.sta"] == []
    assert all(word in product.messages for word in ("state code", "FHWA id", "functional class", "FHWA direction"))
    Station.objects.update(state_code="27", fhwa_id="000345", functional_class="3R")
    for code, way in (("A", 3), ("B", 7)):
        Sensor.objects.filter(code=code).update(fhwa_direction=way)
    assert written(product, "zip") == files
    assert {line[:18] for line in written(product, "zip", "--new-edition")["2023.vol"]} == {
        "3|27|3R|000345|3|0",
        "3|27|3R|000345|7|0",
    }


def test_an_editions_files_answer_to_their_own_media_types(product, planner):
    product.load(wide({"A": VALUES[0]}, START))
    written(product, "vol")
    (edition,) = planner.get("/api/v1/editions/").json()["results"]
    for kind, accepted in (("csv", "application/octet-stream"), ("csv", "text/csv"), ("tmas", "application/zip")):
        assert (
            planner.get(f"/api/v1/editions/{edition['id']}/files/{kind}/", headers={"Accept": accepted}).status_code
            == 200
        )


def test_an_upgrade_takes_a_state_only_from_fhwa_records(product):
    product.load(f"3|6|1U|000301|0|0|2023|1|1|1|{'5|' * 24}0")
    product.load("station,direction,lane,time,count\n12-345,1,1,2023-01-01 00:00,5\n12-345,1,1,2023-01-01 01:00,5\n")
    Station.objects.update(state_code="", fhwa_id="")
    Sensor.objects.update(fhwa_direction=None)
    import_module("sensors.migrations.0013_fhwa_codes_of_stored_sites").fill(apps, None)
    assert set(Sensor.objects.values_list("station__state_code", "station__fhwa_id", "fhwa_direction")) == {
        ("06", "000301", 0),
        ("", "", None),
    }
