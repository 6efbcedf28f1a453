"""A fault beside the real traffic that looks like it."""

import subprocess
import sys
from datetime import date, timedelta

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sensors.admin import problem_chart
from sensors.errors import InputError
from sensors.models import Flag, Problem
from sensors.numerics.quality import weighing
from sensors.numerics.quality.rules.evidence import Traits
from sensors.numerics.quality.weighing import Sign
from sensors.numerics.time.calendar import Calendar
from sensors.services.quality import digest
from tests.helpers import MONDAY, city, column, named, wide
from tests.quality.test_steady import found, thinned


def problems(product, values, *options, start=MONDAY):
    product.load(wide(named(values), start))
    return product.rows("list_problems", *options)


def noise(days, level=600, seed=0):
    return np.round(level * np.exp(np.random.default_rng(seed).normal(0, 0.4, (days, 24))))


def rules(values, **options):
    return {row[1] for row in found(values, **options)}


def signs(values, **options):
    return {sign for row in found(values, **options) if row[:2] == (0, "lasting_change") for sign in row[4].signs}


@given(st.sets(st.sampled_from(Sign)), st.sampled_from(Sign))
def test_a_sign_never_moves_the_verdict_against_its_own_side(shown, more):
    order = [weighing.TRAFFIC, weighing.UNKNOWN, weighing.FAULT]
    moved = order.index(weighing.weigh(shown | {more}).cause) - order.index(weighing.weigh(shown).cause)
    assert moved * weighing.MEANINGS[more].weight >= 0


@pytest.mark.parametrize(("first", "end"), [(0, 120), (40, 90), (0, 70), (100, 120)])
def test_noise_is_found_from_its_first_day_to_its_last(first, end):
    values = city(days=120, sensors=3).values
    values[0, first:end] = noise(end - first)
    assert [row[2:4] for row in found(values) if row[1] == "noise"] == [(first, end)]
    assert "lasting_change" not in rules(values)


@pytest.mark.parametrize("hours", [6, 12])
@pytest.mark.parametrize("first", [0, 50])
def test_a_clock_that_is_half_a_day_out_still_has_a_night(hours, first):
    values = city(days=120, sensors=3).values
    values[0, first:] = np.roll(values[0, first:], hours)
    assert not rules(values) & {"noise", "phantoms"}


def test_a_works_gate_with_three_shifts_is_no_noise():
    values = city(days=60, sensors=3).values
    values[0] = np.random.default_rng(0).poisson(
        np.where(np.isin(np.arange(24), (5, 6, 13, 14, 21, 22)), 400, 25), (60, 24)
    )
    assert not rules(values) & {"noise", "phantoms"}


@pytest.mark.parametrize(("hours", "cause"), [(slice(24), "fault"), (slice(0, 5), "unknown")])
def test_phantoms_round_the_clock_are_a_fault_and_a_diversion_at_night_may_not_be(product, hours, cause):
    values = city(days=120, sensors=3).values
    values[0, 50:90, hours] += np.random.default_rng(0).poisson(140, (40, 24))[:, hours]
    (problem,) = problems(product, values, "--state", "pressing")
    assert (problem["kind"], problem["cause"]) == ("phantoms", cause)
    assert problem["proposal"] == {"fault": "reject", "unknown": ""}[cause]


@pytest.mark.parametrize(("first", "end"), [(60, 150), (20, 190)])
def test_a_counter_that_is_dark_every_night_for_a_season_is_rejected(product, first, end):
    values = city(days=200, sensors=3).values
    values[0, first:end, :9] = values[0, first:end, 17:] = 0
    (problem,) = problems(product, values, "--sensor", "S0")
    assert (problem["kind"], problem["certainty"]) == ("dark", "sure")
    assert {row["status"] for row in product.export("--sensor", "S0") if row["raw"] == "0"} == {"missing"}


def test_a_tunnel_that_is_shut_for_night_works_is_not_dark():
    values = city(days=200, sensors=3).values
    values[0, 60:100, :5] = 0
    assert "dark" not in rules(values)


@pytest.mark.parametrize(("size", "expected"), [(0.2, set()), (2, {"dark"})])
def test_zeros_on_every_night_are_a_gate_only_on_a_small_road(size, expected):
    values = np.round(city(days=60, sensors=3).values * size)
    values[0, :, :7] = values[0, :, 19:] = 0
    assert {row[1] for row in found(values) if row[0] == 0} == expected


