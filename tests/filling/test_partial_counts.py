"""Counters that see only part of the time, and readings that come in any order."""

from datetime import timedelta
from itertools import count

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sensors.models import Gap, Sensor
from tests.helpers import MONDAY, city, column, named, wide

NETWORKS = count()


@pytest.mark.parametrize("blind", [np.s_[:, :7], np.s_[[5, 6, 12, 13, 19, 20, 26, 27]]])
@pytest.mark.parametrize("method", ["auto", "linear"])
def test_hours_that_are_never_measured_take_their_shape_from_like_sensors(product, blind, method):
    values = city(days=31, sensors=6).values
    truth = values[0].copy()
    values[0][blind] = np.nan
    values[0, 0] = truth[0]
    product.load(wide(named(values[:, 1:]), MONDAY + timedelta(1)))
    product.run("impute", "--method", method)
    rows = [row for row in product.export("--sensor", "S0", "--start", "2023-01-04") if row["status"] == "imputed"]
    hidden = truth[2:][np.isnan(values[0, 2:])]
    assert {row["method"] for row in rows} == {"like_sensors"}
    assert column(rows, "value").sum() == pytest.approx(hidden.sum(), rel=0.15)
    assert ((column(rows, "lower") <= hidden) & (hidden <= column(rows, "upper"))).mean() > 0.9


def test_without_a_like_sensor_they_stay_empty_with_a_reason(product):
    values = city(days=28, sensors=1).values
    values[0, :, :7] = np.nan
    product.load(wide({"A": values}))
    product.run("impute")
    assert "never measures some hours" in product.messages
    assert {row["status"] for row in product.export()} == {"measured", "missing"}
    assert len(product.rows("forecast", "--start", "2023-01-30", "--end", "2023-01-30")) == 17
    assert "never measures some hours" in product.messages


def test_a_short_count_is_recognised_and_nothing_is_made_up_around_it(product):
    values = city(days=120, sensors=2).values
    tube = np.full(values[1].shape, np.nan)
    tube[[10, 11, 80], 7:19] = values[1, [10, 11, 80], 7:19]
    tube[80, 12] = np.nan
    assert "short counts" in product.load(wide({"Ring": values[0], "Tube": tube}))["notes"][-1]
    product.run("impute")
    assert [row["status"] for row in product.export("--sensor", "Tube")].count("imputed") == 1
    assert len(product.export("--sensor", "Tube")) == 36
    assert "power" not in product.run("assess_quality")
    window = ("--start", "2023-05-02", "--end", "2023-05-02")
    assert {row["sensor"] for row in product.rows("forecast", *window)} == {"Ring"}
    assert len(product.rows("forecast", *window, "--sensor", "Tube")) == 24


@pytest.mark.parametrize(("option", "status"), [([], "permanent"), (["--short-count"], "short_count")])
def test_more_readings_undo_a_guess_but_not_a_managers_word(product, option, status):
    values = city(days=60, sensors=2).values
    product.load(wide({"Ring": values[0]}))
    product.load(wide({"New": values[1, :3]}), *option)
    assert Sensor.objects.get(code="New").status == "short_count"
    product.load(wide({"New": values[1]}))
    assert Sensor.objects.get(code="New").status == status


@settings(max_examples=10)
@given(st.lists(st.integers(1, 24 * 40 - 1), min_size=1, max_size=2, unique=True), st.randoms(), st.integers(0, 99))
def test_any_order_and_split_of_the_same_readings_ends_with_the_same_gaps_and_all_filled(product, cuts, random, seed):
    values, holes = city(days=40, sensors=2).series, np.random.default_rng(seed)
    for row in values:
        for start in (*cuts, holes.integers(960)):
            row[max(start - holes.integers(1, 150), 0) : start + holes.integers(1, 150)] = np.nan

    def outcome(pieces):
        network = ("--network", name := f"n{next(NETWORKS)}")
        for row, start, end in pieces:
            if not np.isnan(values[row, start:end]).all() or end == 960:
                first = np.datetime64(MONDAY, "h") + start
                product.load(wide({f"S{row}": values[row, start:end]}, first), "--interval", 60, *network)
                product.run("impute", "--method", "profile", *network)
        assert "missing" not in {row["status"] for row in product.export(*network)}
        return sorted(Gap.objects.filter(sensor__network__name=name).values_list("sensor__code", "start", "end"))

    edges = [0, *sorted(cuts), 960]
    pieces = [(row, edges[n], edges[n + 1]) for row in range(2) for n in range(len(cuts) + 1)]
    random.shuffle(pieces)
    assert outcome(pieces) == outcome([(0, 0, 960), (1, 0, 960)])
