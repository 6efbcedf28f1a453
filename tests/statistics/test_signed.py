"""Each rule of a figure that is fit to sign, against a value that is known by construction."""

import logging
from datetime import date, timedelta

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from reporting.numerics.aadt import annual
from reporting.services.aadt import references
from sensors.models import Network, Sensor, Stale
from sensors.services.quality import assessment
from sensors.services.sites import naming
from tests.helpers import city, days_from, named, wide
from tests.quality.test_steady import thinned

START, YEAR = date(2023, 1, 1), ("--year", 2023)


def year(sensors=4, days=365, start=START):
    return city(days=days, sensors=sensors, start=start).values


def auto(product, code="S0", *options, number=2023):
    rows = product.rows("aadt", "--year", number, "--method", "auto", *options)
    row = next(row for row in rows if row["sensor"] == code)
    return row | {name: float(row[name] or "nan") for name in ("aadt", "lower", "upper")}


def aadt(values):
    return values.sum() / len(values)


SPOILT = {
    "lost lane": lambda days: days // 2,
    "doubled": lambda days: days * 2,
    "noise": lambda days: np.random.default_rng(0).poisson(700, days.shape),
    "phantoms": lambda days: days + np.random.default_rng(0).poisson(140, days.shape),
}


@pytest.mark.parametrize("fault", SPOILT)
def test_the_band_holds_both_ways_until_a_decision_narrows_it(product, fault):
    values = year()
    true = aadt(values[0])
    values[0, 120:250] = SPOILT[fault](values[0, 120:250])
    product.load(wide(named(values), START))
    before = auto(product)
    assert before["aadt"] == pytest.approx(aadt(values[0]), rel=0.002)
    assert before["lower"] <= min(true, before["aadt"]) and max(true, before["aadt"]) <= before["upper"]
    assert before["reason"].startswith("Warning: undecided problem") and before["reason"].count("Warning") == 1
    assert auto(product, "S1")["reason"] == ""
    (problem,) = product.rows("list_problems", "--state", "pressing")
    product.run("review", "reject", "--problem", problem["id"])
    after = auto(product)
    assert after["aadt"] == pytest.approx(true, rel=0.02)
    assert after["upper"] - after["lower"] < (before["upper"] - before["lower"]) / 2
    assert "Warning" not in after["reason"]
    assert f"days of readings were rejected, the longest in problem {problem['id']}" in after["reason"]


@pytest.mark.parametrize(("days", "warned"), [(16, False), (25, False), (45, True)])
def test_a_warning_means_five_percent(product, days, warned):
    values = year()
    values[0, 100 : 100 + days] //= 2
    product.load(wide(named(values), START))
    reason = auto(product)["reason"]
    assert "problem" in reason and reason.startswith("Warning") == warned


def test_a_step_that_nobody_decided_is_still_in_doubt_after_its_year(product):
    first = date(2021, 7, 1)
    values = year(days=914, start=first)
    true = aadt(values[0, -365:])
    values[0, 150:] //= 2
    product.load(wide(named(values), first))
    row = auto(product)
    assert row["reason"].startswith("Warning") and row["lower"] < true < row["upper"]


def test_a_rise_in_the_first_months_may_be_the_end_of_a_fault(product):
    values = year()
    true = aadt(values[0])
    values[0, :140] //= 2
    product.load(wide(named(values), START))
    row = auto(product)
    assert row["lower"] < 0.55 * true and true < row["upper"]
    assert product.rows("list_problems")[0]["proposal"] == ""


@pytest.mark.parametrize(("size", "reaches"), [(0.5, True), (10, False)])
def test_a_first_empty_winter_is_held_both_ways_only_where_the_road_could_be_shut(product, size, reaches):
    values = np.round(year() * size)
    true = aadt(values[0])
    values[0, :100] = 0
    product.load(wide(named(values), START))
    row = auto(product)
    assert row["aadt"] == pytest.approx(true, rel=0.03)
    assert (row["lower"] <= 1.001 * aadt(values[0]), "Warning" in row["reason"]) == (reaches, reaches)


