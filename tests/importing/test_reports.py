"""Vendors' reports: sites in blocks, periods across the columns, and columns that are not sensors."""

import pyarrow as pa
import pyarrow.parquet
import pytest

from sensors.errors import InputError
from sensors.models import SavedMapping, Sensor

QUARTERS = ["07:00", "07:15", "07:30", "07:45"]


def rows(values, day="2022-06-21,"):
    return "".join(f"{day}{time},{values}\n" for time in QUARTERS)


def totals(product):
    found = {}
    for (code, _), value in product.raw().items():
        found[code] = found.get(code, 0) + value
    return found


def by_time(product):
    return {stamp[:16]: value for (_, stamp), value in product.raw().items()}


@pytest.mark.parametrize("header", ["Date,Time,NB,SB\n", ""])
@pytest.mark.parametrize("label", ["Site: ", "Site,"])
def test_each_block_goes_to_the_site_in_its_title(product, header, label):
    product.load(f"{label}7\nDate,Time,NB,SB\n{rows('1,2')}\n{label}8\n{header}{rows('10,20', '2022-06-22,')}")
    assert totals(product) == {"7-NB": 4, "7-SB": 8, "8-NB": 40, "8-SB": 80}


def test_a_title_that_repeats_on_each_page_is_one_site(product):
    page = "Site: 7\nDate,Time,NB,SB\n"
    product.load(page + rows("1,2") + page + rows("1,2", "2022-06-22,"))
    assert totals(product) == {"7-NB": 8, "7-SB": 16}


def test_a_direction_in_a_title_tells_lanes_apart(product):
    header = "Date,Time,Lane 1,Lane 2\n"
    product.load(f"Site: 7\nDirection: North\n{header}{rows('1,2')}Direction: South\n{header}{rows('3,4')}")
    assert totals(product) == {"7-North-Lane 1": 4, "7-North-Lane 2": 8, "7-South-Lane 1": 12, "7-South-Lane 2": 16}
    assert set(Sensor.objects.values_list("station__code", "direction")) == {("7", "North"), ("7", "South")}


@pytest.mark.parametrize("names", ["NB Volume,SB Volume", "Cars,Trucks", "Cls 1,Cls 2"])
def test_names_that_fit_any_site_take_the_titles_site_and_count_vehicles(product, names):
    product.load(f"Site: 7\nDate,Time,{names}\n{rows('1,2')}")
    assert set(Sensor.objects.values_list("code", "unit")) == {(f"7-{name}", "vehicles") for name in names.split(",")}


def test_speed_bins_add_up_to_the_titles_site(product):
    product.load(f"Site: 7\nDate,Time,<20 mph,20-30 mph\n{rows('1,2')}")
    assert totals(product) == {"7": 12}


def test_sites_above_different_directions_are_kept(product):
    product.load(",,Elm,,Oak,\nDate,Time,NB,SB,EB,WB\n" + rows("1,2,3,4"))
    assert totals(product) == {"Elm-NB": 4, "Elm-SB": 8, "Oak-EB": 12, "Oak-WB": 16}


def test_turning_counts_under_titles_that_hold_numbers(product):
    above = "Start Date,06/21/2022\nStart Time,7:00 AM\nSite Code,41\n,Southbound,,Westbound\n"
    product.load(above + "Start Time,Left,Thru,Left,Thru\n" + rows("1,2,3,4", ""))
    assert totals(product)["41-Westbound-Left"] == 12


def test_days_of_the_week_are_one_series(product):
    week = "Time,Mon,Tue,Wed\n" + rows("1,2,3", "")
    with pytest.raises(InputError, match="date of the first, 'Mon', with --date"):
        product.load("Printed by us, 2022-06-24\n" + week)
    product.load(week, "--date", "2022-06-20")
    assert Sensor.objects.count() == 1
    assert by_time(product)["2022-06-22T07:15"] == 3


def test_mornings_beside_afternoons_are_one_series(product):
    product.load("Date: 2022-06-21\nTime,AM,PM\n" + "".join(f"{h or 12}:00,{h},{h + 12}\n" for h in range(12)))
    assert by_time(product) == {f"2022-06-21T{hour:02}:00": hour for hour in range(24)}


