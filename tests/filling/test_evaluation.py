import numpy as np
import pytest

from imputation.numerics import hiding
from imputation.numerics.experiment import Experiment, Scenario
from sensors.models import Evaluation
from sensors.numerics.basics import errors
from tests.helpers import city, named, wide


def test_error_measures_on_a_worked_example():
    truth, estimate = np.array([10.0, 20, 30, np.nan]), np.array([13.0, 16, 30, 5])
    found = [f(truth, estimate) for f in (errors.mae, errors.rmse, errors.r2, errors.nrmse, errors.mare, errors.level)]
    assert found == pytest.approx([7 / 3, (25 / 3) ** 0.5, 1 - 25 / 200, (25 / 3) ** 0.5 / 20, 0.5 / 3, 1 / 60])
    assert errors.wilcoxon(np.arange(6.0), np.arange(6.0) * 2 + 1) == pytest.approx(2 / 64)


def test_values_are_hidden_as_asked_and_only_in_the_test_period():
    panel = city(days=100, sensors=2)
    real = np.zeros(panel.values.shape, bool)
    real[:, 5, 8:11] = True
    experiment = Experiment(panel, real, 30, [0], {})
    points, days, like_real = (
        experiment.hidden(Scenario(*each), 1) for each in (("points", 25), ("intervals", 24), ("real",))
    )
    assert not (points[1].any() or points[:, :30].any() or days[:, :30].any())
    assert [points[0, 30:].mean(), days[0, 30:].mean()] == pytest.approx([0.25, 0.13], abs=0.02)
    assert set(hiding.gap_lengths(days)) == {24}
    assert set(np.nonzero(like_real)[2]) == {8, 9, 10}
    np.testing.assert_array_equal(like_real[0], like_real[1])


def test_an_evaluation_is_stored_with_spreads_tests_and_box_plots(product, planner):
    product.load(wide(named(city(days=42, sensors=2).values)))
    options = ["--method", "linear,mdv", "--points", 10, "--intervals", 24, "--repeats", 4, "--downstream"]
    rows = {(row["scenario"], row["method"]): row for row in product.rows("evaluate", "imputation", *options)}
    r2 = {case: float(row["r2"]) for case, row in rows.items()}
    assert r2["24-hour gaps", "linear"] < 0.2 < r2["24-hour gaps", "mdv"] < r2["10% of points", "linear"]
    assert all(float(row["rmse_sd"]) > 0 and float(row["forecast_rmse"]) > 0 for row in rows.values())
    number = Evaluation.objects.get().pk
    tests = planner.get(f"/api/v1/evaluations/{number}/").json()["tables"][1]["rows"]
    assert tests[1][3:] == ["mdv", pytest.approx(2 / 256)]
    assert planner.get(f"/admin/sensors/evaluation/{number}/change/").text.count('"type": "box"') == 4
