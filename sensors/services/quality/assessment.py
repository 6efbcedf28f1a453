"""Brings flags, problems, gaps and coverage up to date."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date, datetime, timedelta
from typing import Any

from django.db import transaction
from django.db.models import F, Max, Min, Q

from sensors.models import Coverage, Flag, Network, Sensor, Stale, Step
from sensors.models.bulk import delete_days
from sensors.numerics.basics.refits import REFIT_DAYS
from sensors.numerics.quality.long_view import LongView
from sensors.numerics.quality.rules import LASTING_RULES
from sensors.numerics.time.years import DAYS_IN_YEAR
from sensors.services.quality import baselines, brief_faults, coverage, detection, flag_store
from sensors.services.quality.brief_faults import REPLACEABLE, DaysBySensor
from sensors.services.quality.flag_store import FlagUpdate
from sensors.services.reviewing import decisions, problems
from sensors.services.running import cores, groups, refits, stale
from sensors.services.running.groups import Group
from sensors.services.running.isolation import apart, merged
from sensors.services.running.progress import SILENT, Progress
from sensors.services.stored import lineage, networks, relatives

# New readings can change the verdict on those just before and after them,
REACH = timedelta(3)
# and on a lasting flag a year away: a second winter without traffic shows that the first was a closure.
LASTING_REACH = timedelta(400)
MANY_DAYS = timedelta(28)
REACH_OF_A_LOAD, LONGEST_REACH = 4, timedelta(DAYS_IN_YEAR)  # the former in its own lengths
A_NIGHTS_DAYS = 7
OPEN_DAYS = timedelta(42)
REVIEW_DAYS = 28
LIVE_DAYS, QUICK_SENSORS = timedelta(2), 100
REMARKS = ("shape_change", "network_change", "time_zone")  # these rules' flags change nothing else


def assess_job(network: Network, progress: Progress, sensor: Sequence[str] = (), again: bool = False) -> dict[str, Any]:
    sensors = networks.sensors_of(network, sensor)
    if again:
        stale.mark_whole(Step.QUALITY, sensors)
    return {"sensors": len(sensors), **_outcome(sensors, progress)}


def refresh(sensors: Sequence[Sensor], progress: Progress = SILENT) -> dict[str, str]:
    """Assess what is stale for these sensors and those that they are compared with.

    Returns the reasons, by code, of any that could not be assessed.
    """
    return dict(_outcome(sensors, progress)["failed"])


def _outcome(sensors: Sequence[Sensor], progress: Progress) -> dict[str, Any]:
    if not sensors:
        return {"failed": {}}
    network = sensors[0].network
    behind = Stale.objects.filter(step=Step.QUALITY, sensor__network=network)
    if not (since := behind.aggregate(since=Min("first_day"))["since"]):
        return {"failed": {}}
    _mark_heirs(network)
    works = [apart(group, lambda some, *_: _assess(some)) for group in groups.holding(lineage.with_lines(sensors))]
    outcome = merged(*cores.run(works, progress, "Checking quality"))
    if not behind.exclude(sensor__code__in=list(outcome["failed"])).exists():
        problems.weigh_again(network, network.period_of(since, since)[0])
    problems.forget_empty(network)
    return outcome


def _mark_heirs(network: Network) -> None:
    """A sensor is judged against those that came before it, so a change to their days has it judged again."""
    rows = Stale.objects.filter(step=Step.QUALITY, sensor__network=network).select_related("sensor")
    latest_start = network.sensors.aggregate(latest=Max("data_from"))["latest"]
    if not latest_start:
        return
    changed = {row.sensor: row.first_day for row in rows.filter(first_day__lte=network.day_of(latest_start))}
    for sensor in changed:
        sensor.network = network
    stale.mark_heirs(list(changed), changed)


def refresh_if_quick(sensors: Sequence[Sensor]) -> None:
    """For a request that waits. A live feed's last days are left to the night, and many groups to a worker."""
    behind = Stale.objects.filter(step=Step.QUALITY, sensor__in=sensors, first_day__lt=F("last_day") - LIVE_DAYS)
    if 0 < len(behind) <= QUICK_SENSORS:
        refresh(sensors)


