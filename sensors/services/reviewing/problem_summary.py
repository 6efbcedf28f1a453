"""A problem's figures, words and proposal, from its flags."""

from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from datetime import timedelta

from sensors.models import Flag, Problem, Sensor
from sensors.models.bulk import update_rows
from sensors.numerics.quality import gathering
from sensors.numerics.quality.rules import FLAKY, LASTING_RULES, family_of
from sensors.services.reviewing import proposals
from sensors.services.reviewing.decisions import MANUAL
from sensors.services.reviewing.proposals import MOSTLY, hours_of
from sensors.words import counted

FIELDS = [
    *("kind", "start", "end", "closes_at", "severity", "summary", "vehicles"),
    *("sensor_count", "flag_count", "undecided_flags", "proposal", "shift_minutes", "factor"),
    *("decision", "decided_by", "decided_at", "standing", "signs", "cause", "doubt"),
]
CLEAR_DAYS = timedelta(3)  # of sound readings close a problem that is not of the kind that comes and goes
COME_AND_GO = ("closed", "newly_closed", "dark", "time_zone")


def refresh(problem_ids: Collection[int]) -> None:
    if not problem_ids:
        return
    flags = defaultdict(list)
    for flag in Flag.objects.filter(problem__in=problem_ids).order_by("start", "pk"):
        flags[flag.problem_id].append(flag)
    problems = list(Problem.objects.filter(pk__in=problem_ids).select_related("network"))
    sensors = Sensor.objects.filter(flags__problem__in=problem_ids).values_list("pk", "station").distinct()
    sites = {pk: station or -pk for pk, station in sensors}
    for problem in problems:
        _count(problem, flags[problem.pk])
        if found := [flag for flag in flags[problem.pk] if flag.rule != MANUAL]:
            _describe(problem, found, flags[problem.pk])
            proposals.weigh(problem, found, sites)
    update_rows(problems, FIELDS)


def _count(problem: Problem, flags: Sequence[Flag]) -> None:
    decided = [flag for flag in flags if flag.decision]
    problem.flag_count = len(flags)
    problem.undecided_flags = len(flags) - len(decided)
    problem.sensor_count = len({flag.sensor_id for flag in flags})
    problem.vehicles = round(sum(abs(flag.vehicles) for flag in flags))
    problem.doubt = _doubt(flags)
    if not decided:
        problem.decision = ""
        problem.decided_by = None
        problem.decided_at = None
        problem.standing = False
    elif hours_of(decided) >= MOSTLY * hours_of(flags):
        latest = max(decided, key=lambda flag: (flag.decided_at, flag.end - flag.start))
        problem.decision = latest.decision
        problem.decided_by_id = latest.decided_by_id
        problem.decided_at = latest.decided_at


def _doubt(flags: Sequence[Flag]) -> float:
    """The most that its undecided flags may move one sensor's year."""
    by_sensor: dict[int, float] = defaultdict(float)
    for flag in flags:
        if flag.is_in_doubt:
            by_sensor[flag.sensor_id] += flag.year_share
    return round(max(by_sensor.values(), default=0), 4)


def _describe(problem: Problem, found: Sequence[Flag], flags: Sequence[Flag]) -> None:
    """`found` are the rules' flags among `flags`."""
    by_rule: dict[str, float] = defaultdict(float)
    for flag in found:
        by_rule[flag.rule] += hours_of([flag])
    rule, hours = max(by_rule.items(), key=lambda each: each[1])
    mixed = hours < MOSTLY * hours_of(found) and len({family_of(each) for each in by_rule}) > 1
    mixed &= rule not in LASTING_RULES
    chief = max((flag for flag in found if flag.rule == rule), key=lambda flag: flag.end - flag.start)
    problem.kind = FLAKY if mixed else rule
    problem.start, problem.end = flags[0].start, max(flag.end for flag in flags)
    continuous = len(found) == problem.sensor_count or (rule in LASTING_RULES and rule not in COME_AND_GO)
    problem.closes_at = problem.end + (CLEAR_DAYS if continuous else gathering.patience(rule))
    if problem.sensor_count > 1:
        problem.summary = f"At {counted(problem.sensor_count, 'sensor')}{_ways(found)}. {chief.reason}"
    elif len({flag.reason for flag in found}) == 1 and continuous:
        problem.summary = chief.reason
    else:
        rules = Counter(flag.rule.replace("_", " ") for flag in found)
        listed = ", ".join(f"{name} {count:,}" for name, count in rules.most_common())
        problem.summary = f"{counted(len(found), 'flag')} ({listed}). The longest: {chief.reason}"


def _ways(flags: Sequence[Flag]) -> str:
    down = {flag.sensor_id for flag in flags if flag.share < 1}
    up = {flag.sensor_id for flag in flags if flag.share > 1}
    return f", {len(down):,} down and {len(up):,} up" if down and up else ""
