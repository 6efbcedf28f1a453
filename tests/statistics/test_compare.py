"""Before and after, with changes of a known size."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from reporting.numerics import effects
from sensors.errors import InputError
from tests.helpers import city, named, wide

PERIODS = ("--before", "2023-03-13", "2023-04-09", "--after", "2023-04-10", "2023-05-07")
AFTER = slice(98, None)


def roads(sensors=12, **changes):
    """The whole city rises by 15% when the scheme opens."""
    values = city(days=126, sensors=sensors).values
    values[:, AFTER] *= 1.15
    for code, factor in changes.items():
        values[int(code[1:]), AFTER] *= factor
    return values.round()


def compared(product, *options, periods=PERIODS):
    return {row["sensor"]: row for row in product.rows("compare", *periods, *options)}


def holds(row, true):
    return float(row["lower"]) <= true <= float(row["upper"]) and abs(float(row["change"]) - true) < 0.03


def test_a_scheme_is_told_from_the_season_and_a_diversion_is_no_control(product):
    product.load(wide(named(roads(S0=0.8, S2=1.3))))
    rows = compared(product, "--sensor", "S0", "--sensor", "S4")
    assert list(rows["S0"]) == ["sensor", "before", "after", "expected", "change", "lower", "upper", "reason"]
    assert holds(rows["S0"], -0.2)
    assert float(rows["S0"]["after"]) / float(rows["S0"]["before"]) > 0.9
    assert "touched S2 too, and any such road is left out" in rows["S0"]["reason"]
    assert "too small to tell" in rows["S4"]["reason"]
    assert "too small" not in rows["S0"]["reason"]
    # The readings cannot tell this scheme from a lost lane, until somebody does.
    assert "Warning: undecided problem" in rows["S0"]["reason"]
    product.run("review", "lasting", "--sensor", "S0", "--start", "2023-04-10", "--end", "2023-05-07")
    rows = compared(product, "--sensor", "S0", "--sensor", "S4")
    assert holds(rows["S0"], -0.2)
    assert "Warning" not in rows["S0"]["reason"] + rows["S4"]["reason"]
    named_control = compared(product, "--sensor", "S4", "--control", "S2")["S4"]
    assert float(named_control["change"]) == pytest.approx(1 / 1.3 - 1, abs=0.03)


def test_stations_directions_and_hours(product):
    values = roads()
    values[0, AFTER, 7:10] *= 0.6
    product.load(wide(named(values.round())))
    product.run("import_stations", product.file("station,sensor,direction\nFord,S0,N\nFord,S1,S\n"))
    rows = compared(
        product, "--stations", "--sensor", "Ford", "--directions", "--hours", "07:00-10:00", "--weekday", "2"
    )
    assert holds(rows["Ford N"], -0.4)
    assert float(rows["Ford S"]["change"]) == pytest.approx(0, abs=0.08)
    assert float(rows["Ford"]["after"]) == pytest.approx(
        float(rows["Ford N"]["after"]) + float(rows["Ford S"]["after"])
    )


def test_two_daytime_counts_are_compared_through_the_permanent_roads(product):
    values = roads(S0=0.7)
    counted = np.full_like(values[0], np.nan)
    for day in (79, 107):
        counted[day, 7:19] = values[0, day, 7:19]
    product.load(wide(named(values) | {"S0": counted}))
    row = compared(product, "--sensor", "S0")["S0"]
    assert float(row["change"]) == pytest.approx(-0.3, abs=0.06)
    assert float(row["after"]) == values[0, 107, 7:19].sum()
    assert "12 hours" in row["reason"]


def test_travel_times(product):
    seconds = np.random.default_rng(0).normal(100, 3, (6, 126, 24))
    seconds[0, AFTER] *= 1.2
    product.load(wide(named(seconds)), "--unit", "seconds")
    row = compared(product, "--sensor", "S0")["S0"]
    assert holds(row, 0.2)
    assert float(row["expected"]) == pytest.approx(100, abs=1)


def test_a_fault_or_the_want_of_controls_is_warned_of(product):
    values = roads()
    values[0, 104:] = np.random.default_rng(0).poisson(0.8 * values[0].mean(), (22, 24))
    product.load(wide(named(values)))
    assert "Warning" in compared(product, "--sensor", "S0")["S0"]["reason"]
    product.load(wide(named(values[1:2])), "--network", "alone")
    alone = compared(product, "--network", "alone")["S0"]
    assert "no control road" in alone["reason"]
    assert float(alone["lower"]) < 0


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (("--after", "2023-04-01", "2023-05-07"), "must start when the period before has ended"),
        (("--hours", "7.30-9"), "not a range of whole hours"),
        (("--sensor", "S0", "--control", "S0"), "both compared and a control"),
        (("--control", "Z"), "no sensor or station 'Z'"),
    ],
)
def test_a_refusal_names_its_cause(product, options, cause):
    product.load(wide(named(roads(2))))
    with pytest.raises(InputError, match=cause):
        compared(product, *options)


@settings(max_examples=10)
@given(st.floats(0.2, 2), st.integers(0, 99))
def test_the_change_follows_the_road_exactly_and_the_band_mostly_holds_nothing(factor, seed):
    random = np.random.default_rng(seed)
    values = 1000 * np.exp(random.normal(0, 0.01, (40, 140)).cumsum(axis=1) + random.normal(0, 0.1, 140))
    day = np.arange(140)
    periods = effects.Periods((day >= 84) & (day < 112), day >= 112, day % 7 > 4)
    study = effects.Study(values, np.arange(40), periods)
    plain = [study.effect(values[road], road) for road in range(0, 40, 2)]
    changed = study.effect(np.where(periods.after, factor, 1) * values[0], 0)
    assert 1 + changed.change == pytest.approx(factor * (1 + plain[0].change))
    assert np.mean([each.band[0] <= 0 <= each.band[1] for each in plain]) >= 0.7
