"""Growth beside its look-alikes, and the years ahead."""

from datetime import UTC, date, datetime, time, timedelta

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.signal import lfilter

from forecasting.numerics.blend import growth
from forecasting.numerics.months import Departure
from forecasting.services import export, network_growth
from sensors.models import Sensor
from sensors.numerics.time.calendar import Calendar, Holiday
from tests.forecasts.test_changing_roads import forecast, share
from tests.helpers import MONDAY, city, column, named, wide

YEAR = 364


def totals(level, sensors=20, seed=0):
    """Sensors x days, at `level` by day, with 3% of noise."""
    random = np.random.default_rng(seed)
    return random.uniform(2000, 9000, (sensors, 1)) * level * random.normal(1, 0.03, (sensors, len(level)))


def next_year(history):
    """By sensor, the coming year's mean over the last year's."""
    return np.exp(growth.experience_of(history).growth(history).at(np.arange(YEAR))).mean(axis=1)


@settings(max_examples=15)
@given(st.floats(-0.2, 0.2), st.integers(0, 99))
def test_a_steady_trend_is_mostly_carried_on_and_never_overdone(rate, seed):
    found = np.log(next_year(totals(np.exp(rate * np.arange(5 * YEAR) / YEAR), seed=seed))).mean()
    assert abs(found - rate) < 0.25 * abs(rate) + 0.003


@pytest.mark.parametrize("years", [[1, 1, 1, 1], [1, 1, 0.93, 1], [1, 1, 0.7, 1], [1, 1, 1, 1.3]])
def test_a_flat_year_a_recovery_and_a_jump_are_no_growth(years):
    assert next_year(totals(np.repeat(years, YEAR))) == pytest.approx(1, abs=0.01)


def test_one_recalibrated_sensor_grows_with_its_network_and_no_faster():
    history = totals(1.04 ** (np.arange(4 * YEAR) / YEAR))
    history[0, -YEAR:] *= 1.25
    found = next_year(history)
    assert found[0] == pytest.approx(np.median(found), abs=0.005)
    assert np.median(found) == pytest.approx(1.04, abs=0.012)


def test_a_site_that_always_outgrows_its_network_goes_on_doing_so():
    history = totals(np.ones(5 * YEAR))
    history[:6] *= 1.06 ** (np.arange(5 * YEAR) / YEAR)
    found = next_year(history)
    assert found[:6].min() > found[6:].max() + 0.01


@pytest.mark.parametrize("sensors", [1, 20])
def test_growth_has_no_cliff(sensors):
    rates = np.array([0.05, 0.09, 0.11, 0.16, 0.25])
    found = [np.log(next_year(totals(np.exp(rate * np.arange(5 * YEAR) / YEAR), sensors))).mean() for rate in rates]
    assert found / rates == pytest.approx(0.9, abs=0.15)


@pytest.mark.parametrize("months_ago", [5, 9, 13, 17])
@pytest.mark.parametrize("step", [0.85, 1.08])
@pytest.mark.parametrize("who", [slice(1), slice(None)], ids=["site", "network"])
def test_one_step_is_kept_and_not_taken_again(months_ago, step, who):
    history = totals(np.ones(4 * YEAR))
    before = history[0, -YEAR:].mean()
    history[who, -28 * months_ago :] *= step
    found = next_year(history)[0] * history[0, -YEAR:].mean() / before
    assert 0.6 < np.log(found) / np.log(step) < 1.15


def test_a_recent_level_counts_as_far_as_such_levels_have_lasted_on_this_network():
    def weight(memory):
        shocks = np.random.default_rng(0).normal(0, 0.03, (40, 7 * 13))
        levels = np.exp(np.repeat(lfilter([1], [1, -memory], shocks), 28, axis=1))
        return growth.experience_of(totals(np.ones(7 * YEAR), 40) * levels).weights[1, Departure.RECENT_LEVEL]

    assert weight(memory=0) < 0.25
    assert weight(memory=1) > 0.7


def test_a_few_sensors_grow_with_the_whole_network():
    network = totals(1.06 ** (np.arange(5 * YEAR) / YEAR))
    newcomer = network[:1, -YEAR:]
    assert growth.experience_of(network).growth(newcomer).network == pytest.approx(np.log(1.06), rel=0.2)


