"""The survey of a history, and the rules that read it."""

from datetime import date, timedelta

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sensors.numerics.quality import long_view
from sensors.numerics.quality.rules.evidence import Traits
from sensors.numerics.quality.steady import periods
from sensors.numerics.quality.steady.paths import cheapest_path
from sensors.numerics.quality.steady.survey import survey
from sensors.numerics.time.calendar import Calendar
from sensors.numerics.time.timeline import Grid
from tests.helpers import MONDAY, city, days_from
from tests.quality.test_rules import findings
from trafficsite.demo import traffic


def found(values, **options):
    """(sensor, rule, first day, end day, finding), with a change's suspect and noted parts as one."""
    rows = []
    for sensor, rule, each in findings(values.reshape(len(values), -1), notes=True, **options):
        per_day = values.shape[2]
        if rows and rows[-1][:2] == (sensor, rule) and rows[-1][4].reason == each.reason and rule != "closed":
            rows[-1] = (*rows[-1][:3], each.span.stop / per_day, each)
        else:
            rows.append((sensor, rule, each.span.start / per_day, each.span.stop / per_day, each))
    return rows


def thinned(values, share):
    return np.random.default_rng(0).binomial(values.astype(int), np.broadcast_to(share, values.shape))


@given(st.integers(0, 10**6), st.floats(0.1, 3))
def test_the_cheapest_path_is_as_cheap_as_any(seed, price):
    costs = np.random.default_rng(seed).random((6, 1, 3))

    def total(path):
        return costs[np.arange(6), 0, path].sum() + price * np.count_nonzero(np.diff(path))

    every = np.indices([3] * 6).reshape(6, -1).T
    assert total(cheapest_path(costs.copy(), price)[0]) == pytest.approx(min(map(total, every)))


@given(st.integers(10, 150), st.integers(8, 100), st.sampled_from([-1.0, -0.4, 0.3, 0.7]), st.integers(0, 99))
def test_a_step_is_cut_where_it_is_whatever_its_place_and_length(first, length, size, seed):
    series = np.random.default_rng(seed).normal(0, 0.02, (1, 270))
    series[0, first : first + length] += size
    (cut,) = periods.cut(series, periods.scatter_of(series))
    assert [(each.first, each.end) for each in cut] == [(0, first), (first, first + length), (first + length, 270)]
    assert cut[1].levels.mean() == pytest.approx(size, abs=0.03)


@pytest.mark.parametrize("sensors", [1, 2, 6])
@pytest.mark.parametrize(("share", "first", "end"), [(0.5, 100, 370), (0.7, 60, 100), (0.6, 250, 420)])
def test_a_lost_lane_is_one_change_with_its_factor_however_long_it_lasts(sensors, share, first, end):
    values = city(days=420, sensors=sensors).values
    values[0, first:end] = thinned(values[0, first:end], share)
    ((sensor, rule, start, stop, finding),) = found(values)
    assert (sensor, rule, start, stop) == (0, "lasting_change", first, end)
    assert finding.factor == pytest.approx(1 / share, rel=0.08)


@pytest.mark.parametrize("length", [40, 150, 280])
def test_a_count_that_slides_to_40_percent_is_fading(length):
    values = city(days=420).values
    values[0] = thinned(values[0], np.interp(np.arange(420), [90, 90 + length], [1, 0.4])[:, None])
    ((sensor, rule, start, stop, finding),) = found(values)
    assert (sensor, rule, stop >= 365, finding.factor) == (0, "fading", True, 1)
    assert 75 <= start <= 90 + 0.35 * length


@pytest.mark.parametrize(("first", "end"), [(40, 310), (0, 200), (290, 330)])
def test_months_of_trickle_are_one_outage(first, end):
    values = city(days=330).values
    lost = values[0, first:end].sum()
    values[0, first:end] = thinned(values[0, first:end], 0.002)
    ((_, rule, start, stop, finding),) = found(values)
    assert (rule, start, stop, finding.severity) == ("trickle", first, end, "rejected")
    assert finding.vehicles == pytest.approx(lost, rel=0.05)


