"""What the agency knows of a road: works, closures, schemes and repairs."""

from datetime import timedelta

import numpy as np
import pytest

from sensors.errors import InputError
from sensors.models import CalendarDay, Flag, Network, Sensor, Station
from tests.helpers import MONDAY, city, column, named, run_queued, wide
from tests.quality.test_steady import thinned

CALENDAR = "/api/v1/calendar/"


def day(index):
    return str(MONDAY + timedelta(index))


def town(product, changed=slice(0), share=1.0, days=200, rows=(0,)):
    """Returns the true counts. S0 and S1 are the two directions at Mill."""
    values = city(days=days).values
    read = values.copy()
    read[rows, changed] = np.round(values[rows, changed] * share)
    product.load(wide(named(read)))
    product.run("import_stations", product.file("station,sensor,direction\nMill,S0,N\nMill,S1,S\n"))
    return values


def enter(product, kind, first, last, place="Mill", by="station", name=""):
    text = f"start,end,kind,name,{by}\n{day(first)},{day(last)},{kind},{name},{place}\n"
    return product.run("import_calendar", product.file(text))


def waiting(product):
    return product.rows("list_problems", "--state", "waiting")


def steps(product):
    """Without the remarks on a station's balance of directions."""
    return [row for row in product.rows("list_problems") if row["kind"] != "lopsided"]


def daily(product, name, sensor="S0"):
    return [row[name] for row in product.export("--sensor", sensor, "--interval", "1d")]


@pytest.mark.parametrize(("rows", "place", "by"), [((0,), "S0", "sensor"), ((0, 1), "Mill", "station")])
@pytest.mark.parametrize("last", [81, 139])
def test_works_settle_a_dip_until_their_entry_is_deleted(product, manager, rows, place, by, last):
    town(product, slice(80, last + 1), 0.5, rows=rows)
    (before,) = waiting(product)
    enter(product, "works", 80, last, place, by)
    (problem,) = steps(product)
    assert [problem[name] for name in ("id", "cause", "certainty", "decision")] == [
        before["id"],
        "traffic",
        "sure",
        "temporary",
    ]
    assert waiting(product) == []
    assert set(daily(product, "method")[81:last]) <= {"temporary"}
    assert "by the calendar" in manager.get(f"/admin/sensors/problem/{problem['id']}/change/").text
    product.run("assess_quality", "--again")
    assert steps(product) == [problem]
    assert manager.delete(f"{CALENDAR}{CalendarDay.objects.get().pk}/").status_code == 204
    assert [(row["id"], row["evidence"]) for row in waiting(product)] == [(before["id"], before["evidence"])]


def test_a_year_with_works_has_its_counted_mean_and_no_warning(product):
    values = town(product, slice(80, 200), 0.5, days=364)
    assert "Warning" in product.rows("aadt", "--year", 2023, "--sensor", "S0")[0]["reason"]
    enter(product, "works", 80, 199)
    (row,) = product.rows("aadt", "--year", 2023, "--sensor", "S0", "--method", "auto")
    assert "Warning" not in row["reason"]
    assert float(row["aadt"]) == pytest.approx((values[0].sum() - values[0, 80:200].sum() / 2) / 364, rel=0.01)


@pytest.mark.parametrize(
    ("share", "kind", "first", "last", "place"),
    [
        (0.5, "works", 110, 139, "S0"),  # the dip came a month before them
        (0.5, "works", 80, 139, "S2"),
        (0.5, "works", 20, 60, "S0"),
        (2, "works", 80, 139, "S0"),
        (0.5, "scheme", 110, 110, "S0"),
        (0.5, "scheme", 20, 190, "S0"),
    ],
)
def test_an_entry_explains_only_what_it_could_have_caused(product, share, kind, first, last, place):
    town(product, slice(80, 140), share)
    enter(product, kind, first, last, place, "sensor")
    (problem,) = waiting(product)
    assert (problem["start"][:10], problem["end"][:10], problem["decision"]) == (day(80), day(140), "")