def test_a_corrected_count_is_used_and_labelled(product):
    values = year()
    true = aadt(values[0])
    values[0] = np.round(values[0] * 0.8)
    product.load(wide(named(values), START))
    product.run("review", "scale", "--sensor", "S0", "--start", START, "--end", "2023-12-31", "--factor", 1.25)
    row = auto(product)
    assert (row["aadt"], row["basis"]) == (pytest.approx(true, rel=0.003), "corrected")
    assert row["lower"] < 0.99 * true and "Warning" not in row["reason"]


def test_a_tube_that_counts_axles_takes_its_factor(product):
    values = year()
    product.load(wide(named(values), START))
    product.load(wide({"pairs": values[1]}, START), "--axle-factor", 0.9)
    row = auto(product, "pairs")
    assert (row["aadt"], row["basis"]) == (pytest.approx(0.9 * aadt(values[1]), rel=0.002), "corrected")
    assert "0.9 vehicles each" in row["reason"]


def test_a_sensor_in_doubt_is_no_reference(product):
    values = year()
    values[0, 120:250] //= 2
    product.load(wide(named(values), START))
    product.run("assess_quality")
    lenders = references.Reference(Network.objects.get()).lenders(2023)
    assert lenders.aadt == pytest.approx([aadt(each) for each in values[1:]], rel=0.001)


def test_references_are_the_fit_ones_of_each_direction(product):
    values = year(sensors=12, days=60)
    values[[2, 5], 20:] = np.nan
    product.load(wide({f"R{row // 2}{'NS'[row % 2]}": each for row, each in enumerate(values)}, START))
    product.run("assess_quality")
    for way in "NS":
        Sensor.objects.filter(code__endswith=way).update(direction=way)
    codes = [each.code for each in references.chosen(naming.named(Network.objects.get()), 2023, 6)]
    assert sorted(code[-1] for code in codes) == list("NNNSSS") and not {"R1N", "R2S"} & set(codes)


def test_the_networks_growth_carries_a_lane_from_last_year(product):
    first = date(2022, 1, 1)
    values = year(days=730, start=first)
    values[:, 365:] = np.round(values[:, 365:] * 1.1)
    product.load(wide(named(values), first))
    product.run("assess_quality")
    grown = np.median(values[:, 365:].sum(axis=(1, 2)) / values[:, :365].sum(axis=(1, 2)))
    assert references.Reference(Network.objects.get()).growth(2022, 2023) == pytest.approx(grown, rel=0.002)
    growth = float(product.rows("statistics", "yearly", *YEAR)[0]["growth"])
    assert growth == pytest.approx(values[0, 365:].sum() / values[0, :365].sum() - 1, abs=0.002)


@pytest.mark.parametrize("days", [200, 263, 300])
@pytest.mark.parametrize("past", [0, 365])
def test_an_unfinished_year_holds_its_autumn(product, days, past):
    first = START - timedelta(past)
    values = np.round(year(days=past + 365, start=first) * (1 - 0.3 * np.cos(np.arange(past + 365) / 58.1))[:, None])
    product.load(wide(named(values[:, : past + days]), first))
    row, true = auto(product), aadt(values[0, past:])
    assert row["lower"] < true < row["upper"]
    assert not past or row["aadt"] == pytest.approx(true, rel=0.02)


@pytest.mark.parametrize("kept", [7, 14, 31])
def test_the_30th_hour_of_a_patchy_year_is_that_of_the_whole(kept):
    days = days_from(START, 365)
    hours = np.random.default_rng(0).normal(1000, 100, (365, 24))
    patchy = np.where((days.day_of_month <= kept)[:, None], hours, np.nan)
    assert patchy[annual.design_hour(patchy, days)] == pytest.approx(
        np.sort(hours, axis=None)[-30], rel=0.012 if kept < 31 else 0
    )


def with_classes(product, classes, total=None):
    product.load(wide(named(year()), START))
    columns = classes if total is None else {"total": total} | classes
    product.load(wide(columns, START), "--sensor", "Ford", "--classes")