@pytest.mark.parametrize("minutes", [15, 60])
@pytest.mark.parametrize("hours", [-1, 1, 2])
@pytest.mark.parametrize("wrong", [[0], range(6)])
def test_a_clock_that_is_out_for_months_is_found_at_one_sensor_or_at_all(minutes, hours, wrong):
    values = city(days=260, minutes=minutes).values
    for sensor in wrong:
        values[sensor, 70:190] = np.roll(values[sensor, 70:190], hours * 60 // minutes)
    rows = found(values, minutes=minutes)
    assert [(row[0], row[1], row[4].shift_minutes) for row in rows] == [(s, "wrong_clock", -60 * hours) for s in wrong]
    assert all(abs(row[2] - 70) <= 2 and abs(row[3] - 190) <= 2 for row in rows)


def test_a_feed_that_ignores_summer_time_is_noted_at_each_change_of_the_clocks():
    timeline = Grid("Europe/Berlin", 60).timeline(MONDAY, MONDAY + timedelta(549))
    hours = city(days=550, sensors=3).values
    summer = timeline.utc_offsets == 2
    hours[:, summer] = np.roll(hours[:, summer], -1, axis=2)
    view = long_view.look(
        timeline, days_from(MONDAY, 550, Calendar(zone="Europe/Berlin")), hours, [Traits("vehicles")] * 3
    )
    assert {rule for rule, _ in view.findings[0]} == {"time_zone"}
    turns = [timeline.days[timeline.day_index[finding.span.start]] for _, finding in view.findings[0]]
    changes = [date(2023, 3, 26), date(2023, 10, 29), date(2024, 3, 31)]
    assert all(abs((turn - change).days) <= 2 for turn, change in zip(turns, changes, strict=True))


@pytest.mark.parametrize(("source", "target"), [([50] * 9, range(51, 60)), (range(7, 14), range(70, 77)), ([3], [40])])
def test_copied_days_are_suspect_and_their_originals_are_not(source, target):
    values = city(days=90).values
    values[0, list(target)] = values[0, list(source)]
    ((_, rule, start, stop, finding),) = found(values)
    assert (rule, finding.severity) == ("copied", "suspect")
    assert (start, stop) == pytest.approx((target[0], target[-1] + 1), abs=0.1)


@pytest.mark.parametrize("minutes", [5, 60])
def test_scattered_dropouts_are_rejected_one_by_one(minutes):
    values = city(days=70, minutes=minutes).values
    dropped = np.zeros(values[0].shape, bool)
    dropped[20:60] = np.random.default_rng(0).random(dropped[20:60].shape) < 0.1
    lost, rejected = values[0][dropped].sum(), np.zeros(dropped.size, bool)
    before = values[0].ravel().copy()
    values[0][dropped] = 0
    for sensor, _, finding in findings(values.reshape(6, -1), minutes=minutes):
        assert sensor == 0
        rejected[finding.span] = True
    assert before[rejected & dropped.ravel()].sum() > 0.95 * lost
    assert (rejected & ~dropped.ravel()).sum() <= 0.01 * dropped.sum()


@pytest.mark.parametrize("aspect", ["Days off", "Mornings"])
def test_a_change_of_shape_is_noted(aspect):
    panel = city(days=240)
    share = np.ones((240, 24))
    if aspect == "Days off":
        share[panel.days.day_off] = 0.65
    else:
        share[:, 5:11] = 0.6
    panel.values[0, 150:] = thinned(panel.values[0, 150:], share[150:])
    (row,) = [row for row in found(panel.values) if row[1] == "shape_change"]
    assert (row[0], row[4].reason.startswith(aspect), row[3]) == (0, True, 240)
    assert row[2] == pytest.approx(150, abs=5)


@pytest.mark.parametrize(
    ("weekdays", "hours", "since"), [((5, 6), slice(24), 0), ((6,), slice(8, 18), 0), ((0,), slice(24), 60)]
)
def test_a_road_that_is_shut_every_week_is_not_rejected_but_its_outage_is(weekdays, hours, since):
    panel = city(days=120, sensors=2, minutes=60)
    shut = np.isin(panel.days.weekday, weekdays) & (np.arange(120) >= since)
    panel.values[0, shut, hours] = 0
    panel.values[0, 93, 9:19] = 0
    ((_, rule, finding),) = findings(panel.series)
    assert (rule, finding.span) == ("dead", slice(93 * 24 + 9, 93 * 24 + 19))


@pytest.mark.parametrize(("days", "rule"), [(500, "dead"), (730, "closed"), (700, "closed")])
def test_a_pass_that_is_shut_for_a_second_winter_was_not_dead_in_the_first(days, rule):
    values = city(days=days, sensors=3).values
    values[0, 300:420] = values[0, 675:] = 0
    assert {row[1] for row in found(values)} == {rule}


def test_a_season_of_one_road_is_no_change_once_it_has_come_twice():
    panel = city(days=730)
    panel.values[0, np.isin(panel.days.month, (7, 8))] *= 2
    assert [row for row in found(panel.values) if row[1] in ("lasting_change", "fading")] == []


def test_a_lockdown_belongs_to_the_network_and_a_summer_lull_to_its_season():
    panel = city(days=730)
    panel.values[:, panel.days.month == 8] *= 0.6
    panel.values[:, 440:500] *= 0.6
    result = survey(panel.values, panel.days)
    assert [course.changes for course in result.courses] == [[]] * 6
    assert [(c.first, c.end, c.passed) for c in result.network_course.changes] == [(440, 500, True)]


def test_a_crowd_leaving_an_event_is_a_note_and_the_same_surge_on_another_day_is_rejected():
    values = city(days=84, sensors=3).values
    values[0, [30, 50], 23] += 4000
    calendar = Calendar(events={MONDAY + timedelta(30): "Match"})
    rows = [(int(row[2]), row[4].severity) for row in found(values, calendar=calendar) if row[1] == "spike"]
    assert rows == [(30, "note"), (50, "rejected")]


@pytest.mark.parametrize(("unit", "code"), [("seconds", 65535), ("seconds", 9999), ("vehicles", 255), ("mph", 255)])
def test_a_code_for_no_reading_is_rejected(unit, code):
    values = traffic.travel_times(days_from(MONDAY, 28), 5, 1).reshape(1, -1)
    values = {"seconds": values, "mph": 4000 / values, "vehicles": city(28, 1, 5).series}[unit]
    values[0, [500, 3000, 3001]] = code
    rows = findings(values, [Traits(unit)], minutes=5)
    assert [(rule, each.span) for _, rule, each in rows] == [
        ("sentinel", slice(n, m)) for n, m in ((500, 501), (3000, 3002))
    ]


def test_a_trip_that_nobody_could_drive_is_rejected():
    seconds = traffic.travel_times(days_from(MONDAY, 28), 5, 1).reshape(1, -1)
    seconds[0, 700] = 9
    assert [(rule, each.span) for _, rule, each in findings(seconds, [Traits("seconds")], minutes=5)] == [
        ("too_fast", slice(700, 701))
    ]


def test_a_speed_of_zero_is_a_standstill_only_inside_a_jam():
    speeds = np.random.default_rng(0).normal(90, 3, (1, 28 * 288))
    speeds[0, 30], speeds[0, 1000:1005] = 0, [40, 8, 0, 5, 30]
    ((_, rule, finding),) = findings(speeds, [Traits("km/h")], minutes=5)
    assert (rule, finding.span, finding.reason.endswith("no vehicle passed.")) == ("zero_speed", slice(30, 31), True)


def test_trips_that_are_too_short_for_weeks_do_not_become_the_free_flow():
    seconds = traffic.travel_times(days_from(MONDAY, 28), 5, 1)
    seconds[0, 16:] = np.random.default_rng(0).integers(3, 12, (12, 288))
    ((_, rule, finding),) = findings(seconds.reshape(1, -1), [Traits("seconds")], minutes=5)
    assert (rule, finding.span) == ("too_fast", slice(16 * 288, 28 * 288))


def test_a_feed_of_quiet_roads_shows_its_wrong_clock_together():
    values = thinned(city(days=200, sensors=8).values, 0.03).astype(float)
    values[:, 70:150] = np.roll(values[:, 70:150], 1, axis=2)
    assert [row[0] for row in found(values) if row[1] == "wrong_clock"] == list(range(8))


def test_a_sudden_halving_of_every_sensor_is_no_season_even_in_the_first_year():
    panel = city(days=300)
    panel.values[:, 150:250] //= 2
    assert [(c.first, c.end) for c in survey(panel.values, panel.days).network_course.changes] == [(150, 250)]
