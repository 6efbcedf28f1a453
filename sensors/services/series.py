"""Readings together with their flags."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

import numpy as np

from sensors.models import Flag, Sensor
from sensors.numerics.arrays import Codes, Floats, known
from sensors.numerics.series import Mark, Series, Standing
from sensors.numerics.timeline import Timeline
from sensors.services import readings

STANDINGS: dict[str, Standing] = {
    Flag.Severity.SUSPECT: Standing.SUSPECT,
    Flag.Severity.REJECTED: Standing.REJECTED,
    Flag.Decision.ACCEPTED: Standing.SOUND,
}


def flags_on(sensors: Sequence[Sensor], timeline: Timeline, decided: bool = False) -> dict[int, list[Flag]]:
    by_sensor = defaultdict(list)
    period = timeline.period(slice(0, len(timeline)))
    flags = Flag.objects.overlapping(*period).filter(sensor__in=sensors).order_by()
    for flag in flags.exclude(decided_at=None) if decided else flags:
        by_sensor[flag.sensor_id].append(flag)
    return by_sensor


def load(sensors: Sequence[Sensor], timeline: Timeline) -> list[Series]:
    raw, marks = readings.load(sensors, timeline)
    flags = flags_on(sensors, timeline)
    return [judged(sensor, timeline, raw[i], marks[i], flags[sensor.pk]) for i, sensor in enumerate(sensors)]


def judged(sensor: Sensor, timeline: Timeline, raw: Floats, marks: Codes, flags: Iterable[Flag]) -> Series:
    """The graver flag outranks the lighter, a manager's decision any rule, and a later decision an earlier."""
    standing, rule = np.zeros(len(timeline), np.uint8), np.zeros(len(timeline), np.uint8)
    names = ["", "source"]
    flags = [flag for flag in flags if flag.decision or flag.severity != Flag.Severity.NOTE]

    def apply(some: Iterable[Flag]) -> None:
        for flag in some:
            if flag.rule not in names:
                names.append(flag.rule)
            span = timeline.span(flag.start, flag.end)
            standing[span], rule[span] = STANDINGS[flag.decision or flag.severity], names.index(flag.rule)

    apply(sorted((flag for flag in flags if not flag.decided_at), key=lambda flag: STANDINGS[flag.severity]))
    faulty = marks == Mark.FAULTY
    standing[faulty], rule[faulty] = Standing.REJECTED, names.index("source")
    apply(sorted((flag for flag in flags if flag.decided_at), key=lambda flag: (flag.decided_at, flag.pk)))
    standing[~known(raw)] = Standing.SOUND
    rule[standing == Standing.SOUND] = 0
    expected = np.zeros(len(timeline), bool)
    if period := sensor.expected_period:
        expected[timeline.span(*period)] = True
    return Series(timeline, raw, marks, expected, standing, rule, names)
