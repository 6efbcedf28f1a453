import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sensors.errors import InputError
from sensors.numerics.basics.series import shift_sources
from tests.helpers import city, column, named, wide

HOURS = ("--start", "2023-01-02T01:00", "--end", "2023-01-02T03:00")


def cells(rows, *names):
    return [tuple(row[name] for name in names) for row in rows]


def test_a_shift_moves_values_and_leaves_raw_where_it_was(product):
    product.load(wide({"A": [10, 20, 30, None, 50]}))
    product.run("review", "shift", "--minutes", 60, *HOURS)
    assert cells(product.export(), "value", "status", "method", "raw") == [
        ("10", "measured", "", "10"),
        ("", "missing", "", "20"),
        ("20", "measured", "shifted", "30"),
        ("30", "measured", "shifted", ""),
        ("50", "measured", "", "50"),
    ]
    product.run("review", "withdraw", *HOURS)
    assert [row["value"] for row in product.export()] == ["10", "20", "30", "", "50"]


def test_a_shift_reaches_into_a_day_that_is_exported_alone(product):
    product.load(wide({"A": [None] * 20 + [1, 2, 3, 4, None, None, 7]}))
    product.run("review", "shift", "--minutes", 120, "--start", "2023-01-02", "--end", "2023-01-02")
    assert [row["value"] for row in product.export("--start", "2023-01-03")] == ["3", "4", "7"]


@given(st.lists(st.tuples(st.integers(-3, 3), st.booleans()), min_size=1, max_size=30))
def test_no_reading_is_doubled_by_a_shift_and_none_that_stays_is_displaced(cells):
    steps, present = map(np.array, zip(*cells, strict=True))
    sources = shift_sources(steps, present)
    placed = np.flatnonzero(sources >= 0)
    assert (sources[placed] + steps[sources[placed]] == placed).all()
    assert set(np.flatnonzero(present & (steps == 0))) <= set(sources)


def test_scaled_counts_are_estimates_with_a_band_and_the_later_factor_replaces_the_earlier(product):
    product.load(wide({"A": [100, 50, 60, 130]}))
    product.run("review", "scale", "--factor", 3, *HOURS)
    product.run("review", "scale", "--factor", 2, *HOURS)
    rows = product.export("--coverage")[1:3]
    assert cells(rows, "value", "status", "method", "raw", "coverage") == [
        ("100", "imputed", "scaled", "50", "0"),
        ("120", "imputed", "scaled", "60", "0"),
    ]
    assert (column(rows, "lower") < [100, 120]).all() and (column(rows, "upper") > [100, 120]).all()


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["shift"], "give the minutes"),
        (["shift", "--minutes", 20], "multiples of 60"),
        (["shift", "--minutes", 6000], "1,440 minutes"),
        (["scale", "--factor", "nan"], "A factor is from"),
        (["scale", "--factor", 0], "A factor is from"),
        (["accept", "--factor", 2], "Only scale"),
        (["withdraw"], "no decision"),
        (["proposed"], "--problem"),
    ],
)
def test_a_senseless_decision_is_refused_with_its_cause(product, words, message):
    product.load(wide({"A": [100, 50, 60, 130]}))
    with pytest.raises(InputError, match=message):
        product.run("review", *words, *HOURS)


@pytest.mark.parametrize("words", [["lasting"], ["temporary"], ["scale", "--factor", 2], ["shift", "--minutes", 60]])
def test_a_decision_on_weeks_does_not_excuse_a_dead_day_among_them(product, words):
    values = city(days=84, sensors=3).values
    values[0, 40:70] //= 2
    values[0, 51, 8:20] = 0
    product.load(wide(named(values)))
    product.run("review", *words, "--sensor", "S0", "--start", "2023-02-11", "--end", "2023-03-12")
    rows = product.export("--sensor", "S0", "--start", "2023-02-22", "--end", "2023-02-22")
    assert cells(rows, "status", "flag").count(("missing", "dead")) == 12
    assert rows[3]["method"].startswith(words[0])


