"""Single vehicles, samples, classes, speeds, places, and a change of interval."""

from collections import Counter
from datetime import UTC, datetime, timedelta
from itertools import count

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sensors.errors import InputError
from sensors.models import Sensor, Station
from tests.helpers import column, wide

START, NETWORKS = datetime(2022, 6, 21, 8, tzinfo=UTC), count()


def values(product, sensor, *options):
    return column(product.export("--sensor", sensor, *options), "value").tolist()


@settings(max_examples=15)
@given(st.lists(st.tuples(st.integers(0, 7200), st.sampled_from("NS")), min_size=1, max_size=40))
def test_every_vehicle_is_counted_once_and_quiet_intervals_are_zero(product, vehicles):
    network = ("--network", next(NETWORKS))
    rows = "".join(f"T,{START + timedelta(seconds=at)},{way}\n" for at, way in vehicles)
    product.load("site,time,direction\n" + rows, "--per-vehicle", *network)
    counted, bins = Counter((way, at // 900) for at, way in vehicles), [at // 900 for at, _ in vehicles]
    for way in {way for _, way in vehicles}:
        raw = column(product.export("--sensor", f"T-{way}", *network), "raw")
        assert raw.tolist() == [counted[way, each] for each in range(min(bins), max(bins) + 1)]


def test_vehicles_give_classes_and_a_mean_speed_that_is_weighted_by_them(product):
    passed = [("08:01:05", 2, 30), ("08:02:11", 2, 50), ("08:03:27", 9, 40), ("08:46:40", 2, 80)]
    text = "Site: T\nDate,Time,Class,Speed (mph)\n" + "".join(f"2022-06-21,{a},{b},{c}\n" for a, b, c in passed)
    product.load(text, "--classes", "--speeds")
    assert [values(product, code) for code in ("T", "T-class-2", "T-class-9")] == [
        [3, 0, 0, 1],
        [2, 0, 0, 1],
        [1, 0, 0, 0],
    ]
    assert values(product, "T-speed", "--interval", "1h") == [50]
    parts = Sensor.objects.get(code="T").parts.all()
    assert {(each.code, each.unit, each.is_heavy) for each in parts} == {
        ("T-class-2", "vehicles", False),
        ("T-class-9", "vehicles", True),
        ("T-speed", "mph", False),
    }


@pytest.mark.parametrize(
    "text",
    [
        "station,lane,time,total,cars,lorries\nQ,1,2022-06-21 08:00,12,10,2\nQ,1,2022-06-21 09:00,23,20,3\n",
        "station,lane,time,cars,lorries\nQ,1,2022-06-21 08:00,10,2\nQ,1,2022-06-21 09:00,20,3\n",
        "station,lane,time,class,count\n"
        + "".join(
            f"Q,1,2022-06-21 0{row}\n" for row in ("8:00,cars,10", "8:00,lorries,2", "9:00,cars,20", "9:00,lorries,3")
        ),
    ],
)
def test_classes_are_tied_to_their_total_however_they_are_laid_out(product, text):
    product.load(text, "--classes")
    assert (values(product, "Q-1"), values(product, "Q-1-class-lorries")) == ([12, 23], [2, 3])
    lorries = Sensor.objects.get(vehicle_class="lorries")
    assert (lorries.total.code, lorries.station.code, lorries.lane, lorries.is_heavy) == ("Q-1", "Q", "1", True)


def test_a_speed_needs_its_unit_and_is_flagged_where_it_contradicts_its_count(product):
    text = "sensor,time,count,speed\n" + "".join(
        f"A,2022-06-21 0{row}\n" for row in ("1:00,3,50", "2:00,0,48", "3:00,4,0")
    )
    with pytest.raises(InputError, match="--speed-unit"):
        product.load(text, "--speeds")
    product.load(text, "--speeds", "--speed-unit", "km/h")
    assert [row["flag"] for row in product.export("--sensor", "A-speed")] == ["", "contradicted", "contradicted"]


def test_samples_under_a_minute_add_up_and_a_minute_that_lacks_one_is_no_measurement(product):
    seconds = [0, 20, 40, 60, 80, 100, 120, 160]
    product.load("time,count\n" + "".join(f"{START + timedelta(seconds=at)},2\n" for at in seconds))
    assert [(row["raw"], row["status"]) for row in product.export()] == [("6", "measured")] * 2 + [("4", "missing")]


def test_irregular_travel_times_go_into_the_interval_that_holds_them(product):
    minutes = [1, 7, 11, 17, 22, 24, 33]
    product.load(
        "time,value\n" + "".join(f"{START + timedelta(minutes=at)},{100 + at}\n" for at in minutes), "--unit", "seconds"
    )
    assert [row["raw"] for row in product.export()] == ["101", "107", "111", "117", "123", "", "133"]


def test_a_sensor_that_changes_its_interval_keeps_one_history_until_that_is_undone(product):
    product.load(wide({"A": [40] * 36}))
    later = wide({"A": [10] * 144}, "2023-01-03T12:00", 15)
    number = product.load(later, "--new-interval")["import"]
    assert values(product, "A", "--interval", "1d") == [960] * 3
    product.load(wide({"A": [40] * 24}, "2023-01-01"))
    assert [(row["sensor"], row["value"]) for row in product.export("--interval", "1d")] == [("A", "960")] * 4
    product.run("undo_import", number)
    assert Sensor.objects.values_list("code", "interval", "status").get() == ("A", 60, "permanent")


def test_a_new_interval_may_not_overlap_the_old(product):
    product.load(wide({"A": [40] * 36}))
    with pytest.raises(InputError, match="must come after"):
        product.load(wide({"A": [10] * 96}, "2023-01-03", 15), "--new-interval")


@pytest.mark.parametrize("list_first", [True, False])
def test_a_station_list_places_sensors_whichever_comes_first(product, list_first):
    options = ["--code-column", "Ort", "--sensor-column", "Gerät", "--latitude-column", "Y", "--longitude-column", "X"]
    steps = [
        lambda: product.run(
            "import_stations", product.file("Ort,Gerät,Richtung,Spur,X,Y\nQ,d1,N,1,13.2,52.4\n"), *options
        ),
        lambda: product.load(wide({"D1": [1, 2]})),
    ]
    for step in steps[:: 1 if list_first else -1]:
        step()
    assert Sensor.objects.values_list("station__code", "station__latitude", "direction", "lane").get() == (
        "Q",
        52.4,
        "N",
        "1",
    )


def test_coordinates_in_a_file_of_readings_make_stations(product):
    product.load("sensor,time,count,lat,lon\nA,2022-06-21 08:00,3,51.5,-2.6\nA,2022-06-21 09:00,4,51.5,-2.6\n")
    assert Sensor.objects.values_list("station__code", "station__latitude", "station__longitude").get() == (
        "A",
        51.5,
        -2.6,
    )


def test_a_row_that_stands_for_several_vehicles_counts_for_each(product):
    passed = ["08:01:05,2,3,30", "08:02:11,9,1,70", "08:03:00,9,0,99", "08:31:40,2,5,80"]
    text = "Site: T\nDate,Time,Class,Count,Speed (mph)\n" + "".join(f"2022-06-21,{row}\n" for row in passed)
    product.load(text, "--per-vehicle", "--classes", "--speeds")
    assert (values(product, "T"), values(product, "T-class-2")) == ([4, 0, 5], [3, 0, 5])
    assert values(product, "T-speed")[0] == 40


def test_a_blank_count_leaves_its_interval_unmeasured(product):
    product.load("time,count\n2022-06-21 08:01:05,3\n2022-06-21 08:02:09,\n2022-06-21 08:16:00,2\n", "--per-vehicle")
    assert [row["status"] for row in product.export()] == ["missing", "measured"]


def test_a_count_that_numbers_the_rows_is_not_added_up(product):
    product.load("time,count\n" + "".join(f"2022-06-21 08:0{n}:05,{n}\n" for n in range(1, 9)), "--per-vehicle")
    assert list(product.raw().values()) == [8]


def test_a_located_station_takes_its_roads_name(product):
    product.load(
        "site,road_name,lat,lon,time,count\n" + "".join(f"7,A38,51.4,-2.6,2023-01-02 0{h}:00,5\n" for h in (8, 9))
    )
    assert Station.objects.get().name == "A38"
