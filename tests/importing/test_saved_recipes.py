"""A saved recipe reads the next such file, with other dates and gaps, and guesses nothing."""

import re
import tomllib
from contextlib import contextmanager
from unittest import mock

import pytest

from sensors.errors import InputError
from sensors.models import Sensor
from tests.helpers import wide
from tests.importing.test_fuzz import REPORT_RECIPE, TEXTS

HOURS = range(24)


def rows(line, hours=HOURS):
    return "".join(line.format(h=hour, n=hour + 3, m=2 * hour + 1) + "\n" for hour in hours)


# Each file, with what it needs to be read the first time: options, or a recipe.
FILES = {
    **{
        kind: (TEXTS[kind], ())
        for kind in ("wide", "long", "days", "blocks", "vehicles", "fhwa", "json", "xml", "html")
    },
    "report": (TEXTS["report"], REPORT_RECIPE),
    "report with a date in its title": (
        "Counted,2023-03-26\nTime,Count,Mean\n" + rows("{h}:00,{n},50"),
        '[cells]\ndate = "B1"',
    ),
    "report with times across": (
        "Site,7,March 2023\n,0:00,1:00,2:00,Total\n1,3,4,5,12\n2,6,7,8,21\n",
        '[cells]\nsite = "B1"\nmonth = "C1"\n[across]\ntime = 2\n[columns]\nday = "A"',
    ),
    "report with an unread column for each site": (
        ",A,,B,\nTime,Volume,Speed,Volume,Speed\n" + rows("2023-03-26 {h}:00,{n},50,{m},60"),
        '[table]\nheader = 2\n[across]\nsite = 1\n[columns]\nvalues = "Volume"',
    ),
    "places": (
        "Zählstelle;Richtung;Spur;Breite;Länge;Straße;Zeitstempel;Anzahl\n"
        + rows("7;Ost;2;50,1;8,2;Ring;2023-03-26 {h}:00;{n}"),
        (),
    ),
    "a block for each site": (
        "".join(f"Location: {site}\ntime,NB,SB\n" + rows("2023-03-26 {h}:00,{n},{m}") for site in "PQ"),
        (),
    ),
    "sites with unlike columns": (
        "Location: P\ntime,NB,SB\n"
        + rows("2023-03-26 {h}:00,{n},{m}")
        + "Location: Q\ntime,EB,WB,Occupancy\n"
        + rows("2023-03-26 {h}:00,{n},{m},7"),
        (),
    ),
    "report with bins that are headed in two ways": (
        "2023-03-25\nTime,Total,0-30 mph,31-40 mph,41+ mph\n"
        + rows("{h}:00,9,4,4,1")
        + "2023-03-27\nTime,Total,<35 mph,35-45 mph,45+ mph\n"
        + rows("{h}:00,8,4,3,1"),
        '[table]\nheader = "Time"\n[cells]\ndate = "A"\n[columns]\nvalues = "Total"',
    ),
    "column groups": (
        "Time,Zone,Vol,Zone,Vol\n" + rows("2023-03-26 {h}:00,1,{n},2,{m}"),
        ("--sensor-column", "Zone", "--value-column", "Vol"),
    ),
    "two header rows": ("Time,Elm,,Oak,\n,NB,SB,NB,SB\n" + rows("2023-03-26 {h}:00,{n},{m},4,9"), ()),
    "dates across": ("Hour,2023-03-26,2023-03-27\n" + rows("{h}:00,{n},{m}"), ()),
    "turns": (
        "intersection,approach,movement,time,count\n"
        + "".join(
            rows(f"J,{way},{turn},2023-03-26 {{h}}:00,{{n}}", range(4))
            for way in ("NB", "EB")
            for turn in ("Left", "Thru")
        ),
        (),
    ),
    "classes and bins": (
        "time,Total,Cars,Lorries,0-30 mph,31-40 mph,41+ mph\n" + rows("2023-03-26 {h}:00,9,7,2,4,4,1"),
        ("--classes", "--speeds"),
    ),
    "last minutes": ("time,count\n" + rows("2023-03-26 {h}:59,{n}"), ()),
    "options": (
        "when;n\n" + rows("2023-03-26 {h}:00;{n}") + "2023-03-27 00:00;x\nsoon;5\n",
        (
            "--sensor=Elm",
            "--unit=veh/h",
            "--labels=end",
            "--missing=x",
            "--skip-bad-rows",
            "--file-timezone=Asia/Tokyo",
        ),
    ),
    "a date from outside": ("time,count\n" + rows("{h}:00,{n}"), ("--date", "2023-03-26")),
}


