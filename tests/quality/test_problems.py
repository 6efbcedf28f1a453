from datetime import timedelta

import numpy as np
import pytest

from sensors.models import Flag, Problem
from sensors.models.bulk import update_rows
from sensors.services.quality import digest
from tests.helpers import MONDAY, city, column, named, run_queued, wide


def day(index):
    return str(MONDAY + timedelta(index))


def load(product, values, first=0, end=None):
    product.load(wide(named(values[:, first:end]), day(first)))
    return product.rows("list_problems")


def test_a_storm_is_one_problem_and_a_flaky_loop_another(product):
    values = city(days=84).values
    values[:, 44] //= 2
    for when in (20, 29, 41, 50):
        values[2, when, 9:14] = 0
    values[2, 35, 12] *= 9
    flaky, storm = load(product, values)
    assert [flaky[name] for name in ("sensor", "flags", "state", "proposal")] == ["S2", "5", "closed", "reject"]
    assert [storm[name] for name in ("kind", "sensors", "vehicles")] == ["event", "6", "0"]
    assert {row["problem"] for row in product.rows("list_flags")} == {flaky["id"], storm["id"]}
    assert [row["id"] for row in product.rows("list_problems", "--state", "waiting")] == [flaky["id"]]
    assert [row["id"] for row in product.rows("list_problems", "--sensor", "S0")] == [storm["id"]]


def test_problems_are_ranked_by_the_vehicles_that_they_misstate(product):
    values = city(days=120).values
    sound = values.copy()
    values[0, 50:90] //= 2
    values[1, 60:63] = 0
    values[2, 70, 8:20] = 0
    rows = load(product, values)
    assert [row["sensor"] for row in rows] == ["S0", "S1", "S2"]
    assert column(rows, "vehicles") == pytest.approx((sound - values).sum(axis=(1, 2))[:3], rel=0.12)


def test_an_outage_of_a_whole_cabinet_is_one_problem_apart_from_each_sensors_own(product):
    values = city(days=60).values
    values[:3, 30, 8:16] = values[0, 33, 8:16] = 0
    assert sorted((row["sensors"], row["flags"]) for row in load(product, values)) == [("1", "1"), ("3", "3")]


def test_a_feeds_wrong_clock_is_one_problem_across_groups_and_its_proposal_puts_it_right(product, monkeypatch):
    monkeypatch.setattr("sensors.services.running.groups.LARGEST", 4)
    sound = city(days=120, sensors=8).values
    values = sound.copy()
    values[:, 51:87] = np.roll(sound.reshape(8, -1), -1, axis=1).reshape(sound.shape)[:, 51:87]
    (problem,) = load(product, values)
    assert [problem[name] for name in ("sensors", "proposal", "shift_minutes")] == ["8", "shift", "60"]
    product.run("review", "proposed", "--problem", problem["id"])
    rows = product.export("--sensor", "S3", "--start", day(53), "--end", day(84))
    assert column(rows, "value").tolist() == sound[3, 53:85].ravel().tolist()
    assert column(rows, "raw").tolist() == values[3, 53:85].ravel().tolist()
    assert {(row["status"], row["method"], row["flag"]) for row in rows} == {("measured", "shifted", "")}
    product.run("assess_quality", "--again")
    assert [(row["id"], row["decision"]) for row in product.rows("list_problems")] == [(problem["id"], "shifted")]


def test_a_problem_keeps_its_number_and_its_decision_as_it_grows_and_then_closes(product):
    values = city(days=100, sensors=4).values
    sound = values[0].copy()
    values[0, 60:85] //= 2
    (first,) = load(product, values, 0, 62)
    for end in range(63, 70):
        assert [row["id"] for row in load(product, values, end - 1, end)] == [first["id"]]
    product.run("review", "scale", "--problem", first["id"], "--factor", 2)
    for start, end in ((69, 70), (70, 84), *((n, n + 1) for n in range(84, 93))):
        row = load(product, values, start, end)[0]
        assert (row["id"], row["decision"]) == (first["id"], "scaled")
        assert row["state"] == "open" or end > 85
    assert (row["state"], row["start"][:10], row["end"][:10]) == ("closed", day(60), day(85))
    totals = product.export("--sensor", "S0", "--interval", "1d")
    assert column(totals, "value") == pytest.approx(sound[:93].sum(axis=1), abs=24)
    assert [row["method"] for row in totals] == [""] * 60 + ["scaled"] * 25 + [""] * 8


def test_checking_again_changes_no_number(product):
    values = city(days=120).values
    values[0, 50:90] //= 2
    values[1:4, 60, 9:18] = 0
    before = load(product, values), product.rows("list_flags")
    product.run("assess_quality", "--again")
    assert (product.rows("list_problems"), product.rows("list_flags")) == before


@pytest.mark.parametrize("verdict", ["reject", "accept", "lasting", "temporary"])
def test_a_range_decision_settles_the_problem_under_it_until_it_is_withdrawn(product, verdict):
    values = city(days=120, sensors=4).values
    values[0, 50:90] //= 2
    (before,) = load(product, values)
    where = ("--sensor", "S0", "--start", day(50), "--end", day(89))
    product.run("review", verdict, *where)
    (decided,) = product.rows("list_problems")
    assert (decided["id"], decided["decision"][:6], decided["undecided_flags"]) == (before["id"], verdict[:6], "0")
    product.run("review", "withdraw", *where)
    assert product.rows("list_problems") == [before]