def test_am_and_pm_hold_until_they_change(product):
    halves = {0: " AM", 12: " PM"}
    product.load(
        "Date: 2022-06-21\nTime,NB\n" + "".join(f"{h % 12 or 12}:00{halves.get(h, '')},{h}\n" for h in range(24))
    )
    assert by_time(product) == {f"2022-06-21T{hour:02}:00": hour for hour in range(24)}


def test_rows_of_subtotals_are_set_aside(product):
    product.load("Date: 2022-06-21\nTime,NB,SB\n" + rows("1,2", "") + "Hourly Total,4,8\n")
    assert totals(product) == {"NB": 4, "SB": 8}


@pytest.mark.parametrize("name", ["A_spd", "vKfz", "Rain (mm)", "Humidity", "Record", "Hourly total", "Cumulative"])
def test_speeds_weather_and_running_totals_are_no_sensors(product, name):
    product.load(f"Date,Time,A,B,{name}\n" + rows("1,2,50"))
    assert set(totals(product)) == {"A", "B"}


def test_classes_beside_their_total_and_mean_speed(product):
    report = "Site: 7\nDate,Time,Total,Cls 1,Cls 2,Mean\n" + rows("3,1,2,50")
    assert any("give --classes" in note for note in product.load(report, "--dry-run")["notes"])
    product.load(report, "--classes", "--speeds", "--speed-unit", "km/h")
    assert set(Sensor.objects.values_list("code", flat=True)) == {"7", "7-class-1", "7-class-2", "7-speed"}


def test_spaced_vehicles_with_a_name_of_two_words_and_drawn_axles(product):
    vehicles = "".join(
        f"0{n} 2022-06-21 09:0{n}:1{n} {'AB' if n else 'BA'} 45.1 2 o {'o' * (n + 1)}\n" for n in range(4)
    )
    product.load("Trig Num YYYY-MM-DD hh:mm:ss Dr Speed Cl\n" + vehicles, name="elm.txt")
    assert totals(product) == {"elm-AB": 3, "elm-BA": 1}


def test_titles_without_a_header_ask_for_the_columns_numbers(product):
    text = "Shuttle download\nPeriod one quarter\n" + rows("00010,00000")
    with pytest.raises(InputError, match="no header row"):
        product.load(text)
    product.load(text, "--time-column", "1", "--time-column", "2", "--value-column", "3")
    assert sum(totals(product).values()) == 40


@pytest.mark.parametrize("name", ["MSID", "Camera"])
def test_the_advice_on_a_column_of_sites_can_be_followed_both_ways(product, name):
    text = f"{name},Dir,Date,Time,Count\n" + rows("1", "X,N,2022-06-21,") + rows("2", "Y,N,2022-06-22,")
    with pytest.raises(InputError, match=r"tell sites apart.*name only 'Dir'"):
        product.load(text)
    assert product.load(text, "--sensor-column", "Dir", "--dry-run")["sensors"] == 1
    assert product.load(text, "--sensor-column", name, "--sensor-column", "Dir")["sensors"] == 2


def test_a_site_that_is_left_out_of_the_codes_is_noted(product):
    report = product.load("UnqID,Dir,Date,Time,Count\n" + rows("1", "X,N,2022-06-21,"))
    assert any("'UnqID' names it" in note for note in report["notes"])


def test_a_parquet_files_only_series_takes_its_name(product, tmp_path):
    path = tmp_path / "elm.parquet"
    pyarrow.parquet.write_table(pa.table({"time": [f"2022-06-21 {t}" for t in QUARTERS], "count": [1] * 4}), path)
    product.run("import_readings", path)
    assert totals(product) == {"elm": 4}


def test_a_mapping_keeps_list_options_and_its_date_gives_way_to_a_files_own(product):
    text = "Time,NB\n07:00,1\n07:15,999\n07:30,888\n07:45,2\n"
    product.load(text, "--date", "2022-06-21", "--missing", "999", "--missing", "888", "--save-mapping", "tubes")
    assert SavedMapping.objects.get().options["missing"] == ["999", "888"]
    product.load(text, "--mapping", "tubes", name="2022-06-22.csv")
    assert totals(product) == {"NB": 6}


@pytest.mark.parametrize("name", ["Gap Road", "Quality St NB", "Share Lane", "V10"])
def test_a_place_that_sounds_like_a_measure_is_a_sensor(product, name):
    product.load(f"Date,Time,A,{name}\n" + rows("1,2"))
    assert set(totals(product)) == {"A", name}
