"""Day rows to and from arrays."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from sensors.models import Readings, Sensor
from sensors.models.bulk import copy_rows, delete_days
from sensors.numerics.arrays import Codes, Floats, Mask, known, spans
from sensors.numerics.timeline import Timeline, moment
from sensors.services.stale import DayRange


def load(sensors: Sequence[Sensor], timeline: Timeline) -> tuple[Floats, Codes]:
    """Values and marks, sensors x intervals. The sensors share the timeline's grid."""
    values = np.full((len(sensors), len(timeline)), np.nan)
    marks = np.zeros(values.shape, np.uint8)
    position = {sensor.pk: index for index, sensor in enumerate(sensors)}
    starts = timeline.day_starts.tolist()
    rows = Readings.objects.filter(sensor__in=list(position), day__range=(timeline.first, timeline.last))
    for sensor, day, day_values, day_marks in rows.values_list("sensor_id", "day", "values", "marks"):
        start = starts[(day - timeline.first).days]
        values[position[sensor], start : start + len(day_values)] = day_values
        if day_marks:
            marks[position[sensor], start : start + len(day_values)] = np.frombuffer(day_marks, np.uint8)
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
        timeline, sensor = edit.timeline, edit.sensor.pk
        days, starts = timeline.days, timeline.day_starts.tolist()
        touched, marked = edit.days_with(edit.changed), edit.days_with(edit.marks > 0)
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
