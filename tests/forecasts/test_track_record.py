"""The record of issued forecasts. Roads are steady and forecasts are written by hand, so each error is known."""

from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from forecasting.models import Forecast, Score
from forecasting.numerics import misses
from forecasting.services import forecasts, record, scheduled
from forecasting.services.track_record import rows
from sensors.models import Network, Sensor, Step
from sensors.numerics.basics.panel import Banded
from sensors.services.running import groups, stale
from tests.helpers import MONDAY, wide

PAGE = "/admin/forecasting/forecast/"
ERRORS = ("error", "last_year_error", "median_error")


def issue(code, day, value, days=8, hour=0, **more):
    """As the schedule does, with a band of 5% for a day."""
    origin = datetime(2023, 1, 2, hour, tzinfo=UTC) + timedelta(day)
    whole_days = days + bool(hour)
    values = np.full(whole_days * 24 - hour, float(value))
    fields = {"method": "auto", "options": {"like_days_only": True} if days == 8 else {}} | more
    fields |= {"origin": origin, "start": origin, "end": origin + timedelta(hours=len(values))}
    fields |= {"values": values, "lower": values / 2, "upper": values * 2}
    fields |= {"day_lower": np.full(whole_days, 0.95), "day_upper": np.full(whole_days, 1.05)}
    Forecast.objects.create(sensor=Sensor.objects.get(code=code), **fields)


def scored():
    sensors = list(Network.objects.get().sensors.all())
    stale.mark_whole(Step.SCORES, sensors)
    for group in groups.holding(sensors):
        record.score(group, sensors)
    return rows.of(sensors)


def errors(row):
    return [getattr(row, name) for name in ERRORS]


def steady(*levels):
    """From pairs of days and an hour's count."""
    return np.concatenate([np.full((days, 24), float(level)) for days, level in levels])


def test_each_horizon_is_beside_simple_answers_that_knew_only_the_past(product):
    product.load(wide({"A": steady((336, 80), (28, 95), (364, 100))}))
    issue("A", 364, 102)
    issue("A", 364, 110, days=400)
    issue("A", 365, 500, days=7)  # somebody's own, perhaps made afterwards
    day, week, month, year = scored().horizons
    assert errors(day) == errors(week) == [0.02, 0.2, 0.05]
    assert errors(month) == [0.1, 0.2, 0.05]
    assert errors(year) == [0.1, round(1 - (336 * 80 + 28 * 95) / 36400, 4), 0.05]
    assert [(row.basis, row.forecasts, row.band_held, row.bias) for row in (week, year)] == [
        ("issued", 1, 1, 0.02),
        ("issued", 1, 0, 0.1),
    ]
    assert (week.first_day, week.last_day) == (MONDAY + timedelta(364), MONDAY + timedelta(370))


def test_a_forecast_from_within_a_day_is_scored_from_the_next_and_only_once_that_is_over(product):
    product.load(wide({"A": steady((29, 100), (1, 125), (3, 100))}))
    issue("A", 28, 100, hour=2)
    day, week, *_ = scored().horizons
    assert (day.first_day, errors(day)) == (MONDAY + timedelta(29), [0.2, None, 0.2])
    assert "no readings from a year before" in day.reason
    assert (week.error, week.reason) == (None, "It needs 35 days of readings, and has 33.")


@pytest.mark.parametrize("now", ["2023-03-25T00:00+01:00", "2023-10-28T00:15+02:00"])
def test_a_week_in_which_the_clocks_change_is_known_for_the_schedules(product, now):
    product.load(wide({"A": [1, 2]}, zone="Europe/Madrid"), "--timezone", "Europe/Madrid")
    start, end = forecasts.coming(Network(timezone="Europe/Madrid", data_until=datetime.fromisoformat(now)), 8)
    Sensor.objects.get().forecasts.create(method="auto", options=scheduled.NIGHTLY, origin=start, start=start, end=end)
    assert scheduled.forecasts(8).exists()


