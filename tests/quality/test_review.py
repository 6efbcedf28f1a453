import numpy as np
import pytest

from sensors.models import Flag, Network, Sensor
from tests.helpers import city, named, run_queued, wide

DAY = ("--start", "2023-02-01", "--end", "2023-02-01")


@pytest.fixture
def closed_road(product):
    values = city(sensors=1).values
    values[0, 30] = 0
    product.load(wide({"A": values}))
    product.run("impute")
    return Flag.objects.get(rule="dead")


def day(product):
    (row,) = product.export(*DAY, "--interval", "1d", "--coverage")
    return row


def test_a_confirmed_closure_is_a_measured_zero_and_stays_so(product, manager, planner, closed_road):
    assert day(product)["status"] == "imputed"
    decision = {"flags": [closed_road.pk], "verdict": "accept"}
    assert planner.post("/api/v1/flags/review/", decision, "application/json").status_code == 403
    manager.post("/api/v1/flags/review/", decision, "application/json")
    assert run_queued() == 1
    assert planner.get("/api/v1/gaps/").json()["count"] == 0
    product.run("assess_quality", "--again")
    assert [day(product)[name] for name in ("value", "status", "coverage", "flag")] == ["0", "measured", "1", ""]
    (flag,) = planner.get("/api/v1/flags/?rule=dead").json()["results"]
    assert (flag["decision"], flag["decided_by"], bool(flag["decided_at"])) == ("accepted", "managers", True)


def test_withdrawing_a_decision_hands_the_readings_back_to_the_rules(product, manager, closed_road):
    for action, status in (("accept", "measured"), ("withdraw", "imputed")):
        manager.post("/admin/sensors/flag/", {"action": action, "_selected_action": [closed_road.pk]})
        assert day(product)["status"] == status


def test_a_range_may_cut_a_flag_and_the_later_decision_wins(product, closed_road):
    product.run("review", "accept", "--start", "2023-02-01T00:00", "--end", "2023-02-01T12:00")
    product.run("review", "reject", "--start", "2023-01-31T23:00", "--end", "2023-02-01T01:00")
    rows = product.export("--start", "2023-01-31T22:00", "--end", "2023-02-01T13:00")
    assert [row["flag"] for row in rows] == ["", "manual", "manual", *[""] * 11, "dead"]
    assert [row["status"] == "imputed" for row in rows] == [bool(row["flag"]) for row in rows]


def test_a_flag_set_by_hand_survives_a_rerun(product, manager, closed_road):
    request = {"action": "suspect", "start": "2023-01-10T08:00", "end": "2023-01-10T09:00", "reason": "Crane"}
    manager.post(f"/admin/sensors/sensor/{closed_road.sensor_id}/review/", request)
    product.run("assess_quality", "--again")
    (row,) = product.export("--start", request["start"], "--end", request["end"])
    assert (row["status"], row["flag"]) == ("measured", "manual")


def test_a_sensors_threshold_outranks_its_networks(product, manager):
    product.load(wide({"A": [100, 900, 100], "B": [100, 900, 100]}))
    Network.objects.update(thresholds={"highest_road_flow": 500, "skipped_rules": ["spike"]})
    product.run("assess_quality")
    form = {"code": "B", "status": "permanent", "highest_road_flow": 1000}
    assert manager.post(f"/admin/sensors/sensor/{Sensor.objects.get(code='B').pk}/change/", form).status_code == 302
    assert [row["sensor"] for row in product.rows("list_flags")] == ["A"]


def test_a_fault_that_shows_only_after_some_days_is_flagged_from_its_start(product):
    values = city(days=60, sensors=4).values
    values[0, 50:] //= 2
    product.load(wide(named(values[:, :50])))
    for index in range(50, 60):
        product.load(wide(named(values[:, index]), np.datetime64("2023-01-02") + index))
        product.run("assess_quality")
    assert [(row["rule"], row["start"][:10], row["end"][:10]) for row in product.rows("list_flags")] == [
        ("lasting_change", "2023-02-21", "2023-03-03")
    ]


def test_the_report_ranks_sensors_and_describes_their_gaps(product, planner):
    values = city(days=28, sensors=4).values
    values[0, 24:], values[1, 3:9, 5], values[:, 12] = np.nan, np.nan, np.nan
    product.load(wide(named(values)))
    first, second, *_ = product.rows("assess_quality")
    assert (first["sensor"], first["advice"][:23], first["gap_pattern"]) == (
        "S0",
        "Silent since 2023-01-26",
        "interval",
    )
    assert [second[name] for name in ("gaps", "mean_gap_minutes", "commonest_gap_minutes", "gap_pattern")] == [
        "7",
        "257.1",
        "60",
        "mixed",
    ]
    assert product.rows("assess_quality", "--sensor", "S1", "--end", "2023-01-12")[0]["gap_pattern"] == "point"
    assert planner.get("/api/v1/quality/outages/").json()["results"] == [
        {"start": "2023-01-14T00:00:00+00:00", "end": "2023-01-15T00:00:00+00:00", "sensors": 4, "expected": 4}
    ]
    assert planner.get("/api/v1/quality/gap-lengths/").json()["results"][:2] == [
        {"minutes": 60, "gaps": 6},
        {"minutes": 1440, "gaps": 4},
    ]
    assert planner.get("/api/v1/quality/coverage/?start=2023-01-27").json()["results"][0]["coverage"] == 0.75
