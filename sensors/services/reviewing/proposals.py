"""What a problem's signs come to, and the decision that they support, if any."""

from collections.abc import Mapping, Sequence
from datetime import timedelta

from sensors.models import Flag, Problem
from sensors.numerics.quality import gathering, weighing
from sensors.numerics.quality.rules import CLOCK, LASTING_RULES, LEVEL, RULES, TRAFFIC, Check, family_of
from sensors.numerics.quality.weighing import Sign

MOSTLY = 0.8
TAINTING = 0.1  # of a problem's time
SETTLED = timedelta(weeks=8)  # real traffic that has changed for so long is proposed as lasting
# These rules make remarks, which need no evidence.
OF_REMARKS = {"drift": "accept", "lopsided": "accept", "shape_change": "lasting", "time_zone": ""}
BEYOND_A_FACTOR = {Sign.SHAPE_LOST, Sign.NO_NIGHT}
OF_ONE_SITE = {Sign.OPPOSITE_ELSEWHERE, Sign.EITHER_SIDE}  # a shared problem shows the whole picture instead


def hours_of(flags: Sequence[Flag]) -> float:
    return sum((flag.end - flag.start) / timedelta(hours=1) for flag in flags)


def is_lasting_doubt(flag: Flag) -> bool:
    return flag.rule in LASTING_RULES and flag.severity != Flag.Severity.REJECTED


def weigh(problem: Problem, flags: Sequence[Flag], sites: Mapping[int, int]) -> None:
    """`flags` are those of the rules. `sites` has, by sensor id, a number that the sensors of a station share."""
    # Where a fault has stages, the question is about those whose readings are still in use.
    telling = [flag for flag in flags if is_lasting_doubt(flag)] or flags
    chief = max(telling, key=lambda flag: flag.end - flag.start)
    problem.signs = sorted(_signs(telling, chief, sites))
    problem.cause = problem.verdict.cause
    problem.shift_minutes = problem.factor = None
    family = family_of(chief.rule)
    agreed = _is_agreed(telling, chief)
    if family in OF_REMARKS:
        problem.proposal = OF_REMARKS[family]
    elif problem.cause == weighing.TRAFFIC:
        problem.proposal = _for_real_traffic(problem, chief)
    elif problem.cause == weighing.UNKNOWN or Sign.EITHER_SIDE in problem.signs:
        problem.proposal = ""
        if problem.sensor_count == 1 and Sign.STEADY in problem.signs and agreed:
            problem.factor = chief.factor
    elif family == CLOCK and agreed:
        problem.proposal, problem.shift_minutes = "shift", chief.shift_minutes
    elif family == LEVEL and agreed and chief.factor != 1 and BEYOND_A_FACTOR.isdisjoint(problem.signs):
        problem.proposal, problem.factor = "scale", chief.factor
    else:
        problem.proposal = "reject"


def what_would_settle(problem: Problem) -> str:
    """Empty where the readings leave no doubt."""
    if Sign.EITHER_SIDE in problem.signs:
        return (
            "It may be the earlier level that was wrong. Count each lane by hand for an hour. "
            "If the counter is right now, reject or scale the days before."
        )
    if problem.verdict.certainty == weighing.SURE or problem.kind in OF_REMARKS:
        return ""
    return RULES[problem.kind].test if problem.kind in RULES else Check.test


def _signs(flags: Sequence[Flag], chief: Flag, sites: Mapping[int, int]) -> set[str]:
    shown = {sign for flag in flags for sign in flag.signs}
    places = {sites[flag.sensor_id] for flag in flags}
    if len(places) == 1:
        return {*chief.signs, *(sign for sign in shown if _share_with(sign, flags) > _needed_alone(sign))}
    found = {sign for sign in shown - OF_ONE_SITE if _share_with(sign, flags) >= _needed(sign)}
    steps = [flag for flag in flags if family_of(flag.rule) == LEVEL]
    if len({sites[flag.sensor_id] for flag in steps}) >= gathering.FEWEST_SENSORS:
        found.add(Sign.SEVERAL_SITES)
        if min(flag.share for flag in steps) < 1 < max(flag.share for flag in steps):
            found.add(Sign.UP_AND_DOWN)
    return {str(sign) for sign in found}


def _needed_alone(sign: str) -> float:
    """A counter that gave noise for a part of the time is not to be trusted for the rest."""
    return TAINTING if weighing.MEANINGS[Sign(sign)].weight >= weighing.DECISIVE else 0.5


def _needed(sign: str) -> float:
    """One decision is for all of the sensors, so a sign of a fault must show at nearly all."""
    return MOSTLY if weighing.MEANINGS[Sign(sign)].weight > 0 else 0.5


def _share_with(sign: str, flags: Sequence[Flag]) -> float:
    return hours_of([flag for flag in flags if sign in flag.signs]) / hours_of(flags)


def _is_agreed(flags: Sequence[Flag], chief: Flag) -> bool:
    """Whether most of the chief flag's sensor has a correction. Each step has a factor of its own."""
    own = [flag for flag in flags if flag.sensor_id == chief.sensor_id]
    mendable = [
        flag for flag in own if flag.shift_minutes == chief.shift_minutes and (flag.factor == 1) == (chief.factor == 1)
    ]
    return hours_of(mendable) >= MOSTLY * hours_of(own)


def _for_real_traffic(problem: Problem, chief: Flag) -> str:
    """To accept leaves the readings, and the forecasts, as they are. The other two need more to go on."""
    if family_of(chief.rule) == TRAFFIC:
        return "temporary"
    still_going = problem.network.data_until is not None and problem.closes_at >= problem.network.data_until
    seasonal = not weighing.SEASONAL.isdisjoint(problem.signs)
    if family_of(chief.rule) == LEVEL and still_going and not seasonal and chief.end - problem.start >= SETTLED:
        return "lasting"
    return "accept"
