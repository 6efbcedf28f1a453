import numpy as np
import pytest

from imputation.services.estimates import filling
from tests.helpers import city, column, named, wide


def test_every_gap_is_filled_with_a_label_and_a_band_and_no_measurement_changes(product):
    truth = city().values
    holed = truth.copy()
    holed[0, 30:33], holed[1, 40, 5:9], holed[:, 50] = np.nan, np.nan, np.nan
    product.load(wide(named(holed)))
    product.run("impute")
    rows, hidden = product.export(), np.isnan(holed).ravel()
    assert list(rows[0]) == ["sensor", "timestamp", "value", "status", "method", "lower", "upper", "raw", "flag"]
    assert [(row["status"], row["method"]) for row in rows] == [
        ("imputed", "auto") if h else ("measured", "") for h in hidden
    ]
    value, lower, upper = (column(rows, name) for name in ("value", "lower", "upper"))
    np.testing.assert_array_equal(value[~hidden], truth.ravel()[~hidden])
    assert np.abs(value - truth.ravel())[hidden].mean() < 0.1 * truth.mean()
    assert 0.75 < ((lower <= truth.ravel()) & (truth.ravel() <= upper))[hidden].mean() < 0.99


def test_late_measurements_displace_estimates(product):
    truth = city(sensors=1).values
    holed = truth.copy()
    holed[0, 28:33] = np.nan
    product.load(wide(named(holed)))
    product.run("impute")
    product.load(wide(named(truth[:, 28:33]), "2023-01-30"))
    np.testing.assert_array_equal(column(rows := product.export(), "value"), truth.ravel())
    assert {row["status"] for row in rows} == {"measured"}
    assert product.rows("assess_quality")[0]["gaps"] == "0"


def test_an_estimate_follows_the_season(product):
    level = np.interp(np.arange(210), [0, 45, 165, 210], [100, 100, 500, 500])
    values = level[:, None] + np.random.default_rng(0).integers(-5, 6, (210, 24))
    values[15] = np.nan
    product.load(wide({"A": values}))
    product.run("impute")
    assert column(product.export("--start", "2023-01-17", "--end", "2023-01-17"), "value")[8] == pytest.approx(
        100, abs=8
    )


def test_estimates_of_a_rate_are_rates(product):
    product.load(wide({"A": [400, 404, 396, None, 404, 396, 400]}, minutes=15), "--unit", "veh/h")
    product.run("impute")
    assert column(product.export(), "value")[3] == pytest.approx(400, abs=8)


def test_a_new_day_is_filled_from_recent_weeks_without_fitting_again(product, monkeypatch):
    values = city(days=201, sensors=2).values
    values[0, 50], values[0, 200, 8:12] = np.nan, np.nan
    product.load(wide(named(values[:, :200])))
    product.run("impute")
    before = product.export("--end", "2023-03-01")
    monkeypatch.setattr("imputation.numerics.default_imputer.learning.train", lambda *_: pytest.fail("fitted again"))
    product.load(wide(named(values[:, 200]), "2023-07-21"))
    assert "Made 4 estimates" in product.run("impute")
    assert product.export("--end", "2023-03-01") == before


def test_another_method_replaces_the_estimates(product):
    product.load(wide({"A": [10, None, 30, 80]}))
    for method, value in (("linear", "20"), ("mean", "40")):
        product.run("impute", "--method", method)
        assert [product.export()[1][name] for name in ("value", "method")] == [value, method]


def test_a_group_too_large_for_the_memory_is_filled_in_parts_of_alike_sensors(product, monkeypatch):
    sizes, kinds = [], []

    def fill(task, method, real=filling.fill):
        sizes.append(len(task.panel.values))
        kinds.append(set(task.panel.values[:, 0, 12] > task.panel.values[:, 0, 0]))
        return real(task, method)

    monkeypatch.setattr(filling, "fill", fill)
    monkeypatch.setattr(filling, "MOST_CELLS", 10 * 40 * 24)
    truth = city(days=40, sensors=18).values
    truth[::2] = np.roll(truth[::2], 12, axis=2)
    values = truth.copy()
    values[1:5, 24:] = np.nan  # only their earlier weeks tell what these are like
    for sensor, own in enumerate(values):
        own[10 + sensor, 6:20] = np.nan
    product.load(wide(named(values)))
    product.run("impute")
    assert (sizes, sorted(map(tuple, kinds))) == ([9, 9], [(False,), (True,)])
    for sensor in (0, 9, 17):
        filled = column(product.export("--sensor", f"S{sensor}"), "value").reshape(40, 24)
        assert filled[10 + sensor].sum() == pytest.approx(truth[sensor, 10 + sensor].sum(), rel=0.1)
