import re
from datetime import date, timedelta

import numpy as np
import pytest

from sensors.numerics.quality.rules import RULES
from sensors.numerics.quality.rules.evidence import Traits
from sensors.numerics.quality.rules.thresholds import Thresholds
from sensors.numerics.quality.screening import screen
from sensors.numerics.time.calendar import Calendar, Holiday
from sensors.numerics.time.timeline import Grid
from tests.helpers import MONDAY, city, days_from
from trafficsite.demo import traffic

START = 44 * 24 + 9  # a Wednesday morning


def findings(values, traits=None, minutes=60, calendar=None, notes=False, **more):
    """(sensor, rule, finding) for sensors x intervals."""
    days = -(-values.shape[1] * minutes // 1440)
    timeline = Grid("UTC", minutes).timeline(MONDAY, MONDAY + timedelta(days - 1))
    values = np.pad(values, [(0, 0), (0, len(timeline) - values.shape[1])], constant_values=np.nan)
    found = screen(
        timeline, days_from(MONDAY, days, calendar), values, traits or [Traits("vehicles")] * len(values), **more
    )
    return [(i, rule, f) for i, each in enumerate(found) for rule, f in each if notes or f.severity != "note"]


FAULTS = [
    ("impossible", 1, lambda v: -v),
    ("dead", 9, lambda v: v * 0),
    ("stuck", 9, lambda v: np.full_like(v, v[0])),
    ("spike", 1, lambda v: v * 6),
    ("level", 48, lambda v: v // 2),
    ("level", 24, lambda v: v * 2),
    ("clock", 48, lambda v: np.roll(v, 3)),
    ("lasting_change", 24 * 8, lambda v: v // 2),
]


@pytest.mark.parametrize(("rule", "hours", "change"), FAULTS)
@pytest.mark.parametrize("sensors", [1, 8])
def test_a_planted_fault_is_found_by_its_rule_with_or_without_neighbours(rule, hours, change, sensors):
    values = city(days=84, sensors=sensors).series
    values[0, START : START + hours] = change(values[0, START : START + hours])
    ((sensor, name, finding),) = findings(values)
    assert (sensor, name) == (0, rule)
    assert abs(finding.span.start - START) + abs(finding.span.stop - START - hours) <= 0.4 * hours
    assert any(letter.isdigit() for letter in finding.reason)


def test_a_reason_gives_the_numbers():
    values = city(days=84, sensors=8).series
    values[0, START : START + 48] //= 2
    assert re.fullmatch(
        r"[45]\d% of the usual volume for .*, while its 5 closest sensors are normal\.", findings(values)[0][2].reason
    )


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("minutes", [5, 60])
def test_sound_traffic_is_left_alone(seed, minutes):
    assert findings(city(days=56, seed=seed, minutes=minutes).series, minutes=minutes) == []


def test_a_storm_that_empties_every_road_is_a_note():
    values = city(days=84, sensors=8).series
    values[:, START : START + 36] //= 2
    assert {(rule, finding.severity) for _, rule, finding in findings(values, notes=True)} == {("event", "note")}


def test_a_holiday_on_a_lone_sensor_is_no_fault():
    values = city(days=84, sensors=1).series
    values[0, 45 * 24 : 46 * 24] = np.round(values[0, 45 * 24 : 46 * 24] * 0.4)
    assert findings(values, calendar=Calendar({date(2023, 2, 16): (Holiday.LOCAL, "Fair")})) == []


def test_zeros_at_night_on_a_quiet_street_are_no_fault():
    values = np.random.default_rng(0).binomial(city(days=56, sensors=1).series.astype(int), 0.01).astype(float)
    assert (values == 0).mean() > 0.1
    assert findings(values) == []


@pytest.mark.parametrize(("lane", "rule"), [("1", "impossible"), ("", "spike")])
def test_520_between_110_and_115_is_flagged(lane, rule):
    ((_, name, finding),) = findings(np.array([[110.0, 520, 115]]), [Traits("vehicles", lane=lane)], minutes=5)
    assert (name, finding.span) == (rule, slice(1, 2))


def test_a_spike_in_travel_time_is_congestion():
    seconds = traffic.travel_times(days_from(MONDAY, 28), 5, 2).reshape(2, -1)
    seconds[0, 3000:3002] *= 8
    seconds[1, 4000] = 0
    assert [(i, rule) for i, rule, _ in findings(seconds, [Traits("seconds")] * 2, minutes=5)] == [(1, "impossible")]


TWO_WAYS = [Traits("vehicles", "station", way) for way in ("north", "south")]


def test_swapped_directions_are_found_on_both():
    values = city(days=84, sensors=2).series
    days = slice(43 * 24, 46 * 24)
    values[:, days] = values[::-1, days].copy()
    assert [(i, rule, f.span) for i, rule, f in findings(values, TWO_WAYS)] == [
        (0, "swapped", days),
        (1, "swapped", days),
    ]


def test_a_lopsided_station_and_a_drift_from_last_year_are_notes_by_month():
    values = city(days=70, sensors=2).series
    values[1] //= 2
    change = np.log([[1.3], [1.0]]) * np.ones(70)
    found = findings(values, TWO_WAYS, notes=True, change_by_year=change)
    assert [(i, rule, f.span, f.severity) for i, rule, f in found] == [
        (0, "drift", slice(30 * 24, 58 * 24), "note"),
        (1, "lopsided", slice(30 * 24, 58 * 24), "note"),
    ]


@pytest.mark.parametrize("limits", [Thresholds(low_level=0.3), Thresholds(skipped_rules=("level",))])
def test_thresholds_change_the_verdict(limits):
    values = city(days=84, sensors=1).series
    values[0, START : START + 48] //= 2
    assert findings(values, [Traits("vehicles", limits=limits)]) == []


@pytest.mark.parametrize("unit", ["vehicles", "seconds", "mph"])
@pytest.mark.parametrize("fill", [np.nan, 0, 7, -3])
@pytest.mark.parametrize("length", [1, 30, 24 * 20])
def test_every_rule_copes_with_degenerate_series(unit, fill, length):
    values = np.array([np.full(length, float(fill)), np.arange(length) % 24 + 1.0])
    for _, rule, finding in findings(values, [Traits(unit, "station", way) for way in "ab"], notes=True):
        assert rule in RULES
        assert 0 <= finding.span.start < finding.span.stop <= max(length, 48)
        assert "nan" not in finding.reason
