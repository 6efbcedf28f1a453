import json
from datetime import date

import numpy as np
import pytest
from python_calamine import CalamineWorkbook

from reporting.models import Edition
from reporting.services.publishing import fhwa
from sensors.models import Network, Sensor, Station
from tests.helpers import city, column, run_queued, wide

START, YEAR = date(2023, 1, 1), ("--year", 2023)
VALUES = city(days=365, sensors=2, start=START).values.round()
NAME = "=<b>Ford"


@pytest.fixture
def loaded(product):
    holed = VALUES.copy()
    holed[0, 40, 3:9] = np.nan
    product.load(wide({"N": holed[0], "S": holed[1]}, START))
    station = Station.objects.create(network=Network.objects.get(), code="X", name=NAME, latitude=52.5, longitude=13.4)
    for code in "NS":
        Sensor.objects.filter(code=code).update(station=station, direction=code)
    return product


def test_later_data_is_shown_as_a_difference_and_changes_only_a_new_edition(loaded):
    loaded.run("publish", *YEAR, "--by", "signer")
    (first,) = loaded.rows("publish", *YEAR, "--format", "csv")
    assert (float(first["aadt"]), first["published_by"]) == (pytest.approx(VALUES.sum() / 365, rel=0.001), "signer")
    assert loaded.rows("publish", *YEAR) == []
    loaded.load(wide({"N": (VALUES[0] * 1.1).round()}, START), "--on-conflict", "replace")
    (changed,) = [row for row in loaded.rows("publish", *YEAR) if row["figure"] == "aadt"]
    assert float(changed["now"]) - float(changed["published"]) == pytest.approx(VALUES[0].sum() / 3650, rel=0.02)
    assert loaded.rows("publish", *YEAR, "--format", "csv") == [first]
    assert "Edition 1 published" in loaded.rows("aadt", *YEAR, "--stations", "--method", "auto")[0]["reason"]
    loaded.run("publish", *YEAR, "--new-edition")
    assert float(loaded.rows("publish", *YEAR, "--format", "csv")[0]["aadt"]) == float(changed["now"])
    assert loaded.rows("publish", *YEAR, "--edition", 1) == [first]


def test_the_files_agree_keep_text_as_text_and_read_back(loaded, tmp_path):
    for ending in ("xlsx", "geojson", "html", "vol"):
        loaded.run("publish", *YEAR, "--output", tmp_path / f"year.{ending}")
    site = dict(
        zip(*CalamineWorkbook.from_path(tmp_path / "year.xlsx").get_sheet_by_name("AADT").to_python(), strict=True)
    )
    (feature,) = json.loads((tmp_path / "year.geojson").read_text())["features"]
    assert (site["Name"], site["AADT"]) == (NAME, feature["properties"]["aadt"])
    assert feature["geometry"]["coordinates"] == [13.4, 52.5]
    assert "=&lt;b&gt;Ford" in (page := (tmp_path / "year.html").read_text())
    assert f"{site['AADT']:,.0f}" in page
    loaded.run("import_readings", tmp_path / "year.vol", "--network", "back")
    np.testing.assert_array_equal(column(loaded.export("--network", "back"), "raw"), column(loaded.export(), "raw"))
    assert float(loaded.rows("aadt", *YEAR, "--stations", "--network", "back")[0]["aadt"]) == site["AADT"]


def test_a_manager_publishes_in_their_own_name_and_a_planner_only_reads(loaded, manager, planner):
    assert planner.post("/api/v1/editions/", {"year": 2023}).status_code == 403
    assert manager.post("/api/v1/editions/", {"year": 2023, "by": "another"}, "application/json").status_code == 202
    run_queued()
    (edition,) = planner.get("/api/v1/editions/?year=2023").json()["results"]
    assert edition["published_by"] == Edition.objects.get().network.jobs.get(kind="publish").user.username
    assert b"'=<b>Ford" in planner.get(f"/api/v1/editions/{edition['id']}/files/csv/").getvalue()
    page = f"/admin/imputation/edition/{edition['id']}/change/"
    for client, editions in ((planner, 1), (manager, 2)):
        client.post(page, {"action": "new_edition"})
        run_queued()
        assert Edition.objects.count() == editions
    assert "Replaced by" in planner.get(page).text


def test_sites_never_share_an_id_in_the_records():
    assert fhwa.unique_ids([("27", "0301"), ("", "A 1"), ("", "a01"), ("", "Öl")]) == [
        "27-0301",
        "00-A1",
        "00-a01x2",
        "00-l",
    ]