@pytest.mark.parametrize(
    ("size", "winters", "rule"),
    [(1, (0, 1, 2, 3), "closed"), (1, (0, 1, 3), "closed"), (1, (0, 2), "dead"), (10, (0, 1, 2, 3), "dead")],
)
def test_a_closure_needs_most_years_and_a_road_that_could_be_shut(size, winters, rule):
    values = city(days=1500, sensors=2).values * size
    for winter in winters:
        values[0, 365 * winter + 300 : 365 * winter + 390] = 0
    assert rules(values) & {"closed", "dead", "trickle"} == {rule}


@pytest.mark.parametrize(("size", "rule"), [(0.5, "closed"), (10, "dark")])
def test_a_motorway_is_not_shut_every_sunday(size, rule):
    panel = city(days=90, sensors=2)
    values = np.round(panel.values * size)
    values[0, panel.days.weekday == 6] = 0
    assert {row[1] for row in found(values) if row[0] == 0} == {rule}


def test_a_year_of_zeros_has_no_figure_and_a_sensor_that_never_counted_no_forecast(product):
    start = date(2022, 1, 1)
    values = city(days=730, sensors=3, start=start).values
    values[0, 200:], values[1] = 0, 0
    product.load(wide(named(values), start))
    for method in ("auto", "fhwa", "simple"):
        assert [bool(row["aadt"]) for row in product.rows("aadt", "--year", 2023, "--method", method)] == [
            False,
            False,
            True,
        ]
    with pytest.raises(InputError, match="counted no vehicle"):
        product.run("forecast", "--sensor", "S1", "--start", "2024-01-01", "--end", "2024-01-02")


def test_a_track_that_is_empty_for_days_is_not_dead():
    values = city(days=28, sensors=3).values
    values[0] = 0
    values[0, [1, 3, 9, 20], 10] = 1
    assert not [row for row in found(values) if row[4].severity == "rejected"]


@pytest.mark.parametrize(("size", "flagged"), [(12, True), (0.01, True), (3, False), (0.2, False)])
def test_a_level_that_no_road_of_its_class_has(size, flagged):
    values = city(days=28, sensors=7).values
    values[0] = np.round(values[0] * size)
    traits = [Traits("vehicles", station=number + 1, road_class="local") for number in range(7)]
    assert ("implausible" in rules(values, traits=traits)) == flagged


def test_a_road_filed_as_a_lane_is_implausible():
    values = city(days=28, sensors=1).values * 9
    assert "implausible" in rules(values, traits=[Traits("vehicles", lane="1")])
    assert "implausible" not in rules(values)


