from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sensors.numerics.basics.refits import Refit, fingerprint
from sensors.numerics.quality.steady.survey import survey
from tests.helpers import city

PANEL = city(days=420, sensors=5)


class Shelf(dict):
    def get(self, name, label):
        return super().get((name, label))

    def put(self, name, label, thing):
        self[name, label] = thing


def surveyed(hours, shelf, end=420):
    """With habits from the first 413 days."""
    return survey(hours[:, :end], PANEL.days[:end], refit=Refit(int(PANEL.days.number[412]), shelf))


def test_a_week_of_surveys_fits_its_habits_once_and_again_after_an_old_reading_changes():
    hours, shelf = PANEL.values.copy(), Shelf()
    for end in range(414, 421):
        surveyed(hours, shelf, end)
    assert len(shelf) == 1
    hours[3, 100, 7] += 1
    surveyed(hours, shelf)
    assert len(shelf) == 2


def test_what_is_kept_holds_nothing_of_the_days_after_its_refit():
    other, shelves = PANEL.values.copy(), (Shelf(), Shelf())
    other[:, 413:] *= 3
    surveyed(PANEL.values, shelves[0])
    surveyed(other, shelves[1])
    assert fingerprint(list(shelves[0].items())) == fingerprint(list(shelves[1].items()))


@pytest.mark.parametrize("factor", [0.4, 0.7, 2])
def test_a_step_since_the_refit_is_found_at_once(factor):
    hours = PANEL.values.copy()
    hours[2, 414:] *= factor
    found = surveyed(hours, Shelf())
    (change,) = found.courses[2].changes
    assert (change.first, change.end, np.exp(change.size)) == (414, 420, pytest.approx(factor, rel=0.1))
    assert sum(len(course.changes) for course in found.courses) == 1


@pytest.mark.parametrize("late", [-1, 2, 12])
@pytest.mark.parametrize("sensors", [[1], [0, 1, 2, 3, 4]])
@pytest.mark.parametrize("days", [slice(414, 420), slice(380, 414)], ids=["goes wrong", "is put right"])
def test_a_clock_that_moves_since_the_refit_is_found_at_once(late, sensors, days):
    hours, truth = PANEL.values.copy(), np.zeros((5, 420))
    hours[sensors, days] = np.roll(hours, late, axis=2)[sensors, days]
    truth[sensors, days] = late
    assert surveyed(hours, Shelf()).late.tolist() == truth.tolist()


def test_last_years_days_copied_since_the_refit_are_found_at_once():
    hours = PANEL.values.copy()
    hours[0, 417:419] = hours[0, 53:55]
    assert np.unique(surveyed(hours, Shelf()).copied_from[0, 417:419]).tolist() == [364 * 24]


def test_a_sensor_that_began_since_the_refit_gets_its_typical_week_at_once():
    hours = PANEL.values.copy()
    hours[4, :413] = np.nan
    assert surveyed(hours, Shelf()).week[4].sum() == pytest.approx(hours[4, 413:].sum(), rel=0.1)


def test_a_season_comes_round_again_and_a_new_shape_goes_on():
    panel = city(days=1100, sensors=5)
    hours, day = panel.values, np.arange(1100)
    hours[0] *= np.where(day % 365 < 40, 0.6, 1)[:, None]
    hours[1, 1030:, 5:11] *= 0.7
    hours[1, 1030:, 14:20] *= 1.3
    found = survey(hours, panel.days, refit=Refit(int(panel.days.number[1092]), Shelf()))
    assert np.exp(found.season[0, 1099] - found.season[0, 1090]) == pytest.approx(0.6, abs=0.06)
    assert found.courses[0].changes == []
    assert [(change.first, change.end) for change in found.shapes[1]] == [(pytest.approx(1030, abs=2), 1100)]


@given(st.integers(0, 4), st.integers(0, 419), st.integers(0, 23))
def test_any_reading_or_calendar_entry_changes_a_fingerprint(sensor, day, hour):
    values, events = PANEL.values.copy(), PANEL.days.event.copy()
    assert fingerprint(PANEL.with_values(values)) == fingerprint(PANEL)
    values[sensor, day, hour], events[day] = np.nan, "Fair"
    changed = PANEL.with_values(values), replace(PANEL, days=replace(PANEL.days, event=events))
    assert len({fingerprint(each) for each in (PANEL, *changed)}) == 3
