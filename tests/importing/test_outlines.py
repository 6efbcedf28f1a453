"""The guess writes a recipe for a sheet that is laid out for people, and that recipe alone reads the next one."""

import tomllib
from datetime import UTC, date, datetime, timedelta
from importlib import import_module
from pathlib import Path

import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from sensors.errors import InputError
from sensors.importing import limits
from sensors.importing.opening.containers import Containers
from sensors.importing.options import Options
from sensors.models import Network
from tests.importing.test_saved_recipes import no_guessing

HOURS = range(24)
WAYS = ("NB", "SB")
MONDAY = date(2023, 5, 15)


def vehicles(site, way, day, hour):
    return 1000 * site + 300 * WAYS.index(way) + 30 * day.weekday() + hour + day.day % 5


def blocks(site, days, written, cell):
    for day in days:
        yield written(day)
        yield "Time,NB,SB"
        yield from (f"{hour:02}:00,{cell(site, 'NB', day, hour)},{cell(site, 'SB', day, hour)}" for hour in HOURS)


def under(headings, site, days, cell):
    yield "," + ",,".join(headings)
    yield "Time" + ",NB,SB" * len(days)
    for hour in HOURS:
        yield f"{hour}:00," + ",".join(cell(site, way, day, hour) for day in days for way in WAYS)


def dates_across(site, days, written, cell):
    return under(map(written, days), site, days, cell)


def weekdays_across(site, days, written, cell):
    yield f"Week from,{written(days[0])}"
    yield from under([f"{day:%a}" for day in days], site, days, cell)


def timestamps_across(site, days, written, cell):
    yield "Direction," + ",".join(f"{written(day)} {hour:02}:00" for day in days for hour in HOURS)
    for way in WAYS:
        yield f"{way}," + ",".join(cell(site, way, day, hour) for day in days for hour in HOURS)


def hours_across(site, days, written, cell):
    for day in days:
        yield f"{written(day)}," + ",".join(f"{hour}:00" for hour in HOURS)
        yield from (f"{way}," + ",".join(cell(site, way, day, hour) for hour in HOURS) for way in WAYS)


def halves_across(site, days, written, cell):
    for day in days:
        yield written(day)
        yield "Direction,Time,AM,PM"
        for way in WAYS:
            for hour in range(12):
                yield f"{way},{hour or 12}:00,{cell(site, way, day, hour)},{cell(site, way, day, hour + 12)}"


def sheet(layout, form, sites, first, titles, blank):
    """Its text, and its readings. `blank` is a day's number and an hour, with no values."""
    days = [first + timedelta(step) for step in ((0, 1, 2) if layout is weekdays_across else (0, 3))]
    truth = {}

    def cell(site, way, day, hour):
        if (days.index(day), hour) == blank:
            return ""
        truth[f"{site}-{way}", datetime(day.year, day.month, day.day, hour, tzinfo=UTC)] = vehicles(
            site, way, day, hour
        )
        return str(vehicles(site, way, day, hour))

    lines = ["Traffic counts"] * titles
    for site in sites:
        lines += [f"Site: {site}", *layout(site, days, lambda day: day.strftime(form), cell)]
    return "\n".join(lines) + "\n", truth


def readings(product, *options):
    return {(code, datetime.fromisoformat(time)): value for (code, time), value in product.raw(*options).items()}


@pytest.mark.parametrize(
    "layout", [blocks, dates_across, weekdays_across, timestamps_across, hours_across, halves_across]
)
@settings(max_examples=3, phases=[Phase.generate])
@given(
    form=st.sampled_from(["%d.%m.%Y", "%Y-%m-%d", "%d %B %Y"]),
    sites=st.sampled_from([(7, 8), (7,)]),
    blank=st.tuples(st.integers(0, 1), st.sampled_from(HOURS)),
)
def test_the_sheet_and_the_next_one_give_their_readings(product, layout, form, sites, blank):
    Network.objects.all().delete()
    text, truth = sheet(layout, form, sites, MONDAY, 0, blank)
    product.load(text, "--save-recipe", saved := product.folder / "saved.toml")
    assert readings(product) == truth
    assert "shapes" not in tomllib.loads(saved.read_text())["table"]
    text, truth = sheet(layout, form, sites, MONDAY + timedelta(35), 2, (1, 23 - blank[1]))
    with no_guessing():
        product.load(text, "--recipe", saved, "--network", "next")
    assert readings(product, "--network", "next") == truth


def hours(*times):
    return "".join(f"{time}:00,5\n" for time in times)


def days_of(product):
    return [(time.day, time.hour) for _, time in sorted(readings(product))]


