import re
from datetime import date

import pytest

from sensors.models import Network
from sensors.services.stored import networks
from tests.helpers import wide


def days(code, first, last):
    network = Network.objects.get_or_create(name="default", holidays=code)[0]
    return networks.calendar_days(network, first, last)


def test_chinas_new_year_is_one_festival_between_two_declared_working_days(db):
    found = days("CN", date(2024, 2, 4), date(2024, 2, 18))
    assert found.day_off.tolist() == [False] * 6 + [True] * 8 + [False]
    assert found.acts_as[[0, -1]].tolist() == [2, 2]
    assert len(set(found.nearest_holiday[6:13])) == 1
    assert found.festival_day[6:13].tolist() == list(range(7))


def test_a_holiday_acts_as_the_countrys_day_of_rest_and_a_weekend_that_moved_is_known(db):
    assert days("SA", date(2024, 9, 23), date(2024, 9, 23)).acts_as.tolist() == [4]
    Network.objects.update(holidays="AE")
    assert days("AE", date(2021, 6, 4), date(2021, 6, 6)).weekend.tolist() == [True, True, False]
    assert days("AE", date(2022, 6, 3), date(2022, 6, 5)).weekend.tolist() == [False, True, True]


def test_a_manager_can_declare_a_working_day(product):
    product.run("import_calendar", product.file("start,end,kind,name\n2024-06-08,2024-06-08,workday,In lieu\n"))
    assert days("", date(2024, 6, 8), date(2024, 6, 9)).day_off.tolist() == [False, True]


@pytest.mark.parametrize(("by_hand", "right"), [("12345", "12347"), ("1234", "1234")])
def test_working_days_follow_the_country_unless_they_were_chosen(product, by_hand, right):
    product.load(wide({"A": [1, 2]}))
    Network.objects.update(working_days=by_hand)
    product.load(wide({"A": [1, 2]}), "--holidays", "IL")
    assert Network.objects.get().working_days == right


def test_days_off_in_effect_are_holidays_and_ordinary_sundays_are_not(db):
    assert days("SE", date(2023, 6, 22), date(2023, 6, 25)).holiday.astype(bool).tolist() == [False, True, True, False]


def test_school_holidays_come_from_the_region_unless_a_manager_gives_that_years(product):
    assert days("DE-BE", date(2023, 7, 12), date(2023, 7, 13)).school_holiday.tolist() == [False, True]
    product.run("import_calendar", product.file("start,end,kind\n2023-07-01,2023-07-12,school\n"))
    assert days("DE-BE", date(2023, 7, 12), date(2023, 7, 13)).school_holiday.tolist() == [True, False]


@pytest.mark.parametrize(
    ("code", "advice"), [("GB", "Easter Monday.*GB-ENG"), ("CH", "CH-ZH"), ("GB-ENG", None), ("DK", None)]
)
def test_a_country_that_needs_a_region_says_so(product, code, advice):
    notes = " ".join(product.load(wide({"A": [1, 2]}), "--holidays", code, "--timezone", "UTC")["notes"])
    assert re.search(advice, notes) if advice else notes == ""