def test_trucks_are_told_apart_and_give_an_axle_factor(product):
    values = year()[0]
    with_classes(
        product, {f"class {number}": thinned(values, share) for number, share in ((2, 0.8), (6, 0.05), (9, 0.15))}
    )
    shares = {row["vehicle_class"]: float(row["share"]) for row in product.rows("statistics", "classes", *YEAR)}
    assert [shares[name] for name in ("all heavy", "single-unit trucks", "combination trucks")] == pytest.approx(
        [0.2, 0.05, 0.15], abs=0.002
    )
    (row,) = product.rows("statistics", "axles", *YEAR)
    assert float(row["axle_factor"]) == pytest.approx(2 / (0.8 * 2 + 0.05 * 3 + 0.15 * 5), abs=0.003)


@pytest.mark.parametrize("is_sum", [True, False])
def test_a_rejected_class_takes_its_total_along_only_if_that_is_its_sum(product, is_sum):
    cars, trucks = year()[0], thinned(year()[1], 0.1)
    whole = cars + trucks
    cars[60:180] = thinned(cars[60:180], 0.85)
    with_classes(product, {"cars": cars, "trucks": trucks}, None if is_sum else whole)
    product.run("review", "reject", "--sensor", "Ford-class-cars", "--start", "2023-03-02", "--end", "2023-06-29")
    row = auto(product, "Ford")
    assert (row["aadt"], row["basis"]) == (
        pytest.approx(aadt(whole), rel=0.015),
        "partly estimated" if is_sum else "measured",
    )


def test_a_decision_on_a_total_holds_for_its_classes(product):
    cars, trucks = year()[0], thinned(year()[1], 0.1)
    with_classes(product, {"cars": cars, "trucks": trucks})
    product.run("review", "scale", "--sensor", "Ford", "--start", "2023-02-01", "--end", "2023-02-01", "--factor", 2)
    product.run("review", "reject", "--sensor", "Ford", "--start", "2023-02-02", "--end", "2023-02-02")
    scaled, rejected = product.export(
        "--sensor", "Ford-class-cars", "--interval", "1d", "--start", "2023-02-01", "--end", "2023-02-02"
    )
    assert (float(scaled["value"]), rejected["status"], rejected["flag"]) == (2 * cars[31].sum(), "missing", "total")


def vehicles(speeds, first=0):
    """One every six minutes."""
    times = np.datetime64("2023-05-08T00:00:07") + 360 * (first + np.arange(len(speeds)))
    return "station,direction,timestamp,speed\n" + "".join(
        f"T,N,{time},{speed}\n" for time, speed in zip(times, speeds, strict=True)
    )


OF_VEHICLES = ("--per-vehicle", "--speeds", "--speed-unit", "km/h", "--interval", 60)
SPEEDS = np.random.default_rng(0).integers(30, 50, 720) + 20 * (np.arange(720) % 240 >= 130)


def speeds(product, *options):
    (row,) = product.rows("statistics", "speeds", *YEAR, *options)
    return int(row["vehicles"]), float(row["mean"]), float(row["percentile_85"])


def right(some):
    return len(some), round(some.mean(), 1), np.percentile(some, 85, method="inverted_cdf")


@settings(max_examples=6, phases=[Phase.generate])
@given(st.lists(st.integers(1, 71), min_size=1, max_size=3, unique=True), st.randoms())
def test_speeds_do_not_depend_on_how_the_files_are_cut_or_repeated(product, cuts, random):
    network = ("--network", f"n{Network.objects.count()}")
    edges = [0, *sorted(10 * cut for cut in cuts), 720]
    pieces = [(edges[n], min(edges[n + 1] + 20, 720)) for n in range(len(edges) - 1)]
    random.shuffle(pieces)
    for first, end in pieces:
        product.load(vehicles(SPEEDS[first:end], first), *OF_VEHICLES, *network)
    assert speeds(product, *network) == right(SPEEDS)


def test_speeds_go_without_error_codes_and_without_the_hours_that_their_count_lost(product):
    coded = SPEEDS.copy()
    coded[[5, 50, 300]] = 999, 0, 255
    product.load(vehicles(coded), *OF_VEHICLES)
    product.run("review", "reject", "--sensor", "T-N", "--start", "2023-05-10T13:00", "--end", "2023-05-10")
    assert speeds(product) == right(np.delete(SPEEDS[:610], [5, 50, 300]))
    assert float(product.export("--sensor", "T-N-speed")[0]["value"]) == pytest.approx(
        np.delete(SPEEDS[:10], 5).mean(), abs=0.01
    )