def test_a_dip_that_outlasts_its_works_waits_for_a_person_from_their_end(product):
    town(product, slice(80, None), 0.5)
    enter(product, "works", 80, 99)
    enter(product, "works", 100, 119, name="Second phase")
    (problem,) = waiting(product)
    assert (problem["start"][:10], problem["cause"]) == (day(120), "fault")
    assert "went on after the works" in problem["evidence"]


@pytest.mark.parametrize(
    ("kind", "last", "measured_until"),
    [("closure", 99, 100), ("closure", 89, 90), ("closure", 80, 81), ("works", 99, 80)],
)
def test_zeros_count_for_as_long_as_a_closure_lasts_and_never_for_works(product, kind, last, measured_until):
    town(product, slice(80, 100), 0)
    enter(product, kind, 80, last)
    assert daily(product, "status")[80:100] == ["measured"] * (measured_until - 80) + ["missing"] * (
        100 - measured_until
    )


def test_a_scheme_is_the_new_normal_whichever_way_it_goes(product):
    town(product, slice(180, None), 1.7)
    enter(product, "scheme", 180, 180)
    (problem,) = steps(product)
    assert (problem["decision"], problem["undecided_flags"]) == ("lasting", "0")
    rows = product.rows("forecast", "--sensor", "S0", "--start", day(259), "--end", day(265), "--interval", "1d")
    assert column(rows, "value").mean() == pytest.approx(
        np.mean(list(map(float, daily(product, "value")[186:]))), rel=0.1
    )
    assert {row["reason"] for row in rows} == {""}


@pytest.mark.parametrize(
    ("changed", "repaired", "is_sure"),
    [(slice(80, None), 80, True), (slice(80, 140), 140, True), (slice(80, None), 60, False)],
)
def test_a_change_on_the_day_of_a_repair_is_a_fault(product, changed, repaired, is_sure):
    town(product, changed, 0.72, rows=(0, 1))
    enter(product, "counter", repaired, repaired)
    (problem,) = product.rows("list_problems", "--state", "pressing")
    assert (problem["cause"] == "fault", problem["proposal"] == "scale") == (is_sure, is_sure)


def test_a_repair_shows_a_step_that_is_too_small_on_any_other_day(product):
    town(product, slice(120, None), 0.88)
    assert waiting(product) == []
    enter(product, "counter", 120, 120, "S0", "sensor")
    (problem,) = waiting(product)
    assert float(problem["factor"]) == pytest.approx(1 / 0.88, rel=0.03)


def test_a_manager_outranks_the_calendar(product):
    values = town(product, slice(80, 140), 0.5)
    enter(product, "works", 80, 139)
    (problem,) = steps(product)
    product.run("review", "scale", "--problem", problem["id"], "--factor", 2)
    product.run("assess_quality", "--again")
    assert [row["decision"] for row in steps(product)] == ["scaled"]
    assert np.array(daily(product, "value"), float) == pytest.approx(values[0].sum(axis=1), abs=24)


def test_works_stay_settled_as_their_days_arrive(product):
    values = city(days=120).values
    values[0, 80:] = thinned(values[0, 80:], 0.5)
    product.load(wide(named(values[:, :80])))
    enter(product, "works", 80, 130, "S0")
    for first, end in [*((n, n + 1) for n in range(80, 88)), (88, 120)]:
        product.load(wide(named(values[:, first:end]), day(first)))
        assert waiting(product) == []
    assert set(daily(product, "method")[81:]) == {"temporary"}


