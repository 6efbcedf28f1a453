from datetime import date

import numpy as np
import pytest

from forecasting.models import Forecast
from forecasting.numerics.forecasters import FORECASTERS
from forecasting.numerics.question import Question
from sensors.errors import InputError
from sensors.numerics.time.calendar import Calendar, Holiday
from tests.helpers import city, column, named, wide


def test_a_week_is_forecast_with_a_band_that_holds(product):
    truth = city(days=91, sensors=4).values
    product.load(wide(named(truth[:, :84])))
    rows = product.rows("forecast", "--start", "2023-03-27", "--end", "2023-04-02")
    assert list(rows[0]) == ["sensor", "timestamp", "value", "lower", "upper", "method", "reason"]
    week = truth[:, 84:].ravel()
    assert np.abs(column(rows, "value") - week).mean() < 0.1 * week.mean()
    assert 0.8 < ((column(rows, "lower") <= week) & (week <= column(rows, "upper"))).mean() < 0.98


def test_data_after_the_origin_change_nothing(product):
    values = city(sensors=2).series
    origin = 50 * 24 + 10
    values[0, origin - 30 : origin] //= 2  # with hindsight, the start of a lasting change
    other = values.copy()
    other[:, origin:] //= 2
    window = ("--start", "2023-02-21T10:00", "--end", "2023-02-24")
    answers = []
    for name, series in (("all", values), ("other", other), ("past", values[:, :origin])):
        product.load(wide(named(series)), "--network", name)
        answers.append(product.run("forecast", "--network", name, *window))
    assert answers[0] == answers[1] == answers[2]


def test_a_holiday_is_forecast_as_a_day_off(product):
    easter = Calendar({date(2023, 4, day): (Holiday.NATIONAL, "Easter") for day in (7, 10)})
    product.load(wide(named(city(days=112, sensors=1, calendar=easter).values)), "--holidays", "DE")
    mornings = column(product.rows("forecast", "--start", "2023-04-30", "--end", "2023-05-02"), "value")[7::24]
    assert mornings[1] < 0.5 * mornings[2]


def test_a_forecast_covers_every_interval_of_a_long_day_and_is_stored_once(product):
    product.load(wide(named(city(days=14, sensors=1).values), zone="Europe/Berlin"), "--timezone", "Europe/Berlin")
    for _ in range(2):
        rows = product.rows("forecast", "--start", "2023-10-29", "--end", "2023-10-29")
    assert [row["timestamp"][11:] for row in rows[2:4]] == ["02:00:00+02:00", "02:00:00+01:00"]
    assert len(rows) == 25
    assert Forecast.objects.count() == 1


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (("--start", "2022-01-01", "--end", "2022-01-02"), "no valid reading before"),
        (("--start", "2024-01-02", "--end", "2023-01-02"), "must come after the start"),
        (("--start", "soon", "--end", "2024-01-02"), "--start: 'soon' is not an ISO date"),
        (("--start", "2024-01-01", "--end", "2024-01-02", "--sensor", "Z"), "has no sensor 'Z'"),
        (("--start", "2024-01-01", "--end", "2024-01-02", "--network", "x"), "no network called 'x'"),
    ],
)
def test_a_refusal_names_its_cause(product, options, cause):
    product.load(wide({"A": [1, 2, 3]}))
    with pytest.raises(InputError, match=cause):
        product.run("forecast", *options)


def test_a_forecast_knows_a_moving_feast_an_event_and_a_lasting_change_of_level():
    easters = [date(2023, 4, 10), date(2024, 4, 1), date(2025, 4, 21)]
    fairs = [date(2023, 6, 6), date(2024, 9, 10), date(2024, 11, 12), date(2025, 4, 29)]
    panel = city(
        days=860,
        sensors=4,
        calendar=Calendar(dict.fromkeys(easters, (Holiday.NATIONAL, "Easter")), events=dict.fromkeys(fairs, "Fair")),
    )
    panel.values[0, 760:] *= 0.7
    question, truth = Question(panel, 0, panel.days).earlier(29, 30)
    value = FORECASTERS["auto"].load()(question)(0).value
    easter, fair = (question.ahead.dates.index(day) for day in (easters[-1], fairs[-1]))
    assert value.sum() == pytest.approx(truth[0].sum(), rel=0.06)
    assert value[easter, 8] < 0.5 * value[easter + 7, 8]
    assert value[fair, 19] > 1.25 * value[fair - 7, 19]


def test_the_neighbours_morning_tells_a_silent_sensor_what_kind_of_day_it_is():
    panel = city(days=101, sensors=6)
    ordinary = panel.values[0, 100, 10:].sum()
    panel.values[:, [20, 44, 58, 71, 100]] *= 0.6
    question, _ = Question(panel, 10, panel.days).earlier(0, 1)
    question.history.values[0, -1] = np.nan
    # Four such days are all there is to learn from, so a part of the drop is put down to chance.
    assert 0.55 < FORECASTERS["auto"].load()(question)(0).value[0, 10:].sum() / ordinary < 0.73


@pytest.mark.parametrize("yearly", [1.03, 0.97])
def test_shared_growth_or_decline_goes_on_into_the_third_year(yearly):
    panel = city(days=1822, sensors=12)
    years = np.arange(1822)[:, None] / 365
    panel.values[:] *= yearly**years / (1 + 0.02 * years)  # in place of the simulation's own growth
    question, truth = Question(panel, 0, panel.days).earlier(1092, 1093)
    value = FORECASTERS["auto"].load()(question)(0).value
    # No growth at all would miss by 10%. With one year to compare, nearly half of it is doubted.
    assert value[-364:].sum() == pytest.approx(truth[0, -364:].sum(), rel=0.06)


def test_days_are_the_sums_of_their_slots_with_a_narrower_band(product):
    product.load(wide(named(city(days=84, sensors=1, minutes=15).values * 4), minutes=15), "--unit", "veh/h")
    window = ("forecast", "--start", "2023-03-27", "--end", "2023-04-02")
    slots, days = product.rows(*window), product.rows(*window, "--interval", "1d")
    summed = {name: column(slots, name).reshape(7, -1).sum(axis=1) / 4 for name in ("value", "lower")}
    assert column(days, "value") == pytest.approx(summed["value"], abs=0.2)
    assert ((summed["lower"] < column(days, "lower")) & (column(days, "lower") < summed["value"])).all()
