"""The default forecaster on roads that do not stay as they were."""

from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pytest

from forecasting.numerics.forecasters.auto import auto
from sensors.numerics.basics.series import Treatment
from sensors.numerics.time.calendar import Calendar
from tests.forecasts.test_forecasters import asked
from tests.helpers import MONDAY, city, column, named, wide

AHEAD = 120


def forecast(panel, sensor=0, ahead=AHEAD):
    question, _ = asked(panel, ahead)
    return auto(question)(sensor).tidy()


def share(band, panel, days=slice(None), hours=slice(None)):
    """The forecast over the truth."""
    return band.value[days, hours].sum() / panel.values[0, -len(band.value) :][days, hours].sum()


@pytest.mark.parametrize(("sensors", "factor"), [([0], 0.5), ([0], 1.6), ([0, 1, 2], 0.55)])
def test_a_disruption_that_passed_neither_comes_back_nor_counts_as_growth(sensors, factor):
    panel = city(days=560, sensors=3)
    panel.values[sensors, 60:170] *= factor
    assert share(forecast(panel), panel) == pytest.approx(1, abs=0.05)


def test_an_old_change_is_kept_and_a_young_one_is_doubted():
    old, young = city(days=520, sensors=3), city(days=520, sensors=3)
    old.values[0, 250:] //= 2
    young.values[0, 388:] //= 2
    assert share(forecast(old), old) == pytest.approx(1, abs=0.07)
    band = forecast(young)
    assert share(band, young, slice(2)) < 1.2 < share(band, young, slice(90, None))
    assert (band.lower[90:, 8] < young.values[0, -30:, 8]).mean() > 0.8


@pytest.mark.parametrize(("treatment", "right"), [(Treatment.LASTING, 1), (Treatment.TEMPORARY, 2)])
@pytest.mark.parametrize("age", [3, 20, 150])
def test_a_decision_outranks_the_age_of_a_change(treatment, right, age):
    panel, decided = city(days=420, sensors=3), np.zeros((3, 420), np.uint8)
    panel.values[0, 300 - age :] //= 2
    decided[0, 300 - age : 300] = treatment
    assert share(forecast(replace(panel, treatments=decided)), panel) == pytest.approx(right, rel=0.1)


def test_weekends_that_have_changed_stay_changed():
    panel = city(days=620, sensors=3)
    panel.values[0, panel.days.day_off & (np.arange(620) > 350)] //= 2
    assert share(forecast(panel), panel, panel.days.day_off[-AHEAD:]) == pytest.approx(1, abs=0.12)


def test_a_silent_sensor_goes_on_with_its_neighbours():
    panel = city(days=330, sensors=4)
    panel.values[:] *= np.interp(np.arange(330), [150, 260], [1, 0.8])[:, None]
    silent = panel.with_values(panel.values.copy())
    silent.values[0, 150:] = np.nan
    # From where it stopped, it would be a third too high.
    assert share(forecast(silent, ahead=28), panel) == pytest.approx(share(forecast(panel, ahead=28), panel), abs=0.04)


@pytest.mark.parametrize("shut", [lambda days: days.weekday == 6, lambda days: np.isin(days.month, (1, 2, 12))])
def test_a_road_is_forecast_as_shut_when_it_regularly_is(shut):
    panel = city(days=830, sensors=2, start=date(2021, 6, 1))
    panel.values[0, shut(panel.days)] = 0
    band, closed = forecast(panel, ahead=200), shut(panel.days)[-200:]
    assert closed.any() and not band.value[closed].any()
    assert share(band, panel) == pytest.approx(1, abs=0.06)


def test_a_wrong_clock_of_last_summer_is_not_repeated():
    panel = city(days=560, sensors=3)
    panel.values[:, 70:190] = np.roll(panel.values[:, 70:190], -1, axis=2)
    assert share(forecast(panel), panel, hours=slice(5, 7)) == pytest.approx(1, abs=0.08)


def test_a_long_event_takes_its_own_shape_to_its_new_dates():
    held = {MONDAY + timedelta(day): "Festival" for first in (100, 430) for day in range(first, first + 28)}
    panel = city(days=470, sensors=3, calendar=Calendar(events=held))
    panel.values[:, panel.days.event != "", 1:4] *= 5
    band, event = forecast(panel, ahead=60), panel.days.event[-60:] != ""
    assert [share(band, panel, days, slice(1, 4)) for days in (event, ~event)] == pytest.approx([1, 1], abs=0.15)


def test_a_forecast_says_how_old_its_readings_are(product, planner):
    values = city(days=70, sensors=2).values
    values[0, 40:] = np.nan
    product.load(wide(named(values)))
    product.run("forecast", "--start", "2023-03-13", "--end", "2023-03-14")
    assert (
        product.messages == "Sensor S0 is forecast from readings that end on 2023-02-10, 30 days before the origin.\n"
    )
    row = planner.get("/api/v1/forecasts/?sensor=S0").json()["results"][0]
    assert row["readings_until"] == "2023-02-11T00:00:00+00:00"


def test_every_method_is_scored_beside_the_four_week_median(product):
    values = city(days=49, sensors=1).values
    product.load(wide({"A": values}))
    rows = product.rows("evaluate", "forecast", "--days", 7, "--origins", 1)
    weeks = values[0].reshape(7, -1)
    by_hand = np.abs(np.median(weeks[2:6], axis=0) - weeks[6]).sum() / weeks[6].sum()
    assert column(rows, "four_week_median_wape") == pytest.approx([by_hand] * 3, abs=1e-4)