@pytest.mark.parametrize("share", [0, 0.02])
def test_a_closure_that_is_called_temporary_counts_as_measured(product, share):
    values = city(days=84, sensors=3).values
    values[0, 40:60] = np.round(values[0, 40:60] * share)
    product.load(wide(named(values)))
    works = ("--sensor", "S0", "--start", "2023-02-11", "--end", "2023-03-02")
    assert {row["status"] for row in product.export(*works)} == {"missing"}
    product.run("review", "temporary", *works)
    assert set(cells(product.export(*works), "status", "method")) == {("measured", "temporary")}


@pytest.mark.parametrize("words", [["reject"], ["scale", "--factor", 0.5], ["shift", "--minutes", 60]])
def test_an_import_says_that_a_decision_covers_its_corrections_and_how_to_withdraw_it(product, words):
    product.load(wide({"A": [100, 200, 240, 130]}))
    product.run("review", *words, *HOURS)
    report = product.load(wide({"A": [100, 100, 120, 130]}), "--on-conflict", "replace")
    (note,) = [note for note in report["notes"] if "covers 2 new readings" in note]
    product.run(*note.partition("trafficsite ")[2].split())
    assert cells(product.export(), "value", "status") == [(value, "measured") for value in ("100", "100", "120", "130")]


def test_expected_is_the_sound_traffic_all_through_a_long_fault(product, planner):
    values = city(days=300, sensors=4).values
    sound = values[0].copy()
    values[0, 60:150] //= 2
    values[0, 180:290] //= 100
    product.load(wide(named(values)))
    rows = product.export("--sensor", "S0", "--expected")
    assert list(rows[0])[-2:] == ["expected", "surprise"]
    due, surprise = (column(rows, name).reshape(300, 24) for name in ("expected", "surprise"))
    for days in (slice(60), slice(60, 150), slice(180, 290)):
        assert due[days].sum() == pytest.approx(sound[days].sum(), rel=0.06)
    assert 0.8 < surprise[:60].std() < 1.3
    assert surprise[60:150, 8].max() < -3
    (total,) = planner.get(
        "/api/v1/readings/?sensor=S0&expected=true&interval=1d&start=2023-04-12&end=2023-04-12"
    ).json()["results"]
    assert total["expected"] == pytest.approx(due[100].sum(), rel=1e-4)
    assert total["surprise"] < -3
    assert "expected" not in planner.get("/api/v1/readings/?sensor=S0&end=2023-01-02").json()["results"][0]


@pytest.mark.parametrize("words", [["suspect"], ["temporary"], ["scale", "--factor", 2]])
@pytest.mark.parametrize("by_hand", [False, True])
def test_a_word_on_a_month_does_not_lift_the_rejection_of_a_day_in_it(product, words, by_hand):
    values = city(days=84, sensors=1).values
    values[0, 44] = 0
    product.load(wide({"A": values}))
    dead = ("--start", "2023-02-15", "--end", "2023-02-15")
    if by_hand:
        product.run("review", "reject", *dead)
    product.run("review", *words, "--start", "2023-02-01", "--end", "2023-02-28")
    assert {row["status"] for row in product.export(*dead)} == {"missing"}


def test_a_later_decision_on_the_same_range_replaces_an_earlier_one(product):
    product.load(wide({"A": [100, 50, 60, 130]}))
    for words, value in ((["reject"], ""), (["scale", "--factor", 2], "100"), (["accept"], "50")):
        product.run("review", *words, *HOURS)
        assert product.export()[1]["value"] == value


def test_a_correction_that_makes_things_worse_is_questioned(product):
    values = city(days=84, sensors=3).values
    values[0, 40:60] = np.roll(values[0, 40:60], 1)
    product.load(wide(named(values)))
    product.run("review", "shift", "--minutes", 60, "--sensor", "S0", "--start", "2023-02-10", "--end", "2023-03-03")
    problem = product.rows("list_problems", "--state", "waiting")[0]
    assert (problem["summary"].startswith("Even as corrected"), problem["shift_minutes"]) == (True, "-120")
