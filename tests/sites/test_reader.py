"""What a site gives: its line, the basis of its cells, its selections, its doubt and its revision."""

import ast
import re
from dataclasses import replace
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sensors.models import Flag, Network, Sensor
from sensors.numerics.basics.series import Series, Standing
from sensors.numerics.sites import joining
from sensors.numerics.sites.basis import Basis
from sensors.numerics.sites.doubt import Doubt, Stake
from sensors.numerics.sites.selection import Selection
from sensors.numerics.time.timeline import Grid
from sensors.services.sites import naming, reader
from sensors.services.stored import lineage
from tests.helpers import city, days_from, named, stamps, wide
from tests.sites import town
from tests.sites.town import MILL_NORTH, MILL_SOUTH, after, before, counts, decide, load, part, then

ROOT = Path(__file__).parents[2]
APPS = ("sensors", "imputation", "reporting", "forecasting", "trafficsite")
NEW = ("Mill", "N", "b")


def site(code="S0"):
    return reader.site(naming.of_sensor(Sensor.objects.get(code=code)))


def _source():
    files = (file for app in APPS for file in (ROOT / app).rglob("*.py"))
    return {str(file.relative_to(ROOT)): ast.parse(file.read_text()) for file in files if "released" not in file.parts}


def test_one_module_writes_the_word_warning():
    def texts(tree):
        return (node.value for node in ast.walk(tree) if isinstance(node, ast.Constant) and isinstance(node.value, str))

    assert [name for name, tree in _source().items() if any("Warning" in text for text in texts(tree))] == [
        "sensors/numerics/basics/notes.py"
    ]


def test_nothing_goes_past_the_reader_to_the_table_of_readings():
    def uses_it(node):
        if isinstance(node, ast.Constant):
            return "sensors_readings" in str(node.value)
        return isinstance(node, ast.Name) and node.id == "Readings"

    users = {name for name, tree in _source().items() if any(map(uses_it, ast.walk(tree)))}
    allowed = (
        "sensors/migrations/",
        "sensors/services/loading/",
        "sensors/services/sites/",
        "sensors/services/stored/readings",
    )
    assert "sensors/services/stored/readings.py" in users
    assert [name for name in users if not name.startswith(allowed)] == []


def test_each_cell_has_its_basis(product):
    values = city(days=42, sensors=3).values
    values[0, 3, 5] = np.nan
    product.load(wide(named(values[:, :41])))
    for verdict, day, *options in (("reject", 4), ("scale", 5, "--factor", 1.1), ("temporary", 6)):
        when = date(2023, 1, 2) + timedelta(day)
        product.run("review", verdict, "--sensor", "S0", "--start", when, "--end", when, *options)
    product.run("impute")
    product.load(wide(named(values[:, 41:]), date(2023, 2, 12)))
    selection = Selection(date(2023, 1, 2), date(2023, 2, 12))
    sample = site().select(selection)
    expected = np.full((42, 24), Basis.MEASURED)
    expected[3, 5], expected[4], expected[5], expected[40:] = (
        Basis.MISSING,
        Basis.REJECTED,
        Basis.CORRECTED,
        Basis.UNCHECKED,
    )
    assert (sample.basis == expected).all()
    assert np.flatnonzero(sample.passing.any(axis=1)).tolist() == [6]
    assert sample.rejected.sum() == sample.rejected[4].sum() == values[0, 4].sum()
    assert sample.values[5] == pytest.approx(1.1 * values[0, 5])
    filled = reader.Site.of(replace(site().year(2023), with_estimates=True)).select(selection)
    assert (filled.basis == np.where(expected >= Basis.MISSING, Basis.ESTIMATED, expected)).all()


def test_a_night_belongs_to_the_day_on_which_it_starts_even_at_new_year(product):
    values = city(days=70, sensors=4, start=date(2022, 11, 7)).values
    product.load(wide(named(values), date(2022, 11, 7)))
    saturdays = np.arange(26, 55, 7)  # of December 2022, the last of which is New Year's Eve
    right = (values[0, saturdays, 22:].sum() + values[0, saturdays + 1, :6].sum()) / 5
    options = ("--sensor", "S0", "--weekday", 6)
    (typical,) = product.rows("statistics", "typical-day", "--year", 2022, "--month", 12, "--period", "22-6", *options)
    periods = ("--before", "2022-12-01", "2022-12-31", "--after", "2023-01-02", "2023-01-15")
    (compared,) = product.rows("compare", *periods, "--hours", "22-6", *options)
    assert float(typical["mean"]) == pytest.approx(right, abs=0.06)
    assert float(compared["before"]) == pytest.approx(right, abs=0.01)


