"""The map, a station's page and the year's table."""

import re

import numpy as np
import pytest

from reporting.models import SiteFigure
from reporting.services.aadt import site_figures
from sensors.models import Job, Station
from tests.helpers import run_queued, wide

YEAR = "/admin/imputation/edition/year/"
DAY = np.tile(np.arange(24) + 38.5, 365)  # 1,200 vehicles a day
STATIONS = (
    "station,name,lat,lon,sensor,direction\nX,<b>High St,50,8,N,north\nX,<b>High St,50,8,S,south\nY,Low St,51,9,L,\n"
)


@pytest.fixture(autouse=True)
def network(product):
    years = {"N": [DAY, 1.1 * DAY], "S": [2 * DAY, 2.2 * DAY], "L": [DAY, DAY]}
    product.load(wide(years, "2022-01-01"))
    product.run("import_stations", product.file(STATIONS))
    product.run("review", "accept", "--start", "2022-01-01", "--end", "2023-12-31")
    site_figures.queue_due()
    run_queued()


def block(page, kind, title=""):
    return next(each for each in page.context["blocks"] if each.kind == kind and each.title.startswith(title))


def test_a_stations_page_has_its_total_and_directions(planner):
    page = planner.get(f"/admin/sensors/station/{Station.objects.get(code='X').pk}/change/")
    assert block(page, "facts").facts["AADT in 2023"] == 3960
    assert block(page, "facts").facts["Growth on 2022"] == "+10.0%"
    lines = {trace["name"]: trace["y"][0] for trace in block(page, "chart", "Traffic").figure["data"]}
    assert lines == {"Total": 3600, "Direction north": 1200, "Direction south": 2400}
    assert "<b>High" not in page.text


def test_the_map_colours_by_growth_and_the_search_finds_streets(planner):
    page = planner.get("/admin/sensors/station/map/?colour=growth&q=low")
    assert [row[5] for row in block(page, "panel").content["stations"]] == ["+10.0% on 2022", "+0.0% on 2022"]
    assert [row[0].text for row in block(page, "table").rows] == ["Y"]


def test_the_years_table_sorts_and_shows_what_left_the_edition(manager, product):
    def table(query=""):
        return [(row[0].text, row[2], row[7]) for row in block(manager.get(YEAR + query), "table").rows]

    manager.post(YEAR, {"action": "publish"})
    run_queued()
    assert table("?sort=aadt") == [("Y", 1200, "the same"), ("X", 3960, "the same")]
    product.load(wide({"L": 2 * DAY}, "2023-01-01"), "--on-conflict", "replace")
    assert "out of date" in manager.get(YEAR).text
    assert "out of date" not in manager.get(YEAR + "?year=2022").text
    manager.post(YEAR, {"action": "work_out"})
    run_queued()
    assert table("?sort=-aadt")[1][2] == "differs: 1,200"
    assert "out of date" not in manager.get(YEAR).text


def test_deleted_figures_come_back_the_same():
    def stored():
        return sorted(SiteFigure.objects.values_list("station__code", "year", "aadt", "growth"), key=str)

    before = stored()
    SiteFigure.objects.all().delete()
    Job.objects.create(kind="site_figures", network=Station.objects.first().network)
    run_queued()
    assert len(before) == 4
    assert stored() == before


def test_a_planner_starts_at_the_map_and_is_offered_nothing_forbidden(planner):
    assert "Map of the stations" in planner.get("/admin/").text
    station = Station.objects.first()
    sensor = f"/admin/sensors/sensor/{station.sensors.first().pk}/change/"
    for path in ("/admin/", YEAR, f"/admin/sensors/station/{station.pk}/change/", sensor):
        page = planner.get(path).text
        assert [form for form in re.findall(r'<form[^>]*method="post"[^>]*>', page) if "logout" not in form] == []
        for link in set(re.findall(r'href="(/admin/[^"]*)"', page)):
            assert planner.get(link.replace("&amp;", "&"), follow=True).status_code == 200, link
