"""The signs of a fault and those of real traffic, and the one place where they come to a verdict and a severity."""

from collections.abc import Collection
from dataclasses import dataclass
from enum import StrEnum

FAULT, TRAFFIC, UNKNOWN = "fault", "traffic", "unknown"
SURE, LIKELY, CANNOT_TELL = "sure", "likely", "cannot tell"
NOTE, SUSPECT, REJECTED = SEVERITIES = "note", "suspect", "rejected"
DECISIVE = 4  # a sign of this weight
LIKELY_FROM, SURE_FROM = 2, 4  # the sum of the signs' weights, either way
CLEAN_STEP_FROM = 2.5  # the sum of its own signs, for a step that keeps the day's shape and has no sign against it
SETTLING = -20  # the weight of the agency's own word: more than all that a change of level can show


class Sign(StrEnum):
    """The values are stored."""

    IMPOSSIBLE = "impossible"
    NO_NIGHT = "no_night"
    BUSY_NIGHTS = "busy_nights"
    NIGHTS_ROSE = "nights_rose"
    DAYS_ROSE_ALIKE = "days_rose_alike"
    SHAPE_LOST = "shape_lost"
    NO_TRAFFIC = "no_traffic"
    TOO_BUSY_TO_SHUT = "too_busy_to_shut"
    DARK_AT_RUSH_HOUR = "dark_at_rush_hour"
    SHIFTED = "shifted"
    SPIKE = "spike"
    HALF_OR_DOUBLE = "half_or_double"
    WHOLE_LANES = "whole_lanes"
    LARGE = "large"
    STEADY = "steady"
    FADES = "fades"
    OTHER_DIRECTION_UNCHANGED = "other_direction_unchanged"
    NEIGHBOURS_UNCHANGED = "neighbours_unchanged"
    WHOLE_MONTHS = "whole_months"
    UNLIKE_ITS_CLASS = "unlike_its_class"
    SHAPE_KEPT = "shape_kept"
    NEW_SHAPE = "new_shape"
    BOTH_DIRECTIONS = "both_directions"
    OPPOSITE_ELSEWHERE = "opposite_elsewhere"
    SEVERAL_SITES = "several_sites"
    UP_AND_DOWN = "up_and_down"
    NETWORK_MOVED = "network_moved"
    WHOLE_NETWORK = "whole_network"
    SAME_SEASON = "same_season"
    GRADUAL = "gradual"
    EVERY_WEEK = "every_week"
    SCHOOL_HOLIDAYS = "school_holidays"
    SPECIAL_DAYS = "special_days"
    COULD_BE_SHUT = "could_be_shut"
    EITHER_SIDE = "either_side"
    NEW_COUNTER = "new_counter"
    MENDED = "mended"
    COPIED = "copied"
    SWAPPED = "swapped"
    REPEATS = "repeats"
    NEVER_COUNTED = "never_counted"
    ALWAYS_DARK = "always_dark"
    OVER_ANY_ROAD = "over_any_road"
    SUMMER_TIME = "summer_time"
    HUGE_SPIKE = "huge_spike"
    ONE_DAY = "one_day"
    SOON_OVER = "soon_over"
    ANOTHER_YEAR = "another_year"
    PEERS_ALIKE = "peers_alike"
    OTHERS_AS_FAR = "others_as_far"
    OTHERS_MOVED = "others_moved"
    NETWORK_UPSET = "network_upset"
    NEAR_SPECIAL_DAYS = "near_special_days"
    WORKS = "works"
    CLOSURE = "closure"
    SCHEME = "scheme"
    SCHEME_PASSED = "scheme_passed"
    CONTESTED = "contested"
    WORKS_THEN = "works_then"
    OUTLASTED = "outlasted"


@dataclass(frozen=True)
class _Meaning:
    weight: float  # above zero for a fault, and below for real traffic
    words: str
    gravest: str = SUSPECT  # what a sign of a fault can support. Only readings that hold no traffic are rejected


