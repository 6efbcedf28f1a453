"""Readings and estimates as they leave the system."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import pairwise

import numpy as np
import pyarrow as pa

from imputation.models import Estimates
from imputation.numerics.best_values import MEASURED, STATUSES, BestValues
from sensors.models import Sensor
from sensors.numerics.basics import units
from sensors.numerics.basics.arrays import Array, Floats, Ints, Mask
from sensors.numerics.basics.panel import Banded
from sensors.numerics.basics.series import Series
from sensors.numerics.sites import selection as selections
from sensors.numerics.time.timeline import Timeline, iso_stamps
from sensors.services.output import tables
from sensors.services.quality import expected
from sensors.services.running import stale
from sensors.services.sites import reader
from sensors.services.stored import lineage, networks
from sensors.services.stored.periods import ALWAYS

COLUMNS = ["sensor", "timestamp", "value", "status", "method", "lower", "upper", "raw", "flag"]
EXPECTED_COLUMNS = ["expected", "surprise"]
INTERVALS = ["1h", "1d", "1mo"]
DECIMALS = 2


@dataclass(frozen=True)
class Selection:
    start: datetime
    end: datetime
    interval: str = ""
    weekdays: Sequence[int] = ()  # Monday is 1
    holidays: bool | None = None  # only them, or only other days
    measured_only: bool = False
    with_expected: bool = False


def best(sensor: Sensor, timeline: Timeline, with_estimates: bool = True) -> BestValues:
    (judged,) = reader.own_series([sensor], timeline)
    return _with_estimates(sensor, judged, with_estimates)


def best_values(sensor: Sensor, timeline: Timeline) -> Floats:
    return best(sensor, timeline).value


def _with_estimates(sensor: Sensor, judged: Series, wanted: bool) -> BestValues:
    timeline = judged.timeline
    value, lower, upper = np.full((3, len(timeline)), np.nan)
    method = np.zeros(len(timeline), np.int64)
    methods = [""]
    if wanted and judged.to_fill.any():
        for row in Estimates.objects.filter(sensor=sensor, day__range=(timeline.first, timeline.last)):
            span = timeline.day_span(row.day)
            value[span], lower[span], upper[span] = row.values, row.lower, row.upper
            methods += [name for name in row.methods if name not in methods]
            codes = np.array([methods.index(name) for name in row.methods])
            method[span] = codes[np.frombuffer(row.method_index or b"\0", np.uint8)]
    estimate = Banded(*(np.round(array, DECIMALS) for array in (value, lower, upper)))
    return BestValues.of(judged, estimate, method, methods)


def timeline_of(sensor: Sensor, selection: Selection) -> Timeline | None:
    """The selected days on which the sensor was expected to report."""
    if not (period := sensor.expected_period):
        return None
    start, end = max(selection.start, period[0]), min(selection.end, period[1])
    if start >= end:
        return None
    first, last = sensor.network.days_of(start, end)
    if selection.interval == "1mo":
        first, last = first.replace(day=1), (last.replace(day=28) + timedelta(4)).replace(day=1) - timedelta(1)
    return sensor.grid.timeline(first, last)


@dataclass(frozen=True)
class _Part:
    """The selected intervals of one sensor, or of one of its intervals if it has had several."""

    rows: BestValues
    stamps: Array
    periods: Ints  # the start of the hour, day or month that each is in
    scale: Floats  # vehicles for a value of 1
    weights: Floats  # for a speed: the vehicles behind it, where they are known
    normally: Floats  # EXPECTED_COLUMNS x intervals


def _part(sensor: Sensor, selection: Selection, share: tuple[datetime, datetime]) -> _Part | None:
    """`share` is the time for which this sensor speaks in its history."""
    if not (timeline := timeline_of(sensor, selection)):
        return None
    rows = best(sensor, timeline, with_estimates=not selection.measured_only)
    chosen = np.zeros(len(timeline), bool)
    chosen[timeline.span(*share)] = True
    if selection.weekdays or selection.holidays is not None:
        holidays = {None: selections.INCLUDE, True: selections.ONLY, False: selections.EXCLUDE}[selection.holidays]
        wanted = selections.Selection(timeline.first, timeline.last, weekdays=selection.weekdays, holidays=holidays)
        chosen &= wanted.days_among(networks.calendar_days(sensor.network, timeline.first, timeline.last))[
            timeline.day_index
        ]
    inside = (timeline.instants >= selection.start.timestamp()) & (timeline.instants < selection.end.timestamp())
    periods = timeline.period_starts(selection.interval) if selection.interval else timeline.instants
    # A period that the selection reaches into is given whole, so that no total is silently partial.
    chosen &= np.isin(periods, periods[inside & rows.expected]) if selection.interval else inside & rows.expected
    weights = np.full(len(timeline), np.nan)
    normally = np.empty((0, len(timeline)))
    if selection.interval and sensor.measure == units.SPEED and sensor.total and sensor.total.grid == sensor.grid:
        weights = best(sensor.total, timeline).value
    if selection.with_expected:
        found = expected.along(sensor, timeline, selection.interval)
        normally = np.array([found.expected, found.surprise])
    stamps = np.empty(0) if selection.interval else timeline.stamps[chosen]
    scale = np.full(int(chosen.sum()), sensor.vehicles_per_unit)
    return _Part(rows.take(chosen), stamps, periods[chosen], scale, weights[chosen], normally[:, chosen])


def table(sensor: Sensor, selection: Selection, earlier: Sequence[Sensor] = ()) -> pa.Table | None:
    """At the sensor's interval and in its unit; totals of volumes are in vehicles. `earlier` had other intervals."""
    history = [*earlier, sensor]
    edges = [ALWAYS[0], *(each.data_from or ALWAYS[1] for each in history[1:]), ALWAYS[1]]
    parts = [
        part for each, share in zip(history, pairwise(edges), strict=True) if (part := _part(each, selection, share))
    ]
    if not parts:
        return None
    rows = BestValues.joined([part.rows for part in parts])
    normally = np.hstack([part.normally for part in parts])
    stamps = np.concatenate([part.stamps for part in parts])
    if selection.interval:
        periods = np.concatenate([part.periods for part in parts])
        scale = np.concatenate([part.scale for part in parts])
        weights = np.concatenate([part.weights for part in parts])
        rows = rows.totals(periods, scale) if sensor.measure == units.VOLUME else rows.totals(periods, None, weights)
        stamps = iso_stamps(sensor.network.timezone, rows.instants)
        normally = normally[:, np.searchsorted(periods, rows.instants)]
    decimals = 3 if selection.interval else None
    columns = {
        "sensor": tables.repeated(sensor.code, len(stamps)),
        "timestamp": pa.array(stamps.tolist(), pa.string()),
        "value": tables.numbers(rows.value, decimals),
        "status": tables.words(rows.status, STATUSES),
        "method": tables.words(rows.method, rows.methods),
        **{name: tables.numbers(getattr(rows, name), decimals) for name in ("lower", "upper", "raw")},
        "flag": tables.words(rows.flag, rows.flags),
        "coverage": tables.numbers(rows.coverage, 4),
        **{name: tables.numbers(values, 3) for name, values in zip(EXPECTED_COLUMNS, normally, strict=False)},
    }
    columns["checked"] = pa.array(_checked(history, rows.instants, selection.interval))
    result = pa.table(columns)
    return result.filter(rows.status == MEASURED) if selection.measured_only and not selection.interval else result


def _checked(history: Sequence[Sensor], starts: Ints, interval: str) -> Mask:
    """Whether the rules have seen all of the period that begins at each of these instants."""
    checked = np.ones(len(starts), bool)
    for first, last in stale.unchecked(history).values():
        start, end = history[0].network.period_of(first.replace(day=1) if interval == "1mo" else first, last)
        checked &= (starts < start.timestamp()) | (starts >= end.timestamp())
    return checked


def tables_of(sensors: Sequence[Sensor], selection: Selection) -> Iterator[pa.Table]:
    found = (table(history[-1], selection, history[:-1]) for history in lineage.histories(sensors))
    return (rows for rows in found if rows is not None)
