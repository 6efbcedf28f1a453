from datetime import date

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sensors.models import Network, Sensor, Station
from sensors.numerics.sites import same_vehicles
from tests.helpers import city, wide

START, YEAR = date(2023, 1, 1), ("--year", 2023)
USUAL = city(days=365, sensors=1, start=START).values[0]
LATER = (np.arange(365) >= 181)[:, None]


def counted(share, seed):
    return np.random.default_rng(seed).poisson(USUAL * share).astype(float)


def station(product, series, **lanes):
    product.load(wide(series, START))
    place = Station.objects.create(network=Network.objects.get(), code="X")
    for code in series:
        Sensor.objects.filter(code=code).update(station=place, direction="N", lane=lanes.get(code, ""))


def total(product, *options):
    return product.rows("aadt", *YEAR, "--stations", *options)[-1]


A, B = counted(1, 1), counted(0.6, 2)


@pytest.mark.parametrize(
    ("series", "vehicles"),
    [
        ({"A": A, "B": B}, A + B),
        ({"A": A, "B": counted(1, 3)}, A + counted(1, 3)),
        ({"A": A, "double": A}, A),
        ({"all": A + B, "cars": A, "vans": B}, A + B),
        ({"old": np.where(LATER, np.nan, A), "new": np.where(LATER, A, np.nan)}, A),
    ],
    ids=["two loops", "two equal loops", "a double", "a total and its parts", "a replacement"],
)
def test_each_vehicle_is_counted_once(product, series, vehicles):
    station(product, series)
    assert float(total(product)["aadt"]) == pytest.approx(vehicles.sum() / 365, rel=0.001)


def test_an_unclear_total_is_withheld_until_a_manager_says(product):
    station(product, {"A": A, "B": np.round(A + np.random.default_rng(0).normal(0, 1, A.shape) * np.sqrt(A)).clip(0)})
    for row in (total(product), total(product, "--method", "auto")):
        assert (row["aadt"], "unclear whether B and A" in row["reason"]) == ("", True)
    Sensor.objects.filter(code="B").update(same_as=Sensor.objects.get(code="A"))
    assert float(total(product)["aadt"]) == pytest.approx(A.sum() / 365, rel=0.001)
    Sensor.objects.filter(code="B").update(same_as=None, role="adds")
    assert float(total(product)["aadt"]) == pytest.approx(2 * A.sum() / 365, rel=0.005)


def test_a_lane_that_was_there_before_its_counter_is_estimated_and_not_taken_for_empty(product):
    station(product, {"A": A, "B": np.where(LATER, B, np.nan)}, A="1", B="2")
    assert total(product)["aadt"] == ""
    best = total(product, "--method", "auto")
    assert (float(best["aadt"]), best["basis"]) == (pytest.approx((A + B).sum() / 365, rel=0.01), "partly estimated")
    Sensor.objects.filter(code="B").update(opened=date(2023, 7, 1))
    assert float(total(product)["aadt"]) == pytest.approx((A + B * LATER).sum() / 365, rel=0.01)
    assert "not open on 181 days" in product.rows("statistics", "account", *YEAR)[1]["part"]


@settings(max_examples=20, derandomize=True, deadline=None)
@given(day=st.integers(40, 320), share=st.floats(0.25, 0.6), backwards=st.booleans())
def test_a_lane_opens_or_closes_only_if_its_traffic_is_on_the_others(day, share, backwards):
    there = (np.arange(365) >= day) != backwards
    flat = np.full((365, 24), 600.0)
    lane = np.where(there[:, None], flat * share, np.nan)
    assert (same_vehicles.without_traffic([flat - np.nan_to_num(lane), lane])[1] == ~there).all()
    assert not same_vehicles.without_traffic([flat, lane])[1].any()


def test_classes_add_up_to_the_total_and_give_the_heavy_share(product):
    station(product, {"all": A + B, "car": A, "truck": B})
    for code in ("car", "truck"):
        Sensor.objects.filter(code=code).update(total=Sensor.objects.get(code="all"), vehicle_class=code)
    rows = {row["vehicle_class"]: row for row in product.rows("statistics", "classes", *YEAR, "--stations")}
    assert float(rows["car"]["aadt"]) == pytest.approx(A.sum() / 365, rel=0.002)
    assert float(rows["all heavy"]["share"]) == pytest.approx(0.6 / 1.6, abs=0.002)
