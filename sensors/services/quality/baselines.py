"""Keeps each sensor's levels from the last survey, so that one sensor can be read without its group's history."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import timedelta

import numpy as np

from sensors.models import Baseline, Decision, Flag, Sensor
from sensors.models.bulk import copy_rows
from sensors.numerics.basics.arrays import Floats, Ints, known, otherwise
from sensors.numerics.quality.long_view import LongView
from sensors.numerics.time.timeline import Timeline
from sensors.services.running.groups import Group

SERIES = ["normal", "departure", "zone_late"]


@dataclass(frozen=True)
class Levels:
    """Sensors x days; see `Baseline`."""

    normal: Floats
    departure: Floats
    zone_late: Ints


def store(group: Group, view: LongView, sensor_ids: Collection[int]) -> None:
    """Days outside the view keep what they had, brought to its scale."""
    survey = view.survey
    stored = Baseline.objects.in_bulk(sensor_ids)
    normal = np.nan_to_num(survey.foreseeable)
    departure = survey.level - survey.normal
    rows = []
    for index, sensor in enumerate(group.sensors):
        if sensor.pk in sensor_ids:
            first = view.timeline.first
            new = np.array([normal[index], departure[index], survey.zone_late])
            if (old := stored.get(sensor.pk)) and old.first_day:
                new = _joined(np.array([getattr(old, name) for name in SERIES]), new, (first - old.first_day).days)
                first = min(first, old.first_day)
            rows.append((sensor.pk, first, *new))
    Baseline.objects.filter(sensor__in=sensor_ids).delete()
    copy_rows(Baseline, ["sensor", "first_day", *SERIES], rows)


def _joined(old: Floats, new: Floats, offset: int) -> Floats:
    """Each is SERIES x days, and `new` starts `offset` days after `old`."""
    starts = max(-offset, 0), max(offset, 0)
    both = np.full((2, len(SERIES), max(starts[0] + old.shape[1], starts[1] + new.shape[1])), np.nan)
    for placed, start, part in zip(both, starts, (old, new), strict=True):
        placed[:, start : start + part.shape[1]] = part
    if known(apart := both[1, 0] - both[0, 0]).any():
        both[0, 0] += np.nanmedian(apart)
    return np.asarray(np.nan_to_num(otherwise(both[1], both[0])))


def load(sensors: Sequence[Sensor], timeline: Timeline) -> Levels:
    """Zero for a sensor that has not been checked yet. A change that a manager calls lasting is the normal."""
    rows = {sensor.pk: row for row, sensor in enumerate(sensors)}
    found = np.zeros((3, len(sensors), timeline.day_count))
    for stored in Baseline.objects.filter(sensor__in=sensors):
        places = np.clip(
            np.arange(timeline.day_count) + (timeline.first - stored.first_day).days, 0, len(stored.normal) - 1
        )
        found[:, rows[stored.sensor_id]] = [getattr(stored, name)[places] for name in SERIES]
    normal, departure, zone_late = found
    period = timeline.period(slice(0, len(timeline)))
    for flag in Flag.objects.overlapping(*period).filter(
        sensor__in=sensors, decision__in=[Decision.LASTING, Decision.SCALED]
    ):
        first, last = sensors[0].network.days_of(flag.start, flag.end)
        days = slice(max((first - timeline.first).days, 0), (last + timedelta(1) - timeline.first).days)
        if flag.decision == Decision.LASTING:
            normal[rows[flag.sensor_id], days] += departure[rows[flag.sensor_id], days]
        departure[rows[flag.sensor_id], days] = 0
    return Levels(normal, departure, zone_late.astype(np.int64))
