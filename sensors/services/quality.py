"""Brings flags, problems, gaps and coverage up to date."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date, timedelta
from typing import Any

from django.db import transaction
from django.db.models import Min, Q

from sensors.models import Coverage, Flag, Network, Sensor, Stale, Step
from sensors.models.bulk import delete_days
from sensors.numerics.long_view import LongView
from sensors.numerics.rules import LASTING_RULES
from sensors.services import baselines, coverage, decisions, detection, flag_store, groups, networks, problems, stale
from sensors.services.flag_store import Revision
from sensors.services.groups import Group
from sensors.services.isolation import together
from sensors.services.progress import SILENT, Progress

# New readings can change the verdict on those just before and after them,
REACH = timedelta(3)
# and on a lasting flag a year away: a second winter without traffic shows that the first was a closure.
LASTING_REACH = timedelta(400)
REMARKS = ("shape_change", "network_change", "time_zone")  # these rules' flags change nothing else
REPLACEABLE = Q(decided_at=None) | Q(inherited=True)
COVERAGE_COLUMNS = coverage.COVERAGE_COLUMNS

DaysBySensor = dict[int, tuple[date, date]]  # each sensor's first and last day, by its id


def assess_job(network: Network, progress: Progress, sensor: Sequence[str] = (), again: bool = False) -> dict[str, Any]:
    sensors = networks.sensors_of(network, sensor)
    if again:
        stale.mark_whole(Step.QUALITY, sensors)
    return {"sensors": len(sensors), "failed": refresh(sensors, progress)}


def refresh(sensors: Sequence[Sensor], progress: Progress = SILENT) -> dict[str, str]:
    """Assess what is stale for these sensors and those that they are compared with.

    Returns the reasons, by code, of any that could not be assessed.
    """
    outcome: dict[str, Any] = {"failed": {}}
    if sensors and Stale.objects.filter(step=Step.QUALITY, sensor__network=sensors[0].network).exists():
        for group in progress.each(groups.holding(sensors), "Checking quality"):
            together(group, _assess, outcome)
        problems.forget_empty(sensors[0].network)
    return dict(outcome["failed"])


def _widened(sensor: Sensor, first: date, last: date, found: Sequence[Flag] = ()) -> tuple[date, date]:
    """These days, widened until they cut none of the rules' passing flags in two, stored or newly found."""
    while True:
        start, end = sensor.network.period_of(first, last)
        stored = sensor.flags.overlapping(start, end).filter(REPLACEABLE).exclude(rule__in=LASTING_RULES)
        cut = [
            (start, end),
            *stored.values_list("start", "end"),
            *((flag.start, flag.end) for flag in found if flag.start < end and flag.end > start),
        ]
        reached = sensor.network.days_of(min(each[0] for each in cut), max(each[1] for each in cut))
        if reached == (first, last):
            return reached
        first, last = reached


def _assess(group: Group) -> None:
    if not (rows := list(stale.pending(Step.QUALITY, group.sensors).values())):
        return
    stale_days = {row.sensor_id: (row.first_day - REACH, row.last_day + REACH) for row in rows}
    view = _long_view(group, stale_days)
    lasting = detection.lasting_flags(group, view)
    revisable = {pk: (first - LASTING_REACH, last + LASTING_REACH) for pk, (first, last) in stale_days.items()}
    days = _with_lasting_changes(group, stale_days, _revisions(group, revisable, lasting, of_lasting=True))
    days, passing = _screen(group, view, days)
    with transaction.atomic():
        problems.take_turn(group.network)
        claimed = stale.claim(rows)
        days = {pk: days[pk] for pk in claimed}
        # Worked out again under the lock, since a manager may have decided something meanwhile.
        revisions = [
            *_revisions(group, {pk: revisable[pk] for pk in claimed}, lasting, of_lasting=True).values(),
            *_revisions(group, days, passing, of_lasting=False).values(),
        ]
        revision = sum(revisions, Revision())
        changed = revision.save()
        homeless = Flag.objects.filter(sensor__in=claimed, problem=None).exclude(rule=decisions.MANUAL)
        problems.gather(group.network, list(homeless.defer("reason")), changed)
        baselines.store(group, view, claimed)
        _store_coverage(group, days)
        stale.mark(stale.AFTER_QUALITY, [(pk, *span) for pk, span in days.items()])


