"""A manager's word on readings. It outranks the rules, and survives their reruns."""

from collections.abc import Sequence
from datetime import datetime

from django.db import transaction
from django.utils import timezone

from sensors.errors import InputError
from sensors.models import Flag, Sensor, Step
from sensors.services import jobs, stale

ACCEPT, REJECT, SUSPECT, WITHDRAW = "accept", "reject", "suspect", "withdraw"
DECISIONS = {ACCEPT: Flag.Decision.ACCEPTED, REJECT: Flag.Decision.REJECTED, SUSPECT: ""}
SEVERITIES = {ACCEPT: Flag.Severity.NOTE, REJECT: Flag.Severity.REJECTED, SUSPECT: Flag.Severity.SUSPECT}
MANUAL = "manual"


@transaction.atomic
def judge_range(
    sensors: Sequence[Sensor], start: datetime, end: datetime, verdict: str, reason: str, user_id: int | None
) -> list[Flag]:
    """Accept, reject or mark as suspect whatever these sensors read in the period."""
    flags = []
    for sensor in sensors:
        period = sensor.expected_period
        if period and start < period[1] and end > period[0]:
            flag = Flag(
                sensor=sensor, rule=MANUAL, start=max(start, period[0]), end=min(end, sensor.network.data_until or end)
            )
            flag.severity, flag.decision, flag.reason = (
                SEVERITIES[verdict],
                DECISIONS[verdict],
                reason or "Set by hand.",
            )
            flag.decided_by_id, flag.decided_at = user_id, timezone.now()
            flags.append(flag)
    if not flags:
        raise InputError("There are no readings in that period.")
    for flag in flags:
        flag.sensor.flags.filter(rule=MANUAL, start=flag.start, end=flag.end, decision=flag.decision).delete()
    Flag.objects.bulk_create(flags)
    _refresh_after(flags, user_id)
    return flags


@transaction.atomic
def judge_flags(ids: Sequence[int], verdict: str, user_id: int | None) -> int:
    """Accept or reject the readings under these flags, or withdraw the decisions on them."""
    chosen = Flag.objects.filter(pk__in=ids)
    flags = list(chosen.select_related("sensor__network"))
    if verdict == WITHDRAW:
        chosen.filter(rule=MANUAL).delete()
        chosen.update(decision="", decided_by=None, decided_at=None)
    else:
        chosen.update(decision=DECISIONS[verdict], decided_by=user_id, decided_at=timezone.now())
    _refresh_after(flags, user_id)
    return len(flags)


def _refresh_after(flags: Sequence[Flag], user_id: int | None) -> None:
    stale.mark([Step.QUALITY], [(f.sensor_id, *f.sensor.network.days_of(f.start, f.end)) for f in flags])
    # A command's next step refreshes for itself; a person at a page expects it to happen.
    for network in {flag.sensor.network for flag in flags} if user_id else ():
        jobs.queue("refresh", network, {}, user_id)