@pytest.mark.parametrize(("rows", "sign"), [([0], Sign.OTHER_DIRECTION_UNCHANGED), ([0, 1], Sign.BOTH_DIRECTIONS)])
def test_the_other_direction_tells(rows, sign):
    values = city(days=150).values
    values[rows, 80:] = thinned(values[rows, 80:], 0.6)
    traits = [Traits("vehicles", station=number // 2 + 1, direction="NS"[number % 2]) for number in range(6)]
    assert signs(values, traits=traits) & {Sign.OTHER_DIRECTION_UNCHANGED, Sign.BOTH_DIRECTIONS} == {sign}


@pytest.mark.parametrize(("first", "end", "whole"), [(58, 119, True), (62, 119, False)])
def test_a_change_that_starts_and_ends_with_a_month_says_so(first, end, whole):
    values = city(days=180).values
    values[0, first:end] = thinned(values[0, first:end], 0.6)
    assert (Sign.WHOLE_MONTHS in signs(values)) == whole


def test_a_change_on_the_school_holidays_is_real():
    values = city(days=180).values
    values[0, 100:142] = thinned(values[0, 100:142], 0.65)
    calendar = Calendar(school_holidays=frozenset(MONDAY + timedelta(day) for day in range(100, 142)))
    assert weighing.weigh(signs(values, calendar=calendar)).cause == weighing.TRAFFIC
    assert weighing.weigh(signs(values)).cause == weighing.FAULT


def test_a_new_road_is_one_problem_that_nothing_would_undo(product):
    values = city(days=200, sensors=12).values
    values[:3, 120:] = thinned(values[:3, 120:], 0.6)
    values[6:8, 120:] = np.round(values[6:8, 120:] * 1.5)
    (problem,) = problems(product, values, "--state", "pressing")
    assert [problem[name] for name in ("sensors", "cause", "certainty", "proposal")] == [
        "5",
        "traffic",
        "sure",
        "lasting",
    ]
    assert "3 down and 2 up" in problem["summary"]


def test_a_broken_counter_does_not_hide_among_the_roads_that_changed_that_day(product):
    values = city(days=200, sensors=12).values
    values[:3, 120:] = thinned(values[:3, 120:], 0.6)
    values[6:8, 120:] = np.round(values[6:8, 120:] * 1.5)
    values[10, 120:] = np.round(values[10, 120:] * 0.2 * np.exp(np.random.default_rng(0).normal(0, 0.5, (80, 24))))
    rows = problems(product, values, "--state", "pressing")
    assert sorted((row["sensor"], row["cause"]) for row in rows) == [("", "traffic"), ("S10", "fault")]


def test_where_the_data_cannot_tell_no_key_is_highlighted_and_a_lone_step_can_still_be_scaled(product, manager):
    values = city(days=500, sensors=4).values
    values[0, 420:] = np.round(values[0, 420:] * 1.4)
    (problem,) = problems(product, values, "--state", "pressing")
    assert [problem[name] for name in ("certainty", "proposal")] == ["cannot tell", ""]
    page = manager.get(f"/admin/sensors/problem/{problem['id']}/change/").text
    assert "cannot tell" in page and "count each lane by hand" in page and 'class="proposed"' not in page
    product.run("review", "proposed", "--problem", problem["id"])
    assert Flag.objects.filter(decision="scaled").first().correction == pytest.approx(1 / 1.4, rel=0.05)


def test_a_fault_is_one_problem_through_its_stages_and_a_word_on_its_level_leaves_its_zeros_out(product):
    values = city(days=240, sensors=4).values
    values[0, 80:120] //= 2
    values[0, 120:150] = 0
    values[0, 150:190] //= 3
    (problem,) = problems(product, values, "--sensor", "S0")
    assert (problem["start"][:10], problem["end"][:10]) == (str(MONDAY + timedelta(80)), str(MONDAY + timedelta(190)))
    product.run("review", "temporary", "--problem", problem["id"])
    statuses = [row["status"] for row in product.export("--sensor", "S0", "--interval", "1d")]
    assert (set(statuses[80:120]), set(statuses[120:150])) == ({"measured"}, {"missing"})


@pytest.mark.parametrize("season", [-0.15, 0.15])
@pytest.mark.parametrize("first", [150, 200])
def test_a_step_in_the_first_year_is_not_learnt_as_a_season(season, first):
    values = city(days=700).values
    values[0] = np.round(values[0] * (1 + season * np.cos(np.arange(700) / 58.1))[:, None])
    values[0, first:] //= 2
    assert min(row[2] for row in found(values) if row[1] in ("lasting_change", "fading")) == pytest.approx(first, abs=3)


def test_the_estimates_of_a_trickle_do_not_slide_down_to_it(product):
    values = city(days=300, sensors=4).values
    sound = values[0].copy()
    values[0, 150:] = thinned(values[0, 150:], np.where(np.arange(150) < 30, 0.2, 0.02)[:, None])
    product.load(wide(named(values)))
    product.run("impute")
    totals = column(product.export("--sensor", "S0", "--interval", "1d"), "value")
    assert totals[200:].sum() == pytest.approx(sound[200:].sum(), rel=0.08)


def test_only_what_may_move_a_figure_or_still_goes_on_needs_a_person(product, settings, mailoutbox):
    settings.DIGEST_TO = ["data@example.org"]
    values = city(days=120, sensors=5).values
    values[0, 30:34] = 0
    values[1, 50, 12] *= 3
    values[2, 60:90] //= 2
    values[3, 117:] = 0
    assert [row["sensor"] for row in problems(product, values, "--state", "pressing")] == ["S2", "S3"]
    assert len(product.rows("list_problems", "--state", "waiting")) == 4
    digest.send()
    assert "2 new problems" in mailoutbox[0].subject


def test_a_shared_problem_is_charted_at_a_typical_sensor(product):
    values = city(days=120, sensors=6).values
    values[0] *= 5
    values[:, 51:87] = np.roll(values[:, 51:87], 1, axis=2)
    values[1] = noise(120, 2000)
    problems(product, values)
    assert problem_chart.typical_sensor(Problem.objects.get(kind="wrong_clock")).code not in ("S0", "S1")


def test_a_flag_keeps_its_figures_and_is_worded_when_it_is_read(product):
    values = city(days=42, sensors=2).values
    values[0, 20:23] = 0
    problems(product, values)
    flag = Flag.objects.get()
    flag.save()
    assert Flag.objects.values_list("reason", "facts__minutes").get() == ("", 3 * 1440)
    assert flag.reason == f"Zero for 3 days, when about {flag.vehicles:,.0f} vehicles would have passed."


def test_a_warning_from_numpy_goes_to_the_log(tmp_path, monkeypatch):
    monkeypatch.setenv("TRAFFICSITE_HOME", str(tmp_path))
    program = "import numpy; from trafficsite import library_warnings as w; w.keep_in_log(); numpy.log(0.0)"
    assert subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True).stderr == ""
    assert "divide by zero" in (tmp_path / "logs" / "warnings.log").read_text()
