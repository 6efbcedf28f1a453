"""Runs the quality rules on a group, and gives what they find as unsaved flags."""

from datetime import date, datetime, timedelta

import numpy as np

from sensors.models import CalendarDay, Flag, Sensor, Station
from sensors.numerics.basics import units
from sensors.numerics.basics.arrays import Floats
from sensors.numerics.basics.refits import Refit
from sensors.numerics.quality import long_view, screening
from sensors.numerics.quality.long_view import LongView
from sensors.numerics.quality.register import Entry
from sensors.numerics.quality.rules.evidence import Finding, Traits
from sensors.numerics.time.timeline import Timeline, day_number
from sensors.numerics.time.years import DAYS_IN_YEAR
from sensors.services.reviewing import decisions
from sensors.services.running.groups import Group
from sensors.services.sites import unjudged
from sensors.services.stored import lineage, periods, road_calendar

CONTEXT_DAYS = 84
WINDOW_DAYS = 550
HISTORY_DAYS = 3 * 366  # on each side of the days in question: enough to tell a season from a change


def look_over(
    group: Group, first: date, last: date, as_of: datetime | None = None, refit: Refit | None = None
) -> LongView:
    """The long view of the years around these days. With `as_of`, of those before them, as they were known then."""
    timeline = group.around(first, last, HISTORY_DAYS)
    if as_of:
        timeline = group.grid.timeline(min(first, max(last - timedelta(HISTORY_DAYS), timeline.first)), last)
    rows = unjudged.Lines(group, timeline, as_of)
    return long_view.look(
        timeline,
        group.days(timeline),
        rows.hours(),
        _traits(Group(rows.sensors)),
        rows.known_faults(),
        refit,
        rows.joins(),
        rows.own_from,
    )


def lasting_flags(group: Group, view: LongView) -> dict[int, list[Flag]]:
    """By sensor id."""
    return {
        sensor.pk: [_flag(sensor, rule, finding, view.timeline.period(finding.span)) for rule, finding in findings]
        for sensor, findings in zip(group.sensors, view.findings, strict=True)
    }


def detect(group: Group, first: date, last: date, as_of: datetime | None = None) -> dict[int, list[Flag]]:
    """By sensor id, whole, though they reach outside these days. With `as_of`, as they were judged then."""
    return all_flags(group, look_over(group, first, last, as_of), first, last, as_of)


def all_flags(
    group: Group, view: LongView, first: date, last: date, as_of: datetime | None = None
) -> dict[int, list[Flag]]:
    start, end = group.network.period_of(first, last)
    lasting = lasting_flags(group, view)
    brief = brief_flags(group, view, first, last, as_of)
    return {pk: [f for f in lasting[pk] if f.start < end and f.end > start] + brief[pk] for pk in brief}


def brief_flags(
    group: Group, view: LongView, first: date, last: date, as_of: datetime | None = None
) -> dict[int, list[Flag]]:
    """By sensor id: what the other rules find on these days, which the view holds, against its backdrop."""
    flags: dict[int, list[Flag]] = {sensor.pk: [] for sensor in group.sensors}
    for start, end in periods.windows(first, last, WINDOW_DAYS):
        around = group.around(start, end, CONTEXT_DAYS)
        timeline = group.grid.timeline(max(around.first, view.timeline.first), min(around.last, view.timeline.last))
        offset = (timeline.first - view.timeline.first).days
        backdrop = view.backdrop.on_days(slice(offset, offset + timeline.day_count))
        values = group.in_vehicles(
            np.array([each.usable for each in unjudged.own_series(group.sensors, timeline, as_of)])
        )
        found = screening.screen(
            timeline, group.days(timeline), values, _traits(group), None, backdrop, _counts(group, timeline)
        )
        window = timeline.day_span(start, end)
        low, high = window.start if start > first else 0, window.stop if end < last else len(timeline)
        for sensor, findings in zip(group.sensors, found, strict=True):
            for rule, finding in findings:
                if finding.span.start < window.stop and finding.span.stop > window.start:
                    inside = slice(max(finding.span.start, low), min(finding.span.stop, high))
                    flag = _flag(sensor, rule, finding, timeline.period(inside))
                    flag.vehicles *= (inside.stop - inside.start) / (finding.span.stop - finding.span.start)
                    _add(flags[sensor.pk], flag, cut=finding.span.start < low)
    return flags