def test_rejected_readings_leave_the_score_and_thinning_leaves_it_alone(product):
    product.load(wide({"A": steady((29, 100), (1, 800), (50, 100))}))
    for day in (28, 29):
        issue("A", day, 100)
    assert scored().horizons[0].error == round(700 / 900, 4)
    product.run("review", "reject", "--sensor", "A", "--start", "2023-01-31", "--end", "2023-01-31")
    product.run("impute", "--method", "mean")
    day, week, *_ = before = scored().horizons
    assert (day.forecasts, day.error, week.forecasts, week.error) == (1, 0, 2, 0)
    assert record.thin(list(Sensor.objects.all())) == 1
    assert scored().horizons == before


def test_the_three_are_compared_on_the_cells_that_all_have():
    truth, last_year = np.full((2, 2, 8), 10.0)
    truth[0, 0], last_year[1, 1], truth[1, 1] = np.nan, np.nan, 999
    value = np.array([[11.0] * 8, [8.0] * 8])
    found = misses.of(truth, Banded(value, value - 1, value + 1), np.full((2, 2), np.nan), value * 0 + 12, last_year)
    assert found == misses.Misses(140, 7 - 14, 7 + 14, 28, 28, 0, 0, days_scored=2, days_in_band=1)


def scores(code, days, medians, step=1, is_backtest=False):
    """Ours are each 10% out, and the four-week median's by these percentages."""
    sensor = Sensor.objects.get(code=code)
    for number, miss in enumerate(medians):
        period = {"days": days, "first_day": MONDAY + timedelta(number * step), "is_backtest": is_backtest}
        sums = {"counted": 100, "miss": 10, "day_miss": 10, "median_miss": miss, "median_day_miss": miss}
        sensor.scores.create(**period, **sums, days_scored=days, days_in_band=days)


def test_a_site_is_named_only_on_enough_evidence(product, planner):
    cases = {
        "often": ([2] * 9 + [12], 7),
        "once": ([0], 7),
        "one-week-many-times": ([2] * 7, 1),
        "by-turns": ([0, 11] * 5, 7),
        "by-a-hair": ([9.5] * 10, 7),
    }
    product.load(wide({code: steady((80, 5)) for code in cases}))
    for code, (medians, step) in cases.items():
        scores(code, 7, medians, step)
    sites = planner.get("/api/v1/forecasts/track-record/sites/").json()["results"]
    named = [(row["sensor"], row["beaten_by"], row["beaten_in"]) for row in sites if row["beaten_by"]]
    assert (len(sites), named) == (5, [("often", "four-week median", 9)])
    assert "9 of 10 issued forecasts" in planner.get(PAGE).text


@pytest.mark.parametrize(("issued", "basis", "median_error"), [(27, "backtests", 0.2), (28, "issued", 0.3)])
def test_issued_forecasts_take_the_place_of_backtests_once_they_are_enough(product, issued, basis, median_error):
    product.load(wide({"A": steady((30, 5))}))
    scores("A", 1, [20] * 3, is_backtest=True)
    scores("A", 1, [30] * issued)
    day = rows.of(list(Sensor.objects.all())).horizons[0]
    assert (day.basis, day.median_error, Score.objects.count()) == (basis, median_error, issued + 3)


def test_the_list_of_runs_is_behind_the_page_and_its_old_addresses_work(product, planner):
    assert "There are no readings yet" in planner.get(PAGE).text
    product.load(wide({"A": steady((2, 5))}))
    issue("A", 2, 5)
    link = f"{PAGE}{Forecast.objects.get().pk}/change/"
    assert [link in planner.get(PAGE + rest).text for rest in ("", "runs/", "?method=auto", "?q=B")] == [0, 1, 1, 0]
    assert planner.get("/api/v1/pages/?page=forecasting/forecast/&part=list").json()["count"] == 1
    planner.user.groups.clear()
    assert [planner.get(PAGE + rest).status_code for rest in ("", "runs/")] == [403, 403]
