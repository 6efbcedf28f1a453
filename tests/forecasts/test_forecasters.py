from datetime import timedelta

import numpy as np
import pytest

from forecasting.numerics.forecasters import FORECASTERS, RECURRENT, TEN_YEARS
from forecasting.numerics.question import Question
from forecasting.services import pipeline
from sensors.numerics.basics import errors
from sensors.numerics.basics.panel import CannotAnswerError, Panel
from sensors.numerics.time.calendar import Calendar, Holiday
from tests.helpers import MONDAY, city, column, days_from, wide
from trafficsite.demo import traffic


def asked(panel, days_ahead, **options):
    """The question as it stood so many days before the panel's end, and what then happened."""
    question = Question(panel, 0, panel.days, options)
    return question.earlier(days_ahead - 1, days_ahead)


def sample(method):
    days = days_from(MONDAY, 1100 if FORECASTERS[method].history_days == TEN_YEARS else 84)
    if "volume" in FORECASTERS[method].measures:
        return Panel(traffic.volumes(days, 30, 1), days, 30)
    return Panel(traffic.travel_times(days, 15, 1), days, 15, "travel_time")


@pytest.mark.parametrize("method", FORECASTERS)
def test_every_forecaster_answers_every_slot_across_gaps_and_repeats_itself(method):
    panel = sample(method)
    panel.values[0, 20:25], panel.values[0, -20, 3:9] = np.nan, np.nan
    question, truth = asked(panel, 14, epochs=3)
    before = question.history.values.copy()
    first, again = (FORECASTERS[method].load()(question)(0).tidy() for _ in range(2))
    assert first.value.shape == truth[0].shape
    assert (first.lower < first.upper).all()
    assert errors.nrmse(truth[0], first.value) < (0.8 if method == "linear" else 0.25)
    assert errors.coverage(truth[0], first.lower, first.upper) > 0.7
    np.testing.assert_array_equal(first.value, again.value)
    np.testing.assert_array_equal(question.history.values, before)


@pytest.mark.parametrize("method", FORECASTERS)
@pytest.mark.parametrize("value", [0, 40])
@pytest.mark.parametrize("days", [1, 3, 30])
def test_every_forecaster_answers_a_short_flat_series_or_says_what_it_needs(method, value, days):
    question, _ = asked(Panel(np.full((1, days + 2, 96), float(value)), days_from(MONDAY, days + 2), 15), 2)
    try:
        answer = FORECASTERS[method].load()(question)(0).tidy()
    except CannotAnswerError as reason:
        assert method != "auto"
        assert "need" in str(reason)
    else:
        np.testing.assert_allclose(answer.value, value, atol=0.5)
        assert np.isfinite([answer.lower, answer.upper]).all()


@pytest.mark.parametrize("treatment", ["masking", "em"])
def test_a_network_follows_steady_growth_for_three_years_with_weekdays_in_step(treatment):
    days = days_from(MONDAY, 6 * 364)
    values = (np.where(days.weekend, 100, 300) + 20 * np.arange(len(days)) / 364)[None, :, None] * np.ones(24)
    values += np.random.default_rng(0).normal(0, 2, values.shape)
    values[0, 800:810] = np.nan
    question, truth = asked(Panel(values, days, 60), 3 * 364, treatment=treatment, epochs=20)
    forecast = FORECASTERS[RECURRENT[0]].load()(question)(0).value
    assert errors.rmse(truth[0, -364:], forecast[-364:]) < 6
    assert question.details[0]["validation_mae"] > 0


def test_the_monthly_network_does_not_copy_a_flat_fill_of_last_years_gap_into_the_next():
    panel = city(days=3 * 364 + 60, sensors=3)
    panel.values[0, -400:-380] = np.nan  # a year before the 20 days that are scored
    flat, monthly = (
        FORECASTERS["lstm"].load()(asked(panel, 60, epochs=5, **options)[0])(0).value[-36:-16]
        for options in ({"treatment": "median"}, pipeline.RECURRENT_OPTIONS)
    )
    truth = panel.values[0, -36:-16]
    assert errors.nrmse(truth, flat) > 0.5
    assert errors.nrmse(truth, monthly) < 0.25


def test_a_forecast_aadt_is_the_mean_of_its_days_and_the_evaluation_scores_it(product, planner):
    values = city(days=3 * 365, sensors=2).values
    product.load(wide({"A": values[0], "B": values[1]}))
    window = ("--start", "2026-01-01", "--end", "2027-12-31", "--method", "last_year", "--sensor", "A")
    hours, years = column(product.rows("forecast", *window), "value"), product.rows("forecast", *window, "--aadt")
    assert column(years, "aadt") == pytest.approx(hours.reshape(2, -1).sum(axis=1) / 365, abs=0.1)
    assert (
        0
        < (column(years, "upper") / column(years, "aadt"))[0] - 1
        < (column(years, "upper") / column(years, "aadt"))[1] - 1
    )
    assert planner.get("/api/v1/forecasts/aadt/?method=last_year").json()["count"] == 2
    linear, last_year = product.rows(
        "evaluate", "forecast", "--method", "linear", "--days", 365, "--origins", 1, "--table", "yearly"
    )
    assert float(last_year["aadt_mape"]) == pytest.approx(2, abs=1)  # the simulated growth
    assert float(linear["hourly_mape"]) > 5 * float(last_year["hourly_mape"])


def test_a_masked_hour_is_skipped_by_the_network():
    from forecasting.numerics import networks

    holed, closed = np.full((2, 24), 0.2)
    holed[:3], closed[:2] = (0.9, np.nan, 0.4), (0.9, 0.4)
    first, second = networks.network("lstm", 1, 0).predict(np.array([holed, closed]))
    np.testing.assert_allclose(first[2:], second[1:-1], atol=1e-6)


def test_the_nightly_week_is_as_good_as_one_from_all_days_and_least_sure_of_a_holiday():
    holidays = {MONDAY + timedelta(day): (Holiday.NATIONAL, "Feast") for day in (66, 430, 794)}
    panel = city(days=800, sensors=3, calendar=Calendar(holidays=holidays))
    (nightly, truth), (thorough, _) = asked(panel, 8, like_days_only=True), asked(panel, 8)
    quick, slow = (FORECASTERS["auto"].load()(question)(0) for question in (nightly, thorough))
    assert errors.nrmse(truth[0], quick.value) < 1.1 * errors.nrmse(truth[0], slow.value)
    assert nightly.ahead.holiday[2]
    assert np.diff(nightly.details[0]["day_band"]).argmax() == 2
