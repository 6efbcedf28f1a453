import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from imputation.numerics.default_imputer.smoothing import faded
from sensors.numerics.basics.arrays import window_sum
from sensors.numerics.basics.bands import Spread

SERIES = st.lists(st.floats(-100, 100) | st.just(np.nan), min_size=1, max_size=150).map(np.array)


@given(SERIES, st.floats(0.5, 1000))
def test_faded_sums_are_those_of_every_other_cell_by_its_distance(values, memory):
    places = np.arange(len(values))
    weights = np.exp(-np.abs(places[:, None] - places) / memory) - np.eye(len(values))
    expected = np.array([np.nan_to_num(values), np.isfinite(values)]) @ weights
    np.testing.assert_allclose(faded(values, memory), expected, atol=1e-9)
    np.testing.assert_allclose(faded(np.array([-values, values]), memory)[0], [-expected[0], expected[0]], atol=1e-9)


@given(SERIES, st.integers(0, 200), st.integers(0, 200))
def test_a_windows_sum_is_that_of_its_known_cells(values, before, after):
    expected = [np.nansum(values[max(place - before, 0) : place + after + 1]) for place in range(len(values))]
    np.testing.assert_allclose(window_sum(values, before, after), expected, atol=1e-9)


@given(st.lists(st.floats(-100, 100), min_size=20, max_size=150).map(np.array))
def test_a_spread_has_the_errors_fifth_and_ninety_fifth_percentile(errors):
    spread = Spread.fit(np.zeros(len(errors)), errors)
    assert [*spread.below, *spread.above] == pytest.approx(np.percentile(errors, [5, 95]), abs=1e-9)
