"""Files go on reaching the sensors that a network already has."""

import pytest

from sensors.errors import InputError
from sensors.models import Sensor
from tests.importing.test_reports import rows, totals


def channels(day, site=""):
    title = f"Site: {site}\nDirection: North\n" if site else ""
    return f"{title}Date,Time,1,2\n" + rows("1,2", f"2022-06-{day},")


def test_the_first_titled_site_keeps_the_bare_sensors_and_no_other_shares_them(product):
    product.load(channels(20))
    assert any("'4-North' go to the stored sensors" in note for note in product.load(channels(21, 4))["notes"])
    assert any("'5-North' gets its own" in note for note in product.load(channels(22, 5))["notes"])
    product.load(channels(23, 4))
    product.load(channels(24, 5))
    assert totals(product) == {"1": 12, "2": 24, "5-North-1": 8, "5-North-2": 16}


def test_undoing_the_import_frees_the_bare_sensors(product):
    product.load(channels(20))
    product.run("undo_import", product.load(channels(21, 5))["import"])
    product.load(channels(21, 4), "--sensor", "1")
    assert totals(product) == {"1": 8, "2": 8}


def test_two_sites_at_once_are_refused_with_advice_that_works(product):
    product.load(channels(20))
    files = [product.file(channels(21, site)) for site in (5, 4)]
    with pytest.raises(InputError, match="Put its site before its code"):
        product.run("import_readings", *files)
    for code in "12":
        Sensor.objects.filter(code=code).update(code=f"4-North-{code}")
    product.run("import_readings", *files)
    assert totals(product) == {"4-North-1": 8, "4-North-2": 16, "5-North-1": 4, "5-North-2": 8}


@pytest.mark.parametrize("title", ["", "Site: 4\n"])
@pytest.mark.parametrize("name", ["Max", "Rain", "Pole ID", "Holiday"])
def test_a_column_that_is_a_stored_sensor_is_read_whatever_its_name(product, name, title):
    header = f"Date,Time,NB,{name}\n"
    product.load(header + rows("1,2"), "--value-column", "NB", "--value-column", name)
    product.load(title + header + rows("1,2", "2022-06-22,"))
    assert totals(product) == {"NB": 8, name: 16}


@pytest.mark.parametrize("name", ["Florida Key", "Key West", "Cumberland Gap", "Old Gap Road", "Battery Park NB"])
def test_a_place_with_a_word_of_another_meaning_is_a_sensor(product, name):
    product.load(f"Date,Time,A,{name}\n" + rows("1,2") + rows("1,7", "2022-06-22,"))
    assert totals(product) == {"A": 8, name: 36}


@pytest.mark.parametrize("name", ["Main St Speed", "Speed Main St", "Mean Gap", "Gap Lane 2", "Record Key"])
def test_a_measure_at_a_place_is_still_no_sensor(product, name):
    product.load(f"Date,Time,A,B,{name}\n" + rows("1,2,50"))
    assert set(totals(product)) == {"A", "B"}