@given(st.integers(0, 23), st.integers(1, 24), st.sets(st.integers(1, 7)))
def test_a_selection_takes_its_hours_on_end_from_each_chosen_day(start, length, weekdays):
    hours = tuple((start + step) % 24 for step in range(length))
    selection = Selection(date(2024, 1, 1), date(2024, 1, 14), hours, weekdays)
    days = np.flatnonzero(selection.days_among(days_from(date(2024, 1, 1), 21)))
    chosen = [day for day in range(14) if day % 7 + 1 in (weekdays or range(1, 8))]
    assert selection.cells(days).tolist() == [
        list(range(24 * day + start, 24 * day + start + length)) for day in chosen
    ]


@given(st.sampled_from([5, 15, 20, 60]), st.sampled_from([5, 15, 30, 60]), st.integers(0, 99))
def test_another_interval_keeps_each_days_vehicles_and_no_rejected_one(minutes, to_minutes, seed):
    own, other = (Grid("UTC", each).timeline(date(2023, 5, 1), date(2023, 5, 3)) for each in (minutes, to_minutes))
    raw = np.random.default_rng(seed).poisson(40, len(own)) * 1.0
    blank = np.zeros(len(own), np.uint8)
    standing = np.where(np.arange(len(own)) == len(own) // 2, Standing.REJECTED, blank).astype(np.uint8)
    converted = joining.converted(Series(own, raw, blank, blank == 0, standing, blank, [""]), other, adds_up=True)
    assert other.per_day(converted.usable)[[0, 2]] == pytest.approx(own.per_day(raw)[[0, 2]])
    assert np.isnan(other.per_day(converted.usable)[1])
    assert np.isnan(converted.measured).all() == (to_minutes < minutes)


@given(st.floats(-0.9, 3))
def test_a_figure_is_warned_of_from_five_percent_either_way(gain):
    notes = Doubt(1000, (Stake(7, "lasting_change", False, 1000 * gain),)).notes()
    larger_over_smaller = max(1 + gain, 1 / (1 + gain))
    if abs(larger_over_smaller - 1.05) > 1e-6:
        assert notes.text.startswith("Warning") == (larger_over_smaller > 1.05)


def test_a_selection_has_the_doubt_of_its_own_cells(product):
    load(product, counts() | {MILL_NORTH: then(counts()[MILL_NORTH], counts()[MILL_NORTH] / 2)})
    product.run("assess_quality")
    mill = reader.site(naming.named(Network.objects.get(), stations=["Mill"])[0])
    november = Selection.of_month(2023, 11)
    sizes = [
        mill.select(each).doubt().size()
        for each in (
            november,
            replace(november, direction="N"),
            replace(november, direction="S"),
            Selection.of_month(2023, 8),
        )
    ]
    assert sizes == pytest.approx([1 / 3, 1, 0, 0], abs=0.02)


@pytest.mark.parametrize(
    ("old", "new", "direction", "follows"),
    [
        ((0, 30), (30, 60), "N", True),
        ((0, 35), (30, 60), "N", True),  # side by side for a handover
        ((0, 2), (50, 52), "N", True),  # short counts, one after the other
        ((0, 60), (25, 60), "N", False),  # a second loop beside the first
        ((10, 13), (11, 14), "N", False),  # short counts, side by side
        ((0, 30), (30, 60), "S", False),  # moved to the other direction
    ],
)
def test_a_replacement_is_told_from_its_look_alikes(product, old, new, direction, follows):
    day = np.arange(60)[:, None]
    parts = {MILL_NORTH: old, ("Mill", direction, "b"): new}
    load(
        product,
        {key: np.where((day >= a) & (day < b), counts(60)[MILL_NORTH], np.nan) for key, (a, b) in parts.items()},
    )
    later = Sensor.objects.get(code__startswith="Mill-b")
    assert [each.code for each in lineage.Lineage([later]).sources(later)] == ["Mill-a-N"] * follows


def test_a_step_is_a_fault_on_the_day_of_a_new_counter_and_not_on_another(product):
    north, south = counts()[MILL_NORTH], counts()[MILL_SOUTH]
    smaller = {key: then(values, values * 0.75) for key, values in ((MILL_NORTH, north), (MILL_SOUTH, south))}
    day = np.arange(town.READ)[:, None]
    for network, replaced_on in (("same", town.LATE), ("earlier", town.LATE - 40)):
        old = {key: np.where(day < replaced_on, values, np.nan) for key, values in smaller.items()}
        new = {(*key[:2], "b"): np.where(day >= replaced_on, values, np.nan) for key, values in smaller.items()}
        load(product, counts() | old | new, network=network)
        (problem,) = product.rows("list_problems", "--state", "pressing", "--network", network)
        assert problem["start"].startswith("2023-09-04")
        assert (problem["cause"] == "fault") == (network == "same")
        assert ("counter was replaced" in str(problem)) == (network == "same")


def test_a_lockdown_on_the_day_of_one_new_counter_is_no_fault(product):
    quieter = {key: then(values, values * 0.6) for key, values in counts().items()}
    load(product, quieter | {MILL_NORTH: before(quieter[MILL_NORTH]), NEW: after(quieter[MILL_NORTH])})
    assert {row["cause"] for row in product.rows("list_problems")} == {"traffic"}


def test_a_counter_that_mends_a_fault_is_not_blamed_for_the_step(product):
    north = counts()[MILL_NORTH]
    failing = np.where(np.arange(town.READ)[:, None] >= 180, north // 2, north)
    load(product, counts() | {MILL_NORTH: before(failing), NEW: after(north)})
    product.run("assess_quality")
    assert {row["sensor"] for row in product.rows("list_flags") if row["rule"] == "lasting_change"} == {"Mill-a-N"}
    july, november = (site("Mill-b-N").select(Selection.of_month(2023, month)).doubt().size() for month in (7, 11))
    assert (july, november) == pytest.approx((1, 0), abs=0.03)


def test_the_old_counters_file_may_come_last(product):
    north = counts()[MILL_NORTH]
    load(product, counts() | {MILL_NORTH: north * np.nan, NEW: after(north // 2)})
    assert product.rows("list_problems", "--state", "pressing") == []
    load(product, {MILL_NORTH: before(north)})
    assert [row["proposal"] for row in product.rows("list_problems", "--state", "pressing")] == ["scale"]


def test_a_revision_moves_with_what_was_read_and_with_nothing_else(product):
    north = counts(70)[MILL_NORTH]
    load(product, {key: values[:60] for key, values in counts(70).items()})

    def revision():
        product.run("assess_quality")
        return site("Mill-a-N").revision(date(2023, 1, 1), date(2023, 3, 1))

    first = revision()
    load(product, counts(70))
    decide(product, "reject", MILL_SOUTH, first="2023-02-01", last="2023-02-02")
    assert revision() == first
    decide(product, "temporary", MILL_NORTH, first="2023-03-05", last="2023-03-06")
    assert revision() != first
    decide(product, "withdraw", MILL_NORTH, first="2023-03-05", last="2023-03-06")
    assert revision() == first
    north[10, [7, 8]] = north[10, [8, 7]]
    load(product, {MILL_NORTH: north}, "--on-conflict", "replace")
    assert revision() != first


def test_a_feed_that_ignores_summer_time_leaves_its_mornings_in_doubt_and_not_its_days(product):
    values = city(days=730, sensors=4, start=date(2022, 1, 1)).values
    product.load(wide(named(values), date(2022, 1, 1)), "--timezone", "Europe/London")
    options = ("--year", 2023, "--sensor", "S0", "--month", 7, "--weekday", 2, "--period", "6-8", "--period", "0-24")
    morning, day = product.rows("statistics", "typical-day", *options)
    assert ("time zone" in morning["reason"], morning["reason"][:7], day["reason"]) == (True, "Warning", "")


def mill(product, year):
    return product.rows("aadt", "--year", year, "--method", "auto", "--station", "Mill")[0]


@pytest.mark.parametrize(
    ("old_ends", "new_begin"), [(368, (362, 367)), (362, (363, 368)), (200, (200, 200)), (400, (398, 400))]
)
def test_a_handover_counts_the_road_once_in_every_year(product, old_ends, new_begin):
    series = counts(731)
    north = series[MILL_NORTH]
    old = {MILL_NORTH: part(north * 0.7, 0, old_ends), ("Mill", "N", "e"): part(north * 0.3, 0, old_ends)}
    new = {NEW: part(north * 0.6, new_begin[0]), ("Mill", "N", "c"): part(north * 0.4, new_begin[1])}
    load(product, {MILL_SOUTH: series[MILL_SOUTH]} | old | new)
    true = (north + series[MILL_SOUTH]).sum(axis=1)
    for year, days in ((2023, true[:365]), (2024, true[365:])):
        row = mill(product, year)
        assert (float(row["aadt"]), row["reason"]) == (pytest.approx(days.mean(), rel=0.005), "")


@pytest.mark.parametrize("new_share", [1, 0.5])
def test_counters_that_overlap_for_months_are_never_added_unasked(product, new_share):
    north = counts()[MILL_NORTH]
    load(product, counts() | {MILL_NORTH: part(north, 0, 220), NEW: part(north * new_share, 170)})
    row = mill(product, 2023)
    if new_share == 1:
        assert float(row["aadt"]) == pytest.approx((north + counts()[MILL_SOUTH]).sum() / 365, rel=0.005)
    else:
        assert (row["aadt"], row["reason"][:13]) == ("", "It is unclear")


def test_a_step_goes_with_the_old_counters_import(product):
    north = counts()[MILL_NORTH]
    load(product, counts() | {MILL_NORTH: north * np.nan, NEW: after(north // 2)})
    load(product, {MILL_NORTH: before(north)})
    assert product.rows("list_problems", "--state", "pressing")
    product.run("undo_import", max(int(row["import"]) for row in product.rows("list_imports")))
    assert product.rows("list_problems", "--state", "pressing") == []


def test_a_station_is_forecast_by_the_counters_of_its_time(product):
    north = counts()[MILL_NORTH]
    lanes = {NEW: part(north * 0.6, town.LATE), ("Mill", "N", "c"): part(north * 0.4, town.LATE)}
    load(product, counts() | lanes | {MILL_NORTH: before(north)})
    (row,) = product.rows(
        "forecast", "--station", "Mill", "--start", "2023-06-06", "--end", "2023-06-06", "--interval", "1d"
    )
    assert float(row["value"]) == pytest.approx(2 * town.STATIONS["Mill"], rel=0.05)


def test_classes_run_on_through_a_handover(product):
    north = counts(28)[MILL_NORTH].ravel()
    parts = (("a", 1, range(14 * 24)), ("b", 0.6, range(14 * 24, 28 * 24)), ("c", 0.4, range(14 * 24, 28 * 24)))
    times = stamps(town.START, len(north))
    lines = [
        f"Mill,N,{detector},{times[hour]},{name},{round(north[hour] * share * of_class)}"
        for detector, share, hours in parts
        for hour in hours
        for name, of_class in (("cars", 0.8), ("lorries", 0.2))
    ]
    product.load("\n".join(["station,direction,detector,timestamp,class,volume", *lines]), "--classes")
    shares = {
        row["vehicle_class"]: row["share"]
        for row in product.rows("statistics", "classes", "--year", 2023, "--stations")
    }
    assert float(shares["lorries"]) == pytest.approx(0.2, abs=0.005)


@pytest.mark.parametrize(("new_direction", "measured"), [("N", "100%"), ("E", "67%")])
def test_a_stations_coverage_misses_a_dead_counter_and_not_a_replaced_one(product, planner, new_direction, measured):
    north = counts()[MILL_NORTH]
    load(product, counts() | {MILL_NORTH: before(north), ("Mill", new_direction, "b"): after(north)})
    product.run("assess_quality")
    station = Sensor.objects.get(code=town.code(MILL_NORTH)).station_id
    page = planner.get(f"/admin/sensors/station/{station}/change/?year=2023").text
    assert set(re.findall(r"(\d+%) measured", page)) == {"100%", measured}


@pytest.mark.parametrize(("days", "share"), [(7, 0.6), (14, 0.6), (14, 1.6), (7, 1), (14, 1)])
def test_two_short_counts_months_apart_are_a_step_and_no_slide(product, days, share):
    north = counts()[MILL_NORTH]
    tubes = {("Tube", "N", "a"): part(north, 60, 67), ("Tube", "N", "b"): part(north * share, 250, 250 + days)}
    load(product, counts() | tubes)
    (row,) = product.rows("aadt", "--year", 2023, "--method", "auto", "--station", "Tube")
    assert ("Warning" in row["reason"]) == (share != 1)
    for seen in Flag.objects.values_list("facts__share", flat=True):
        assert max(seen, 1 / seen) == pytest.approx(max(share, 1 / share), rel=0.05)
