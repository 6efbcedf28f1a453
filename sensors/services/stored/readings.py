"""Day rows to and from arrays."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from sensors.models import Readings, Sensor
from sensors.models.bulk import binary_rows, copy_rows, delete_days
from sensors.models.fields import HEADER
from sensors.numerics.basics.arrays import Codes, Floats, Mask, known, spans
from sensors.numerics.time.timeline import Timeline, moment
from sensors.services.running.stale import DayRange

# A row for each sensor and not each day, which is several times quicker to read. Its arrays come without their headers.
BY_SENSOR = f"""
    SELECT sensor, own.* FROM unnest(%(sensors)s::bigint[]) sensor, LATERAL (
        SELECT string_agg(int4send(day - %(first)s) || int4send(cardinality("values")), ''),
            string_agg(substr(array_send("values"), {HEADER.size + 1}), ''),
            array_agg(day - %(first)s) FILTER (WHERE marks IS NOT NULL),
            array_agg(marks) FILTER (WHERE marks IS NOT NULL)
        FROM sensors_readings WHERE sensor_id = sensor AND day BETWEEN %(first)s AND %(last)s HAVING count(*) > 0
    ) own
"""


def load(sensors: Sequence[Sensor], timeline: Timeline) -> tuple[Floats, Codes]:
    """Values and marks, sensors x intervals. The sensors share the timeline's grid."""
    values = np.full((len(sensors), len(timeline)), np.nan)
    marks = np.zeros(values.shape, np.uint8)
    position = {sensor.pk: index for index, sensor in enumerate(sensors)}
    starts = timeline.day_starts
    asked: dict[str, Any] = {"sensors": list(position), "first": timeline.first, "last": timeline.last}
    for sensor, days, packed, marked_days, day_marks in binary_rows(BY_SENSOR, asked):
        indexes, lengths = np.frombuffer(days, ">i4").reshape(-1, 2).T
        found = np.frombuffer(packed, ">f4")[1::2]
        offsets = starts[indexes] - (np.cumsum(lengths) - lengths)
        values[position[sensor]][np.repeat(offsets, lengths) + np.arange(len(found))] = found
        for day, own in zip(marked_days or (), day_marks or (), strict=True):
            marks[position[sensor], starts[day] : starts[day] + len(own)] = np.frombuffer(own, np.uint8)
    return values, marks


@dataclass(frozen=True)
class Edit:
    """A sensor's values on a timeline, of which the days with a `changed` interval are to be stored."""

    sensor: Sensor
    timeline: Timeline
    values: Floats
    marks: Codes
    changed: Mask
    over_old_rows: bool = True

    def days_with(self, mask: Mask) -> Mask:
        days = np.zeros(self.timeline.day_count, bool)
        days[self.timeline.day_index[mask]] = True
        return days


def store(edits: Sequence[Edit]) -> list[DayRange]:
    """Returns the days that changed."""
    rows: list[tuple[Any, ...]] = []
    changed: list[DayRange] = []
    outdated: list[DayRange] = []
    for edit in edits:
        timeline = edit.timeline
        sensor = edit.sensor.pk
        days = timeline.days
        starts = timeline.day_starts.tolist()
        touched = edit.days_with(edit.changed)
        marked = edit.days_with(edit.marks > 0)
        ranges = [(sensor, days[span.start], days[span.stop - 1]) for span in spans(touched)]
        changed += ranges
        outdated += ranges if edit.over_old_rows else []
        for day in np.flatnonzero(touched & edit.days_with(known(edit.values))).tolist():
            span = slice(starts[day], starts[day + 1])
            marks = edit.marks[span].tobytes() if marked[day] else None
            rows.append((sensor, days[day], moment(timeline.instants[span.start]), edit.values[span], marks))
    delete_days(Readings, outdated)
    copy_rows(Readings, ["sensor", "day", "start", "values", "marks"], rows)
    return changed
