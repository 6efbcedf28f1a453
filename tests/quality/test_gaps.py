import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from sensors.models import Gap, Sensor, Stale
from tests.helpers import city, wide
from tests.importing.test_round_trip import NETWORKS


def gaps(**where):
    return [
        (f"{gap.start:%d %H}", gap.minutes // 60, gap.cause) for gap in Gap.objects.filter(**where).order_by("start")
    ]


def test_blank_cells_and_absent_rows_are_gaps_and_a_zero_is_not(product):
    lines = wide({"A": [5, None, 0, 5, 5, 5, 5, 5]}).splitlines()
    product.load("\n".join(lines[:5] + lines[7:]))
    (report,) = product.rows("assess_quality")
    assert gaps() == [("02 01", 1, "missing"), ("02 04", 2, "missing")]
    assert (report["expected"], report["measured"], report["missing"], report["coverage"]) == ("8", "5", "3", "0.625")


def test_a_silent_sensor_has_one_growing_gap_unless_it_is_retired(product):
    product.load(wide({"A": [5, 6], "B": [5, 6], "C": [5, 6]}))
    Sensor.objects.update(status_by_hand=True)  # so few readings would otherwise pass for short counts
    Sensor.objects.filter(code="C").update(status="retired")
    for day in ("2023-01-12", "2023-01-22"):
        product.load(wide({"A": [5, 6]}, day))
        product.run("assess_quality")
    assert gaps(sensor__code="B") == [("02 02", 480, "missing")]
    assert gaps(sensor__code="C") == []


def test_zeros_on_a_busy_road_are_one_flag_and_leave_their_days_incomplete(product):
    values = city(sensors=1).series[0]
    values[21 * 24 + 15 : 23 * 24 + 9] = 0
    product.load(wide({"A": values}))
    days = product.export("--start", "2023-01-22", "--end", "2023-01-26", "--interval", "1d")
    (flag,) = Sensor.objects.get().flags.exclude(severity="note")
    assert (flag.rule, flag.severity, flag.reason[:17]) == ("dead", "rejected", "Zero for 42 hours")
    assert [day["status"] for day in days] == ["measured", "missing", "missing", "missing", "measured"]
    assert gaps() == [("23 15", 42, "rejected")]


def test_an_impossible_value_is_rejected_and_kept_as_raw(product):
    product.load(wide({"A": [100, -20, 100, 999_999, 100]}))
    assert [(row["value"], row["raw"], row["flag"]) for row in product.export()[1::2]] == [
        ("", "-20", "impossible"),
        ("", "999999", "impossible"),
    ]


def test_a_second_run_does_nothing(product):
    product.load(wide({"A": [5, None, 5]}))
    product.run("assess_quality")
    before = list(Gap.objects.values_list())
    product.run("assess_quality")
    assert list(Gap.objects.values_list()) == before
    assert not Stale.objects.filter(step="quality").exists()


@settings(max_examples=10)
@given(st.permutations(range(4)), st.lists(st.tuples(st.integers(1, 900), st.integers(1, 300)), max_size=3))
def test_gaps_do_not_depend_on_the_order_in_which_data_arrive(product, order, holes):
    values = 50 + np.arange(960.0) % 7
    for start, length in holes:
        values[start : start + length] = np.nan
    whole, pieces = (("--network", next(NETWORKS), "--interval", 60) for _ in range(2))
    product.load(wide({"A": values}), *whole)
    product.run("assess_quality", *whole[:2])
    for part in order:
        product.load(wide({"A": values[240 * part :][:240]}, np.datetime64("2023-01-02") + 10 * part), *pieces)
        product.run("assess_quality", *pieces[:2])
    assert gaps(sensor__network__name=pieces[1]) == gaps(sensor__network__name=whole[1])
