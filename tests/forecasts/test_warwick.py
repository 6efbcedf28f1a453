import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from statsmodels.tsa.seasonal import STL

from forecasting.numerics.forecasters import FORECASTERS
from forecasting.numerics.question import Question
from forecasting.numerics.travel_times import reliability, warwick, wavelets
from sensors.models import Sensor
from sensors.numerics.basics.panel import Panel
from tests.helpers import MONDAY, column, days_from, wide

DAYS = days_from(MONDAY, 57)
JAM, PEAK = slice(130, 154), 142
SPLITTERS = pytest.mark.parametrize("splitter", wavelets.SPLITTERS)


def link_with(*jammed_days):
    """100 seconds with noise, and jams that peak at 300."""
    times = np.random.default_rng(0).normal(100, 1.5, (57, 288))
    for day in jammed_days:
        times[day, JAM] += 200 * np.hanning(24)
    times[-1] = np.nan
    return times


def next_week(times, method, **options):
    question = Question(Panel(times[None], DAYS, 5, "travel_time"), 0, days_from(DAYS.dates[-1], 7), options)
    return FORECASTERS[method].load()(question)(0).value


@SPLITTERS
@settings(max_examples=5)
@given(seed=st.integers(0, 99))
def test_background_and_spikes_add_up_to_the_input(splitter, seed):
    times = np.random.default_rng(seed).lognormal(4, 0.5, (14, 96))
    link = warwick.Link.of(times, DAYS[:14], 15, {"splitter": splitter})
    np.testing.assert_allclose(link.background + link.spikes, times.ravel())
    assert (link.spikes > 3).any()
    assert not ((link.spikes != 0) & (link.spikes <= 3)).any()


@SPLITTERS
def test_an_incident_lands_in_the_spikes_and_echoes_only_in_ewma(splitter):
    times = link_with(51)
    link = warwick.Link.of(times, DAYS, 5, {"splitter": splitter})
    assert link.spikes.reshape(56, -1)[51, PEAK] > 170
    assert [span.start // 288 for span, _ in link.events()] == [51]
    assert next_week(times, "warwick", splitter=splitter)[2, PEAK] < 108
    assert next_week(times, "ewma")[2, PEAK] > 150


@SPLITTERS
def test_a_weekly_jam_is_forecast_and_is_no_event(splitter):
    times = link_with(*range(4, 56, 7))
    week = next_week(times, "warwick", splitter=splitter)
    assert [week[4, PEAK], week[3, PEAK]] == [pytest.approx(300, abs=15), pytest.approx(100, abs=8)]
    assert not list(warwick.Link.of(times, DAYS, 5, {"splitter": splitter}).events())


def test_periodic_stl_agrees_with_statsmodels():
    time = np.arange(24 * 12)
    series = 10 * np.sin(time * np.pi / 12) + time / 20 + np.random.default_rng(0).normal(0, 1, len(time))
    theirs = STL(series, 24, seasonal=100_001, trend=37, seasonal_deg=0).fit(inner_iter=2)
    season, trend = warwick.periodic_stl(series, 24)
    np.testing.assert_allclose(season, theirs.seasonal[:24], atol=0.05)
    np.testing.assert_allclose(trend[20:-20], theirs.trend[20:-20], atol=0.05)


def test_reliability_on_a_worked_example():
    times = np.append(np.arange(100.0, 201), np.nan)
    found = reliability.figures(times, np.full(102, 10.0), 100)
    assert list(found.values()) == [150, 100, 40, 10, 1.2, 0.3, 1.5]


def test_changing_data_after_the_origin_changes_nothing_on_speeds_across_a_clock_change(product):
    speeds = np.round(3600 / link_with(*range(4, 56, 7))[:-1], 1)
    speeds[10:16] = np.nan
    other, answers = speeds.copy(), []
    other[43:] /= 2
    for name, values in (("one", speeds), ("two", other)):
        product.load(
            wide({"L": values}, "2023-02-27", 5, "Europe/Berlin"),
            "--network",
            name,
            "--unit",
            "km/h",
            "--timezone",
            "Europe/Berlin",
        )
        answers.append(
            product.rows(
                "forecast", "--network", name, "--method", "warwick", "--start", "2023-04-10", "--end", "2023-04-16"
            )
        )
    assert answers[0] == answers[1]
    assert np.median(column(answers[0], "value")) == pytest.approx(36, abs=1)


def test_events_delay_and_routes_reach_the_planner(product, planner):
    product.load(
        wide(
            {
                "A": link_with(51)[:-1],
                "B": link_with()[:-1],
                "sparse": np.where(np.arange(288) < 9, link_with()[:-1], np.nan),
            },
            minutes=5,
        ),
        "--unit",
        "seconds",
    )
    for _ in range(2):
        rows = product.rows("congestion", "--start", "2023-02-22", "--end", "2023-02-22")
    assert "Sensor sparse has readings for 3% of its last 8 weeks; WARWICK needs" in product.messages
    assert float(rows[0]["non_recurring_delay"]) == pytest.approx(200 * np.hanning(24).sum() / 288, rel=0.08)
    (event,) = planner.get("/api/v1/congestion/events/").json()["results"]
    assert (event["start"][:13], event["minutes"], round(event["peak_delay"], -1)) == ("2023-02-22T11", 90, 200)
    route = planner.get("/api/v1/congestion/delay/?sensor=A&sensor=B&route=true").json()["results"][0]
    assert (route["sensor"], round(route["mean"])) == ("A + B", 200)
    assert planner.get("/api/v1/congestion/week/?sensor=A").json()["count"] == 7 * 288
    assert (
        planner.get("/api/v1/congestion/split/?sensor=A&start=2023-02-22&end=2023-02-22").json()["results"][PEAK][
            "spikes"
        ]
        > 170
    )
    assert (
        "The recurring week"
        in planner.get(f"/admin/sensors/sensor/{Sensor.objects.get(code='A').pk}/show/congestion/").text
    )
    shares = product.rows(
        "evaluate", "forecast", "--method", "warwick", "--sensor", "B", "--origins", 1, "--table", "distribution"
    )
    assert float(shares[0]["within 5%"]) > 99
