from datetime import date, timedelta

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from forecasting.models import Alert, Cluster, PatternModel
from forecasting.numerics.day_patterns import pattern_fitting, pattern_names, replay
from forecasting.numerics.day_patterns.patterns import Patterns, calendar_features, warning_runs
from forecasting.services import schedule
from forecasting.services.day_patterns import pattern_store
from sensors.numerics.time.calendar import Calendar, Holiday
from sensors.numerics.usual_days import clustering
from tests.helpers import MONDAY, city, column, days_from, run_queued, wide

VALUES = city(days=130, sensors=1, minutes=30).values[0]
SUNDAY = VALUES[69]


def load(product, values, day, *options):
    product.load(wide({"A": values}, np.datetime64(MONDAY) + day, 30), "--interval", 30, *options)


@pytest.fixture
def learnt(product):
    load(product, VALUES[:71], 0)
    return product.rows("learn_patterns")


def members():
    return sorted(day for cluster in Cluster.objects.all() for day in cluster.members)


def test_the_six_calendar_features_around_a_tuesday_holiday():
    calendar = Calendar({date(2023, 5, 2): (Holiday.REGIONAL, "x")}, frozenset({date(2023, 5, 3)}))
    assert calendar_features(days_from(date(2023, 5, 1), 3, calendar)).tolist() == [
        [1, 5, 0, 0, 1, 4],
        [2, 5, 2, 0, 0, 5],
        [3, 5, 0, 1, 0, 4],
    ]


def test_warnings_count_in_a_row_and_skip_missing_readings():
    assert warning_runs(np.array([9, 9, 0, 9, np.nan, 9, 9]), np.zeros(7), np.ones(7)).tolist() == [1, 2, 0, 1, 0, 2, 3]


def test_absorbing_a_day_gives_the_mean_and_deviation_of_all_members():
    patterns = Patterns.of_clusters(VALUES[:3], np.arange(3), np.zeros(3, int))
    patterns.absorb(3, VALUES[3], 0)
    np.testing.assert_allclose(
        [patterns.centroids[0], patterns.deviations[0]], [VALUES[:4].mean(axis=0), VALUES[:4].std(axis=0, ddof=1)]
    )


def test_patterns_get_a_persons_names():
    days = days_from(
        MONDAY,
        70,
        Calendar({date(2023, 1, 6): (Holiday.NATIONAL, "Epiphany"), date(2023, 2, 1): (Holiday.LOCAL, "Fair")}),
    )
    plain = days.holiday == 0
    groups = [plain & (days.weekday < 4), plain & (days.weekday == 4), ~plain | (days.weekday == 6), [4], [7, 8, 9, 10]]
    assert pattern_names.names([days[group] for group in groups]) == [
        "Mondays to Thursdays",
        "Fridays",
        "Sundays and holidays",
        "Epiphany, 2023-01-06",
        "Mondays to Thursdays in January",
    ]


def test_a_day_that_leaves_its_pattern_is_revised_whatever_order_its_readings_come_in(product, planner, learnt):
    morning = SUNDAY[:22].copy()  # on a Tuesday
    morning[[3, 17]] = np.nan, -5
    for part in (slice(10, 22), slice(0, 12), slice(0, 22)):
        load(product, np.where(np.isin(np.arange(22), np.arange(22)[part]), morning, np.nan), 71)
        schedule.queue_adaptation()
        run_queued()
    alerts = planner.get("/api/v1/alerts/?start=2023-03-14").json()["results"]
    assert "Sunday" in alerts[-1]["to_pattern"]
    assert len(alerts) == Alert.objects.count() == 1
    rest = column(
        product.rows("forecast", "--method", "esnn", "--start", "2023-03-14T11:00", "--end", "2023-03-14"), "value"
    )
    assert np.abs(rest - SUNDAY[22:]).mean() < 0.4 * np.abs(VALUES[71, 22:] - SUNDAY[22:]).mean()
    assert planner.get("/api/v1/alerts/revisions/").json()["results"][-1]["value"] == pytest.approx(rest[-1], abs=0.02)
    chart = planner.get(f"/admin/sensors/sensor/{PatternModel.objects.get().pk}/chart/").json()
    assert "Alert and revision" in [trace["name"] for trace in chart["data"]]


def test_each_finished_day_is_learnt_exactly_once_after_missed_nights_and_late_data(product, learnt):
    week = VALUES[71:78].copy()
    week[2] = np.nan
    for values in (week.ravel()[:-10], VALUES[71:78].ravel()[:-10], VALUES[71:78].ravel()[:-5]):
        load(product, values, 71)
        product.run("learn_patterns")
    model = PatternModel.objects.get()
    assert members() == days_from(MONDAY, 77).dates
    assert (sum(model.state["network"]["merged_"]), model.cause) == (77, "first clustering")


def learn(product):
    product.run("learn_patterns")
    return PatternModel.objects.values_list("cause", "since").get()


@pytest.mark.parametrize(("factor", "cause"), [(0.45, "the patterns had stopped fitting"), (1.55, "first clustering")])
def test_weeks_that_do_not_fit_cut_no_history_until_the_change_has_lasted(product, learnt, factor, cause):
    changed = np.round(VALUES * factor)
    load(product, changed[71:95], 71)
    assert learn(product) == (cause, None)
    assert members()[0] == MONDAY
    load(product, changed[95:], 95)
    assert learn(product) == ("the road had changed", date(2023, 3, 14))
    assert members()[0] == date(2023, 3, 14)
    load(product, np.random.default_rng(0).poisson(VALUES[102:130]), 130)
    assert learn(product) == ("a change had passed", None)
    assert members()[0] == MONDAY


