"""Judges the stale days by the brief rules, and as many more as it takes to cut no flag in two."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date, datetime, timedelta

from django.db.models import Q

from sensors.models import Flag, Sensor
from sensors.numerics.quality.long_view import LongView
from sensors.numerics.quality.rules import LASTING_RULES
from sensors.services.quality import detection, long_runs
from sensors.services.running.groups import Group

REPLACEABLE = Q(decided_at=None) | Q(inherited=True)

DaysBySensor = dict[int, tuple[date, date]]  # each sensor's first and last day, by its id
FlagsBySensor = dict[int, list[Flag]]


def extent(group: Group, days: DaysBySensor) -> tuple[date, date]:
    """All these days, as far as there are data. The last is before the first if there are none."""
    firsts, lasts = zip(*days.values(), strict=True)
    return max(min(firsts), group.first_day), min(max(lasts), group.last_day)


def judge(
    group: Group, view: LongView, days: DaysBySensor, settled: datetime | None
) -> tuple[DaysBySensor, FlagsBySensor]:
    """The days that were judged, and their flags. A run from before `settled` is only lengthened, if it can be."""
    runs = [flag for own in _stored(group, days).values() for flag in own if long_runs.is_long(flag, settled)]
    while True:
        days, found = _judge_whole(group, view, days, but_for=runs)
        first_read = extent(group, days)[0] - timedelta(detection.CONTEXT_DAYS)
        _, seen_from = group.network.period_of(first_read, first_read)
        longer = [long_runs.lengthened(run, found.get(run.sensor_id, []), seen_from) for run in runs]
        if all(longer):
            break
        runs = [run for run, flag in zip(runs, longer, strict=True) if flag]
    for run in filter(None, longer):
        found[run.sensor_id] = [*_beside([run], found[run.sensor_id]), run]
    return days, found


def _judge_whole(
    group: Group, view: LongView, days: DaysBySensor, but_for: list[Flag]
) -> tuple[DaysBySensor, FlagsBySensor]:
    """Widens the days until they hold every flag on them, stored or found, but for these runs."""
    by_id = {sensor.pk: sensor for sensor in group.sensors}
    found: FlagsBySensor = {}
    judged = (date.max, date.min)
    while True:
        before = days
        stored = _stored(group, days)
        whole = {pk: _beside(but_for, [*stored[pk], *found.get(pk, ())]) for pk in days}
        days = {pk: _widened(by_id[pk], *span, whole[pk]) for pk, span in days.items()}
        if days != before:
            continue
        first, last = extent(group, days)
        if first > last or (judged[0] <= first and last <= judged[1]):
            return days, found
        if first < view.timeline.first or last > view.timeline.last:
            view = detection.look_over(group, first, last)
        found = detection.brief_flags(group, view, first, last)
        judged = (first, last)


def _beside(runs: Sequence[Flag], flags: Sequence[Flag]) -> list[Flag]:
    return [flag for flag in flags if not any(long_runs.is_part(flag, run) for run in runs)]


def _widened(sensor: Sensor, first: date, last: date, flags: Sequence[Flag]) -> tuple[date, date]:
    """These days, widened until they cut none of these flags in two."""
    while True:
        start, end = sensor.network.period_of(first, last)
        cut = [(start, end), *((flag.start, flag.end) for flag in flags if flag.start < end and flag.end > start)]
        reached = sensor.network.days_of(min(each[0] for each in cut), max(each[1] for each in cut))
        if reached == (first, last):
            return reached
        first, last = reached


def _stored(group: Group, days: DaysBySensor) -> FlagsBySensor:
    """By sensor id: the stored ones that the rules may replace, on any of these days."""
    firsts, lasts = zip(*days.values(), strict=True)
    stored = Flag.objects.overlapping(*group.network.period_of(min(firsts), max(lasts))).filter(REPLACEABLE)
    found = defaultdict(list)
    for flag in stored.filter(sensor__in=list(days)).exclude(rule__in=LASTING_RULES):
        found[flag.sensor_id].append(flag)
    return found
