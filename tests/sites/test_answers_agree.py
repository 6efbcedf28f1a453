"""Every situation that a site gets into, by every answer. Its traffic never changes, so each is right or warns."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import pytest
from django.urls import get_resolver

from sensors.api.tabular import TableView
from tests.sites import town
from tests.sites.answers import ANSWERS, NO_ANSWERS, STORED
from tests.sites.town import (
    AUTUMN,
    LATE,
    MILL_NORTH,
    MILL_SOUTH,
    after,
    before,
    counts,
    decide,
    in_quarters,
    load,
    part,
    then,
)

TOLERANCE = 0.05
NEW = ("Mill", "N", "b")
NORTH, SOUTH = counts()[MILL_NORTH], counts()[MILL_SOUTH]
SITUATIONS = {}


@dataclass(frozen=True)
class Expected:
    in_doubt: bool = False  # a wrong answer must warn. Otherwise every answer is right, and none warns
    scaled: bool = False  # in the autumn, whose figures are then not `measured`
    has_gap: bool = False  # an answer may be withheld, or warn that it rests on too little
    north: tuple[str, str, str] | None = MILL_NORTH  # the sensor that now counts northbound, if one does alone


def situation(function):
    SITUATIONS[function.__name__] = function
    return function


def replaced(product, old, new):
    load(product, counts() | {MILL_NORTH: before(np.round(old)), NEW: after(np.round(new))})


def to_quarters(product, changed):
    load(product, counts() | {key: before(counts()[key]) for key in changed})
    load(
        product,
        {key: in_quarters(values) for key, values in changed.items()},
        "--new-interval",
        start=AUTUMN,
        minutes=15,
    )


def forecast(product):
    product.run("forecast", "--station", "Mill", "--start", "2024-01-01", "--end", "2024-12-31", "--interval", "1d")


@situation
def nothing_is_wrong(product):
    load(product, counts())
    return Expected()


@situation
def a_lane_is_lost(product):
    load(product, counts() | {MILL_NORTH: then(NORTH, NORTH / 2)})
    return Expected(in_doubt=True)


@situation
def a_lost_lane_is_scaled_after_a_forecast_was_stored(product):
    a_lane_is_lost(product)
    forecast(product)
    decide(product, "scale", MILL_NORTH, "--factor", 2)
    return Expected(scaled=True)


@situation
def a_lost_lane_is_rejected(product):
    a_lane_is_lost(product)
    decide(product, "reject", MILL_NORTH)
    return Expected(has_gap=True)


@situation
def the_clock_is_late(product):
    load(product, counts() | {MILL_NORTH: then(NORTH, np.roll(NORTH, 2)), MILL_SOUTH: then(SOUTH, np.roll(SOUTH, 2))})
    return Expected(in_doubt=True)


@situation
def a_counter_is_replaced(product):
    replaced(product, NORTH, NORTH)
    return Expected(north=NEW)


@situation
def a_new_counter_misses_one_lane_in_six(product):
    replaced(product, NORTH, NORTH * 5 / 6)
    return Expected(in_doubt=True, north=NEW)


@situation
def a_new_counter_that_misses_a_lane_is_scaled_as_proposed(product):
    replaced(product, NORTH, NORTH / 2)
    (problem,) = product.rows("list_problems", "--state", "pressing")
    assert (problem["cause"], problem["proposal"]) == ("fault", "scale")
    product.run("review", "proposed", "--problem", problem["id"])
    return Expected(scaled=True, north=NEW)


@situation
def it_was_the_old_counter_that_missed_a_lane(product):
    replaced(product, NORTH / 2, NORTH)
    return Expected(in_doubt=True, north=NEW)


@situation
def the_old_counter_is_scaled(product):
    it_was_the_old_counter_that_missed_a_lane(product)
    product.run("assess_quality")
    decide(product, "scale", MILL_NORTH, "--factor", 2, first=town.START, last="2023-09-03")
    return Expected(north=NEW)


@situation
def a_new_counter_has_a_wrong_clock(product):
    replaced(product, NORTH, np.roll(NORTH, 2))
    return Expected(in_doubt=True, north=NEW)


@situation
def one_counter_gives_way_to_two(product):
    lanes = {NEW: after(np.round(NORTH * 0.6)), ("Mill", "N", "c"): after(NORTH - np.round(NORTH * 0.6))}
    load(product, counts() | {MILL_NORTH: before(NORTH)} | lanes)
    return Expected(north=None)


@situation
def two_counters_give_way_to_one(product):
    lanes = {MILL_NORTH: before(np.round(NORTH * 0.6)), ("Mill", "N", "c"): before(NORTH - np.round(NORTH * 0.6))}
    load(product, counts() | lanes | {NEW: after(NORTH)})
    return Expected(north=None)


@situation
def two_counters_give_way_to_one_that_misses_a_lane(product):
    lanes = {MILL_NORTH: before(np.round(NORTH * 0.6)), ("Mill", "N", "c"): before(NORTH - np.round(NORTH * 0.6))}
    load(product, counts() | lanes | {NEW: after(np.round(NORTH * 0.6))})
    return Expected(in_doubt=True, north=None)


@situation
def a_counter_for_both_directions_takes_over_and_misses_a_lane(product):
    both = after(np.round(NORTH / 2 + SOUTH))
    load(product, counts() | {MILL_NORTH: before(NORTH), MILL_SOUTH: before(SOUTH), ("Mill", "", "b"): both})
    return Expected(in_doubt=True, north=None)


@situation
def the_two_counters_successor_is_rejected(product):
    two_counters_give_way_to_one_that_misses_a_lane(product)
    decide(product, "reject", NEW)
    forecast(product)
    assert "Without it, station 'Mill' has no forecast." in product.messages
    return Expected(has_gap=True, north=None)


@situation
def one_counter_then_two_then_one_again(product):
    lanes = {("Mill", "N", "c"): part(NORTH * 0.4, 120, LATE), ("Mill", "N", "d"): part(NORTH * 0.6, 120, LATE)}
    load(product, counts() | lanes | {MILL_NORTH: part(NORTH, 0, 120), NEW: after(NORTH)})
    return Expected(north=None)


@situation
def a_new_counter_that_misses_a_lane_runs_beside_the_old_for_three_weeks(product):
    load(product, counts() | {MILL_NORTH: part(NORTH, 0, LATE + 20), NEW: after(NORTH // 2)})
    return Expected(in_doubt=True, north=NEW)


@situation
def one_of_two_loops_is_replaced_after_a_pause_by_one_that_misses(product):
    lanes = {MILL_NORTH: part(NORTH * 0.6, 0, LATE - 40), ("Mill", "N", "c"): np.round(NORTH * 0.4)}
    load(product, counts() | lanes | {NEW: part(NORTH * 0.3, LATE)})
    return Expected(in_doubt=True, has_gap=True, north=None)


@situation
def the_second_of_three_counters_missed_a_lane(product):
    load(
        product,
        counts() | {MILL_NORTH: part(NORTH, 0, 150), ("Mill", "N", "c"): part(NORTH / 2, 150, LATE), NEW: after(NORTH)},
    )
    return Expected(in_doubt=True, north=NEW)


@situation
def a_counter_of_eight_days_misses_a_quarter(product):
    load(product, counts() | {MILL_NORTH: part(NORTH, 0, 357), NEW: part(NORTH * 0.75, 357)})
    return Expected(in_doubt=True, north=NEW)


@situation
def the_first_counter_ran_for_only_two_weeks(product):
    load(product, counts() | {MILL_NORTH: part(NORTH, 0, 14), NEW: part(NORTH / 2, 14)})
    return Expected(in_doubt=True, north=NEW)


@situation
def one_sensor_goes_to_quarter_hours(product):
    to_quarters(product, {MILL_NORTH: NORTH})
    return Expected()


@situation
def one_sensor_loses_a_lane_as_it_goes_to_quarter_hours(product):
    to_quarters(product, {MILL_NORTH: NORTH / 2})
    return Expected(in_doubt=True)


@situation
def the_town_goes_to_quarter_hours(product):
    to_quarters(product, counts())
    return Expected()


@situation
def the_whole_town_loses_a_third_as_it_goes_to_quarter_hours(product):
    to_quarters(product, {key: values * 2 / 3 for key, values in counts().items()})
    return Expected(in_doubt=True)


def _ask(planner, route, site, **query):
    if route == "compare" and "station" in site:
        site = {"sensor": site["station"], "stations": True}
    answer = planner.get(f"/api/v1/{route}/", site | query | {"page_size": 1000})
    assert answer.status_code == 200, answer.text
    return answer.json()["results"]


def _fault_in(answer, expected):
    is_warned = "Warning" in answer.reason
    if answer.got is None:
        return None if expected.has_gap and answer.reason else "is withheld"
    is_right = abs(answer.got / answer.right - 1) <= TOLERANCE
    if not (is_right or (is_warned and (expected.in_doubt or expected.has_gap))):
        return "is wrong"
    if is_warned and not (expected.in_doubt or expected.has_gap):
        return "warns of nothing"
    if (
        not is_right
        and answer.band
        and not all(answer.band[0] <= each <= answer.band[1] for each in (answer.right, answer.got))
    ):
        return "has a band that misses"
    return "is called measured" if expected.scaled and answer.basis == "measured" else None


def _faults(planner, expected, routes):
    sites = [({"station": "Mill"}, town.usual(2 * town.STATIONS["Mill"]))]
    if expected.north:
        sites.append(({"sensor": town.code(expected.north)}, town.usual(town.STATIONS["Mill"])))
    return [
        f"{route} of {site} {fault}: {answer}"
        for site, true in sites
        for route in routes
        for answer in ANSWERS[route](partial(_ask, planner, route, site), true)
        if (fault := _fault_in(answer, expected))
    ]


@pytest.mark.parametrize("name", SITUATIONS)
def test_every_answer_is_right_or_says_why_it_may_not_be(product, planner, name):
    expected = SITUATIONS[name](product)
    was_stored = bool(_ask(planner, "forecasts/aadt", {}))
    product.run("refresh" if was_stored else "assess_quality")
    faults = _faults(planner, expected, [route for route in ANSWERS if route not in STORED])
    if not was_stored:
        forecast(product)
    faults += _faults(planner, expected, [route for route in ANSWERS if route.startswith(("forecasts", "outlook"))])
    assert not faults, "\n".join(faults)


def _table_routes(patterns, prefix=""):
    for each in patterns:
        if hasattr(each, "url_patterns"):
            yield from _table_routes(each.url_patterns, prefix + str(each.pattern))
        elif issubclass(view := getattr(each.callback, "view_class", object), TableView):
            yield (prefix + str(each.pattern)).removeprefix("api/v1/").strip("/"), view


def test_every_route_of_the_apps_that_give_figures_has_its_place_in_the_table():
    routes = {
        route
        for route, view in _table_routes(get_resolver().url_patterns)
        if not view.parts.__module__.startswith("sensors.")
    }
    assert routes == {*ANSWERS, *(route for some in NO_ANSWERS.values() for route in some)}
