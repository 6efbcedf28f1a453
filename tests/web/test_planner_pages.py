"""A day ahead, the typical day, downloads and empty pages, as a planner."""

import csv
import html
import io
import re

import numpy as np
import pytest
from django.contrib import admin
from django.urls import reverse

from sensors.admin.purposes import PURPOSES
from sensors.models import Sensor, Station
from tests.helpers import city, named, wide

VALUES = city(days=84, sensors=6).values


@pytest.fixture
def ford(product):
    product.load(wide(named(VALUES[:, :70])))
    places = "".join(f"{('Ford', 'Quay', 'Weir')[n // 2]},S{n},{'NS'[n % 2]},50.0{n},8\n" for n in range(6))
    product.run("import_stations", product.file(f"station,sensor,direction,lat,lon\n{places}"))
    product.run("assess_quality")
    return Station.objects.get(code="Ford")


def rows(planner, route, **query):
    answer = planner.get(f"/api/v1/{route}/", query)
    assert answer.status_code == 200, answer.text
    return answer.json()["results"]


def test_a_day_ahead_needs_no_job_and_takes_a_stored_forecast_if_there_is_one(product, planner, ford):
    truth = VALUES[:2, 71].sum(axis=0)
    for basis in ("like days", "forecast"):
        (day,) = rows(planner, "outlook/days", station="Ford", start="2023-03-14")
        hours = rows(planner, "outlook/hours", station="Ford", start="2023-03-14")
        assert day["basis"] == basis
        assert day["lower"] < truth.sum() < day["upper"] < 1.3 * truth.sum()
        assert day["total"] == pytest.approx(sum(hour["value"] for hour in hours), abs=2)
        assert day["peak"] == max(hour["value"] for hour in hours) == hours[day["peak_hour"]]["value"]
        assert {np.datetime64(each).item().weekday() for each in day["like_days"].split()} == {1}
        product.run("forecast", "--start", "2023-03-13", "--end", "2023-03-19")


def test_a_past_day_is_not_forecast_from_itself_or_later_days(planner, ford):
    (day,) = rows(planner, "outlook/days", sensor="S0", start="2023-01-24")
    assert day["like_days"] == "2023-01-03 2023-01-10 2023-01-17"


def test_the_typical_day_adds_up_named_periods_of_the_chosen_days(planner, ford):
    found = rows(
        planner,
        "statistics/typical-day",
        station="Ford",
        year=2023,
        weekday=2,
        month=1,
        period=["AM=07:00-10:00", "22-6"],
    )
    by_name = {(row["direction"], row["period"]): row for row in found}
    tuesdays = np.arange(1, 31, 7)
    assert by_name["", "AM"]["mean"] == pytest.approx(VALUES[:2, tuesdays, 7:10].sum() / 5, abs=0.1)
    night = VALUES[0, tuesdays, 22:].sum() + VALUES[0, tuesdays + 1, :6].sum()
    assert (by_name["N", "22-6"]["mean"], by_name["N", "22-6"]["days_used"]) == (pytest.approx(night / 5, abs=0.1), 5)


def test_every_chart_and_table_downloads_by_the_call_that_it_shows(product, planner, ford):
    product.run("refresh")
    sensor = Sensor.objects.get(code="S0")
    station = f"/admin/sensors/station/{ford.pk}/"
    periods = "before_start=2023-01-30&before_end=2023-02-19&after_start=2023-02-20&after_end=2023-03-12"
    pages = [f"{station}{each}/" for each in ("change", "tab/ahead", "tab/typical")]
    pages += [
        f"/admin/sensors/station/compare/?sites=Ford&{periods}",
        "/admin/sensors/sensor/",
        "/admin/forecasting/forecast/",
        "/admin/forecasting/forecast/runs/",
    ]
    pages += [reverse("admin:sensors_network_quality"), reverse("admin:sensors_sensor_change", args=[sensor.pk])]
    pages += [
        reverse("admin:sensors_sensor_tab", args=[sensor.pk, tab])
        for tab in ("statistics", "forecasts", "patterns", "quality")
    ]
    for address in pages:
        page = planner.get(address).text
        calls = [html.unescape(call) for call in re.findall(r'href="(/api/v1/[^"]*format=csv)"', page)]
        assert page.count('class="takeaway"') == max(
            page.count('class="plot"') + page.count('<div class="scroll'), 1
        ), address
        for call in calls:
            answer = planner.get(call)
            assert answer.status_code == 200, (call, answer.text)
            assert len(next(csv.reader(io.StringIO(answer.getvalue().decode())))) > 1
    drawn = rows(planner, "pages", page=f"sensors/station/{ford.pk}/change/", part="traffic-over-time")
    assert drawn[0] == {"series": "Total", "x": "2023-01-02", "y": VALUES[:2, 0].sum()}


def test_the_route_of_pages_gives_no_more_than_the_page_would(planner):
    assert planner.get("/api/v1/pages/", {"page": "auth/user/", "part": "list"}).status_code == 403
    assert planner.get("/api/v1/pages/", {"page": "nowhere/", "part": "list"}).status_code == 404


def test_an_empty_list_says_what_it_is_for(planner):
    assert {model._meta.model_name for model in admin.site._registry} <= set(PURPOSES)
    page = planner.get("/admin/forecasting/alert/").text
    assert "left its usual pattern" in page
    assert "yielded" not in page
