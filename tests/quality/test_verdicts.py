"""The verdict decides what is rejected and what is proposed. Each case stands beside its look-alike."""

from datetime import date

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sensors.errors import InputError
from sensors.models import Flag, Network
from sensors.numerics.quality import weighing
from sensors.numerics.quality.rules.evidence import Traits
from sensors.numerics.quality.steady import periods
from sensors.numerics.quality.steady.survey import survey
from sensors.numerics.quality.weighing import Sign
from sensors.services.quality import health
from sensors.services.running.groups import Group
from tests.helpers import MONDAY, city, days_from, named, wide
from tests.quality.test_signs import problems, signs
from tests.quality.test_steady import found, thinned

TWO_WAYS = [Traits("vehicles", station=number // 2 + 1, direction="NS"[number % 2]) for number in range(6)]


def rejected(values, **options):
    return [row[:4] for row in found(values, **options) if row[4].severity == "rejected"]


def verdicts(values, **options):
    steps = (row for row in found(values, **options) if row[0] == 0 and row[1] in ("lasting_change", "level"))
    return [weighing.weigh(row[4].signs) for row in steps]


@given(st.sets(st.sampled_from(Sign), max_size=6))
def test_only_a_sure_fault_is_rejected_and_only_a_fault_is_corrected(shown):
    verdict = weighing.weigh(shown)
    assert verdict.severity != "rejected" or (verdict.cause, verdict.certainty) == ("fault", "sure")
    assert not verdict.rules_out_traffic or verdict.cause == "fault"
    assert verdict.cause != "traffic" or verdict.severity == "note"


@given(st.integers(0, 900), st.integers(0, 300), st.floats(-1.5, 1.5), st.integers(15, 60))
def test_no_level_lies_beyond_those_that_were_measured(days_before, days_after, size, length):
    measured = np.concatenate([np.linspace(size, 0, length), np.zeros(40), np.linspace(0, size, length)])
    series = np.pad(measured, (days_before, days_after), constant_values=np.nan)[None]
    levels = periods.levels_of(periods.cut(series, periods.scatter_of(series))[0], series.shape[1])
    assert measured.min() - periods.LEVEL_STEP <= levels.min() <= levels.max() <= measured.max() + periods.LEVEL_STEP


@pytest.mark.parametrize(("busier", "settling"), [(4, 40), (2, 15), (0.4, 60)])
def test_a_late_counters_first_weeks_put_only_themselves_in_doubt(busier, settling):
    panel = city(days=900)
    age = np.arange(900) - 400
    level = np.where(age < 0, np.nan, busier ** np.clip(1 - age / settling, 0, 1))
    panel.values[0] = np.round(panel.values[0] * level[:, None])
    assert [row for row in found(panel.values) if row[3] > 400 + settling + 7 or row[4].severity == "rejected"] == []
    expected = survey(panel.values, panel.days).expected_hours()[0].sum(axis=1)
    assert expected[500:].mean() == pytest.approx(panel.values[0, 500:].sum(axis=1).mean(), rel=0.05)


@pytest.mark.parametrize("left", [[0.06, 0.08, 0.09, 0.12, 0.2, 0.3], [0.05, 0.06, 0.07, 0.07, 0.08, 0.09]])
def test_a_lockdown_is_not_rejected_but_a_counter_that_dies_in_it_is(left):
    values = city(days=300).values
    values[:, 150:181] = thinned(values[:, 150:181], np.array(left)[:, None, None])
    assert rejected(values) == []
    values[1, 160:163] = 0
    ((sensor, rule, first, end),) = rejected(values)
    assert (sensor, rule, first, end) == (1, "dead", pytest.approx(160, abs=0.3), pytest.approx(163, abs=0.3))


@pytest.mark.parametrize(("rows", "share"), [([0], 0.07), ([0, 1], 0.07), (range(6), 0)])
def test_a_trickle_that_the_network_does_not_share_and_a_feed_of_zeros_are_rejected(rows, share):
    values = city(days=300).values
    values[rows, 150:181] = thinned(values[rows, 150:181], share)
    assert [(row[0], *row[2:]) for row in rejected(values)] == [(row, 150, 181) for row in rows]


def test_a_sensor_at_another_interval_is_judged_in_its_networks_lockdown(product):
    hours, quarters = city(days=200).values, city(days=200, sensors=1, minutes=15, seed=1).values
    for values in (hours, quarters):
        values[:, 100:130] = thinned(values[:, 100:130], 0.07)
    product.load(wide({"Fine": quarters}, minutes=15))
    assert {row["cause"] for row in problems(product, hours)} == {"traffic"}


@pytest.mark.parametrize("sound", [slice(60, 64), slice(100, 104)])
def test_sound_days_beside_an_outage_are_not_rejected_with_it(sound):
    values = city(days=200).values
    spoilt = values.copy()
    spoilt[0, 58:106] = thinned(values[0, 58:106], 0.01)
    spoilt[0, sound] = values[0, sound]
    spoilt[0, 58, :14] = values[0, 58, :14]
    out = np.zeros(200 * 24, bool)
    for *_, first, end in rejected(spoilt):
        out[round(24 * first) : round(24 * end)] = True
    is_spoilt = (spoilt[0] != values[0]).ravel()
    assert values[0].ravel()[out & ~is_spoilt].sum() == 0
    assert out[is_spoilt].mean() > 0.97


@pytest.mark.parametrize(("rows", "is_ruled_out"), [([0], True), ([0, 1], False), ([0, 2, 4], False)])
def test_a_halving_is_corrected_only_if_it_is_alone(rows, is_ruled_out):
    values = city(days=200).values
    values[rows, 80:150] = thinned(values[rows, 80:150], 0.5)
    assert [each.rules_out_traffic for each in verdicts(values, traits=TWO_WAYS)] == [is_ruled_out]


@pytest.mark.parametrize("length", [3, 10])
@pytest.mark.parametrize(("years", "cause"), [((2021, 2022, 2023), "traffic"), ((2023,), "fault")])
def test_a_dip_that_comes_every_christmas_is_real(length, years, cause):
    start = date(2021, 1, 4)
    values = city(days=1120, start=start).values
    for year in years:
        first = (date(year, 12, 22) - start).days
        values[0, first : first + length] //= 2
    causes = {each.cause for each in verdicts(values)}
    assert causes <= {"traffic"} if cause == "traffic" else causes and "traffic" not in causes


def test_a_rise_is_not_excused_by_a_network_that_fell():
    values = city(days=200).values
    values[1:, 100:130] = thinned(values[1:, 100:130], 0.85)
    values[0, 100:130] = np.round(values[0, 100:130] * 1.9)
    assert not signs(values) & {Sign.NETWORK_MOVED, Sign.WHOLE_NETWORK, Sign.OTHERS_AS_FAR, Sign.OTHERS_MOVED}
    assert Sign.NEIGHBOURS_UNCHANGED not in signs(values)
    assert [each.for_traffic for each in verdicts(values)] == [["The day keeps its usual shape."]]


@pytest.mark.parametrize(("others", "proposal"), [(0, "scale"), (4, "")])
def test_sites_in_other_groups_that_fell_as_far_are_heard(product, monkeypatch, others, proposal):
    monkeypatch.setattr("sensors.services.running.groups._formed", _in_two_groups)
    values = city(days=200, sensors=20).values
    values[0, 100:140] //= 2
    for row, first in zip(range(20 - others, 20), (92, 96, 104, 108), strict=False):
        values[row, first:150] = thinned(values[row, first:150], 0.4)
    (problem,) = [row for row in problems(product, values) if row["sensor"] == "S0"]
    assert (problem["proposal"], "Several other sites" in problem["evidence"]) == (proposal, bool(others))


def _in_two_groups(sensors, until):
    return [Group([each for each in sensors if (int(each.code[1:]) < 10) == is_first]) for is_first in (True, False)]


@pytest.mark.parametrize(("late", "blamed"), [(slice(0, 500), (0, 500)), (slice(500, 1100), (500, 1100))])
def test_the_other_sensors_tell_which_years_have_the_wrong_clock(late, blamed):
    values = city(days=1100).values
    values[0, late] = np.roll(values[0, late], 1)
    (row,) = [row for row in found(values) if row[1] == "wrong_clock"]
    assert row[2:4] == pytest.approx(blamed, abs=2)
    assert weighing.weigh(row[4].signs).rules_out_traffic


def test_a_lone_sensors_clock_that_moves_for_years_is_not_shifted_on_a_guess(product):
    values = city(days=900, sensors=1).values
    values[0, 300:] = np.roll(values[0, 300:], 1)
    (problem,) = problems(product, values, "--state", "pressing")
    assert (problem["kind"], problem["certainty"], problem["proposal"]) == ("wrong_clock", "likely", "")
    assert "Compare the counter's clock" in problem["would_settle"]


@pytest.mark.parametrize("share", [0.58, 0.5])
def test_a_mixed_problem_is_not_scaled(product, share):
    values = city(days=240, sensors=4).values
    values[0, 80:140] = thinned(values[0, 80:140], share)
    values[0, 140:190] = thinned(values[0, 140:190], 0.01)
    (problem,) = problems(product, values, "--sensor", "S0")
    assert (problem["proposal"], problem["factor"], problem["severity"]) == ("", "", "suspect")
    with pytest.raises(InputError, match="proposes no decision"):
        product.run("review", "proposed", "--problem", problem["id"])
    assert not Flag.objects.exclude(decision="").exists()


def test_a_day_that_may_be_real_is_not_rejected_with_a_loops_outages(product):
    values = city(days=84).values
    values[0, [30, 36], 9:14] = 0
    values[0, 33:35] = thinned(values[0, 33:35], 0.35)
    values[1, 33:35] = thinned(values[1, 33:35], 0.35)
    product.load(wide(named(values)))
    product.run("import_stations", product.file("station,sensor,direction\nMill,S0,N\nMill,S1,S\n"))
    (outages,) = [row for row in product.rows("list_problems") if row["proposal"] == "reject"]
    product.run("review", "proposed", "--problem", outages["id"])
    assert set(Flag.objects.filter(decision="rejected").values_list("rule", flat=True)) == {"dead"}


@pytest.mark.parametrize(("rows", "is_faulty"), [([0], True), ([0, 1], False)])
def test_the_first_page_and_the_advice_follow_the_verdict(product, manager, rows, is_faulty):
    values = city(days=120).values
    values[rows, 80:] //= 2
    product.load(wide(named(values)))
    product.run("import_stations", product.file("station,sensor,direction\nMill,S0,N\nMill,S1,S\n"))
    (problem,) = product.rows("list_problems", "--state", "pressing")
    assert bool(health.faults(Network.objects.get())) == is_faulty
    assert ("On the road:" in manager.get(f"/admin/sensors/problem/{problem['id']}/change/").text) == is_faulty
    assert any(row["advice"] for row in product.rows("assess_quality")) == is_faulty


@pytest.mark.parametrize("weeks", [1, 2, 8])
@pytest.mark.parametrize("is_dead_on_wednesday", [False, True])
def test_a_class_with_no_vehicle_on_days_off_is_not_dead(weeks, is_dead_on_wednesday):
    values = city(days=7 * weeks, sensors=2).values
    values[0] = thinned(values[0], 0.12) * ~days_from(MONDAY, 7 * weeks).day_off[:, None]
    if is_dead_on_wednesday:
        values[0, 2] = 0
    out = rejected(values, traits=[Traits("vehicles", is_class=True), Traits("vehicles")])
    assert [(round(row[2]), round(row[3])) for row in out] == [(2, 3)] * is_dead_on_wednesday


def test_a_week_with_no_lorries_at_the_weekend_has_its_true_heavy_share(product):
    cars = city(days=7, sensors=1).values[0]
    lorries = thinned(cars, 0.14) * ~days_from(MONDAY, 7).day_off[:, None]
    text = wide({"cars": cars, "trucks": lorries})
    product.load(text, "--classes", "--sensor", "Tube")
    (heavy,) = [
        row for row in product.rows("statistics", "classes", "--year", 2023) if row["vehicle_class"] == "all heavy"
    ]
    assert float(heavy["share"]) == pytest.approx(lorries.sum() / (cars + lorries).sum(), rel=0.02)


@pytest.mark.parametrize(("added", "severity"), [(200, "suspect"), (4000, "rejected")])
def test_a_party_at_night_is_no_sure_fault_and_a_count_far_above_any_rush_hour_is(added, severity):
    values = city(days=56).values
    values[0, 30, 2] += added
    assert [row[4].severity for row in found(values) if row[1] == "spike"] == [severity]


@pytest.mark.parametrize("is_dead", [False, True])
def test_a_class_that_is_empty_on_some_weekends_is_dead_only_if_it_stays_so(is_dead):
    values = city(days=56, sensors=2).values
    values[0] = thinned(values[0], 0.12)
    values[0, [12, 13, 27]] = values[0, 26, 15:] = 0
    values[0, 40 : 45 if is_dead else 42] = 0
    out = rejected(values, traits=[Traits("vehicles", 1, is_class=True), Traits("vehicles", 1)])
    assert [(round(row[2]), round(row[3])) for row in out] == [(40, 45)] * is_dead


@pytest.mark.parametrize(
    ("stations", "factor", "warns"), [("AAAA", 0.5, True), ("ABCD", 0.5, False), ("ABCD", 2, True)]
)
def test_all_sensors_change_together_in_a_lockdown_but_also_at_one_site_or_in_one_file(
    product, stations, factor, warns
):
    values = city(days=364, sensors=4).values
    values[:, 119:180] = np.round(values[:, 119:180] * factor)
    product.load(wide(named(values)))
    places = "".join(f"{station},S{row},N,{row + 1}\n" for row, station in enumerate(stations))
    product.run("import_stations", product.file(f"station,sensor,direction,lane\n{places}"))
    assert ("Warning" in product.rows("aadt", "--year", 2023, "--sensor", "S0")[0]["reason"]) == warns


def test_the_lane_that_takes_a_shut_lanes_traffic_is_not_scaled():
    values = city(days=200).values
    values[0, 80:150] *= 2
    assert [each.rules_out_traffic for each in verdicts(values)] == [True]
    values[1, 80:150] = 0
    assert [each.rules_out_traffic for each in verdicts(values)] == [False]


@pytest.mark.parametrize(("summers", "is_rejected"), [((0, 1, 2), False), ((2,), True)])
def test_a_trickle_that_comes_every_summer_is_not_rejected(summers, is_rejected):
    values = city(days=1090).values
    for first in (190 + 364 * summer for summer in summers):
        values[0, first : first + 42] = thinned(values[0, first : first + 42], 0.04)
    assert bool(rejected(values)) == is_rejected
    # Readings that stay in use are too low, and a figure's doubt rests on that.
    assert {row[4].vehicles > 0 for row in found(values) if row[1] == "trickle"} == {is_rejected}


@pytest.mark.parametrize(("first", "is_rejected"), [(150, False), (120, True)])
def test_the_one_street_that_empties_on_the_day_of_a_mild_lockdown_is_no_sure_fault(first, is_rejected):
    values = city(days=300).values
    values[1:, 150:181] = thinned(values[1:, 150:181], 0.65)
    values[0, first:181] = thinned(values[0, first:181], 0.05)
    assert bool(rejected(values)) == is_rejected
    # Readings that stay in use are too low, and a figure's doubt rests on that.
    assert {row[4].vehicles > 0 for row in found(values) if row[1] == "trickle"} == {is_rejected}


@pytest.mark.parametrize(("hours", "is_fault"), [(slice(24), True), (slice(0, 5), False)])
def test_busy_nights_are_no_fault_because_the_days_of_other_years_were_quieter(hours, is_fault):
    values = city(days=700, sensors=3).values
    values[:, 200:] = thinned(values[:, 200:], 0.6)
    values[0, 80:120, hours] += np.random.default_rng(0).poisson(140, (40, 24))[:, hours]
    (row,) = [row for row in found(values) if row[1] == "phantoms"]
    assert weighing.weigh(row[4].signs).rules_out_traffic == is_fault
