"""The signs of a fault and those of real traffic, and the one place where they are weighed."""

from collections.abc import Collection
from dataclasses import dataclass
from enum import StrEnum

FAULT, TRAFFIC, UNKNOWN = "fault", "traffic", "unknown"
SURE, LIKELY, CANNOT_TELL = "sure", "likely", "cannot tell"
DECISIVE = 4  # a sign of this weight
LIKELY_FROM, SURE_FROM = 2, 4  # the sum of the signs' weights, either way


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


@dataclass(frozen=True)
class _Meaning:
    weight: float  # above zero for a fault, and below for real traffic
    words: str


MEANINGS = {
    Sign.IMPOSSIBLE: _Meaning(6, "No traffic gives such readings."),
    Sign.NO_NIGHT: _Meaning(6, "There is no night: the small hours are about as busy as the day."),
    Sign.BUSY_NIGHTS: _Meaning(1, "The nights are busier than those of nearly any road."),
    Sign.NIGHTS_ROSE: _Meaning(1, "The nights rose to far more than their usual share."),
    Sign.DAYS_ROSE_ALIKE: _Meaning(3, "About as many vehicles were added to every hour, by night and by day."),
    Sign.SHAPE_LOST: _Meaning(4, "The day's shape is lost, and no two days are alike."),
    Sign.NO_TRAFFIC: _Meaning(4, "It counted next to nothing, on a road that has traffic."),
    Sign.TOO_BUSY_TO_SHUT: _Meaning(2, "The road is too busy to be shut."),
    Sign.DARK_AT_RUSH_HOUR: _Meaning(4, "The zeros come every night, and take in busy hours."),
    Sign.SHIFTED: _Meaning(4, "The usual day fits again once it is moved by whole hours."),
    Sign.NEW_COUNTER: _Meaning(4, "It began on the day that the counter was replaced, or changed its interval."),
    Sign.SPIKE: _Meaning(2, "The count stands far above those just before and after it."),
    Sign.HALF_OR_DOUBLE: _Meaning(2, "The level is a half or a double, as when a lane is lost or counted twice."),
    Sign.WHOLE_LANES: _Meaning(1, "The level is that of a whole number of lanes."),
    Sign.LARGE: _Meaning(1, "Traffic seldom changes by so much."),
    Sign.STEADY: _Meaning(0.5, "It came as a step, and has held one level."),
    Sign.FADES: _Meaning(1, "It slid downwards, as a failing loop does."),
    Sign.OTHER_DIRECTION_UNCHANGED: _Meaning(1.5, "The other direction went on as before."),
    Sign.NEIGHBOURS_UNCHANGED: _Meaning(1, "The rest of the network went on as before."),
    Sign.WHOLE_MONTHS: _Meaning(2, "It starts and ends with a month, as a supplier's file does."),
    Sign.UNLIKE_ITS_CLASS: _Meaning(1, "No other road of its class has such a level."),
    Sign.SHAPE_KEPT: _Meaning(-0.5, "The day keeps its usual shape."),
    Sign.NEW_SHAPE: _Meaning(-1, "The day has another shape, and the same one every day, as under road works."),
    Sign.BOTH_DIRECTIONS: _Meaning(-1.5, "The other direction changed likewise."),
    Sign.OPPOSITE_ELSEWHERE: _Meaning(-1, "Another road changed the other way on the same day."),
    Sign.SEVERAL_SITES: _Meaning(-2, "Several sites changed on one day."),
    Sign.UP_AND_DOWN: _Meaning(-5, "Some went up and some down, as when traffic takes another road."),
    Sign.NETWORK_MOVED: _Meaning(-1.5, "The whole network changed at the same time."),
    Sign.WHOLE_NETWORK: _Meaning(-4, "Most sensors show it alike."),
    Sign.SAME_SEASON: _Meaning(-5, "It comes at this season in other years too."),
    Sign.GRADUAL: _Meaning(-3.5, "It came and went gradually, as a season does."),
    Sign.EVERY_WEEK: _Meaning(-4, "It comes at the same time of every week."),
    Sign.SCHOOL_HOLIDAYS: _Meaning(-4, "It falls on the school holidays."),
    Sign.SPECIAL_DAYS: _Meaning(-3, "The calendar has a holiday or an event then."),
    Sign.COULD_BE_SHUT: _Meaning(-2, "The road could have been shut."),
    Sign.EITHER_SIDE: _Meaning(-2, "It may be the earlier level that was wrong."),
}
SEASONAL = {Sign.GRADUAL, Sign.SAME_SEASON, Sign.SCHOOL_HOLIDAYS, Sign.NETWORK_MOVED, Sign.SPECIAL_DAYS}
# These show that the readings are the odd ones out, which is so for road works too. They never make a
# verdict sure, and count for nothing against the signs of real traffic.
MERELY_ODD = {Sign.LARGE, Sign.STEADY, Sign.NEIGHBOURS_UNCHANGED, Sign.FADES}


@dataclass(frozen=True)
class Verdict:
    cause: str  # FAULT, TRAFFIC or UNKNOWN
    certainty: str
    for_fault: list[str]  # in words, the weightiest first
    for_traffic: list[str]

    @property
    def headline(self) -> str:
        if self.cause == UNKNOWN:
            return "The data cannot tell a fault from real traffic."
        what = "a fault" if self.cause == FAULT else "real traffic"
        return f"This is {what}." if self.certainty == SURE else f"This is probably {what}."

    @property
    def evidence(self) -> str:
        sides = {"For a fault": self.for_fault, "For real traffic": self.for_traffic}
        return " ".join(f"{side}: {' '.join(signs)}" for side, signs in sides.items() if signs)


def weigh(names: Collection[str]) -> Verdict:
    signs = {Sign(name) for name in names}
    # That an earlier level may be the wrong one is no sign of traffic: it only takes from the case for a fault.
    for_traffic = sum(MEANINGS[sign].weight for sign in signs - {Sign.EITHER_SIDE} if MEANINGS[sign].weight < 0)
    total = sum(MEANINGS[sign].weight for sign in signs)
    beyond_oddness = for_traffic + sum(max(MEANINGS[sign].weight, 0) for sign in signs - MERELY_ODD)
    if total >= LIKELY_FROM:
        cause = FAULT
        certainty = SURE if beyond_oddness >= SURE_FROM else LIKELY
    elif beyond_oddness <= -LIKELY_FROM:
        cause = TRAFFIC
        certainty = SURE if beyond_oddness <= -SURE_FROM else LIKELY
    else:
        cause, certainty = UNKNOWN, CANNOT_TELL
    ordered = [
        MEANINGS[sign]
        for sign in sorted(signs - {Sign.EITHER_SIDE}, key=lambda sign: (-abs(MEANINGS[sign].weight), sign))
    ]
    return Verdict(
        cause,
        certainty,
        [meaning.words for meaning in ordered if meaning.weight > 0],
        [meaning.words for meaning in ordered if meaning.weight < 0],
    )
