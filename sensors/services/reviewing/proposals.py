"""What a problem's signs come to, and the decision that they support, if any."""

from collections.abc import Mapping, Sequence
from datetime import timedelta

from sensors.models import Flag, Problem
from sensors.numerics.quality import weighing
from sensors.numerics.quality.rules import CLOCK, LASTING_RULES, LEVEL, RULES, TRAFFIC, Check, family_of
from sensors.numerics.quality.scales import FEWEST_SITES
from sensors.numerics.quality.weighing import Sign
from sensors.services.reviewing import whole_network

MOSTLY = 0.8
TAINTING = 0.1  # of a problem's time
SETTLED = timedelta(weeks=8)  # real traffic that has changed for so long is proposed as lasting
# These rules make remarks, which need no evidence.
OF_REMARKS = {"drift": "accept", "lopsided": "accept", "shape_change": "lasting", "time_zone": ""}
BEYOND_A_FACTOR = {Sign.SHAPE_LOST, Sign.NO_NIGHT}
OTHER_LEVEL = (
    "It may be the earlier level that was wrong. Count each lane by hand for an hour. "
    "If the counter is right now, reject or scale the days before."
)
COUNTED_TWICE = "Ask whether the old counter counted twice. If it did, scale the days before instead."
OTHER_CLOCK = "It may be the other days that were wrong. Compare the counter's clock with the true time."
OF_ONE_SITE = {Sign.OPPOSITE_ELSEWHERE, Sign.EITHER_SIDE}  # a shared problem shows the whole picture instead


def hours_of(flags: Sequence[Flag]) -> float:
    return sum((flag.end - flag.start) / timedelta(hours=1) for flag in flags)


def is_lasting_doubt(flag: Flag) -> bool:
    return flag.rule in LASTING_RULES and flag.severity != Flag.Severity.REJECTED


def weigh(problem: Problem, flags: Sequence[Flag], sites: Mapping[int, int]) -> None:
    """`flags` are those of the rules. `sites` has, by sensor id, a number that the sensors of a station share."""
    flags = [flag for flag in flags if not flag.decided_at] or flags
    rejected = [flag for flag in flags if flag.severity == Flag.Severity.REJECTED]
    # Where a fault has stages, the question is about those whose readings are still in use.
    telling = [flag for flag in flags if is_lasting_doubt(flag)] or rejected or flags
    chief = max(telling, key=lambda flag: (abs(flag.vehicles), flag.end - flag.start))
    problem.signs = sorted(chief.signs if telling is rejected else _signs(telling, chief, sites))
    if problem.verdict.cause == weighing.FAULT and is_lasting_doubt(chief) and family_of(chief.rule) == LEVEL:
        problem.signs = sorted(whole_network.with_its_signs(problem.network, chief, problem.signs))
    verdict = problem.verdict
    problem.cause = verdict.cause
    problem.severity = max((flag.severity for flag in telling), key=weighing.SEVERITIES.index)
    if verdict.cause == weighing.TRAFFIC:
        problem.severity = weighing.NOTE
    _propose(problem, flags, telling, chief)


def _propose(problem: Problem, flags: Sequence[Flag], telling: Sequence[Flag], chief: Flag) -> None:
    """`telling` are the flags that its verdict is about, and `chief` the one of them that misstates most."""
    verdict = problem.verdict
    problem.shift_minutes = problem.factor = None
    family = family_of(chief.rule)
    agreed = _is_agreed(telling, chief)
    is_scalable = agreed and chief.factor != 1 and (verdict.is_sure_fault or _is_one_step(flags))
    if family in OF_REMARKS:
        problem.proposal = OF_REMARKS[family]
    elif verdict.cause == weighing.TRAFFIC:
        problem.proposal = verdict.settled_as or _for_real_traffic(problem, chief)
    elif verdict.rules_out_traffic and agreed and family == CLOCK:
        problem.proposal, problem.shift_minutes = "shift", chief.shift_minutes
    elif verdict.rules_out_traffic and is_scalable and BEYOND_A_FACTOR.isdisjoint(problem.signs):
        problem.proposal, problem.factor = "scale", chief.factor
    elif verdict.rules_out_traffic and verdict.is_sure_fault and any(flag.verdict.is_sure_fault for flag in telling):
        problem.proposal = "reject"
    else:
        problem.proposal = ""
        problem.factor = chief.factor if _is_lone_steady_step(flags, chief) else None