MEANINGS = {
    Sign.IMPOSSIBLE: _Meaning(6, "No traffic gives such readings.", REJECTED),
    Sign.OVER_ANY_ROAD: _Meaning(6, "No road carries so many vehicles."),
    Sign.SWAPPED: _Meaning(6, "Each direction has the other's day."),
    Sign.COPIED: _Meaning(4, "The very same readings stand on earlier days."),
    Sign.REPEATS: _Meaning(2, "One value repeats for hours."),
    Sign.NO_NIGHT: _Meaning(6, "There is no night: the small hours have over half of the day's rate."),
    Sign.BUSY_NIGHTS: _Meaning(1, "The nights are busier than those of nearly any road."),
    Sign.NIGHTS_ROSE: _Meaning(1, "The nights rose to far more than their usual share."),
    Sign.DAYS_ROSE_ALIKE: _Meaning(3, "The day's hours gained at least half as many vehicles as the night's."),
    Sign.SHAPE_LOST: _Meaning(4, "The day's shape is lost, and no two days are alike."),
    Sign.NO_TRAFFIC: _Meaning(4, "It counted next to nothing, on a road that has traffic.", REJECTED),
    Sign.NEVER_COUNTED: _Meaning(2, "It has counted no vehicle in the weeks around."),
    Sign.TOO_BUSY_TO_SHUT: _Meaning(2, "So busy a road is seldom shut."),
    Sign.DARK_AT_RUSH_HOUR: _Meaning(4, "The zeros come night after night, and take in busy hours.", REJECTED),
    Sign.ALWAYS_DARK: _Meaning(1, "The road is busy by day, and empty for eight hours of the night."),
    Sign.SHIFTED: _Meaning(4, "The usual day fits again once it is moved by whole hours."),
    # Its flags only mark the turns, and say nothing against their own readings.
    Sign.SUMMER_TIME: _Meaning(4, "The whole feed moves by an hour when the clocks change.", NOTE),
    Sign.NEW_COUNTER: _Meaning(5, "It began when the counter was replaced or repaired, or changed its interval."),
    Sign.MENDED: _Meaning(5, "It ended when the counter was replaced or repaired, or changed its interval."),
    Sign.SPIKE: _Meaning(2, "The count stands far above those just before and after it."),
    Sign.HUGE_SPIKE: _Meaning(2, "It is one reading alone, and above the usual rush hour.", REJECTED),
    Sign.HALF_OR_DOUBLE: _Meaning(2, "The level is a half or a double, as when a lane is lost or counted twice."),
    Sign.WHOLE_LANES: _Meaning(1, "The level is in thirds or quarters, as when whole lanes are lost.", NOTE),
    Sign.LARGE: _Meaning(1, "Traffic seldom changes by so much."),
    Sign.STEADY: _Meaning(0.5, "It came as a step, and has held one level.", NOTE),
    Sign.FADES: _Meaning(1, "It slid downwards, as a failing loop does."),
    Sign.OTHER_DIRECTION_UNCHANGED: _Meaning(1.5, "The other direction shows no such change."),
    Sign.NEIGHBOURS_UNCHANGED: _Meaning(1, "The rest of the network changed little.", NOTE),
    Sign.WHOLE_MONTHS: _Meaning(2, "It starts and ends with a month, as a supplier's file does."),
    Sign.UNLIKE_ITS_CLASS: _Meaning(1, "No other road of its class has such a level."),
    Sign.OUTLASTED: _Meaning(1, "It went on after the works or the closure in the calendar had ended."),
    Sign.COULD_BE_SHUT: _Meaning(0, "The road could have been shut."),
    Sign.SHAPE_KEPT: _Meaning(-0.5, "The day keeps its usual shape."),
    Sign.NEW_SHAPE: _Meaning(-1, "The day has another shape, and the same one every day, as under road works."),
    Sign.BOTH_DIRECTIONS: _Meaning(-1.5, "The other direction changed likewise."),
    Sign.OPPOSITE_ELSEWHERE: _Meaning(-1, "Another sensor changed the other way within two days."),
    Sign.SEVERAL_SITES: _Meaning(-2, "Several sites changed on one day."),
    Sign.OTHERS_AS_FAR: _Meaning(-1, "Several other sites changed about as far on those days."),
    Sign.UP_AND_DOWN: _Meaning(-5, "Some went up and some down, as when traffic takes another road."),
    Sign.NETWORK_MOVED: _Meaning(-1, "The rest of the network moved the same way."),
    Sign.OTHERS_MOVED: _Meaning(-2, "The rest of the network moved more than this road did."),
    Sign.ONE_DAY: _Meaning(-1, "It lasted about a day, and people too may keep other hours for a day."),
    Sign.SOON_OVER: _Meaning(-0.5, "It was over within two weeks, as an event or short works are."),
    Sign.ANOTHER_YEAR: _Meaning(-1.5, "It came at this season in another year too, though not in most."),
    Sign.NETWORK_UPSET: _Meaning(-1.5, "The network was far from its usual traffic then."),
    Sign.WHOLE_NETWORK: _Meaning(-4, "Most other sites show it alike."),
    Sign.PEERS_ALIKE: _Meaning(-4, "The sensors that it moves with show it too."),
    Sign.SAME_SEASON: _Meaning(-5, "It comes at this season in other years too."),
    Sign.GRADUAL: _Meaning(-3.5, "It came and went gradually, as a season does."),
    Sign.EVERY_WEEK: _Meaning(-4, "It comes at the same time of most weeks."),
    Sign.SCHOOL_HOLIDAYS: _Meaning(-4, "It falls mostly on the school holidays."),
    Sign.SPECIAL_DAYS: _Meaning(-3, "It falls on an event, or on the days around a holiday."),
    Sign.NEAR_SPECIAL_DAYS: _Meaning(-1, "It falls mostly on days that are near a holiday, or have an event."),
    Sign.WORKS_THEN: _Meaning(-1.5, "The calendar has works or a closure there on most of those days."),
    Sign.CONTESTED: _Meaning(-1.5, "Works or a scheme would explain it, though the counter was changed then too."),
    Sign.WORKS: _Meaning(SETTLING, "It began with works there, or during them."),
    Sign.CLOSURE: _Meaning(SETTLING, "The calendar has the road shut then."),
    Sign.SCHEME: _Meaning(SETTLING, "It began with a scheme there."),
    Sign.SCHEME_PASSED: _Meaning(SETTLING, "It began with a scheme there, and has passed."),
    Sign.EITHER_SIDE: _Meaning(-2, "It may be the other days that were wrong."),
}
SEASONAL = {Sign.GRADUAL, Sign.SAME_SEASON, Sign.SCHOOL_HOLIDAYS, Sign.NETWORK_MOVED, Sign.SPECIAL_DAYS}
# These show that the readings are the odd ones out, which is so for road works too. They never make a
# verdict sure, and count for nothing against a sign of real traffic.
MERELY_ODD = {Sign.LARGE, Sign.STEADY, Sign.NEIGHBOURS_UNCHANGED, Sign.FADES}
# These take from the case for a fault, and make none against it. A lost lane keeps the day's shape too.
RESERVATIONS = {Sign.SHAPE_KEPT, Sign.EITHER_SIDE}
SETTLED_AS = {
    Sign.WORKS: "temporary",
    Sign.CLOSURE: "temporary",
    Sign.SCHEME: "lasting",
    Sign.SCHEME_PASSED: "temporary",
}