def _extent(group: Group, days: DaysBySensor) -> tuple[date, date]:
    """All these days, as far as there are data. The last is before the first if there are none."""
    firsts, lasts = zip(*days.values(), strict=True)
    return max(min(firsts), group.first_day), min(max(lasts), group.last_day)


def _long_view(group: Group, days: DaysBySensor) -> LongView:
    """It reaches back to before any flag that is still growing, however old."""
    first, last = _extent(group, days)
    first = min(first, last)
    growing = Flag.objects.overlapping(*group.network.period_of(first, last)).filter(sensor__in=list(days))
    if since := growing.aggregate(since=Min("start"))["since"]:
        first = min(first, group.network.day_of(since) + timedelta(detection.HISTORY_DAYS) - LASTING_REACH)
    return detection.look_over(group, first, max(last, first))


def _revisions(group: Group, days: DaysBySensor, found: dict[int, list[Flag]], of_lasting: bool) -> dict[int, Revision]:
    """By sensor id: what must change in the flags that touch its days, of the lasting rules or of the others."""
    if not days:
        return {}
    near = Flag.objects.filter(sensor__in=list(days)).order_by()
    whole = group.network.period_of(min(first for first, _ in days.values()), max(last for _, last in days.values()))
    kind = Q(rule__in=LASTING_RULES) if of_lasting else ~Q(rule__in=LASTING_RULES)
    replaceable, decided = defaultdict(list), defaultdict(list)
    for flag in near.overlapping(*whole).filter(REPLACEABLE, kind):
        replaceable[flag.sensor_id].append(flag)
    for flag in near.exclude(REPLACEABLE):
        decided[flag.sensor_id].append(flag)
    revisions = {}
    for pk, span in days.items():
        start, end = group.network.period_of(*span)
        wanted = decisions.unanswered(found.get(pk, []), decided[pk])
        old, new = ([f for f in some if f.start < end and f.end > start] for some in (replaceable[pk], wanted))
        revisions[pk] = flag_store.revision(old, new)
    return revisions


def _with_lasting_changes(group: Group, days: DaysBySensor, revisions: dict[int, Revision]) -> DaysBySensor:
    """The stale days, with those on which a lasting flag comes or goes."""
    widened = {}
    for pk, (first, last) in days.items():
        for rule, start, end in revisions[pk].moved_periods():
            if rule not in REMARKS:
                moved = group.network.days_of(start, end)
                first, last = min(first, moved[0]), max(last, moved[1])
        widened[pk] = first, last
    return widened


def _screen(group: Group, view: LongView, days: DaysBySensor) -> tuple[DaysBySensor, dict[int, list[Flag]]]:
    """The passing flags on these days, and the days widened to hold them whole."""
    by_id = {sensor.pk: sensor for sensor in group.sensors}
    found: dict[int, list[Flag]] = {}
    judged = (date.max, date.min)
    while True:
        days = {pk: _widened(by_id[pk], *span, found.get(pk, ())) for pk, span in days.items()}
        first, last = _extent(group, days)
        if first > last or (judged[0] <= first and last <= judged[1]):
            return days, found
        if first < view.timeline.first or last > view.timeline.last:
            view = detection.look_over(group, first, last)
        found, judged = detection.passing_flags(group, view, first, last), (first, last)


def _store_coverage(group: Group, days: DaysBySensor) -> None:
    if not (sensors := [sensor for sensor in group.sensors if sensor.pk in days]):
        return
    for sensor in sensors:
        coverage.cut_gaps(sensor, *group.network.period_of(*days[sensor.pk]))
    delete_days(Coverage, [(pk, *span) for pk, span in days.items()])
    first, last = _extent(group, days)
    if first <= last:
        coverage.store(sensors, days, first, last)
