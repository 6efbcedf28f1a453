from datetime import timedelta

import numpy as np
import pytest

from forecasting.models import Forecast, Score
from forecasting.services import schedule
from forecasting.services.track_record import backtested
from sensors.models import Job, Network
from tests.helpers import MONDAY, city, run_queued, wide

PAGE = "/admin/forecasting/forecast/"


@pytest.fixture(autouse=True)
def few_origins(monkeypatch):
    monkeypatch.setattr(backtested, "NEAR_ORIGINS", 2)


def test_a_backtest_is_the_forecast_of_that_day_beside_the_median_of_the_four_weeks_before(product):
    values = city(days=57, sensors=1).values[0]
    product.load(wide({"A": values}))
    day, week, month, year = product.rows("backtest")
    assert [row["basis"] for row in (day, week, month, year)] == ["backtests"] * 3 + [""]
    assert year["reason"] == "It needs 728 days of readings, and has 57."
    assert not Forecast.objects.exists()

    assert (month["first_day"], month["last_day"]) == (str(MONDAY + timedelta(29)), str(MONDAY + timedelta(56)))
    made = product.rows("forecast", "--start", month["first_day"], "--end", month["last_day"])
    totals = sum(float(row["value"]) for row in made), 4 * np.median(values[1:29].reshape(4, -1), axis=0).sum()
    by_hand = [abs(total / values[29:].sum() - 1) for total in totals]
    assert [float(month["error"]), float(month["median_error"])] == pytest.approx(by_hand, abs=1e-4)


def test_a_manager_or_the_schedule_starts_them_and_the_page_never_does(product, manager, planner):
    product.load(wide({"A": city(days=29, sensors=1).values}))
    network = Network.objects.get()
    assert ["Run backtests now" in each.get(PAGE).text for each in (manager, planner)] == [True, False]
    assert not Job.objects.filter(kind="backtest").exists()
    manager.post("/admin/sensors/job/start/backtest/", {"network": network.pk})
    assert "New ones are on their way" in planner.get(PAGE).text
    run_queued()
    assert "1 backtest at 1 sensor, 2023-01-30 to 2023-01-30" in planner.get(PAGE).text

    def morning():
        schedule.run(network.pk, "backtests")
        run_queued()
        return Job.objects.first().result["scores"]

    assert (morning(), Score.objects.count()) == (0, 1)
    product.load(wide({"A": city(days=7, sensors=1).values}, MONDAY - timedelta(7)))
    assert morning() == Score.objects.count() == 3
