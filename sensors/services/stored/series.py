"""Readings together with their flags and the managers' corrections."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import datetime

import numpy as np

from sensors.models import Decision, Flag, Sensor
from sensors.numerics.basics import units
from sensors.numerics.basics.arrays import Codes, Floats, Ints, Mask, known, nearest_known
from sensors.numerics.basics.series import Mark, Series, Standing, Treatment, shift_sources
from sensors.numerics.time.timeline import Timeline
from sensors.services.reviewing import decisions
from sensors.services.reviewing.decisions import LONGEST_SHIFT
from sensors.services.stored import readings, relatives

STANDINGS: dict[str, Standing] = {
    Flag.Severity.SUSPECT: Standing.SUSPECT,
    Flag.Severity.REJECTED: Standing.REJECTED,
    Flag.Decision.ACCEPTED: Standing.SOUND,
}
TREATMENTS: dict[str, Treatment] = {Decision.LASTING: Treatment.LASTING, Decision.TEMPORARY: Treatment.TEMPORARY}


def flags_on(sensors: Sequence[Sensor], timeline: Timeline, decided: bool = False) -> dict[int, list[Flag]]:
    """With those close enough to shift readings onto the timeline, and the corrections of a part's total."""
    by_sensor = defaultdict(list)
    start, end = timeline.period(slice(0, len(timeline)))
    ids = {pk for sensor in sensors for pk in (sensor.pk, sensor.total_id) if pk}
    flags = Flag.objects.overlapping(start - LONGEST_SHIFT, end + LONGEST_SHIFT).filter(sensor__in=ids).order_by()
    wanted = flags.exclude(decided_at=None) if decided else flags.exclude(severity="note", decided_at=None)
    for flag in wanted.defer("facts"):
        by_sensor[flag.sensor_id].append(flag)
    for sensor in sensors:
        if sensor.total_id:
            by_sensor[sensor.pk] += relatives.passed_down(sensor, by_sensor[sensor.pk], by_sensor[sensor.total_id])
    return by_sensor


def load(sensors: Sequence[Sensor], timeline: Timeline) -> list[Series]:
    return with_relatives(sensors, under(flags_on(sensors, timeline), sensors, timeline))


def with_relatives(sensors: Sequence[Sensor], own: list[Series], as_of: datetime | None = None) -> list[Series]:
    """With the rejections of their totals and classes. With `as_of`, only those of a manager: rules have hindsight."""
    if not own:
        return own
    timeline = own[0].timeline

    def load_others(others: Sequence[Sensor]) -> list[Series]:
        return under(flags_on(others, timeline, decided=bool(as_of)), others, timeline, as_of)

    return relatives.with_rejections(sensors, own, load_others)


def under(
    flags: Mapping[int, Sequence[Flag]], sensors: Sequence[Sensor], timeline: Timeline, as_of: datetime | None = None
) -> list[Series]:
    """The sensors' series under these flags, which are by sensor id. With `as_of`, only what had been read by then."""
    shifts = any(flag.decision == Decision.SHIFTED for some in flags.values() for flag in some)
    wide = timeline.grid.timeline(timeline.first - LONGEST_SHIFT, timeline.last + LONGEST_SHIFT) if shifts else timeline
    raw, marks = readings.load(sensors, wide)
    later = wide.instants + wide.grid.seconds > (as_of.timestamp() if as_of else np.inf)
    raw[:, later] = np.nan
    found = [judged(sensor, wide, raw[i], marks[i], flags.get(sensor.pk, ())) for i, sensor in enumerate(sensors)]
    if not shifts:
        return found
    for series in found:
        series.readings[later] = np.nan
    return [series.on(timeline) for series in found]


def judged(sensor: Sensor, timeline: Timeline, raw: Floats, marks: Codes, flags: Iterable[Flag]) -> Series:
    """The graver flag outranks the lighter, a manager's decision any rule, and a later decision an earlier."""
    undecided, decided = _in_force(list(flags))
    expected = np.zeros(len(timeline), bool)
    blank = np.zeros(len(timeline), np.uint8)
    if period := sensor.expected_period:
        expected[timeline.span(*period)] = True
    if sensor.status == Sensor.Status.SHORT_COUNT:
        expected &= _while_counting(timeline, raw, decided)
    series = Series(timeline, raw, marks, expected, blank, blank, ["", "source"])
    # The rules see a range that was shifted by hand in its new place, and go on watching a problem in its old one.
    series = _shifted(series, [flag for flag in decided if flag.rule == decisions.MANUAL])
    series = _with_standing(series, undecided, decided)
    series = _treated(series, decided)
    if sensor.axle_factor and sensor.measure == units.VOLUME:
        series = _in_vehicles(series, sensor.axle_factor)
    return _shifted(series, [flag for flag in decided if flag.rule != decisions.MANUAL])


