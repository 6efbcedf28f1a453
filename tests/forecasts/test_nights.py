from datetime import timedelta
from pathlib import Path

import numpy as np
import pytest
from django.conf import settings
from django.db import transaction

from forecasting.models import Forecast
from sensors.models import Flag
from sensors.numerics.quality.steady import survey
from sensors.services.running import refits
from tests.helpers import MONDAY, city, named, wide


def night(product, values, first, end):
    product.load(wide(named(values[:, first:end]), MONDAY + timedelta(first)))
    product.run("refresh")
    flags = Flag.objects.order_by("sensor", "start", "rule").values_list("sensor", "start", "end", "reason")
    forecasts = Forecast.objects.order_by("origin", "sensor")
    return list(flags), [[each.values.tolist(), each.lower.tolist()] for each in forecasts]


@pytest.fixture
def fits(monkeypatch):
    days = []

    def habits(given, real=survey._habits):
        days.append(len(given.days))
        return real(given)

    monkeypatch.setattr(survey, "_habits", habits)
    return days


@pytest.mark.parametrize("history", [400, 1130])
def test_a_week_of_nights_has_one_refit_for_the_checks_and_one_for_the_forecast(product, fits, history):
    values = city(days=history + 8, sensors=2).values
    night(product, values, 0, history)
    night(product, values, history, history + 1)
    fits.clear()
    for day in range(history + 1, history + 8):
        night(product, values, day, day + 1)
    assert len(fits) == 2


@pytest.mark.parametrize("damage", [Path.unlink, lambda file: file.write_bytes(file.read_bytes()[:200])])
def test_a_night_comes_out_the_same_without_what_was_kept(product, fits, monkeypatch, damage):
    monkeypatch.setattr(refits, "day_of", lambda group: MONDAY + timedelta(396))
    values = city(days=401, sensors=3).values
    values[0, 370:] //= 2
    night(product, values, 0, 400)
    with transaction.atomic():
        with_them = night(product, values, 400, 401)
        transaction.set_rollback(True)
    assert len(fits) == 2
    for file in Path(settings.CACHES["models"]["LOCATION"]).iterdir():
        damage(file)
    assert night(product, values, 400, 401) == with_them
    assert len(fits) == 4
    assert with_them[0]


def test_a_forecast_from_the_past_is_the_same_whatever_later_nights_have_kept(product):
    values, day = city(days=410, sensors=2).values, MONDAY + timedelta(400)
    values[:, 400:] *= 3
    made = []
    for first, end in ((0, 401), (401, 410)):
        night(product, values, first, end)
        product.run("forecast", "--like-days-only", "--start", day, "--end", day)
        made.append([each.values for each in Forecast.objects.filter(origin__date=day).order_by("sensor")])
    np.testing.assert_array_equal(*made)
    assert np.sum(made[1]) == pytest.approx(values[:, 400].sum() / 3, rel=0.15)
