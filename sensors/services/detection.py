"""Runs the quality rules on a group, and gives what they find as unsaved flags."""

from collections.abc import Sequence
from datetime import date, datetime

import numpy as np

from sensors.models import Flag, Sensor
from sensors.numerics import screening
from sensors.numerics.rules.evidence import Traits
from sensors.services import periods, readings
from sensors.services.groups import Group

CONTEXT_DAYS = 84
WINDOW_DAYS = 550


def detect(group: Group, first: date, last: date, as_of: datetime | None = None) -> dict[int, list[Flag]]:
    """By sensor id. With `as_of`, as the rules would have judged then."""
    flags: dict[int, list[Flag]] = {sensor.pk: [] for sensor in group.sensors}
    for start, end in periods.windows(first, last, WINDOW_DAYS):
        timeline = group.around(start, end, CONTEXT_DAYS)
        if as_of:
            timeline = group.grid.timeline(timeline.first, min(timeline.last, last))
        raw, marks = readings.load(group.sensors, timeline)
        values = group.in_vehicles(np.where(marks == 0, raw, np.nan))
        if as_of:
            values[:, timeline.instants + group.grid.seconds > as_of.timestamp()] = np.nan
        traits = [Traits(sensor.unit, bool(sensor.lane)) for sensor in group.sensors]
        found = screening.screen(timeline, group.days(timeline), values, traits)
        window = timeline.day_span(start, end)
        for sensor, findings in zip(group.sensors, found, strict=True):
            for rule, finding in findings:
                span = slice(max(finding.span.start, window.start), min(finding.span.stop, window.stop))
                if span.start < span.stop:
                    _add(flags[sensor.pk], sensor, rule, finding.severity, finding.reason, timeline.period(span))
    return flags


def _add(flags: list[Flag], sensor: Sensor, rule: str, severity: str, reason: str, period: Sequence[datetime]) -> None:
    """A finding that a window's edge cut in two becomes one flag again."""
    for flag in reversed(flags):
        if flag.end == period[0] and (flag.rule, flag.severity) == (rule, severity):
            flag.end = period[1]
            return
    flags.append(Flag(sensor=sensor, rule=rule, severity=severity, reason=reason, start=period[0], end=period[1]))