def test_a_count_goes_on_past_midnight_on_its_next_page(product):
    product.load("Date: 2023-05-15\nTime,Count\n" + hours(23, 0) + "Report run 2023-06-01\nTime,Count\n" + hours(1, 2))
    assert days_of(product) == [(15, 23), (16, 0), (16, 1), (16, 2)]


def test_a_day_that_is_given_twice_is_not_taken_for_the_next(product):
    day = "2023-05-15\nTime,Count\n"
    with pytest.raises(InputError, match="several different values"):
        product.load(day + hours(*HOURS) + day + hours(*HOURS).replace(",5", ",6"))


def test_each_series_has_its_own_midnight_whatever_its_column_is_called(product):
    rows = "".join(f"{hour}:00,{code},5\n" for code in "PQ" for hour in HOURS)
    product.load("2023-05-15\nZeit,Punkt,Anzahl\n" + rows)
    assert {time.day for _, time in readings(product)} == {15}


def test_a_dead_first_day_makes_no_sensors_of_the_dates(product):
    product.load(
        "Time,2023-05-15,2023-05-16,2023-05-17\n" + hours(*HOURS).replace(",5", ",,5,6"), name="a_20230515.csv"
    )
    assert days_of(product) == [(day, hour) for day in (16, 17) for hour in HOURS]


def test_a_column_without_a_date_among_the_days_is_refused(product):
    with pytest.raises(InputError, match="column C has values, but no heading"):
        product.load("Time,2023-05-15,,2023-05-17\n" + hours(*HOURS).replace(",5", ",4,5,6"))


def test_the_hour_that_the_clocks_repeat_may_head_two_columns(product):
    times = ",".join(f"2023-10-29 {hour:02}:00" for hour in (1, 2, 2, 3))
    assert product.load(f"id,{times}\nA,1,2,3,4\n", "--timezone", "Europe/Oslo")["added"] == 4


def test_words_in_place_of_a_rows_only_value_are_refused(product):
    with pytest.raises(InputError, match="'err'"):
        product.load(
            "Counted,2023-05-15\nTime,Count\n" + hours(1, 2) + "3:00,err\n",
            "--recipe",
            product.file('[cells]\ndate = "B1"'),
        )


@pytest.mark.parametrize(
    ("text", "shapes", "header", "columns"),
    [
        (
            "Hour,2023-05-15,2023-05-16\n1:00,5,\n2:00,6,\n",
            '"dates across"',
            "date",
            'time = ["date", "Hour"]\nvalues = "value"',
        ),
        (
            "id,2023-05-15 01:00,2023-05-15 02:00\nA,5,6\n",
            '"dates across"',
            "timestamp",
            'time = "timestamp"\nvalues = "value"',
        ),
        (
            "2023-05-15\nTime,Mon,Tue,Wed\n1:00,5\n2:00,6\n",
            '"weekdays across"',
            "date",
            'time = ["date", "Time"]\nvalues = "value"',
        ),
        (
            "2023-05-15\nTime,AM,PM\n1:00,5\n2:00,6\n",
            '["halves across", "date outside"]',
            "date",
            'time = ["date", "Time"]\nvalues = "count"',
        ),
        (
            "2023-05-15\nTime,n,m\n1:00,5,1\n2:00,6,1\n",
            '"date outside"',
            "date",
            'time = ["date", "Time"]\nvalues = "n"',
        ),
    ],
)
def test_a_recipe_that_names_a_former_shape_still_reads_its_files(product, text, shapes, header, columns):
    recipe = f'[table]\nheader = "{header}"\nshapes = {shapes}\nslots = false\n[columns]\nseries = []\n{columns}'
    product.load(text, "--recipe", product.file(recipe), "--sensor", "A")
    assert readings(product) == {
        ("A", datetime(2023, 5, 15, 1, tzinfo=UTC)): 5,
        ("A", datetime(2023, 5, 15, 2, tzinfo=UTC)): 6,
    }


def test_a_sites_last_row_stays_with_it_though_it_has_one_value(product):
    section = "Date: 2023-05-15\nLane,Time,Count,Speed\nL1,1:00,5,50\nL1,2:00,6\n"
    assert product.load(f"Site: 7\n{section}Site: 8\n{section}")["added"] == 4


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_the_released_steps_still_give_plain_tables(product):
    reshaping = import_module("sensors.importing.reading.reshaping")
    path = product.file("Hour,2023-05-15,2023-05-16\n1:00,5,6\n")
    (table,) = Containers(Options(), product.folder, lambda sheets: sheets[0], print).tables("a.csv", Path(path))
    assert [cells for _, cells in reshaping.dates_across(table, Options()).rows(-1)] == [
        ["date", "Hour", "value"],
        ["2023-05-15", "1:00", "5"],
        ["2023-05-16", "1:00", "6"],
    ]
    assert reshaping.halves_across(table, Options()) is None