def test_future_works_reach_the_reasons_of_their_own_days(product, planner):
    town(product, days=364)
    period = ("--start", "2024-01-01", "--end", "2024-12-31")
    product.run("forecast", "--station", "Mill", *period, "--interval", "1d")
    enter(product, "works", 400, 459, name="Bridge deck")
    enter(product, "closure", 500, 500, "S1", "sensor")
    rows = product.rows("forecast", "--station", "Mill", *period, "--interval", "1d")
    assert [row["timestamp"][:10] for row in rows if row["reason"]] == [*map(day, range(400, 460)), day(500)]
    works = f"road works from {day(400)} to {day(459)} (Bridge deck)"
    said = f"Warning: the calendar has {works}, which the forecast does not allow for."
    assert rows[36]["reason"] == said
    (year,) = product.rows("forecast", "--sensor", "S1", *period, "--aadt")
    assert year["reason"] == f"{said} The calendar has a closure on {day(500)}."
    for sensor, is_told in (("S0", True), ("S2", False)):
        asked = {"sensor": sensor, "start": day(400), "end": day(400)}
        assert ("road works" in planner.get("/api/v1/outlook/days/", asked).text) == is_told
    enter(product, "closure", 520, 520, "S2", "sensor")  # it has no stored forecast, so its like days answer
    assert (
        "a closure" in planner.get("/api/v1/outlook/days/", {"sensor": "S2", "start": day(520), "end": day(520)}).text
    )


def test_entries_show_on_the_charts_as_text(product, planner):
    town(product, slice(80, 140), 0.5)
    enter(product, "works", 100, 195, name="<b>Deck</b>")
    sensor, station = Sensor.objects.get(code="S0"), Station.objects.get()
    (problem,) = waiting(product)
    for address in (
        f"/admin/sensors/sensor/{sensor.pk}/chart/",
        f"/admin/sensors/station/{station.pk}/change/",
        f"/admin/sensors/problem/{problem['id']}/change/",
    ):
        page = planner.get(address).text.replace("\\u0026", "&")
        assert "Works: &lt;b&gt;Deck" in page and "<b>Deck" not in page
    assert "Deck" not in planner.get(f"/admin/sensors/sensor/{Sensor.objects.get(code='S2').pk}/chart/").text


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("2023-05-01,2023-05-09,works,,", "line 3: the kind works needs a place"),
        ("2023-05-01,2023-05-09,works,Mil,", "line 3: Network 'default' has no station 'Mil'"),
        ("2023-05-01,2023-05-09,counter,Mill,S2", "has no sensor|is not at station"),
        ("2023-05-09,2023-05-01,closure,Mill,", "must not be before the first"),
    ],
)
def test_a_bad_row_is_named_and_nothing_is_stored(product, row, cause):
    town(product, days=7)
    product.run("import_stations", product.file("station,sensor\nFord,S2\n"))
    with pytest.raises(InputError, match=cause):
        product.run("import_calendar", product.file(f"start,end,kind,station,sensor\n2023-01-03,,works,Mill,\n{row}\n"))
    assert not CalendarDay.objects.exists()


def test_one_file_holds_the_same_works_for_two_roads_and_loads_once(product):
    town(product, days=7)
    rows = ["2023-05-01,2025-05-09,works,Mill", "2023-05-01,2025-05-09,works,S2", "2023-06-01,,event,Town square"]
    file = product.file("\n".join(["start,end,kind,station", *rows]))
    assert "event hold for the whole network" in product.run("import_calendar", file)
    assert "nothing changed" in product.run("import_calendar", file)
    assert CalendarDay.objects.count() == 3


def test_managers_keep_the_calendar_through_the_api_and_the_admin(product, manager, planner):
    town(product, slice(80, 140), 0.5)
    assert len(waiting(product)) == 1
    works = {"kind": "works", "station": "Mill", "first_day": day(80)}
    assert planner.post(CALENDAR, works, "application/json").status_code == 403
    for wrong in ({"station": None}, {"station": "Nowhere"}, {"kind": "holiday"}, {"last_day": day(70)}):
        assert manager.post(CALENDAR, works | wrong, "application/json").status_code == 400
    entry = manager.post(CALENDAR, works, "application/json").json()
    assert "already" in manager.post(CALENDAR, works, "application/json").json()["error"]["message"]
    changed = manager.patch(f"{CALENDAR}{entry['id']}/", {"last_day": day(139)}, "application/json").json()
    assert changed == entry | {"last_day": day(139)}
    assert planner.get(CALENDAR, {"station": "Mill", "start": day(139)}).json()["results"] == [changed]
    run_queued()
    assert set(Flag.objects.exclude(rule="lopsided").values_list("decision", flat=True)) == {"temporary"}
    form = {
        "network": Network.objects.get().pk,
        "kind": "counter",
        "name": "New card",
        "first_day": day(9),
        "last_day": day(9),
    }
    assert "needs a station or a sensor" in manager.post("/admin/sensors/calendarday/add/", form).text
    manager.post("/admin/sensors/calendarday/add/", form | {"sensor": Sensor.objects.get(code="S1").pk})
    assert [row["sensor"] for row in planner.get(CALENDAR, {"kind": "counter"}).json()["results"]] == ["S1"]


