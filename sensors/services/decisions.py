"""What a manager's decision settles, and what it leaves to the rules."""

from collections.abc import Iterable, Sequence
from copy import copy
from datetime import datetime

from sensors.models import Decision, Flag
from sensors.numerics.rules import LASTING_RULES

MANUAL = "manual"
CORRECTIONS = (Decision.SHIFTED, Decision.SCALED)
REAL = (Decision.LASTING, Decision.TEMPORARY)
OF_LEVEL = {"lasting_change", "fading", "level", "drift"}
OF_TRAFFIC = OF_LEVEL | {"shape_change", "network_change", "event", "trickle", "near_zero", "closed"}
OF_CLOCK = {"wrong_clock", "clock", "time_zone"}


def is_sweeping(decided: Flag) -> bool:
    """Whether it is a word on every reading in its period. Others answer only one kind of doubt.

    Accepting that a road has been quieter since March does not accept the day in June when its loop was dead.
    """
    if decided.decision in (*CORRECTIONS, *REAL):
        return False
    of_a_state = decided.rule in LASTING_RULES or decided.severity == Flag.Severity.NOTE
    return decided.decision == Decision.REJECTED or decided.rule == MANUAL or not of_a_state


def answered_rules(decided: Flag) -> set[str]:
    """For a decision that is not sweeping."""
    by_decision: dict[str, set[str]] = {Decision.SHIFTED: OF_CLOCK, Decision.SCALED: OF_LEVEL}
    return by_decision.get(decided.decision, OF_TRAFFIC if decided.decision in REAL else set()) | {decided.rule}


def answers(decided: Flag, flag: Flag) -> bool:
    """Whether the decision settles this flag of a rule's, where the two overlap."""
    if is_sweeping(decided) or flag.rule in answered_rules(decided):
        return True
    # Zeros through most of a period that is called real are a closure; a few hours of them are still an outage.
    overlap = min(decided.end, flag.end) - max(decided.start, flag.start)
    return flag.rule == "dead" and decided.decision in REAL and 2 * overlap >= decided.end - decided.start


def unanswered(found: Iterable[Flag], decided: Sequence[Flag]) -> list[Flag]:
    """The parts of the rules' flags that no decision settles."""
    parts = []
    for flag in found:
        free = [(flag.start, flag.end)]
        for each in decided:
            if each.start < flag.end and each.end > flag.start and answers(each, flag):
                pieces = (
                    piece
                    for start, end in free
                    for piece in ((start, min(end, each.start)), (max(start, each.end), end))
                )
                free = [(start, end) for start, end in pieces if start < end]
        parts += [_part_of(flag, start, end) for start, end in free]
    return parts


def _part_of(flag: Flag, start: datetime, end: datetime) -> Flag:
    part = copy(flag)
    part.start, part.end, part.vehicles = start, end, flag.vehicles * ((end - start) / (flag.end - flag.start))
    return part
