import numpy as np
import pytest

from sensors.numerics.quality import outliers
from sensors.numerics.usual_days import fpca
from tests.helpers import city

TIME = (np.arange(48) + 0.5) / 48
MEAN = 100 + 40 * np.sin(np.pi * TIME)
COMPONENTS = np.array([np.sin(2 * np.pi * TIME), np.cos(2 * np.pi * TIME)]) / np.sqrt(24)


def simulate(days=400, missing=0.4):
    random = np.random.default_rng(1)
    scores = random.normal(size=(days, 2)) * [60, 30]
    smooth = MEAN + scores @ COMPONENTS
    curves = smooth + random.normal(0, 3, smooth.shape)
    curves[random.random(curves.shape) < missing] = np.nan
    return scores, smooth, curves


def test_known_components_are_recovered_from_incomplete_days():
    scores, _, curves = simulate()
    model = fpca.fit(curves)
    assert model.kept == 2
    assert np.abs(model.mean - MEAN).max() < 3
    assert np.abs((model.components * COMPONENTS).sum(axis=1)).min() > 0.98
    np.testing.assert_allclose(model.variances, scores.var(axis=0), rtol=0.15)
    assert model.noise == pytest.approx(9, rel=0.5)
    assert abs(np.corrcoef(model.scores(curves)[:, 0], scores[:, 0])[0, 1]) > 0.99


def test_an_empty_day_gets_the_mean_curve_and_a_wider_band_than_a_half_day():
    _, smooth, curves = simulate()
    model = fpca.fit(curves)
    curves[0], curves[1, 24:] = np.nan, np.nan
    value, deviation = model.predict(curves[:2])
    np.testing.assert_allclose(value[0], model.mean)
    assert np.abs(value[1] - smooth[1]).mean() < 2
    assert (deviation[0] > deviation[1]).all()


def test_tukey_depth_of_a_square_and_its_centre():
    assert outliers.tukey_depth(np.array([[0.0, 0], [0, 1], [1, 0], [1, 1], [0.5, 0.5]])).tolist() == [1, 1, 1, 1, 3]


def test_outlying_days_are_found_and_classed():
    random = np.random.default_rng(2)
    curves = (
        MEAN * random.normal(1, 0.04, (100, 1))
        + random.normal(0, 20, (100, 1)) * COMPONENTS[0]
        + random.normal(0, 2, (100, 48))
    )
    curves[0] *= 0.6
    curves[1] += 200 * COMPONENTS[0]
    curves[:2, 10:20] = np.nan
    found = outliers.find(curves, alpha=0.02)
    assert found.bagplot.outlying[:2].all()
    assert found.bagplot.outlying.sum() <= 7
    assert np.flatnonzero(found.hdr.outlying).tolist() == [0, 1]
    assert found.magnitude[:2].tolist() == [True, False]
    assert outliers.find(curves, alpha=0.1).hdr.outlying.sum() == 10


@pytest.mark.parametrize("days", [8, 13, 22, 90])
def test_the_bagplot_marks_alpha_of_clean_days_however_few_they_are(days):
    samples = np.random.default_rng(days).normal(size=(1800 // days, days, 2)) * [60, 7] + 500
    assert np.mean([outliers.bagplot(each, 0.05).outlying for each in samples]) == pytest.approx(0.05, abs=0.02)


@pytest.mark.parametrize(("days", "factor"), [(8, 3), (9, 0.2), (14, 2)])
def test_a_wild_day_among_few_is_outside_the_fence(days, factor):
    found = []
    for seed in range(16):
        curves = city(days=21, sensors=1, seed=seed).values[0][np.arange(21) % 7 < 5][:days]
        curves[seed % days] *= factor
        found.append(outliers.find(curves).bagplot.outlying[seed % days])
    assert sum(found) >= 15