@pytest.mark.parametrize(("end", "is_settled"), [(140, True), (None, False)])
def test_a_dip_in_the_middle_of_long_works_is_settled_only_once_it_is_over(product, end, is_settled):
    town(product, slice(80, end), 0.5)
    enter(product, "works", 10, 400)
    assert [row["proposal"] for row in waiting(product)] == ([] if is_settled else [""])


@pytest.mark.parametrize(
    ("share", "end", "decision"),
    [(0.86, None, "lasting"), (0.05, None, "lasting"), (0.5, 140, "temporary"), (0, None, "")],
)
def test_a_scheme_explains_a_small_step_and_a_street_that_is_all_but_shut_but_no_zeros(product, share, end, decision):
    town(product, slice(80, end), share)
    enter(product, "scheme", 80, 80)
    assert [row["decision"] for row in steps(product)] == [decision]


def test_works_that_end_in_a_scheme_leave_nothing_waiting(product):
    town(product, slice(80, None), 0.6)
    enter(product, "works", 80, 119)
    enter(product, "scheme", 120, 120)
    assert waiting(product) == []


def test_a_repair_on_the_first_day_of_works_settles_nothing(product):
    town(product, slice(80, None), 0.5)
    enter(product, "counter", 80, 80)
    enter(product, "works", 80, 300)
    assert [(row["cause"], row["proposal"]) for row in waiting(product)] == [("unknown", "")]


def test_a_rise_at_a_repair_is_a_fault_but_the_mended_days_are_not_scaled(product):
    town(product, slice(80, None), 2)
    enter(product, "counter", 80, 80, "S0", "sensor")
    (problem,) = waiting(product)
    assert problem["cause"] == "fault"
    with pytest.raises(InputError, match="earlier level"):
        product.run("review", "proposed", "--problem", problem["id"])


@pytest.mark.parametrize(("share", "said"), [(0, ""), (np.nan, "Warning: the calendar has a closure")])
def test_a_closure_that_has_no_readings_is_warned_of(product, share, said):
    town(product, slice(80, 122), share, days=364)
    enter(product, "closure", 80, 121, "S0", "sensor")
    (row,) = product.rows("aadt", "--year", 2023, "--sensor", "S0", "--method", "auto")
    assert row["reason"].startswith(said) and ("Warning" in row["reason"]) == bool(said)


@pytest.mark.parametrize(("first", "warns"), [(100, True), (200, False)])
def test_a_short_count_during_works_is_warned_of(product, first, warns):
    values = town(product, days=364)
    product.load(wide({"Tube": values[2, 106:108]}, day(106)), "--short-count")
    enter(product, "works", first, first + 13, "Tube")
    (row,) = product.rows("aadt", "--year", 2023, "--sensor", "Tube", "--method", "auto")
    assert ("Warning: it rests on days on which the calendar has road works" in row["reason"]) == warns


def test_what_the_calendar_settles_is_withdrawn_there(product):
    town(product, slice(80, 140), 0.5)
    enter(product, "works", 80, 139)
    with pytest.raises(InputError, match="settled by the calendar"):
        product.run("review", "withdraw", "--problem", steps(product)[0]["id"])