@contextmanager
def no_guessing():
    refusing = mock.Mock(side_effect=AssertionError("It guessed."))
    with (
        mock.patch.multiple("sensors.importing.guessing.guess", completed=refusing, choose_sheet=refusing),
        mock.patch("sensors.importing.guessing.reports.ready_to_cut", refusing),
    ):
        yield


def next_file(text):
    """Two years earlier, and without its last row but one."""
    lines = text.replace("2023", "2021").replace("2022", "2020").splitlines(keepends=True)
    return "".join(lines[:-2] + lines[-1:] if len(lines) > 8 else lines)


def stored(product, network):
    fields = ("code", "unit", "interval", "station__code", "station__name", "station__latitude", "direction", "lane")
    return product.raw("--network", network), list(Sensor.objects.filter(network__name=network).values_list(*fields))


@pytest.mark.parametrize("kind", FILES)
def test_the_next_file_is_read_as_a_guess_would_have_read_it(product, kind):
    text, options = FILES[kind]
    if isinstance(options, str):
        options = ("--recipe", product.file(options))
    saved = product.folder / "saved.toml"
    product.load(text, *options, "--dry-run", "--save-recipe", saved, name="counts.csv")
    product.load(next_file(text), *options, "--network", "guessed", name="counts.csv")
    with no_guessing():
        again = product.load(next_file(text), "--recipe", saved, "--network", "told", name="counts.csv")
    assert stored(product, "told") == stored(product, "guessed") != ({}, [])
    assert tomllib.loads(again["recipe"]) == tomllib.loads(saved.read_text())


def saved_recipe(product, text, *options):
    product.load(text, *options, "--dry-run", "--save-recipe", saved := product.folder / "saved.toml")
    return "--recipe", saved


def test_a_gap_stays_a_gap_in_a_file_that_happens_to_have_no_zero(product):
    line = "A,car,2024-05-14 {h}:00,"
    recipe = saved_recipe(product, "sensor,class,time,count\n" + rows(line + "0"))
    sparse = "sensor,class,time,count\n" + rows(line + "1", [hour for hour in HOURS if hour != 9])
    assert product.load(sparse, "--dry-run")["zeros"] == 1
    assert product.load(sparse, *recipe)["zeros"] == 0
    product.load("sensor,class,time,count\n" + rows(line + "0"), "--save-mapping", "feed", "--network", "other")
    assert product.load(sparse, "--mapping", "feed")["zeros"] == 0


def test_a_file_that_has_outgrown_its_recipe_is_refused(product):
    recipe = saved_recipe(product, wide({"S1": [4, 5, 6, 7], "S2": [1, 9, 2, 8]}, minutes=15))
    with pytest.raises(InputError, match="does not know 'S3'"):
        product.load(wide({"S1": [4, 5], "S2": [1, 9], "S3": [7, 7]}, minutes=15), *recipe)
    hourly = wide({"S1": [4, 5, 6, 7], "S2": [1, 9, 2, 8]})
    with pytest.raises(InputError, match="interval of 15 minutes, but these readings are 60"):
        product.load(hourly, *recipe)
    assert product.load(hourly, *recipe, "--interval", 60)["added"] == 8
    titled = saved_recipe(product, "Location: Elm\n" + wide({"Count": [4, 5]}))
    with pytest.raises(InputError, match="no title has the label 'Location'"):
        product.load("Where: Oak\n" + wide({"Count": [4, 5]}), *titled)
    lanes = wide({"Lane 1": [4, 5], "Lane 2": [1, 9]})
    assert product.load(lanes, *saved_recipe(product, lanes, "--value-column", "Lane 1"))["added"] == 2


def test_after_a_refusal_it_shows_the_rows_as_they_were_split(product):
    with pytest.raises(InputError):
        saved_recipe(product, "Report 7\nk  w\n1  2\n", "--separator", "space")
    assert re.search(r"^#   Row 3: A='1' B='2'$", (product.folder / "saved.toml").read_text(), re.MULTILINE)
