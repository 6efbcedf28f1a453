"""A manager's word on readings. It outranks the rules, survives their reruns, and can be withdrawn."""

from collections import Counter
from collections.abc import Iterable, Sequence
from datetime import datetime, timedelta

from django.db import transaction
from django.db.models import Q, QuerySet
from django.utils import timezone

from sensors.errors import InputError
from sensors.models import Decision, Flag, Network, Problem, Sensor, Step
from sensors.models.bulk import update_rows
from sensors.numerics.quality.rules import OUTAGE, family_of
from sensors.services.reviewing import decisions, problem_summary, problems, proposals
from sensors.services.reviewing.decisions import MANUAL
from sensors.services.running import jobs, stale
from sensors.services.stored import lineage, relatives

ACCEPT, REJECT, SUSPECT, WITHDRAW = "accept", "reject", "suspect", "withdraw"
LASTING, TEMPORARY, SHIFT, SCALE = "lasting", "temporary", "shift", "scale"
PROPOSED = "proposed"  # for a problem: whatever it proposes
DECISIONS = {
    ACCEPT: Decision.ACCEPTED,
    REJECT: Decision.REJECTED,
    SUSPECT: "",
    LASTING: Decision.LASTING,
    TEMPORARY: Decision.TEMPORARY,
    SHIFT: Decision.SHIFTED,
    SCALE: Decision.SCALED,
}
SEVERITIES = dict.fromkeys(DECISIONS, Flag.Severity.NOTE) | {
    REJECT: Flag.Severity.REJECTED,
    SUSPECT: Flag.Severity.SUSPECT,
}
PROBLEM_VERDICTS = [PROPOSED, ACCEPT, REJECT, LASTING, TEMPORARY, SHIFT, SCALE, WITHDRAW]
FACTORS = (0.01, 100)


@transaction.atomic
def judge_range(
    sensors: Sequence[Sensor],
    start: datetime,
    end: datetime,
    verdict: str,
    reason: str,
    user_id: int | None,
    minutes: int | None = None,
    factor: float | None = None,
) -> list[Flag]:
    """Rule on whatever these sensors read in the period. A shift takes `minutes`, and scaling a `factor`."""
    flags = []
    for sensor in lineage.with_earlier_intervals(sensors):
        period = sensor.expected_period
        if period and start < period[1] and end > period[0]:
            _check_correction(sensor, verdict, minutes, factor)
            flag = Flag(
                sensor=sensor,
                rule=MANUAL,
                start=max(start, period[0]),
                end=min(end, period[1] if sensor.successor_id else sensor.network.data_until or end),
                severity=SEVERITIES[verdict],
                reason=reason or "Set by hand.",
                decision=DECISIONS[verdict],
                decided_by_id=user_id,
                decided_at=timezone.now(),
                correction=minutes or factor,
            )
            flags.append(flag)
    if not flags:
        raise InputError("There are no readings in that period.")
    problems.take_turn(sensors[0].network)
    for flag in flags:
        _refuse_second_shift(flag, flag.sensor.flags.exclude(rule=MANUAL))
        _take_over_problem(flag)
        flag.sensor.flags.filter(rule=MANUAL, start=flag.start, end=flag.end, decision=flag.decision).delete()
    Flag.objects.bulk_create(flags)
    if verdict == LASTING:
        Problem.objects.filter(pk__in=[flag.problem_id for flag in flags]).update(standing=True)
    refresh_after(flags, user_id)
    return flags


def _check_correction(sensor: Sensor, verdict: str, minutes: int | None, factor: float | None) -> None:
    for name, given, needed_by in (("minutes", minutes, SHIFT), ("factor", factor, SCALE)):
        if given is None and verdict == needed_by:
            raise InputError(f"To {verdict} readings, give the {name}.")
        if given is not None and verdict != needed_by:
            raise InputError(f"Only {needed_by} takes {name}, not {verdict}.")
    if minutes is not None:
        longest = decisions.LONGEST_SHIFT // timedelta(minutes=1)
        if not 0 < abs(minutes) <= longest:
            raise InputError(f"A shift is from 1 to {longest:,} minutes, either way.")
        if minutes % sensor.interval:
            raise InputError(f"Sensor {sensor.code!r} can be shifted only by multiples of {sensor.interval} minutes.")
    if factor is not None and not FACTORS[0] <= factor <= FACTORS[1]:
        raise InputError(f"A factor is from {FACTORS[0]} to {FACTORS[1]}.")


def _refuse_second_shift(flag: Flag, others: QuerySet[Flag]) -> None:
    """A range's shift and a problem's would add up."""
    earlier = others.filter(decision=Decision.SHIFTED, start__lt=flag.end, end__gt=flag.start)
    if flag.decision == Decision.SHIFTED and earlier.exists():
        raise InputError(f"Sensor {flag.sensor.code!r} is already shifted in that period. Withdraw that first.")


def _take_over_problem(decided: Flag) -> None:
    """A range decision joins the problem that it settles most of, and carries the weight of the flags it replaces."""
    hours, vehicles = Counter[int](), Counter[int]()
    for flag in decided.sensor.flags.overlapping(decided.start, decided.end):
        if flag.problem_id and (flag.rule == MANUAL or decisions.answers(decided, flag)):
            overlap = min(flag.end, decided.end) - max(flag.start, decided.start)
            hours[flag.problem_id] += overlap // timedelta(minutes=1)
            if not flag.is_frozen or (flag.start, flag.end, flag.decision) == (
                decided.start,
                decided.end,
                decided.decision,
            ):
                vehicles[flag.problem_id] += round(abs(flag.vehicles) * (overlap / (flag.end - flag.start)))
    if decided.decision and hours:
        decided.problem_id = max(hours, key=lambda pk: (vehicles[pk], hours[pk]))
        decided.vehicles = vehicles[decided.problem_id]