def _counts(group: Group, timeline: Timeline) -> dict[int, Floats]:
    """By row: what the totals of the group's speeds counted, as it was imported."""
    if group.measure != units.SPEED:
        return {}
    totals = list(Sensor.objects.filter(parts__in=group.sensors, interval=group.grid.minutes, phase=group.grid.phase))
    counted = dict(zip((each.pk for each in totals), unjudged.as_imported(totals, timeline), strict=True))
    return {row: counted[s.total_id] for row, s in enumerate(group.sensors) if s.total_id in counted}


def _traits(group: Group) -> list[Traits]:
    road_classes = dict(Station.objects.filter(sensors__in=group.sensors).values_list("pk", "road_class"))
    entries = road_calendar.by_sensor(group.sensors)
    return [
        Traits(
            unit=sensor.unit,
            station=sensor.station_id or -(sensor.total_id or sensor.pk),
            direction=sensor.direction,
            lane=sensor.lane,
            limits=sensor.limits,
            road_class=road_classes.get(sensor.station_id or 0, ""),
            is_class=bool(sensor.vehicle_class),
            entries=tuple(_entry(entry) for entry in entries[sensor.pk]),
        )
        for sensor in group.sensors
    ]


def _entry(entry: CalendarDay) -> Entry:
    return Entry(entry.kind, 24 * day_number(entry.first_day), 24 * (day_number(entry.last_day) + 1))


def add_stakes(group: Group, view: LongView, flags: dict[int, list[Flag]]) -> None:
    """Gives the flags, which are by sensor id, their share of the sensor's year."""
    for row, sensor in enumerate(group.sensors):
        vehicles = _vehicles_of_a_year(sensor, view, row)
        for flag in flags.get(sensor.pk, ()):
            years = max((flag.end - flag.start) / timedelta(DAYS_IN_YEAR), 1)
            flag.year_share = round(abs(flag.vehicles) / years / vehicles, 4) if vehicles else 0


def _vehicles_of_a_year(sensor: Sensor, view: LongView, row: int) -> float:
    """A short count's figure rests on its own days alone."""
    if sensor.status == Sensor.Status.SHORT_COUNT:
        since = sensor.network.day_of(lineage.period_of(sensor)[0])
        return float(np.nansum(view.survey.hours[row, max((since - view.timeline.first).days, 0) :]))
    return float(np.nansum(view.survey.week[row]) / 7 * DAYS_IN_YEAR)


def _flag(sensor: Sensor, rule: str, finding: Finding, period: tuple[datetime, datetime]) -> Flag:
    flag = Flag(
        sensor=sensor,
        rule=rule,
        severity=finding.severity,
        reason="" if finding.facts else finding.reason,
        facts=finding.facts,
        signs=sorted(map(str, finding.signs)),
        start=period[0],
        end=period[1],
        vehicles=round(finding.vehicles),
        shift_minutes=finding.shift_minutes,
        factor=finding.factor,
        share=round(finding.share, 3),
    )
    decisions.settle(flag)
    return flag


def _add(flags: list[Flag], new: Flag, cut: bool) -> None:
    """A finding that a window's edge cut in two becomes one flag again."""
    if cut:
        for flag in flags:
            if (flag.end, flag.rule, flag.severity, flag.decision) == (new.start, new.rule, new.severity, new.decision):
                flag.end, flag.vehicles = new.end, flag.vehicles + new.vehicles
                return
    flags.append(new)
