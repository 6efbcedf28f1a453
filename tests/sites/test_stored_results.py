"""Forecasts and figures that were stored, when what they read has changed; and the days that a quick forecast takes."""

from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pytest

from forecasting.models import Forecast
from forecasting.numerics.forecasters import FORECASTERS
from forecasting.services import pipeline
from reporting.models import SiteFigure
from reporting.services.aadt import site_figures
from sensors.errors import InputError
from sensors.models import Network, Station
from sensors.services.running.progress import SILENT
from tests.helpers import column
from tests.sites import town
from tests.sites.town import MILL_NORTH, MILL_SOUTH, before, counts, decide, in_quarters, load, then

NORTH = town.code(MILL_NORTH)
SPRING = ("--start", "2023-03-12", "--end", "2023-06-30")
TUESDAY = town.STATIONS["Mill"]


def ask(planner, route, **query):
    answer = planner.get(f"/api/v1/{route}/", query)
    assert answer.status_code == 200, answer.text
    return answer.json()["results"]


def in_june(planner, **query):
    (row,) = ask(planner, "forecasts", sensor=NORTH, start="2023-06-06", end="2023-06-06", interval="1d", **query)
    return row


@pytest.mark.parametrize("method", ["auto", "weekly_mean"])
def test_a_forecast_says_that_it_is_out_of_date_until_the_next_run_renews_it(product, planner, method):
    load(product, counts(70))
    product.run("forecast", *SPRING, "--method", method, "--weeks", 4)
    decide(product, "scale", MILL_NORTH, "--factor", 2, first=town.START, last="2023-03-11")
    assert in_june(planner, method=method)["reason"].startswith("Warning: it is out of date")
    assert ask(planner, "forecasts", sensor=town.code(MILL_SOUTH), method=method)[0]["reason"] == ""
    product.run("refresh")
    renewed = in_june(planner, method=method)
    assert (renewed["value"], renewed["reason"]) == (pytest.approx(2 * TUESDAY, rel=0.05), "")
    assert Forecast.objects.get(sensor__code=NORTH, method=method, end__month=7).options["weeks"] == 4


