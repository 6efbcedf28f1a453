"""A problem's figures, words and proposal, from its flags."""

from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from datetime import timedelta

from sensors.models import Flag, Problem
from sensors.models.bulk import update_rows
from sensors.numerics.quality import gathering
from sensors.numerics.quality.rules import CLOCK, FLAKY, LASTING_RULES, LEVEL, TRAFFIC, family_of
from sensors.services.reviewing.decisions import MANUAL
from sensors.words import counted

FIELDS = [
    *("kind", "start", "end", "closes_at", "severity", "summary", "vehicles"),
    *("sensor_count", "flag_count", "undecided_flags", "proposal", "shift_minutes", "factor"),
    *("decision", "decided_by", "decided_at", "standing"),
]
MOSTLY = 0.8
CLEAR_DAYS = timedelta(3)  # of sound readings close a problem that is not of the kind that comes and goes
COME_AND_GO = ("closed", "newly_closed", "time_zone")
PROPOSALS = {
    TRAFFIC: "temporary",
    "closed": "accept",
    "drift": "accept",
    "lopsided": "accept",
    "shape_change": "lasting",
    "time_zone": "",
}


def refresh(problem_ids: Collection[int]) -> None:
    if not problem_ids:
        return
    flags = defaultdict(list)
    for flag in Flag.objects.filter(problem__in=problem_ids).order_by("start", "pk"):
        flags[flag.problem_id].append(flag)
    problems = list(Problem.objects.filter(pk__in=problem_ids))
    for problem in problems:
        _count(problem, flags[problem.pk])
        if found := [flag for flag in flags[problem.pk] if flag.rule != MANUAL]:
            _describe(problem, found, flags[problem.pk])
            _propose(problem, found)
    update_rows(problems, FIELDS)


def _hours(flags: Sequence[Flag]) -> float:
    return sum((flag.end - flag.start) / timedelta(hours=1) for flag in flags)


def _count(problem: Problem, flags: Sequence[Flag]) -> None:
    decided = [flag for flag in flags if flag.decision]
    problem.flag_count = len(flags)
    problem.undecided_flags = len(flags) - len(decided)
    problem.sensor_count = len({flag.sensor_id for flag in flags})
    problem.vehicles = round(sum(abs(flag.vehicles) for flag in flags))
    if not decided:
        problem.decision = ""
        problem.decided_by = None
        problem.decided_at = None
        problem.standing = False
    elif _hours(decided) >= MOSTLY * _hours(flags):
        latest = max(decided, key=lambda flag: (flag.decided_at, flag.end - flag.start))
        problem.decision = latest.decision
        problem.decided_by_id = latest.decided_by_id
        problem.decided_at = latest.decided_at


def _describe(problem: Problem, found: Sequence[Flag], flags: Sequence[Flag]) -> None:
    """`found` are the rules' flags among `flags`."""
    by_rule: dict[str, float] = defaultdict(float)
    for flag in found:
        by_rule[flag.rule] += _hours([flag])
    rule, hours = max(by_rule.items(), key=lambda each: each[1])
    mixed = hours < MOSTLY * _hours(found) and len({family_of(each) for each in by_rule}) > 1
    chief = max((flag for flag in found if flag.rule == rule), key=lambda flag: flag.end - flag.start)
    problem.kind = FLAKY if mixed else rule
    problem.start, problem.end = flags[0].start, max(flag.end for flag in flags)
    continuous = len(found) == problem.sensor_count or (rule in LASTING_RULES and rule not in COME_AND_GO)
    problem.closes_at = problem.end + (CLEAR_DAYS if continuous else gathering.patience(rule))
    problem.severity = max((flag.severity for flag in found), key=Flag.Severity.values.index)
    if problem.sensor_count > 1:
        problem.summary = f"At {counted(problem.sensor_count, 'sensor')}. {chief.reason}"
    elif len({flag.reason for flag in found}) == 1 and continuous:
        problem.summary = chief.reason
    else:
        rules = Counter(flag.rule.replace("_", " ") for flag in found)
        listed = ", ".join(f"{name} {count:,}" for name, count in rules.most_common())
        problem.summary = f"{counted(len(found), 'flag')} ({listed}). The longest: {chief.reason}"


def _propose(problem: Problem, found: Sequence[Flag]) -> None:
    family = family_of(problem.kind)
    chief = max(found, key=lambda flag: flag.end - flag.start)
    alike = [flag for flag in found if (flag.shift_minutes, flag.factor) == (chief.shift_minutes, chief.factor)]
    # Sensors that share a change may each need a factor of their own.
    agreed = _hours(alike) >= MOSTLY * _hours([flag for flag in found if flag.sensor_id == chief.sensor_id])
    problem.proposal = PROPOSALS.get(family, "reject")
    problem.shift_minutes = None
    problem.factor = None
    if family == CLOCK and agreed:
        problem.proposal = "shift"
        problem.shift_minutes = chief.shift_minutes
    elif family == LEVEL and agreed and chief.factor != 1:
        problem.proposal = "scale"
        problem.factor = chief.factor
    elif problem.kind == "newly_closed" or (
        problem.proposal == "reject" and problem.severity == "note" and family == FLAKY
    ):
        problem.proposal = "accept"
    elif problem.kind == "lasting_change" and not any(flag.rule == "fading" for flag in found):
        problem.proposal = (
            "lasting" if problem.state == "open" or problem.end - problem.start > timedelta(360) else "temporary"
        )