def test_a_managers_word_cuts_the_history_and_stays(product, learnt):
    load(product, np.round(VALUES[71:95] * 1.55), 71)
    product.run("review", "lasting", "--start", "2023-03-14", "--end", "2023-04-06")
    assert learn(product)[1] == date(2023, 3, 14)
    product.run("learn_patterns", "--since", "2023-03-20")
    load(product, np.round(VALUES[95:97] * 1.55), 95)
    learn(product)
    assert members()[0] == date(2023, 3, 20)


def test_patterns_are_clustered_afresh_after_a_year(product, learnt):
    load(product, VALUES[:14], 434)
    product.run("learn_patterns")
    assert PatternModel.objects.get().cause == "a year had passed"


def test_the_replay_shows_that_adaptation_helps_with_any_classifier(product):
    values = VALUES[:98].copy()
    values[[72, 74, 78, 81, 85, 87, 92, 94]] = VALUES[6:62:7]  # working days that turn out like Sundays
    load(product, values, 0)
    rows = product.rows(
        "evaluate",
        "forecast",
        "--method",
        "esnn",
        "--days",
        28,
        "--origins",
        1,
        "--classifier",
        "knn,svc",
        "--table",
        "classifiers",
    )
    assert [row["classifier"] for row in rows] == ["esnn", "knn", "svc"]
    assert (column(rows, "nrmse_adapted") < 0.75 * column(rows, "nrmse")).all()


def test_two_kinds_of_day_are_told_apart_though_many_days_lie_between_them():
    random = np.random.default_rng(0)
    points = np.vstack(
        [
            random.normal(0, 0.1, (150, 2)),
            random.normal(1, 0.1, (60, 2)),
            random.uniform(0.1, 0.9, (190, 1)) + random.normal(0, 0.2, (190, 2)),
        ]
    )
    labels = clustering.dbscan(points)
    first, second = np.median(labels[:150]), np.median(labels[150:210])
    assert clustering.NOISE != first != second != clustering.NOISE


def test_held_out_days_are_in_no_centroid_that_they_are_tried_on():
    # Every third day is held out, and these are all higher than any other.
    curves = np.random.default_rng(0).normal(100, 10, (15, 24))
    curves[2::3] += 30
    assert pattern_fitting.fit(curves, days_from(MONDAY, 15)).usual_error > 30 / 130


def test_the_replay_adapts_on_readings_as_they_came_and_scores_only_sound_ones():
    days, as_read = days_from(MONDAY, 73), VALUES[:73].copy()
    as_read[71, 16:20], as_read[72] = 0, 0
    sound = np.where(as_read == 0, np.nan, as_read)
    patterns = pattern_fitting.fit(VALUES[:71], days[:71])
    patterns.warning_limits[:] = 3
    assert [day["day"] for day in replay.replay(patterns, sound, days, 71, as_read)] == ["2023-03-14"]
    assert sum(map(len, patterns.members)) == 73


@given(st.integers(0, 10_000), st.floats(0.05, 0.8), st.integers(1, 6))
def test_the_density_labels_are_those_of_scikit_learn(seed, radius, size):
    from sklearn.cluster import DBSCAN

    points = np.random.default_rng(seed).normal(size=(60, 2))
    distances = np.linalg.norm(points[:, None] - points, axis=2)
    expected = DBSCAN(eps=radius, min_samples=size, metric="precomputed").fit_predict(distances)
    assert clustering.density_labels(distances <= radius, size).tolist() == expected.tolist()


def test_a_network_stored_with_its_weights_as_numbers_goes_on_learning(product, learnt):
    model = PatternModel.objects.get()
    weights = pattern_store.load(model)[0].classifier.weights_
    model.state["network"]["weights_"], model.state["version"] = weights.tolist(), 1
    model.save()
    np.testing.assert_array_equal(pattern_store.load(PatternModel.objects.get())[0].classifier.weights_, weights)
    before = sum(model.state["network"]["merged_"])
    load(product, VALUES[71:74], 71)
    product.run("learn_patterns")
    assert pattern_store.load(PatternModel.objects.get())[0].classifier.merged_.sum() == before + 3


def test_the_replay_learns_from_only_the_days_of_history_that_are_asked_for(product):
    values = VALUES[:63].copy()
    values[:42] *= 3  # most of the days, but none of the last two weeks
    load(product, values, 0)
    options = ("--days", 7, "--origins", 1, "--history-days", 14, "--classifier", "knn")
    rows = product.rows("evaluate", "forecast", "--method", "esnn", *options, "--table", "classifier_sensors")
    assert [(row["sensor"], row["classifier"]) for row in rows] == [("A", "esnn"), ("A", "knn")]
    assert (column(rows, "nrmse") < 0.6).all()
    assert (column(rows, "r2_median") > 0.5).all()


def test_the_published_rule_is_tuned_until_odd_days_mislead_it_about_no_other():
    holidays = {MONDAY + timedelta(day): (Holiday.NATIONAL, "Feast") for day in range(3, 112, 8)}
    days, random = Calendar(holidays).days(MONDAY, MONDAY + timedelta(111)), np.random.default_rng(0)
    usual = np.where(days.day_off, 100, 300)
    curves = usual[:, None] + random.normal(0, 10, (112, 24))
    curves[random.choice(112, 12)] *= random.uniform(0.3, 2, (12, 1))  # odd days, which become clusters of their own
    patterns = pattern_fitting.fit(curves, days, "first")
    np.testing.assert_allclose(patterns.centroids[patterns.classify(days)].mean(axis=1), usual, rtol=0.15)
