from datetime import date

import numpy as np
import pytest

from sensors.models import CalendarDay, Network, Sensor, Station
from tests.helpers import city, column, wide

START = date(2023, 1, 1)
VALUES = city(days=365, sensors=2, start=START).values
YEAR = ("--year", 2023)


def test_a_patchy_year_is_withheld_and_gets_a_second_labelled_figure(product):
    holed = VALUES[0].copy()
    holed[55:95] = np.nan
    product.load(wide({"A": holed}, START))
    (row,) = product.rows("aadt", *YEAR)
    assert list(row) == ["sensor", "year", "method", "aadt", "coverage", "reason"]
    assert (row["aadt"], row["coverage"], "March" in row["reason"]) == ("", "0.8904", True)
    measured, second = product.rows("aadt", *YEAR, "--with-estimates")
    assert (measured, second["method"], second["coverage"]) == (row, "fhwa+estimates", "0.8904")
    assert float(second["aadt"]) == pytest.approx(VALUES[0].sum() / 365, rel=0.015)


def test_rates_and_counts_agree_in_every_report(product):
    product.load(wide({"rate": np.repeat(VALUES[0], 4)}, START, 15), "--unit", "veh/h")
    product.load(wide({"count": VALUES[0]}, START))
    expected = [pytest.approx(VALUES[0].sum() / 365, abs=0.01)] * 2
    assert column(product.rows("aadt", *YEAR), "aadt").tolist() == expected
    assert column(product.export("--interval", "1d"), "value").reshape(2, -1).mean(axis=1).tolist() == expected


def test_a_station_has_its_total_its_k_and_its_d(product, planner):
    product.load(
        wide({"N": VALUES[0], "S": VALUES[1], "short": VALUES[0, :10].tolist() + [[np.nan] * 24] * 355}, START)
    )
    station = Station.objects.create(network=Network.objects.get(), code="X", road_class="Arterial")
    for code in "NS":
        Sensor.objects.filter(code=code).update(station=station, direction=code)
    Sensor.objects.filter(code="short").update(status="short_count")
    (row,) = planner.get("/api/v1/statistics/yearly/?year=2023&station=X").json()["results"]
    both = VALUES.sum(axis=0).ravel()
    thirtieth = np.argsort(-both, kind="stable")[29]
    assert [row["aadt"], row["hour_30"]] == pytest.approx([both.sum() / 365, both[thirtieth]], abs=0.01)
    assert row["k_factor"] == pytest.approx(both[thirtieth] / row["aadt"], abs=1e-4)
    assert row["d_factor"] == pytest.approx(VALUES.reshape(2, -1)[:, thirtieth].max() / both[thirtieth], abs=1e-4)
    (short,) = product.rows("statistics", "expanded", *YEAR, "--sensor", "short")
    assert float(short["aadt"]) == pytest.approx(VALUES[0].sum() / 365, rel=0.03)
    assert {row["group"] for row in product.rows("statistics", "class-factors", *YEAR)} == {"Arterial"}
    page = planner.get(f"/admin/sensors/sensor/{Sensor.objects.get(code='N').pk}/show/statistics/?scope=station")
    assert f"{both.sum() / 365:,.0f}" in page.text


def test_a_holiday_is_left_out_of_the_typical_day_but_not_out_of_the_mean(product):
    shape = VALUES[0, 4] / VALUES[0, 4].sum()
    july = np.full((22, 24), np.nan)
    july[::7] = np.outer([400, 1000, 1000, 1000], shape)
    product.load(wide({"A": july}, "2024-07-04"))
    CalendarDay.objects.create(
        network=Network.objects.get(), kind="holiday", name="Fourth", first_day="2024-07-04", last_day="2024-07-04"
    )
    typical = product.rows("statistics", "profile", "--year", 2024, "--weekday", 4, "--month", 7)
    assert column(typical, "mean").sum() == pytest.approx(1000, abs=0.2)
    assert float(product.rows("aadt", "--year", 2024, "--method", "simple")[0]["aadt"]) == pytest.approx(850, abs=0.01)
    assert not [flag for flag in product.rows("list_flags") if flag["severity"] != "note"]


def test_a_blank_is_no_zero_in_a_profile(product):
    tuesdays = np.full(15 * 24, np.nan)
    tuesdays[[8, 14 * 24 + 8]] = 600, 620
    product.load(wide({"A": tuesdays}, "2023-01-03"))
    eight = product.rows("statistics", "profile", *YEAR, "--weekday", 2)[8]
    assert (eight["mean"], eight["days_used"]) == ("610", "2")
