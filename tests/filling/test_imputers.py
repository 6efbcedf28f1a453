from dataclasses import replace

import numpy as np
import pytest

from imputation.numerics import few_days
from imputation.numerics.default_imputer import inputs
from imputation.numerics.filling import fill
from imputation.numerics.imputers import IMPUTERS, imputer
from imputation.numerics.task import Task
from sensors.numerics.basics import errors
from sensors.numerics.basics.panel import Panel
from sensors.numerics.usual_days import clustering, day_model
from tests.helpers import MONDAY, city, days_from


def task_of(panel, *holes, **more):
    values = panel.values.copy()
    for hole in holes:
        values[hole] = np.nan
    return Task(panel.with_values(values), np.isnan(values), **more)


def score(panel, task, method):
    return errors.nrmse(
        np.where(task.wanted, panel.values, np.nan), fill(task, method, with_bands=False).estimate.value
    )


@pytest.mark.parametrize("method", IMPUTERS)
def test_every_imputer_answers_every_cell_with_a_label_and_a_band_and_repeats_itself(method):
    task = task_of(
        city(days=35, sensors=3), np.s_[0, 10:12], np.s_[0, 20, 5:9], np.s_[:, 30, 3:20], options={"window": 4}
    )
    before = task.panel.values.copy()
    filled, again = fill(task, method), fill(replace(task, memory={}), method, with_bands=False)
    value, lower, upper = (each[task.wanted] for each in vars(filled.estimate).values())
    assert ((lower >= 0) & (lower <= value) & (value <= upper) & (lower < upper)).all()
    assert np.isnan(filled.estimate.value[~task.wanted]).all()
    assert filled.methods[filled.method[0, 20, 6]] == method
    np.testing.assert_array_equal(filled.estimate.value, again.estimate.value)
    np.testing.assert_array_equal(task.panel.values, before)


@pytest.mark.parametrize("method", IMPUTERS)
@pytest.mark.parametrize("values", [[5] + [np.nan] * 23, [0] * 40 + [np.nan] * 8, [7, np.nan] * 24 * 20])
def test_every_imputer_copes_with_next_to_nothing(method, values):
    matrix = np.array([values, [np.nan] * len(values)], float).reshape(2, -1, 24)
    task = task_of(Panel(matrix, days_from(MONDAY, matrix.shape[1]), 60))
    value = fill(task, method).estimate.value
    assert np.isfinite(value[0][task.wanted[0]]).all()
    assert np.isnan(value[1]).all()


@pytest.mark.parametrize(
    ("method", "expected"),
    [("constant", 0), ("mean", 52), ("median", 50), ("linear", 45), ("mdv", 60), ("nearest_day", 20)],
)
def test_the_baselines_give_what_their_definitions_say(method, expected):
    matrix = np.array([[[10, np.nan], [80, 100], [50, 20]]], float)
    filled = fill(task_of(Panel(matrix, days_from(MONDAY, 3), 720)), method)
    assert filled.estimate.value[0, 0, 1] == pytest.approx(expected)


def test_mdv_history_uses_only_the_days_before_the_test_period():
    panel = Panel(np.array([[[10.0, 20], [30, 40], [50, 60]]]), days_from(MONDAY, 3), 720)
    task = task_of(panel, np.s_[0, 2, 1], first_day=1)
    assert [fill(task, method).estimate.value[0, 2, 1] for method in ("mdv", "mdv_history")] == [40, 20]


@pytest.mark.parametrize(
    ("method", "hole"), [("cluster", np.s_[0, 20]), ("nearest_day", np.s_[0, 20]), ("ssc", np.s_[:, 20])]
)
def test_the_label_names_the_fallback_where_a_method_has_nothing_to_go_on(method, hole):
    filled = fill(task_of(city(days=35, sensors=3), hole), method, with_bands=False)
    assert filled.methods[filled.method[0, 20, 12]] == "profile"


@pytest.mark.parametrize(
    ("method", "options"),
    [
        ("pcc", {}),
        ("pcc", {"clustering": "affinity"}),
        ("ssc", {}),
        ("sso", {}),
        ("fpca", {}),
        ("em", {}),
        ("mice", {}),
        ("knn", {}),
        ("forest", {}),
    ],
)
def test_the_published_methods_beat_the_mean_day_on_whole_days(method, options):
    panel = city(days=84, sensors=4)
    task = task_of(panel, np.s_[0, 40:44], np.s_[0, 61:63], options=options)
    assert score(panel, task, method) < 0.7 * score(panel, task, "mdv")


def test_sso_reports_a_window_for_the_sensor_that_carries_the_signal():
    values = np.random.default_rng(0).uniform(50, 150, (3, 30 * 24))
    values[0] = np.roll(values[1], 2)
    panel = Panel(values.reshape(3, 30, 24), days_from(MONDAY, 30), 60)
    task = task_of(panel, np.s_[0, 20], options={"window": 8})
    assert score(panel, task, "sso") < 0.05
    assert task.reports[0][1] >= 2 > task.reports[0][2]