def test_the_digest_tells_of_a_problem_once_though_it_grows(product, settings, mailoutbox):
    settings.DIGEST_TO = ["data@example.org"]
    values = city(days=70, sensors=4).values
    values[0, 60:] //= 2
    for first, end in ((0, 67), (67, 70)):
        (row,) = load(product, values, first, end)
        digest.send()
    (mail,) = mailoutbox
    assert "1 new problem" in mail.subject
    assert f"problem {row['id']} at S0, since {day(60)}" in mail.body


def test_planners_read_problems_and_managers_decide_them(product, manager, planner):
    values = city(days=70, sensors=4).values
    values[0, 40:60] //= 2
    load(product, values)
    (problem,) = planner.get("/api/v1/problems/?state=waiting").json()["results"]
    assert problem["factor"] == pytest.approx(2, abs=0.1)
    page = f"/admin/sensors/problem/{problem['id']}"
    assert "Scale by" in planner.get("/admin/sensors/problem/").text
    assert "Real and lasting" not in planner.get(f"{page}/change/").text
    decision = {"problem": problem["id"], "verdict": "temporary"}
    assert planner.post("/api/v1/problems/review/", decision, "application/json").status_code == 403
    assert planner.post(f"{page}/decide/", {"action": "reject"}).status_code == 403
    assert manager.post("/api/v1/problems/review/", decision, "application/json").json() == {"flags": 2}
    assert Problem.objects.get().decided_by == manager.user
    assert "Withdraw the decision" in manager.get(f"{page}/change/").text
    manager.post(f"{page}/decide/", {"action": "withdraw"})
    run_queued()
    assert planner.get("/api/v1/problems/").json()["results"] == [problem]
    assert planner.get(f"/api/v1/flags/?problem={problem['id']}").json()["count"] == 2


def test_an_aadt_names_the_undecided_problem_in_it_and_then_the_decision(product):
    values = city(days=365, sensors=3, start=MONDAY - timedelta(1)).values
    values[0, 200:] //= 2
    product.load(wide(named(values), day(-1)))
    (problem,) = product.rows("list_problems")
    faulty, sound, _ = product.rows("aadt", "--year", 2023)
    assert f"undecided problem {problem['id']} (lasting change) may misstate it by" in faulty["reason"]
    assert int(faulty["reason"].partition("%")[0][-2:]) == pytest.approx(100 * 82.5 / 282.5, abs=2)
    assert sound["reason"] == ""
    product.run("review", "lasting", "--problem", problem["id"])
    reason = product.rows("aadt", "--year", 2023)[0]["reason"]
    assert reason.startswith("Decided as a lasting change: 165 sensor-days. From 2023-07-20 the level was ")


def test_a_second_fault_does_not_inherit_the_correction_of_the_first(product):
    values = city(days=150, sensors=4).values
    values[0, 50:] = np.round(values[0, 50:] * np.where(np.arange(100) < 60, 0.6, 0.3)[:, None])
    (first,) = load(product, values, 0, 80)
    product.run("review", "proposed", "--problem", first["id"])
    rows = sorted(load(product, values, 80), key=lambda row: row["start"])
    assert [(row["start"][:10], row["decision"]) for row in rows] == [(day(50), "scaled"), (day(110), "")]
    assert float(rows[1]["factor"]) == pytest.approx(1 / 0.3, rel=0.05)


@pytest.mark.parametrize("fault", [lambda days: days // 2, lambda days: np.roll(days, 1)])
def test_a_corrected_fault_never_becomes_the_normal(product, fault):
    values = city(days=520, sensors=2).values
    values[0, 60:] = fault(values[0, 60:])
    (problem,) = load(product, values, 0, 90)
    product.run("review", "proposed", "--problem", problem["id"])
    (later,) = load(product, values, 90)
    assert [later[name] for name in ("id", "end", "undecided_flags")] == [
        problem["id"],
        f"{day(520)}T00:00:00+00:00",
        "0",
    ]


def test_a_step_that_several_sensors_share_is_one_problem_from_its_first_day_to_its_last(product):
    values = city(days=100, sensors=8).values
    values[:3, 60:] //= 2
    (problem,) = load(product, values, 0, 90)
    product.run("review", "scale", "--problem", problem["id"])
    (later,) = load(product, values, 90)
    assert (later["id"], later["sensors"], later["undecided_flags"]) == (problem["id"], "3", "0")


def test_a_fault_that_comes_every_night_stays_rejected_though_it_looks_like_a_closure(product):
    values = city(days=120, sensors=3).values
    values[0, 80:, 17:] = 0
    (problem,) = load(product, values, 0, 82)
    product.run("review", "reject", "--problem", problem["id"])
    load(product, values, 82)
    rows = product.export("--sensor", "S0", "--start", day(80))
    assert {row["status"] for row in rows if row["raw"] == "0"} == {"missing"}


def test_whole_and_fractional_numbers_may_share_a_column_of_a_bulk_update(product):
    values = city(days=42, sensors=2).values
    values[0, 20], values[1, 30] = 0, 0
    load(product, values)
    flags = list(Flag.objects.order_by("pk")[:2])
    flags[0].factor, flags[1].factor = 1, np.float64(2.5)
    update_rows(flags, ["factor"])
    assert [flag.factor for flag in Flag.objects.order_by("pk")[:2]] == [1, 2.5]
