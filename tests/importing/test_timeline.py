from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sensors.numerics.time.timeline import Grid, occurrences

ZONES = [
    "Europe/Madrid",
    "America/Sao_Paulo",
    "America/Havana",
    "Australia/Lord_Howe",
    "Asia/Kathmandu",
    "Pacific/Apia",
]


@pytest.mark.parametrize(("day", "count"), [(date(2023, 3, 26), 92), (date(2023, 6, 1), 96), (date(2023, 10, 29), 100)])
def test_a_local_day_has_as_many_quarter_hours_as_it_really_had(day, count):
    assert len(Grid("Europe/Madrid", 15).timeline(day, day)) == count


def test_the_matrix_has_a_hole_for_a_skipped_hour_and_the_mean_of_a_repeated_one():
    spring, autumn = (Grid("Europe/Berlin", 60).timeline(day, day) for day in (date(2023, 3, 26), date(2023, 10, 29)))
    np.testing.assert_array_equal(spring.to_matrix(np.arange(23.0))[0, :4], [0, 1, np.nan, 2])
    np.testing.assert_array_equal(autumn.to_matrix(np.arange(25.0))[0, :4], [0, 1, 2.5, 4])
    np.testing.assert_array_equal(autumn.from_matrix(np.arange(24.0)[None])[:5], [0, 1, 2, 2, 3])


@given(st.sampled_from(ZONES), st.dates(date(2005, 1, 1), date(2022, 1, 1)), st.sampled_from([20, 30, 45, 60]))
def test_stamps_days_and_wall_times_agree_with_the_standard_library(zone, first, minutes):
    timeline = Grid(zone, minutes).timeline(first, first + timedelta(200))
    local = [datetime.fromtimestamp(instant, ZoneInfo(zone)) for instant in timeline.instants.tolist()]
    assert timeline.stamps.tolist() == [time.isoformat() for time in local]
    assert [timeline.days[index] for index in timeline.day_index] == [time.date() for time in local]
    walls = np.array([time.replace(tzinfo=UTC).timestamp() for time in local], np.int64)
    np.testing.assert_array_equal(
        np.where([time.fold for time in local], *occurrences(zone, walls)[::-1]), timeline.instants
    )