def test_later_readings_alone_renew_nothing_but_a_later_step_does(product, planner):
    load(product, counts(70))
    product.run("forecast", *SPRING)
    halved = np.where(np.arange(100)[:, None] >= 80, counts(100)[MILL_NORTH] // 2, counts(100)[MILL_NORTH])
    load(product, counts(100) | {MILL_NORTH: halved})
    product.run("refresh")
    long = Forecast.objects.filter(end__month=7)
    assert [each.sensor.code for each in long.filter(origin__month=4)] == [NORTH]
    assert long.count() == 9
    assert "Warning: an undecided" in in_june(planner)["reason"]
    product.run("refresh")
    assert long.count() == 9


def test_a_slow_method_is_renewed_by_the_yearly_job(product, planner, monkeypatch):
    monkeypatch.setitem(FORECASTERS, "ewma", replace(FORECASTERS["ewma"], slow=True))
    load(product, {MILL_NORTH: counts(70)[MILL_NORTH]})
    product.run("forecast", *SPRING, "--method", "ewma")
    decide(product, "reject", MILL_NORTH, first="2023-02-01", last="2023-02-02")
    product.run("refresh")
    assert "out of date" in in_june(planner, method="ewma")["reason"]
    pipeline.year_ahead_job(Network.objects.get(), SILENT)
    assert in_june(planner, method="ewma")["reason"] == ""


def test_a_forecast_from_the_past_knows_only_the_doubt_of_its_time(product):
    north = counts()[MILL_NORTH]
    load(product, counts() | {MILL_NORTH: then(north, north / 2)})
    for start, is_in_doubt in (("2023-08-29", False), ("2023-12-05", True)):
        (row,) = product.rows("forecast", "--sensor", NORTH, "--start", start, "--end", start, "--interval", "1d")
        assert ("Warning" in row["reason"]) == is_in_doubt
        assert float(row["lower"]) < TUESDAY < float(row["upper"])


@pytest.mark.parametrize("days_ago", [2, 4, 6, 20])
@pytest.mark.parametrize("method", ["auto", "weekly_mean"])
def test_the_band_holds_both_readings_however_young_the_fault(product, method, days_ago):
    north = counts(120)[MILL_NORTH]
    north[-days_ago:] //= 2
    load(product, counts(120) | {MILL_NORTH: north})
    day = ("--start", "2023-05-02", "--end", "2023-05-02", "--interval", "1d")
    (row,) = product.rows("forecast", "--sensor", NORTH, "--method", method, *day)
    assert float(row["lower"]) < TUESDAY / 2 and TUESDAY < float(row["upper"]) < 3 * TUESDAY
    assert row["reason"].startswith("Warning")


def test_a_fault_that_is_over_leaves_the_forecast_without_a_warning(product):
    north = counts(120)[MILL_NORTH]
    north[70:100] //= 2
    load(product, counts(120) | {MILL_NORTH: north})
    (row,) = product.rows(
        "forecast", "--sensor", NORTH, "--start", "2023-05-02", "--end", "2023-05-02", "--interval", "1d"
    )
    assert (float(row["value"]), row["reason"]) == (pytest.approx(TUESDAY, rel=0.05), "")


def test_a_stations_forecast_is_the_sum_of_its_sensors_on_every_route(product, planner):
    load(product, counts() | {MILL_NORTH: before(counts()[MILL_NORTH])})
    load(product, {MILL_NORTH: in_quarters(counts()[MILL_NORTH])}, "--new-interval", start=town.AUTUMN, minutes=15)
    day = ("--start", "2024-01-02", "--end", "2024-01-02")
    hours = product.rows("forecast", "--station", "Mill", *day)
    apart = product.rows("forecast", "--sensor", NORTH, "--sensor", town.code(MILL_SOUTH), *day, "--interval", "1h")
    assert {row["sensor"] for row in hours} == {"Mill"}
    assert column(hours, "value") == pytest.approx(column(apart, "value").reshape(2, 24).sum(axis=0), abs=0.02)
    query = {"station": "Mill", "start": "2024-01-02", "end": "2024-01-02"}
    (stored,), (outlook,) = ask(planner, "forecasts", **query, interval="1d"), ask(planner, "outlook/days", **query)
    assert [outlook[name] for name in ("total", "lower", "upper")] == pytest.approx(
        [stored[name] for name in ("value", "lower", "upper")], abs=0.06
    )
    with pytest.raises(InputError, match="no station 'Moor'"):
        product.run("forecast", "--station", "Moor", *day)


@pytest.mark.parametrize("verdict", ["", "temporary", "accept"])
def test_road_works_are_no_like_days_unless_a_manager_calls_them_ordinary(product, planner, verdict):
    works = (date(2023, 1, 30), date(2023, 3, 5))
    series = counts()
    for key in (MILL_NORTH, MILL_SOUTH):
        series[key][29:64] = np.round(series[key][29:64] * 0.6)
    load(product, series)
    product.run("assess_quality")
    for key in (MILL_NORTH, MILL_SOUTH) if verdict else ():
        decide(product, verdict, key, first=works[0], last=works[1])
    (row,) = ask(planner, "outlook/days", station="Mill", start="2024-02-13")
    during = [day for day in map(date.fromisoformat, row["like_days"].split()) if works[0] <= day <= works[1]]
    assert bool(during) == (verdict == "accept")
    assert verdict == "accept" or row["total"] == pytest.approx(2 * TUESDAY, rel=0.05)


@pytest.mark.parametrize("days_ago", [3, 30])
def test_a_day_ahead_follows_a_lasting_change_or_says_that_it_cannot_yet(product, planner, days_ago):
    north = counts()[MILL_NORTH]
    north[-days_ago:] = np.round(north[-days_ago:] * 0.6)
    load(product, counts() | {MILL_NORTH: north})
    decide(product, "lasting", MILL_NORTH, first=town.END - timedelta(days_ago - 1))
    product.run("assess_quality")
    (row,) = ask(planner, "outlook/days", sensor=NORTH, start="2024-02-13")
    assert ("Warning" in row["reason"]) == (days_ago < 7)
    assert days_ago < 7 or row["total"] == pytest.approx(0.6 * TUESDAY, rel=0.05)


def test_a_figure_of_an_earlier_year_is_renewed_when_a_later_decision_settles_it(product, planner):
    north, new = counts(500)[MILL_NORTH], ("Mill", "N", "b")
    is_new = np.arange(500)[:, None] >= 430
    load(product, counts(500) | {MILL_NORTH: np.where(is_new, np.nan, north), new: np.where(is_new, north * 2, np.nan)})
    network, page = (
        Network.objects.get(),
        f"/admin/sensors/station/{Station.objects.get(code='Mill').pk}/change/?year=2023",
    )
    site_figures.refresh_job(network, SILENT)
    of_2023 = SiteFigure.objects.filter(year=2023)
    assert of_2023.get(station__code="Mill").warning
    assert "out of date" not in planner.get(page).text
    decide(product, "scale", new, "--factor", 0.5, first=town.START + timedelta(430), last="2024-05-14")
    assert "out of date" in planner.get(page).text
    site_figures.refresh_job(network, SILENT)
    assert not of_2023.get(station__code="Mill").warning
    assert "out of date" not in planner.get(page).text


@pytest.mark.parametrize("share", [1, 0.5])
def test_a_sensors_chart_marks_a_forecast_that_has_a_warning(product, planner, share):
    north = counts()[MILL_NORTH]
    load(product, counts() | {MILL_NORTH: then(north, north * share)})
    product.run("forecast", "--sensor", town.code(MILL_NORTH), "--start", "2024-01-01", "--end", "2024-01-07")
    figure = planner.get(f"/admin/sensors/sensor/{Forecast.objects.get().sensor_id}/chart/").json()
    (name,) = (trace["name"] for trace in figure["data"] if trace["name"].startswith("Forecast"))
    assert ("Warning" in name) == (share < 1)