@pytest.mark.parametrize(
    "title", ["2023-05-20,Recreation Rd", "Date: 2023-05-20,Printed by ABC", "Export Road,2023-05-20"]
)
def test_a_days_title_is_not_taken_for_the_date_of_printing(product, title):
    product.load(f"2023-05-15\nTime,Count\n{hours(1, 2)}{title}\n{hours(1, 2)}")
    assert days_of(product) == [(15, 1), (15, 2), (20, 1), (20, 2)]


def test_a_date_in_a_rows_remark_begins_no_day(product):
    product.load(f"2023-05-15\nTime,Count,Notes\n{hours(1, 2)}3:00,,fixed 2023-05-17\n{hours(4)}")
    assert days_of(product) == [(15, 1), (15, 2), (15, 4)]


def test_a_saved_week_must_begin_on_its_titles_date(product):
    week = "Week,{}\nTime,Mon,Tue,Wed\n1:00,,2,3\n2:00,,5,6\n".format
    product.load(week("15/05/2023"), "--dry-run", "--save-recipe", saved := product.folder / "saved.toml")
    with pytest.raises(InputError, match="not the date of the first, 'Mon'"):
        product.load(week("21/05/2023"), "--recipe", saved)
    product.load(week("05/06/2023"), "--recipe", saved)
    assert days_of(product) == [(6, 1), (6, 2), (7, 1), (7, 2)]


def test_more_days_under_another_title_are_refused_but_not_on_another_page(product):
    page = "{}\nTime,2023-05-{},2023-05-{}\n1:00,1,2\n2:00,3,4\n".format
    with pytest.raises(InputError, match="'Mill Lane' stands above more days"):
        product.load(page("High Street", 15, 16) + page("Mill Lane", 17, 18))
    assert product.load(page("High Street 1", 15, 16) + "Page 1 of 2\n" + page("High Street 2", 17, 18))["added"] == 8


@pytest.mark.parametrize(
    ("more", "cause"),
    [("2023-05-16\nTime,NB,SB\n1:00,5,6\n", "has 'SB', which the first one lacks"), ("3:O0,5\n", "3:O0")],
)
def test_values_at_the_end_of_a_sheet_are_not_passed_over(product, more, cause):
    with pytest.raises(InputError, match=cause):
        product.load(f"2023-05-15\nTime,NB\n{hours(1, 2)}{more}")


def test_a_saved_recipe_finds_a_header_with_no_word_and_a_direction_that_was_empty(product):
    sheet = "{0},2023-05-15,,2023-05-16\n,NB,SB,NB,SB\n1:00,1,{1},2,{1}\n2:00,3,{1},4,{1}\n".format
    product.load(sheet("", ""), "--dry-run", "--save-recipe", saved := product.folder / "saved.toml")
    assert product.load(sheet("Counts\nDraft\n", 9), "--recipe", saved)["added"] == 8


def test_a_recipe_says_that_it_does_not_describe_every_table(product):
    days = "Time,2023-05-15,2023-05-16\n1:00,1,2\n2:00,3,4\n"
    unlike = product.load(f"Site: 7\n{days}Site: 8\nDate: 2023-05-15\nTime,Count\n{hours(1, 2)}", "--dry-run")
    assert "# UNSETTLED" in unlike["recipe"]
    assert "# UNSETTLED" not in product.load(f"Site: 7\n{days}Site: 8\n{days}")["recipe"]


def test_a_later_day_may_add_a_column_of_remarks(product):
    assert (
        product.load(f"2023-05-15\nTime,NB\n{hours(1, 2)}2023-05-16\nTime,NB,Notes\n1:00,5,wet\n2:00,6\n")["added"] == 4
    )


def test_a_row_under_a_title_of_peaks_is_not_the_next_days(product):
    day = f"2023-05-15\nTime,Count\n{hours(22, 23)}"
    with pytest.raises(InputError, match="'Peak hours'"):
        product.load(f"{day}Peak hours\n{hours(8)}")
    product.load(f"{day}Total,10\n{hours(0)}AM peak\n{hours(1)}")
    assert days_of(product) == [(15, 22), (15, 23), (16, 0), (16, 1)]


def test_many_dates_over_many_short_rows_are_refused_by_their_limit(product, monkeypatch):
    monkeypatch.setattr(limits, "DOCUMENT_CELLS", 100)
    header = "Time," + ",".join(str(MONDAY + timedelta(day)) for day in range(200)) + "\n"
    with pytest.raises(InputError, match="over the limit of"):
        product.load(header + hours(*HOURS))
    assert product.load(header + hours(*HOURS).replace(",5", ",5" * 200))["added"] == 200 * 24
