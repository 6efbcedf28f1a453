"""Runs the quality rules on a group, and gives what they find as unsaved flags."""

from datetime import date, datetime, timedelta

import numpy as np

from sensors.models import Flag
from sensors.numerics import screening
from sensors.numerics.arrays import Floats, mean, ratio
from sensors.numerics.rules.evidence import Traits
from sensors.numerics.timeline import Timeline
from sensors.services import periods, readings, series
from sensors.services.groups import Group

CONTEXT_DAYS = 84
WINDOW_DAYS = 550
YEAR = timedelta(weeks=52)


def detect(group: Group, first: date, last: date, as_of: datetime | None = None) -> dict[int, list[Flag]]:
    """By sensor id, whole, though they reach outside these days. With `as_of`, as they were judged then."""
    flags: dict[int, list[Flag]] = {sensor.pk: [] for sensor in group.sensors}
    traits = [Traits(s.unit, s.station_id, s.direction, s.lane, s.limits) for s in group.sensors]
    for start, end in periods.windows(first, last, WINDOW_DAYS):
        timeline = group.around(start, end, CONTEXT_DAYS)
        if as_of:
            timeline = group.grid.timeline(timeline.first, min(timeline.last, last))
        values = _unjudged(group, timeline)
        if as_of:
            values[:, timeline.instants + group.grid.seconds > as_of.timestamp()] = np.nan
        # Months are compared with last year's, so that year is read only when one is being judged.
        month_ends = (end + timedelta(1)).replace(day=1) > start
        change = _change_by_year(group, timeline, values) if month_ends else None
        found = screening.screen(timeline, group.days(timeline), values, traits, change)
        window = timeline.day_span(start, end)
        low, high = window.start if start > first else 0, window.stop if end < last else len(timeline)
        for sensor, findings in zip(group.sensors, found, strict=True):
            for rule, finding in findings:
                if finding.span.start < window.stop and finding.span.stop > window.start:
                    begin, stop = timeline.period(slice(max(finding.span.start, low), min(finding.span.stop, high)))
                    flag = Flag(
                        sensor=sensor,
                        rule=rule,
                        severity=finding.severity,
                        reason=finding.reason,
                        start=begin,
                        end=stop,
                    )
                    _add(flags[sensor.pk], flag, cut=finding.span.start < low)
    return flags


def _unjudged(group: Group, timeline: Timeline) -> Floats:
    """The readings, less what the source or a manager has ruled out."""
    raw, marks = readings.load(group.sensors, timeline)
    flags = series.flags_on(group.sensors, timeline, decided=True)
    judged = (series.judged(s, timeline, raw[i], marks[i], flags[s.pk]) for i, s in enumerate(group.sensors))
    return group.in_vehicles(np.array([each.measured for each in judged]))


def _change_by_year(group: Group, timeline: Timeline, values: Floats) -> Floats | None:
    if timeline.last - YEAR < group.first_day:
        return None
    earlier = group.grid.timeline(timeline.first - YEAR, timeline.last - YEAR)
    now, then = timeline.to_matrix(values), earlier.to_matrix(_unjudged(group, earlier))
    change = ratio(mean(now + 0 * then, axis=2), mean(then + 0 * now, axis=2))
    return np.log(np.where(change > 0, change, np.nan))


def _add(flags: list[Flag], new: Flag, cut: bool) -> None:
    """A finding that a window's edge cut in two becomes one flag again."""
    for flag in flags if cut else []:
        if (flag.end, flag.rule, flag.severity) == (new.start, new.rule, new.severity):
            flag.end = new.end
            return
    flags.append(new)