@pytest.mark.parametrize(("sensors", "days", "factor"), [([0, 1, 2], 12, 0.6), ([0], 12, 0.6), ([0], 16, 1.8)])
def test_a_dip_or_a_fault_at_the_origin_does_not_set_next_years_level(sensors, days, factor):
    panel = city(days=3 * YEAR, sensors=3)
    panel.values[:, 200:330] *= np.array([1.5, 0.6, 1])[:, None, None]  # earlier changes, which lasted
    panel.values[sensors, 2 * YEAR - days : 2 * YEAR] *= factor
    assert share(forecast(panel, ahead=YEAR), panel, slice(90, None)) == pytest.approx(1, abs=0.05)


def test_the_networks_growth_sees_no_later_day_and_no_temporary_one(product):
    values = city(days=3 * YEAR, sensors=1).values
    values[:, 800:] *= 2
    product.load(wide(named(values)))
    network = Sensor.objects.get().network
    origin = datetime.combine(MONDAY + timedelta(800), time(), UTC)
    assert np.ptp(network_growth.at(network, origin)().course) < 0.5
    assert np.ptp(network_growth.at(network, network.data_until)().course) > 0.6
    product.run("review", "temporary", "--sensor", "S0", "--start", origin.date(), "--end", network.last_day)
    course = network_growth.at(network, network.data_until)().course
    assert np.nanmax(course) - np.nanmin(course) < 0.5


def test_a_wet_december_does_not_set_next_years_level():
    panel = city(days=3 * YEAR, sensors=3)
    panel.values[:, 2 * YEAR - 25 : 2 * YEAR] *= 0.9
    assert share(forecast(panel, ahead=YEAR), panel, slice(90, None)) == pytest.approx(1, abs=0.02)


def test_a_bridge_day_follows_the_earlier_ones():
    thursdays = [date(2023, 5, 18), date(2023, 11, 23), date(2024, 5, 9), date(2024, 11, 28), date(2025, 5, 29)]
    panel = city(days=900, sensors=3, calendar=Calendar(dict.fromkeys(thursdays, (Holiday.NATIONAL, "Feast"))))
    fridays = np.array([(day - date(2023, 1, 2)).days + 1 for day in thursdays])
    panel.values[:, fridays] *= 0.6
    last = fridays[-1] - 900
    assert share(forecast(panel), panel, slice(last, last + 1)) == pytest.approx(1, abs=0.15)


def test_a_stations_years_ahead_are_its_sensors_sum_with_a_band_that_widens(product):
    values = city(days=400, sensors=2).values
    product.load(wide(named(values)))
    product.run("import_stations", product.file("station,sensor,latitude,longitude\nFord,S0,50,8\nFord,S1,50,8\n"))
    window = ("forecast", "--start", "2025-01-01", "--end", "2026-12-31", "--aadt")
    sensors, station = product.rows(*window), product.rows(*window, "--stations")
    assert [(row["sensor"], row["year"]) for row in station] == [("Ford", "2025"), ("Ford", "2026")]
    assert column(station, "aadt") == pytest.approx(column(sensors, "aadt").reshape(2, 2).sum(axis=0), rel=0.001)
    assert column(station, "aadt") == pytest.approx(values.sum() / 400, rel=0.03)
    first, second = column(station, "upper") - column(station, "lower")
    assert 0 < first < second


def test_the_band_of_todays_total_narrows_as_the_day_is_counted(product):
    series = city(days=64, sensors=3).series
    widths = []
    for hour in (4, 12, 20):
        product.load(wide(named(series[:, : 63 * 24 + hour])))
        product.run("forecast", "--start", f"2023-03-06T{hour:02}:00", "--end", "2023-03-06")
        product.run("forecast", "--start", "2023-03-06", "--end", "2023-03-06")
        sensor = Sensor.objects.get(code="S0")
        view = export.latest(sensor, datetime(2023, 3, 6, tzinfo=UTC), datetime(2023, 3, 7, tzinfo=UTC), "auto")
        (row,) = export.table(sensor, view, "1d").to_pylist()
        assert row["value"] == pytest.approx(series[0, -24:].sum(), rel=0.1)
        widths.append(row["upper"] - row["lower"])
    assert widths[0] > widths[1] > widths[2] > 0
    assert widths[2] < widths[0] / 3