@dataclass(frozen=True)
class Verdict:
    cause: str  # FAULT, TRAFFIC or UNKNOWN
    certainty: str
    for_fault: list[str]  # in words, the weightiest first
    for_traffic: list[str]
    severity: str = NOTE
    rules_out_traffic: bool = False  # so that the readings may be corrected
    unless_shut: bool = False  # a closure that the calendar lacks would look the same
    settled_as: str = ""  # the decision that the calendar makes in a person's place

    @property
    def is_sure_fault(self) -> bool:
        return self.cause == FAULT and self.certainty == SURE

    @property
    def headline(self) -> str:
        if self.cause == UNKNOWN:
            return "The data cannot tell a fault from real traffic."
        if self.is_sure_fault and self.unless_shut:
            return "This is a fault, unless the road was shut."
        what = "a fault" if self.cause == FAULT else "real traffic"
        return f"This is {what}." if self.certainty == SURE else f"This is probably {what}."

    @property
    def evidence(self) -> str:
        sides = {"For a fault": self.for_fault, "For real traffic": self.for_traffic}
        return " ".join(f"{side}: {' '.join(signs)}" for side, signs in sides.items() if signs)


def weigh(names: Collection[str]) -> Verdict:
    signs = {Sign(name) for name in names}
    is_opposed = any(MEANINGS[sign].weight < 0 for sign in signs - RESERVATIONS)
    cause, certainty = _cause(signs, is_opposed)
    is_sure_fault = cause == FAULT and certainty == SURE
    # Works take more from the rush hour than from the night, and seldom just a half.
    is_alone = not is_opposed and _sum(signs - {Sign.NEIGHBOURS_UNCHANGED}) >= CLEAN_STEP_FROM
    is_clean_step = {Sign.STEADY, Sign.SHAPE_KEPT} <= signs and is_alone
    shown = sorted(signs - {Sign.EITHER_SIDE}, key=lambda sign: (-abs(MEANINGS[sign].weight), sign))
    return Verdict(
        cause,
        certainty,
        for_fault=[MEANINGS[sign].words for sign in shown if MEANINGS[sign].weight > 0],
        for_traffic=[MEANINGS[sign].words for sign in shown if MEANINGS[sign].weight < 0],
        severity=NOTE if cause == TRAFFIC else _severity(signs, is_sure_fault),
        rules_out_traffic=(is_sure_fault or is_clean_step) and Sign.EITHER_SIDE not in signs,
        unless_shut=Sign.COULD_BE_SHUT in signs,
        settled_as=next((decision for sign, decision in SETTLED_AS.items() if sign in signs), ""),
    )


def _sum(signs: set[Sign]) -> float:
    return sum(MEANINGS[sign].weight for sign in signs)


def _cause(signs: set[Sign], is_opposed: bool) -> tuple[str, str]:
    telling = signs - MERELY_ODD
    if _sum(telling if is_opposed else signs) >= LIKELY_FROM:
        return FAULT, SURE if _sum(telling) >= SURE_FROM else LIKELY
    for_traffic = -_sum(telling - {Sign.EITHER_SIDE})
    if for_traffic >= LIKELY_FROM:
        # Sure traffic earns no warning, so hints that chance can heap up are not enough.
        is_shown = any(MEANINGS[sign].weight < -LIKELY_FROM for sign in signs)
        return TRAFFIC, SURE if for_traffic >= SURE_FROM and is_shown else LIKELY
    return UNKNOWN, CANNOT_TELL


def _severity(signs: set[Sign], is_sure_fault: bool) -> str:
    supported = {MEANINGS[sign].gravest for sign in signs if MEANINGS[sign].weight > 0}
    gravest = max(supported, key=SEVERITIES.index, default=NOTE)
    return SUSPECT if gravest == REJECTED and not is_sure_fault else gravest
