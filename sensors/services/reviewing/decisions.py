"""What a manager's decision settles, and what it leaves to the rules."""

from collections.abc import Iterable, Sequence
from copy import copy
from datetime import datetime, timedelta

from sensors.models import Decision, Flag
from sensors.numerics.quality.reasons import SAYS
from sensors.numerics.quality.rules import LASTING_RULES

MANUAL = "manual"
LONGEST_SHIFT = timedelta(1)
CORRECTIONS = (Decision.SHIFTED, Decision.SCALED)
REAL = (Decision.LASTING, Decision.TEMPORARY)
OF_LEVEL = {"lasting_change", "fading", "level", "drift", "implausible"}
OF_TRAFFIC = OF_LEVEL | {
    "shape_change",
    "network_change",
    "event",
    "trickle",
    "near_zero",
    "closed",
    "newly_closed",
    "dark",
    "phantoms",
}
OF_CLOCK = {"wrong_clock", "clock", "time_zone"}
ANSWERED: dict[str, set[str]] = {
    Decision.SHIFTED: OF_CLOCK,
    Decision.SCALED: OF_LEVEL,
    **dict.fromkeys(REAL, OF_TRAFFIC),
}


def settle(flag: Flag) -> None:
    """Gives a new flag the calendar's decision, if its signs hold one. That is dated before any manager's."""
    if decision := flag.verdict.settled_as:
        flag.decision, flag.decided_at, flag.inherited = decision, flag.start, True


def is_sweeping(decided: Flag) -> bool:
    """Whether it is a word on every reading in its period. Others answer only one kind of doubt.

    Accepting that a road has been quieter since March does not accept the day in June when its loop was dead.
    """
    of_a_state = decided.rule != MANUAL and (decided.rule in LASTING_RULES or decided.severity == Flag.Severity.NOTE)
    return decided.decision == Decision.REJECTED or (decided.decision == Decision.ACCEPTED and not of_a_state)


def answers(decided: Flag, flag: Flag) -> bool:
    """Whether the decision settles a rule's flag, or replaces an earlier decision, where the two overlap."""
    overlap = min(decided.end, flag.end) - max(decided.start, flag.start)
    if flag.decision in (*CORRECTIONS, *REAL) and not flag.is_settled:
        # A later factor or shift simply overwrites it. Accepting one spike in scaled months does not unscale it.
        return decided.decision == Decision.ACCEPTED and decided.rule == MANUAL and 2 * overlap >= flag.end - flag.start
    if is_sweeping(decided) or flag.rule in ANSWERED.get(decided.decision, ()) or MANUAL != decided.rule == flag.rule:
        return True
    # Zeros through most of a period that is called real are a closure; a few days of them are still an outage.
    of_the_same = flag.rule == MANUAL or (flag.rule == "dead" and decided.decision in REAL)
    return decided.rule == MANUAL and of_the_same and 2 * overlap >= decided.end - decided.start


def unanswered(found: Iterable[Flag], decided: Sequence[Flag]) -> list[Flag]:
    """The parts of the rules' new flags that no decision settles.

    The rules see a range that was corrected by hand as it now is. If they still object, that is worth a note.
    """
    by_hand = [each for each in decided if each.rule == MANUAL and each.decision in CORRECTIONS]
    others = [each for each in decided if each not in by_hand]
    parts = []
    for part in (part for flag in found for part in cut_by(others, flag)):
        if by_hand and cut_by(by_hand, part) == []:
            part.severity = Flag.Severity.NOTE
            if part.facts:
                part.facts = {**part.facts, SAYS: ["corrected", *part.facts[SAYS]]}
        parts.append(part)
    return parts


def cut_by(decided: Iterable[Flag], flag: Flag) -> list[Flag]:
    """What is left of the flag beside the decisions that answer it, as copies."""
    free = [(flag.start, flag.end)]
    for each in decided:
        if each.start < flag.end and each.end > flag.start and answers(each, flag):
            pieces = [((start, min(end, each.start)), (max(start, each.end), end)) for start, end in free]
            free = [(start, end) for both in pieces for start, end in both if start < end]
    return [_part_of(flag, start, end) for start, end in free]


def _part_of(flag: Flag, start: datetime, end: datetime) -> Flag:
    part = copy(flag)
    part.start = start
    part.end = end
    part.vehicles = flag.vehicles * ((end - start) / (flag.end - flag.start))
    part.year_share = round(flag.year_share * ((end - start) / (flag.end - flag.start)), 4)
    return part