def parts(flags: Sequence[Flag], proposal: str) -> tuple[list[Flag], list[Flag]]:
    """For a proposal to reject, scale or shift: the flags to correct, and those to reject.

    A part that shows no fault of its own is in neither, and goes on waiting.
    """
    lasting = [flag for flag in flags if flag.rule in LASTING_RULES]
    faults = [flag for flag in flags if flag.verdict.cause == weighing.FAULT]
    corrected = []
    if proposal == "shift":
        corrected = [flag for flag in flags if flag.shift_minutes]
    elif proposal == "scale":
        is_lone = all(flag.facts == lasting[0].facts for flag in lasting)
        corrected = [flag for flag in flags if flag.factor != 1 and (is_lone or flag in faults or flag not in lasting)]
    others = [flag for flag in faults if flag not in corrected]
    if proposal == "reject":
        # A flaky loop's smaller spikes go with its dropouts. A wrong clock among them can still be put right.
        is_flaky = any(not flag.shift_minutes for flag in others)
        others = [flag for flag in others if not (is_flaky and flag.shift_minutes)]
    rejected = [flag for flag in others if flag.verdict.is_sure_fault or (proposal == "reject" and flag not in lasting)]
    around = [flag for flag in rejected if flag in lasting]
    left = (flag for flag in flags if flag not in corrected and flag not in rejected)
    return corrected, rejected + [flag for flag in left if any(_is_within(flag, each) for each in around)]


def _is_within(inner: Flag, outer: Flag) -> bool:
    return inner.sensor_id == outer.sensor_id and outer.start <= inner.start and inner.end <= outer.end


def _is_one_step(flags: Sequence[Flag]) -> bool:
    """At each sensor, with nothing else but odd days within it or at its edges."""
    steps = {(flag.sensor_id, flag.rule, flag.factor) for flag in flags if flag.rule in LASTING_RULES}
    sensors = {flag.sensor_id for flag in flags}
    return len(steps) == len(sensors) and all(family_of(flag.rule) == LEVEL for flag in flags)


def _is_lone_steady_step(flags: Sequence[Flag], chief: Flag) -> bool:
    """A rise on the day of a repair is left alone: it is more likely the mending than the fault."""
    is_lone = all(flag.sensor_id == chief.sensor_id for flag in flags)
    may_be_mended = Sign.NEW_COUNTER in chief.signs and Sign.EITHER_SIDE in chief.signs
    return Sign.STEADY in chief.signs and is_lone and _is_one_step(flags) and not may_be_mended


def remedy(problem: Problem) -> str:
    """What to do on the road. Nobody is sent out for what may be real traffic."""
    return RULES[problem.kind].remedy if problem.kind in RULES and problem.verdict.cause == weighing.FAULT else ""


def what_would_settle(problem: Problem) -> str:
    """Empty where the readings leave no doubt."""
    verdict = problem.verdict
    if Sign.EITHER_SIDE in problem.signs and verdict.cause != weighing.TRAFFIC:
        return OTHER_CLOCK if family_of(problem.kind) == CLOCK else OTHER_LEVEL
    if {Sign.NEW_COUNTER, Sign.HALF_OR_DOUBLE} <= set(problem.signs) and verdict.is_sure_fault:
        return COUNTED_TWICE
    if (
        (verdict.certainty == weighing.SURE and not verdict.unless_shut)
        or problem.kind in OF_REMARKS
        or verdict.settled_as
    ):
        return ""
    return RULES[problem.kind].test if problem.kind in RULES else Check.test


def _signs(flags: Sequence[Flag], chief: Flag, sites: Mapping[int, int]) -> set[str]:
    shown = {sign for flag in flags for sign in flag.signs}
    places = {sites[flag.sensor_id] for flag in flags}
    if len(places) == 1:
        return {*chief.signs, *(sign for sign in shown if _share_with(sign, flags) > _needed_alone(sign))}
    unshared = {Sign.OPPOSITE_ELSEWHERE} if family_of(chief.rule) == CLOCK else OF_ONE_SITE
    found = {sign for sign in shown - unshared if _share_with(sign, flags) >= _needed(sign)}
    steps = [flag for flag in flags if family_of(flag.rule) == LEVEL]
    if len({sites[flag.sensor_id] for flag in steps}) >= FEWEST_SITES:
        found = found - {Sign.NEIGHBOURS_UNCHANGED, Sign.OTHERS_AS_FAR} | {Sign.SEVERAL_SITES}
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