def _while_counting(timeline: Timeline, raw: Floats, decided: list[Flag]) -> Mask:
    """From each day's first reading to its last, and wherever a shift may take them."""
    before, after = nearest_known(raw)
    day = np.append(timeline.day_index, -1)
    counting = (day[before] == timeline.day_index) & (day[after] == timeline.day_index)
    for minutes in {flag.correction for flag in decided if flag.decision == Decision.SHIFTED and flag.correction}:
        counting |= np.roll(counting, round(minutes) // timeline.grid.minutes)
    return np.asarray(counting)


def _in_force(flags: list[Flag]) -> tuple[list[Flag], list[Flag]]:
    """The rules' flags, and the decided ones in order, each without what a later decision has answered."""
    # Of flags decided at once, the longest has the last word.
    decided = sorted((f for f in flags if f.decided_at), key=lambda f: (f.decided_at, f.end - f.start, f.pk))
    # A rejection or an acceptance of a flag overwrites what lies under it, and so need not be cut out of it.
    cutting = [
        (n, f)
        for n, f in enumerate(decided)
        if f.is_frozen and (f.rule == decisions.MANUAL or not decisions.is_sweeping(f))
    ]

    def remainder(flag: Flag, place: int) -> list[Flag]:
        return decisions.cut_by((each for n, each in cutting if n > place), flag) if cutting else [flag]

    undecided = [part for flag in flags if not flag.decided_at for part in remainder(flag, -1)]
    return undecided, [part for place, flag in enumerate(decided) for part in remainder(flag, place)]


def _with_standing(series: Series, undecided: list[Flag], decided: list[Flag]) -> Series:
    timeline, names = series.timeline, series.rule_names
    standing, rule = np.zeros((2, len(timeline)), np.uint8)

    def apply(flag: Flag, spare_rejected: bool = False) -> None:
        if flag.rule not in names:
            names.append(flag.rule)
        span = timeline.span(flag.start, flag.end)
        cells = standing[span] != Standing.REJECTED if spare_rejected else slice(None)
        standing[span][cells] = STANDINGS[flag.decision or flag.severity]
        rule[span][cells] = names.index(flag.rule)

    for flag in sorted((f for f in undecided if f.severity != Flag.Severity.NOTE), key=lambda f: STANDINGS[f.severity]):
        apply(flag)
    faulty = series.marks == Mark.FAULTY.value
    standing[faulty] = Standing.REJECTED
    rule[faulty] = names.index("source")
    for flag in decided:
        if decisions.is_sweeping(flag) or not flag.decision:
            apply(flag, spare_rejected=not flag.decision)
    standing[~known(series.readings)] = Standing.SOUND
    rule[standing == Standing.SOUND.value] = 0
    return replace(series, standing=standing, rule=rule)


def _treated(series: Series, decided: list[Flag]) -> Series:
    """Scaled, or labelled as real traffic. A reading is only one of these: the latest that was decided."""
    if not (relevant := [flag for flag in decided if flag.decision in (Decision.SCALED, *decisions.REAL)]):
        return series
    factor = np.ones(len(series.raw))
    label = np.zeros(len(series.raw), np.uint8)
    for flag in relevant:
        span = series.timeline.span(flag.start, flag.end)
        factor[span] = flag.correction if flag.decision == Decision.SCALED else 1
        label[span] = TREATMENTS.get(flag.decision, Treatment.SCALED)
    return replace(series, corrected=series.readings * factor, treatment=series.treatments | label, factor=factor)


def _in_vehicles(series: Series, axle_factor: float) -> Series:
    """From pairs of axles."""
    factor = np.full(len(series.raw), axle_factor) if series.factor is None else series.factor * axle_factor
    treatment = series.treatments | np.uint8(Treatment.SCALED)
    return replace(series, corrected=series.readings * axle_factor, treatment=treatment, factor=factor)


def _shifted(series: Series, decided: list[Flag]) -> Series:
    steps: Ints = np.zeros(len(series.raw), np.int64)
    for flag in (flag for flag in decided if flag.decision == Decision.SHIFTED):
        steps[series.timeline.span(flag.start, flag.end)] = round(flag.correction or 0) // series.timeline.grid.minutes
    return series.rearranged(shift_sources(steps, known(series.readings))) if steps.any() else series