def test_dbscan_parts_working_days_from_days_off_at_any_scale():
    panel = city(days=84, sensors=1)
    for scale in (0.01, 100):
        labels = clustering.dbscan(clustering.averaged(panel.values[0] * scale, 2))
        assert (labels == clustering.NOISE).mean() <= 0.2
        assert not (set(labels[panel.days.day_off]) & set(labels[~panel.days.day_off])) - {clustering.NOISE}


@pytest.mark.parametrize(
    ("days", "sensors", "hole", "gain"),
    [
        (84, 6, np.s_[0, ::3, ::2], 0.97),
        (84, 6, np.s_[0, 30:60:3], 0.85),
        (200, 4, np.s_[0, 110:], 0.85),
        (84, 6, np.s_[:, 30:60:4], 1.08),
        (84, 1, np.s_[0, 5:80:3, 6:12], 1.08),
        (4, 6, np.s_[0, 2, 6:18], 1.08),
    ],
    ids=["points", "days", "three months", "outage", "lone sensor", "four days"],
)
def test_auto_gains_where_there_are_clues_and_its_band_holds(days, sensors, hole, gain):
    panel = city(days=days, sensors=sensors)
    task = task_of(panel, hole)
    band, truth = fill(task, "auto").estimate, np.where(task.wanted, panel.values, np.nan)
    assert errors.nrmse(truth, band.value) < gain * score(panel, task, "profile")
    assert errors.coverage(truth, band.lower, band.upper) > (0.8 if days > 4 else 0.6)
    assert (band.upper - band.lower)[task.wanted].mean() < 0.6 * np.nanmean(truth)


@pytest.mark.parametrize("change", [0.7, 1.3])
def test_a_long_gap_follows_a_change_that_all_the_neighbours_saw(change):
    panel = city(days=200, sensors=6)
    panel.values[:, 120:] *= change
    value = fill(task_of(panel, np.s_[0, 110:]), "auto").estimate.value
    assert value[0, 130:].sum() == pytest.approx(panel.values[0, 130:].sum(), rel=0.08)


@pytest.mark.parametrize("method", ["ssc", "sso", "pcc"])
def test_the_seed_reaches_the_model_even_when_one_is_remembered(method):
    panel, memory = city(days=140, sensors=2), {}
    # Two kinds of day that alternate, so that each weekday has as many of both and the forest's votes are close.
    panel.values[0] = panel.values[0, 0] * (1 + np.arange(140)[:, None] % 2)
    wanted = np.zeros(panel.values.shape, bool)
    wanted[0, 119:] = True
    panel.values[wanted] = np.nan
    first, again, other = (
        imputer(method)(Task(panel, wanted, seed, {"window": 4}, kept, first_day=119))[wanted]
        for seed, kept in ((1, memory), (1, {}), (2, memory))
    )
    np.testing.assert_array_equal(first, again)
    assert (first != other).any()


def test_a_night_fills_its_day_from_few_days_as_well_as_from_all():
    panel = city(days=500, sensors=5)
    task = task_of(panel, np.s_[0, 499], np.s_[1, 499, 6:18])
    kept = few_days.to_learn_from(task)
    assert kept[[499, 470, 499 - 364]].all()
    assert kept.sum() < 100
    quick = few_days.spread(fill(few_days.narrowed(task, kept, np.zeros((5, 500))), "auto"), kept)
    assert errors.nrmse(np.where(task.wanted, panel.values, np.nan), quick.estimate.value) < 1.15 * score(
        panel, task, "auto"
    )


def test_an_input_that_is_set_by_name_reaches_the_model(monkeypatch):
    panel = city(days=35, sensors=3)
    task = task_of(panel, np.s_[0, 20:23, 5:20])
    without = score(panel, task, "auto")
    truth = panel.series / np.nanmean(task.panel.series, axis=1, keepdims=True)

    def oracle(view):
        return truth[np.argmin(np.abs(np.nanmean(task.panel.series, axis=1) - view.scale))] - view.first_estimate

    monkeypatch.setitem(inputs.CORRECTIONS, "straight line", oracle)
    assert score(panel, replace(task, memory={}), "auto") < 0.9 * without


def test_a_hurried_day_model_predicts_as_well_as_a_thorough_one():
    panel = city(days=200, sensors=3)
    curves, parts = day_model.Curves.of(panel), day_model.likenesses(panel.days, panel.days)
    thorough, hurried = (
        errors.nrmse(panel.values[0], day_model.Process(curves, parts, weights).from_other_days(0))
        for weights in (day_model.fit(curves, parts), day_model.fit(curves, parts, panel.days))
    )
    assert hurried != thorough
    assert hurried == pytest.approx(thorough, rel=0.01)
