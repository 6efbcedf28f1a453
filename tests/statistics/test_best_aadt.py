from datetime import date

import numpy as np
import pytest

from reporting.numerics.aadt import annual, expansion
from sensors.models import Import, Sensor, VehicleSpeeds
from tests.helpers import city, days_from, named, wide

START, YEAR = date(2023, 1, 1), ("--year", 2023)
DAYS = days_from(START, 365)


def only(values, first, hours):
    kept = np.full(values.size, np.nan)
    kept[first : first + hours] = values.ravel()[first : first + hours]
    return kept.reshape(values.shape)


def test_every_sensor_gets_a_figure_a_band_and_a_basis(product):
    values = city(days=365, sensors=5, start=START).values
    some = {
        "half": only(values[2], 0, 24 * 180),
        "tube": only(values[3], 24 * 128 + 11, 24),
        "brief": only(values[4], 24 * 128 + 9, 2),
    }
    product.load(wide(named(values[:2]) | some, START))
    rows = {row["sensor"]: row for row in product.rows("aadt", *YEAR, "--method", "auto")}
    assert [rows[code]["basis"] for code in some] == ["partly estimated", "expanded", "expanded"]
    truth = dict(zip([*named(values[:2]), *some], values.sum(axis=(1, 2)) / 365, strict=True))
    for code in ("half", "tube"):
        assert float(rows[code]["lower"]) < truth[code] < float(rows[code]["upper"])
    widths = [float(rows[code]["upper"]) / float(rows[code]["lower"]) for code in truth]
    assert widths == sorted(widths)
    assert [float(rows[code]["aadt"]) for code in list(truth)[:2]] == pytest.approx(list(truth.values())[:2], rel=0.001)


def test_bands_hold_nine_in_ten_and_a_shut_lender_does_no_harm():
    random = np.random.default_rng(0)
    season = np.sin(np.arange(365) / 58)[None, :, None] * random.normal(0.1, 0.1, (160, 1, 1))
    values = city(days=365, sensors=160, start=START).values * (1 + season)
    values[:3, 100:200] *= 0.03
    lenders, _ = expansion.Lenders.among(values[:60], DAYS)
    found = [(lenders.expand(only(each, 24 * 129, 48)), each.sum() / 365) for each in values[60:]]
    assert np.mean([abs(estimate.value / truth - 1) for estimate, truth in found]) < 0.08
    assert 0.8 <= np.mean([estimate.band[0] <= truth <= estimate.band[1] for estimate, truth in found]) <= 0.99


def test_an_earlier_figure_has_a_say_unless_the_road_has_changed():
    count = expansion.Estimate(1000, 0.1)
    assert count.with_prior(expansion.Estimate(1210, 0.1)).value == pytest.approx(1100)
    assert count.with_prior(expansion.Estimate(2000, 0.1)) == count


def test_a_count_over_a_holiday_is_warned_of():
    days, hours = days_from(START, 365), only(np.full((365, 24), 10.0), 24 * 100 + 11, 24)
    assert annual.expand(hours, days, np.full((13, 8), 2)) == annual.Figure(480, 1)
    days.holiday[101] = 1
    assert "holiday" in annual.expand(hours, days, np.full((13, 8), 2)).reason


def test_the_trend_ignores_sensors_that_come_and_go(product):
    week = city(days=7, sensors=3).values
    first = date(2022, 1, 1)
    values = np.tile(week, (1, 105, 1))[:, 5:735] * np.where(np.arange(730) < 365, 1, 1.04)[:, None]
    values = np.random.default_rng(0).poisson(values).astype(float)
    values[1, :450], values[2, 500:] = np.nan, np.nan
    product.load(wide(named(values), first))
    rows = product.rows("statistics", "trend", *YEAR)
    assert (rows[0]["sites"], rows[11]["sites"], rows[12]["month"]) == ("2", "1", "")
    assert float(rows[12]["change"]) == pytest.approx(0.04, abs=0.003)


def test_the_peak_hour_may_start_on_any_quarter_and_speeds_have_percentiles(product):
    quarters = np.full((14, 96), 100.0)
    quarters[:, 30:34], quarters[:, 67:71] = 140, 150
    product.load(wide({"A": np.random.default_rng(0).poisson(quarters)}, START, 15))
    (row,) = product.rows("statistics", "yearly", *YEAR)
    assert (row["morning_peak_start"], row["evening_peak_start"], row["evening_peak_hour"]) == ("07:30", "16:45", "17")
    total = Sensor.objects.get()
    speed = Sensor.objects.create(network=total.network, code="v", unit="km/h", interval=15, total=total)
    for vehicles in ([1, 1, 1], [50, 36, 14]):
        VehicleSpeeds.objects.create(
            source=Import.objects.get(), sensor=speed, day=START, speeds=[40, 50, 70], vehicles=vehicles
        )
    (row,) = product.rows("statistics", "speeds", *YEAR)
    assert [float(row[name]) for name in ("vehicles", "mean", "percentile_85", "percentile_95")] == [100, 47.8, 50, 70]


@pytest.mark.parametrize("hours", [range(7, 19), range(6, 22), range(0, 24)])
def test_a_lone_daytime_count_does_not_take_the_night_for_as_busy(product, hours):
    day = city(days=2, sensors=1).values[0, 1]
    product.load(wide({"A": day[list(hours)]}, f"2023-01-03T{hours[0]:02}:00"))
    (row,) = product.rows("aadt", "--year", 2023, "--method", "auto")
    assert float(row["aadt"]) == pytest.approx(day.sum(), rel=0.08)
    assert "Warning" in row["reason"]