def _assess(group: Group) -> None:
    if not (rows := list(stale.pending(Step.QUALITY, group.sensors).values())):
        return
    stale_days = {row.sensor_id: _with_reach(row) for row in rows}
    view = _long_view(group, stale_days)
    lasting = detection.lasting_flags(group, view)
    settled = _settled_until(group, rows)
    unreviewed = None if _is_review(group, rows) else settled
    days = _with_changes(group, stale_days, _lasting_updates(group, stale_days, lasting, unreviewed))
    days, brief = brief_faults.judge(group, view, days, settled)
    detection.add_stakes(group, view, {pk: [*lasting[pk], *brief.get(pk, ())] for pk in lasting})
    cores.wait_for_earlier()  # the order decides how flags gather into problems
    with transaction.atomic():
        problems.take_turn(group.network)
        claimed = stale.claim(rows)
        stale_days, days = ({pk: each[pk] for pk in claimed} for each in (stale_days, days))
        # Worked out again under the lock, since a manager may have decided something meanwhile.
        of_lasting = _lasting_updates(group, stale_days, lasting, unreviewed)
        updates = {pk: of_lasting[pk] + each for pk, each in _updates(group, days, brief, False).items()}
        refill = _with_changes(group, stale_days, {pk: each.of_rejections() for pk, each in updates.items()})
        changed = sum(updates.values(), FlagUpdate()).save()
        homeless = Flag.objects.filter(sensor__in=claimed, problem=None).exclude(rule=decisions.MANUAL)
        problems.gather(group.network, list(homeless.defer("reason", "facts")), changed)
        baselines.store(group, view, claimed)
        _store_coverage(group, days)
        # A new flag may have taken over a decision, which changes the readings under it.
        heirs = Flag.objects.filter(pk__in=[flag.pk for each in updates.values() for flag in each.new], inherited=True)
        refill |= {pk: days[pk] for pk in heirs.values_list("sensor", flat=True)}
        ranges = [(pk, *span) for pk, span in refill.items()]
        stale.mark(stale.AFTER_QUALITY, ranges + relatives.ranges_of(ranges))
        stale.mark([Step.FIGURES], [(pk, *span) for pk, span in days.items()])


def _with_reach(row: Stale) -> tuple[date, date]:
    """Weeks of new readings change the usual of the months around, so the order of the files must not show."""
    loaded = row.last_day - row.first_day
    # Months of them change the seasons too, which reach further. The work stays in proportion to the load.
    reach = (
        max(timedelta(detection.CONTEXT_DAYS), min(REACH_OF_A_LOAD * loaded, LONGEST_REACH))
        if loaded >= MANY_DAYS
        else REACH
    )
    return row.first_day - reach, row.last_day + reach


def _settled_until(group: Group, rows: Sequence[Stale]) -> datetime | None:
    """A day's data seldom change the verdict on long ago, and then mostly back and forth. So a night leaves it."""
    if _days_since(group, rows) > A_NIGHTS_DAYS:
        return None
    return group.network.period_of(group.last_day - OPEN_DAYS, group.last_day)[0]


def _is_review(group: Group, rows: Sequence[Stale]) -> bool:
    """Once in REVIEW_DAYS, a night does revise the old lasting flags."""
    return _days_since(group, rows) > refits.place_in_cycle(group, REVIEW_DAYS)


def _days_since(group: Group, rows: Sequence[Stale]) -> int:
    return (group.last_day - min(row.first_day for row in rows)).days


def _lasting_updates(
    group: Group, days: DaysBySensor, found: dict[int, list[Flag]], settled: datetime | None
) -> dict[int, FlagUpdate]:
    revisable = {pk: (first - LASTING_REACH, last + LASTING_REACH) for pk, (first, last) in days.items()}
    updates = _updates(group, revisable, found, of_lasting=True)
    return {pk: each.since(settled) for pk, each in updates.items()} if settled else updates


def _long_view(group: Group, days: DaysBySensor) -> LongView:
    """It reaches back to before any flag that is still growing, however old."""
    first, last = brief_faults.extent(group, days)
    first = min(first, last)
    growing = Flag.objects.overlapping(*group.network.period_of(first, last)).filter(sensor__in=list(days))
    if since := growing.aggregate(since=Min("start"))["since"]:
        first = min(first, group.network.day_of(since) + timedelta(detection.HISTORY_DAYS) - LASTING_REACH)
    if last < (refit_day := refits.day_of(group)):
        return detection.look_over(group, first, max(last, first))
    # The view starts on the same day until the next refit, so that what was kept still belongs to it.
    first = min(first, refit_day - timedelta(REFIT_DAYS))
    return detection.look_over(group, first, last, refit=refits.of(group, Step.QUALITY))


def _updates(group: Group, days: DaysBySensor, found: dict[int, list[Flag]], of_lasting: bool) -> dict[int, FlagUpdate]:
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
    updates = {}
    for pk, span in days.items():
        start, end = group.network.period_of(*span)
        wanted = decisions.unanswered(found.get(pk, []), decided[pk])
        old, new = ([f for f in some if f.start < end and f.end > start] for some in (replaceable[pk], wanted))
        updates[pk] = flag_store.update_to(old, new)
    return updates


def _with_changes(group: Group, days: DaysBySensor, updates: dict[int, FlagUpdate]) -> DaysBySensor:
    """The stale days, with those on which a flag comes or goes."""
    widened = {}
    for pk, (first, last) in days.items():
        for rule, start, end in updates[pk].moved_periods():
            if rule not in REMARKS:
                moved = group.network.days_of(start, end)
                first, last = min(first, moved[0]), max(last, moved[1])
        widened[pk] = first, last
    return widened


def _store_coverage(group: Group, days: DaysBySensor) -> None:
    if not (sensors := [sensor for sensor in group.sensors if sensor.pk in days]):
        return
    by_days = defaultdict(list)
    for sensor in sensors:
        by_days[days[sensor.pk]].append(sensor)
    for span, some in by_days.items():
        coverage.cut_gaps(some, *group.network.period_of(*span))
    delete_days(Coverage, [(pk, *span) for pk, span in days.items()])
    first, last = brief_faults.extent(group, days)
    if first <= last:
        coverage.store(sensors, days, first, last)