@transaction.atomic
def withdraw_range(sensors: Sequence[Sensor], start: datetime, end: datetime, user_id: int | None) -> int:
    """Withdraw, whole, every decision that touches the period. Returns how many flags that was."""
    whole = lineage.with_earlier_intervals(sensors)
    decided = Flag.objects.overlapping(start, end).filter(sensor__in=whole).exclude(decided_at=None)
    if not (ids := list(decided.values_list("pk", flat=True))):
        raise InputError("There is no decision in that period.")
    return judge_flags(ids, WITHDRAW, user_id)


@transaction.atomic
def judge_flags(ids: Sequence[int], verdict: str, user_id: int | None) -> int:
    """Rule on the readings under these flags, or withdraw the decisions on them."""
    for network in Network.objects.filter(sensors__flags__in=ids).distinct().order_by("pk"):
        problems.take_turn(network)
    chosen = Flag.objects.filter(pk__in=ids)
    if verdict == WITHDRAW:
        # What a flag's decision was passed on to goes with it.
        heirs = Q(inherited=True, problem__in=chosen.values("problem"), sensor__in=chosen.values("sensor"))
        chosen = Flag.objects.filter(
            pk__in=list(Flag.objects.filter(Q(pk__in=ids) | heirs).values_list("pk", flat=True))
        )
    flags = list(chosen.select_related("sensor__network"))
    if verdict == WITHDRAW:
        chosen.filter(rule=MANUAL).delete()
        chosen.update(decision="", decided_by=None, decided_at=None, inherited=False, correction=None)
    else:
        chosen.update(decision=DECISIONS[verdict], decided_by=user_id, decided_at=timezone.now(), inherited=False)
    refresh_after(flags, user_id)
    return len(flags)


@transaction.atomic
def judge_problem(
    problem: Problem, verdict: str, user_id: int | None, minutes: int | None = None, factor: float | None = None
) -> int:
    """Rule on all of a problem, and on the days that it grows by. A correction is the proposed one unless given."""
    problems.take_turn(problem.network)
    flags = list(problem.flags.select_related("sensor__network"))
    if verdict == WITHDRAW and not any(flag.decided_at for flag in flags):
        raise InputError(f"{problem} has no decision to withdraw.")
    if verdict == WITHDRAW and all(flag.is_settled for flag in flags):
        raise InputError(f"{problem} is settled by the calendar. Delete or change the entry there.")
    is_as_proposed = verdict == PROPOSED and minutes is None and factor is None
    if verdict == PROPOSED:
        verdict = _proposed(problem)
    if is_as_proposed and verdict in (REJECT, SCALE, SHIFT):
        found = [flag for flag in flags if flag.rule != MANUAL]
        flags, rejected = proposals.parts([flag for flag in found if not flag.decided_at] or found, verdict)
    else:
        rejected = _left_rejected(flags, verdict)
        flags = [flag for flag in flags if flag not in rejected]
    count = judge_flags([flag.pk for flag in rejected], REJECT, user_id) if rejected else 0
    if verdict != WITHDRAW:
        _set_corrections(flags, verdict, minutes, factor)
    if flags:
        count += judge_flags([flag.pk for flag in flags], verdict, user_id)
    Problem.objects.filter(pk=problem.pk).update(standing=verdict != WITHDRAW)
    return count


def _proposed(problem: Problem) -> str:
    """A lone, steady step has its factor even where nothing tells that it is a fault."""
    if problem.proposal:
        return problem.proposal
    if problem.factor:
        return SCALE
    raise InputError(f"{problem} proposes no decision. {proposals.what_would_settle(problem)}".strip())


def _left_rejected(flags: Sequence[Flag], verdict: str) -> list[Flag]:
    """That a road has been quieter since its loop was mended does not make the zeros before that real."""
    if verdict in (REJECT, WITHDRAW) or not any(proposals.is_lasting_doubt(flag) for flag in flags):
        return []
    if all(family_of(flag.rule) == OUTAGE for flag in flags):
        return []
    return [flag for flag in flags if flag.severity == Flag.Severity.REJECTED and flag.rule != MANUAL]


def _set_corrections(flags: Sequence[Flag], verdict: str, minutes: int | None, factor: float | None) -> None:
    for flag in flags:
        own_minutes = flag.shift_minutes if verdict == SHIFT and flag.shift_minutes else None
        own_factor = flag.factor if verdict == SCALE and flag.factor != 1 else None
        shift = own_minutes if minutes is None else minutes
        scale = own_factor if factor is None else factor
        _check_correction(flag.sensor, verdict, shift, scale)
        flag.decision = DECISIONS[verdict]
        flag.correction = shift or scale
        if flag.rule != MANUAL:
            _refuse_second_shift(flag, flag.sensor.flags.filter(rule=MANUAL))
    update_rows(flags, ["correction"])


def refresh_after(flags: Iterable[Flag], user_id: int | None) -> None:
    flags = list(flags)
    problem_summary.refresh({flag.problem_id for flag in flags if flag.problem_id})
    ranges = [(flag.sensor_id, *flag.sensor.network.days_of(flag.start, flag.end)) for flag in flags]
    stale.mark([Step.QUALITY], ranges + relatives.ranges_of(ranges))
    # A command's next step refreshes for itself; a person at a page expects it to happen.
    if user_id:
        for network in {flag.sensor.network for flag in flags}:
            jobs.queue(jobs.kind_for(jobs.Role.AFTER_CHANGE), network, {}, user_id)