@pytest.mark.parametrize("how", ["interval", "replacement"])
def test_a_forecast_sees_the_sensors_forerunners(product, how):
    values = year(days=70)
    quarters = city(days=70, sensors=4, minutes=15, start=START).values
    if how == "interval":
        product.load(wide(named(values[:, :69]), START))
        product.load(wide({"S0": quarters[0, 69]}, START + timedelta(69), 15), "--new-interval")
        true = values[0]
    else:
        true = values[0].copy()
        new, values[0, 69:] = np.where(np.arange(70)[:, None] < 69, np.nan, true), np.nan
        product.load(wide(named(values) | {"new": new}, START))
        Sensor.objects.filter(code="new").update(same_as=Sensor.objects.get(code="S0"))
    code = "S0" if how == "interval" else "new"
    rows = product.rows(
        "forecast", "--sensor", code, "--start", "2023-03-14", "--end", "2023-03-14", "--interval", "1h"
    )
    tuesdays = true[2::7].mean(axis=0)  # its own only day is a Saturday
    assert np.abs([float(row["value"]) for row in rows] - tuesdays).sum() < 0.1 * tuesdays.sum()


def test_a_decision_reaches_the_days_before_a_new_interval(product):
    product.load(wide(named(year(days=30)), START))
    product.load(wide({"S0": city(days=2, minutes=15).values[0]}, START + timedelta(30), 15), "--new-interval")
    where = ("--sensor", "S0", "--start", "2023-01-29", "--end", "2023-01-31")
    product.run("review", "reject", *where)
    assert {row["status"] for row in product.export(*where)} == {"missing"}
    product.run("review", "withdraw", *where)
    assert {row["status"] for row in product.export(*where)} == {"measured"}


def test_the_api_checks_an_upload_first_or_says_that_it_has_not(product, planner, monkeypatch):
    values = year() * 4
    true = aadt(values[0])
    values[0, 100:190] = 0
    product.load(wide(named(values), START))
    route = "/api/v1/statistics/aadt/?year=2023&method=auto&sensor=S0"
    assert not planner.get("/api/v1/readings/?sensor=S0").json()["results"][0]["checked"]
    with monkeypatch.context() as patch:
        patch.setattr(assessment, "QUICK_SENSORS", 0)
        assert (
            planner.get(route)
            .json()["results"][0]["reason"]
            .startswith("Warning: the readings of 365 days are unchecked")
        )
    assert planner.get(route).json()["results"][0]["aadt"] == pytest.approx(true, rel=0.02)
    assert planner.get("/api/v1/readings/?sensor=S0").json()["results"][0]["checked"]


def failing(monkeypatch, when):
    def assess(group, real=assessment._assess):
        if when(group):
            raise ZeroDivisionError("planted")
        real(group)

    monkeypatch.setattr(assessment, "_assess", assess)


def test_a_sensor_whose_check_failed_is_warned_of_and_not_published(product, monkeypatch):
    product.load(wide(named(year()), START))
    failing(monkeypatch, lambda group: "S1" in [sensor.code for sensor in group.sensors])
    assert auto(product, "S1")["reason"].startswith("Warning") and "S1 is unchecked" in product.messages
    rows = product.rows("publish", *YEAR, "--output", "-")
    assert [bool(row["aadt"]) for row in rows] == [True, False, True, True]
    assert "check of S1 failed" in rows[1]["reason"]
    assert "|S1|" not in product.run("publish", *YEAR, "--format", "fhwa")


def test_an_error_of_a_whole_group_is_logged_and_told(product, monkeypatch, caplog):
    product.load(wide(named(year(days=30)), START))
    failing(monkeypatch, lambda group: len(group.sensors) > 2)
    with caplog.at_level(logging.ERROR):
        product.run("assess_quality")
    assert "planted" in caplog.text and "only a part of its group" in product.messages
    assert not Stale.objects.filter(step="quality").exists()
