"""The quality rules. What one flags is hidden from those after it, and the usual is rebuilt for each stage."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

from sensors.numerics.basics.units import SPEED, TRAVEL_TIME, VOLUME
from sensors.numerics.quality.rules import (
    clock,
    comparisons,
    dropouts,
    flat,
    impossible,
    lasting,
    level,
    regular_zeros,
    spike,
    unlike_a_road,
)
from sensors.numerics.quality.rules.evidence import Finding
from sensors.numerics.quality.weighing import Sign

OVER_HISTORY = -1  # the stage whose rules take a `History`; the others take an `Evidence`

# Families: flags of one family can be the same problem.
FLAKY, OUTAGE, LEVEL, CLOCK, TRAFFIC, GARBLED = "flaky", "outage", "level", "clock", "traffic", "garbled"


@dataclass(frozen=True)
class Check:
    rule: Callable[[Any], Iterable[Finding]]
    stage: int
    remedy: str
    measures: tuple[str, ...] = (VOLUME,)
    family: str = ""  # without one, the rule is a family of its own
    sign: Sign | None = None  # what each of its findings shows, if the rule does not say so itself
    # What would tell a fault from real traffic, where the readings cannot.
    test: str = "Count the road by hand for an hour, and compare."


ALL = (VOLUME, SPEED, TRAVEL_TIME)
ASK_IF_SHUT = "Ask the road's manager whether it was shut then. If it was, put the closure in the calendar."
ASK_FOR_WORKS = (
    "Ask whether road works, a diversion or a new road began then, and put that in the calendar. "
    "If not, count each lane by hand for an hour."
)
RULES = {
    "trickle": Check(
        lasting.trickle,
        OVER_HISTORY,
        "check the loop, or confirm a closure",
        family=OUTAGE,
        test=ASK_IF_SHUT,
    ),
    "copied": Check(lasting.copied, OVER_HISTORY, "ask the supplier for the real readings"),
    "closed": Check(regular_zeros.closed, OVER_HISTORY, "nothing"),
    "newly_closed": Check(
        regular_zeros.newly_closed,
        OVER_HISTORY,
        "check the power, or confirm a closure",
        family=OUTAGE,
        test=ASK_IF_SHUT,
    ),
    "dark": Check(
        regular_zeros.dark,
        OVER_HISTORY,
        "check the battery, the solar panel or the light",
        family=OUTAGE,
        test=ASK_IF_SHUT,
    ),
    "noise": Check(unlike_a_road.noise, OVER_HISTORY, "check the loop for water and interference", family=GARBLED),
    "phantoms": Check(unlike_a_road.phantoms, OVER_HISTORY, "check the loop for crosstalk", family=GARBLED),
    "implausible": Check(unlike_a_road.implausible, OVER_HISTORY, "check the file's unit, and what the sensor covers"),
    "wrong_clock": Check(lasting.wrong_clock, OVER_HISTORY, "set the clock, and shift the readings", family=CLOCK),
    "time_zone": Check(lasting.time_zone, OVER_HISTORY, "import the files again with their own --file-timezone"),
    "lasting_change": Check(
        lasting.step, OVER_HISTORY, "look for a lost or doubled lane, or road works", ALL, LEVEL, test=ASK_FOR_WORKS
    ),
    "fading": Check(lasting.fading, OVER_HISTORY, "check the loop's sensitivity", ALL, LEVEL, test=ASK_FOR_WORKS),
    "shape_change": Check(lasting.shape_change, OVER_HISTORY, "look for a new layout or a new use"),
    "network_change": Check(lasting.network_change, OVER_HISTORY, "nothing", family=TRAFFIC),
    "sentinel": Check(impossible.sentinel, 0, "have the supplier leave such readings blank", ALL, FLAKY),
    "impossible": Check(impossible.impossible, 0, "check the detector's wiring and the file's unit", ALL, FLAKY),
    "too_fast": Check(impossible.too_fast, 0, "check how vehicles are matched", (TRAVEL_TIME,), FLAKY),
    "dropouts": Check(dropouts.dropouts, 0, "check the loop's connections", family=FLAKY),
    "contradicted": Check(dropouts.speed_without_vehicles, 0, "check the loop pair that times vehicles", (SPEED,)),
    "dead": Check(
        flat.dead,
        0,
        "check the loop and its power, or confirm a closure",
        (VOLUME, SPEED),
        OUTAGE,
        test=ASK_IF_SHUT,
    ),
    "zero_speed": Check(dropouts.zero_speed, 0, "have the supplier leave empty intervals blank", (SPEED,)),
    "stuck": Check(flat.stuck, 0, "restart the counter", ALL, FLAKY),
    "near_zero": Check(
        level.near_zero,
        1,
        "check the loop, or confirm a closure",
        family=OUTAGE,
        test=ASK_IF_SHUT,
    ),
    "swapped": Check(comparisons.swapped, 1, "check which channel is which direction"),
    "spike": Check(spike.spike, 2, "check for chatter, or for counts sent late in a batch", family=FLAKY),
    "clock": Check(clock.clock, 2, "set the counter's clock", family=CLOCK),
    "level": Check(level.level, 2, "look for a lost or doubled lane", family=LEVEL, test=ASK_FOR_WORKS),
    "event": Check(level.event, 2, "nothing", family=TRAFFIC),
    "lopsided": Check(comparisons.lopsided, 2, "check that every lane of this direction is counted"),
    "drift": Check(comparisons.drift, 2, "compare with a manual count"),
}
LASTING_RULES = [name for name, check in RULES.items() if check.stage == OVER_HISTORY]


def family_of(rule: str) -> str:
    return (RULES[rule].family if rule in RULES else "") or rule
