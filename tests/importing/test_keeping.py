from concurrent.futures import ThreadPoolExecutor
from datetime import date

import pytest
from django.db import connection
from hypothesis import given, settings
from hypothesis import strategies as st

from sensors.errors import InputError
from sensors.models import Gap, Network, Sensor, Stale
from tests.helpers import wide
from tests.importing.test_round_trip import NETWORKS


def test_repeats_change_nothing(product):
    text = wide({"A": [1, 2]})
    assert product.load(text + text.splitlines()[1])["repeated"] == 1
    product.run("assess_quality")
    report = product.load(text)
    assert (report["added"], report["unchanged"]) == (0, 2)
    assert not Stale.objects.filter(step="quality").exists()


def test_a_conflict_keeps_the_stored_value_unless_asked_and_undo_brings_it_back(product):
    product.load(wide({"A": [100, 7]}))
    second = "sensor,timestamp,value\nA,2023-01-02 00:00,105\n"
    report = product.load(second)
    assert "105 here; the stored 100 stays" in report["conflict_lines"][0]["reason"]
    assert list(product.raw().values()) == [100, 7]
    report = product.load(second, "--on-conflict", "replace")
    assert list(product.raw().values()) == [105, 7]
    for _ in range(2):
        product.run("undo_import", report["import"])
    assert list(product.raw().values()) == [100, 7]


def test_a_measurement_displaces_the_sources_estimate(product):
    header = "Hour,Flow (Veh/Hour),# Lane Points,% Observed\n03/21/2018 00:00,5,1,100\n"
    product.load(header + "03/21/2018 01:00,9,1,0", "--sensor", "X")
    product.load(header + "03/21/2018 01:00,7,1,100", "--sensor", "X")
    assert [(row["value"], row["status"]) for row in product.export()] == [("5", "measured"), ("7", "measured")]


def test_undoing_a_mistyped_year_takes_its_gap_and_its_new_sensors_away(product):
    product.load(wide({"A": [1, 2]}))
    mistake = product.load(wide({"A": [3, 4], "B": [5, 6]}, "2025-01-02"))
    product.run("impute")
    product.run("undo_import", mistake["import"])
    assert [row["value"] for row in product.export()] == ["1", "2"]
    assert not Gap.objects.exists()
    assert Network.objects.get().last_day == date(2023, 1, 2)


FILES = st.lists(st.lists(st.sampled_from([None, 1, 2]), min_size=4, max_size=4), min_size=2, max_size=4)


@settings(max_examples=15)
@given(FILES, st.randoms(use_true_random=False))
def test_undoing_in_any_order_is_as_if_those_imports_never_ran(product, files, random):
    network = ("--network", next(NETWORKS))
    numbers = []
    for index, values in enumerate(files):
        # A last value of its own makes each file more than a repeat.
        text = wide({"A": [*values, 10 + index]}, "2023-01-02T22:00")
        numbers.append(product.load(text, *network, "--on-conflict", "replace")["import"])
    remaining = dict(zip(numbers, files, strict=True))
    for number in random.sample(numbers, len(numbers) - 1):
        product.run("undo_import", number)
        del remaining[number]
        latest = [[value for value in cell if value][-1:] for cell in zip(*remaining.values(), strict=True)]
        assert list(product.raw(*network).values())[:-1] == [value for cell in latest for value in cell]


@pytest.mark.parametrize(
    ("minutes", "options", "cause"),
    [
        (60, (), "interval of 15 minutes, but these readings are 60"),
        (5, (), "interval of 15 minutes, but these readings are 5"),
        (15, ("--unit", "veh/h"), "stored in the unit vehicles"),
        (15, ("--timezone", "Europe/Paris"), "keeps its days in UTC"),
    ],
)
def test_a_changed_interval_unit_or_zone_is_refused(product, minutes, options, cause):
    product.load(wide({"A": [1, 2, 3]}, minutes=15))
    with pytest.raises(InputError, match=cause):
        product.load(wide({"A": [4, 5, 6]}, "2023-01-03", minutes), *options)
    assert len(product.raw()) == 3


@pytest.mark.parametrize(("first", "second"), [(15, 60), (60, 15), (15, 10)])
@pytest.mark.parametrize("lengths", [(8, 8), (200, 24), (24, 200)])
def test_an_interval_that_changes_within_a_file_is_refused(product, first, second, lengths):
    later = wide({"A": range(lengths[1])}, "2023-02-01", second).split("\n", 1)[1]
    with pytest.raises(InputError, match="never mixed"):
        product.load(wide({"A": range(lengths[0])}, minutes=first) + later)


def test_late_data_make_only_their_own_sensor_and_days_stale(product):
    values = [5.0] * 24 * 30
    product.load(wide({"A": values[:240] + [None] * 24 + values[264:], "B": values}))
    product.run("assess_quality")
    product.load(wide({"A": values[:24]}, "2023-01-12"))
    stale = Stale.objects.filter(step="quality").values_list("sensor__code", "first_day", "last_day")
    assert list(stale) == [("A", date(2023, 1, 12), date(2023, 1, 12))]


@pytest.mark.django_db(transaction=True)
def test_imports_at_the_same_time_lose_nothing(product):
    def load(hour):
        try:
            product.load(wide({"A": [hour, hour + 1]}, f"2023-01-02T{hour:02}:00"))
        finally:
            connection.close()

    with ThreadPoolExecutor(6) as pool:
        list(pool.map(load, range(0, 24, 2)))
    assert list(product.raw().values()) == list(range(24))
    assert Sensor.objects.count() == 1
