from datetime import date

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from reporting.numerics.aadt import annual
from sensors.numerics.sites import same_vehicles
from sensors.numerics.time.calendar import Calendar
from sensors.numerics.time.timeline import Grid


def year(number):
    return Calendar().days(date(number, 1, 1), date(number, 12, 31))


def hours(totals):
    return np.repeat(np.asarray(totals, float)[:, None] / 24, 24, axis=1)


PLAIN, LEAP = year(2023), year(2024)
WEEKLY = np.where(PLAIN.weekend, 1200, 2400)


@pytest.mark.parametrize(
    ("days", "totals", "expected", "warns"),
    [
        (PLAIN, WEEKLY, (2054.79, 2057.14, 2054.79), False),
        (PLAIN, np.where(PLAIN.weekend & (PLAIN.day_of_month > 7), np.nan, WEEKLY), (2298.59, 2057.14, 2054.79), True),
        (LEAP, np.where(LEAP.month == 2, 4800, 2400), (2590.16, 2600.00, 2590.16), False),
    ],
)
def test_worked_examples(days, totals, expected, warns):
    figures = [annual.aadt(hours(totals), days, method) for method in ("simple", "aashto", "fhwa")]
    assert [figure.value for figure in figures] == pytest.approx(expected, abs=0.005)
    assert [bool(figure.reason) for figure in figures] == [warns, False, False]


def test_an_absent_month_withholds_the_figure_with_its_reason():
    simple, *others = (
        annual.aadt(hours(np.where(PLAIN.month == 3, np.nan, WEEKLY)), PLAIN, m) for m in ("simple", "aashto", "fhwa")
    )
    assert (simple.days_used, "none in March" in simple.reason) == (334, True)
    assert all(figure.value is None and "Mondays in March" in figure.reason for figure in others)


def test_partial_days_count_only_for_the_fhwa():
    holed = hours(WEEKLY)
    holed[np.arange(365), np.arange(365) % 24] = np.nan
    assert [annual.aadt(holed, PLAIN, m).value for m in annual.METHODS] == [
        pytest.approx(2054.79, abs=0.005),
        None,
        None,
    ]


@given(st.integers(0, 1000))
def test_on_a_whole_year_the_fhwa_figure_is_the_plain_mean(seed):
    counts = np.random.default_rng(seed).uniform(0, 900, (365, 24))
    assert annual.aadt(counts, PLAIN).value == pytest.approx(counts.sum() / 365)


def test_aawdt_factors_and_a_short_count():
    assert annual.aadt(hours(WEEKLY), PLAIN, weekdays=range(5)).value == pytest.approx(2400)
    table = annual.factors(hours(WEEKLY), PLAIN)
    assert [table[0, 0], table[12, 6]] == pytest.approx([2054.79 / 2400, 2054.79 / 1200], abs=1e-4)
    table[0, :2] = 0.9, 0.95
    assert annual.expand(hours([5000, 5200]), PLAIN[1:3], table).value == pytest.approx(4720)


def test_the_30th_hour_counts_ties():
    counts = hours(WEEKLY)
    counts[:28, 8], counts[50:53, 17], counts[60, 3] = 1000, 900, np.nan
    assert counts[annual.design_hour(counts)] == 900
    assert annual.peak_hour_factor(np.array([100.0, 150, 200, 150])) == 0.75


@pytest.mark.parametrize(
    ("parts", "expected"),
    [
        ({("n", ""): 500, ("s", ""): 500}, 1000),
        ({("n", "1"): 500, ("n", "2"): np.nan}, np.nan),
        ({("n", ""): 300, ("n", "1"): 100, ("n", "2"): 200}, 300),
        ({("", ""): np.nan, ("n", ""): 100, ("s", "1"): 20, ("s", "2"): 30}, 150),
        ({("", ""): np.nan, ("n", ""): 100}, np.nan),
    ],
)
def test_a_station_total_doubles_nothing_and_loses_no_dead_lane(parts, expected):
    np.testing.assert_array_equal(
        same_vehicles.total({key: np.array([value], float) for key, value in parts.items()})[0], [expected]
    )


def test_days_with_a_clock_change_keep_their_true_totals():
    timeline = Grid("Europe/Berlin", 15).timeline(date(2023, 1, 1), date(2023, 12, 31))
    totals = timeline.wall_totals(np.ones(len(timeline)), 60).sum(axis=1)
    assert (totals[84], totals[301], totals.sum()) == (92, 100, 365 * 96)
    assert np.isnan(timeline.wall_totals(np.full(len(timeline), np.nan), 60)).all()
