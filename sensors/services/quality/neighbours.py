"""The sensors to compare one with: those whose days rose and fell with its own while it was sound."""

from datetime import date, timedelta

import numpy as np

from sensors.models import Sensor
from sensors.numerics.basics.arrays import known, mean, median, ratio
from sensors.numerics.usual_days import peers
from sensors.services.sites import reader
from sensors.services.stored import lineage

LEARNT_DAYS = 28
SAME_STATION = 0.3  # added to the correlation of a sensor at the same place


def of(sensor: Sensor, first: date, last: date, count: int) -> list[Sensor]:
    """For a doubt about the days from `first` to `last`. They come from its group, and have readings then."""
    network = sensor.network
    alike = network.sensors.filter(group=sensor.group, unit=sensor.unit, interval=sensor.interval, phase=sensor.phase)
    start, end = network.period_of(first, last)
    others = list(alike.filter(data_from__lt=end, data_until__gt=start, vehicle_class="").exclude(pk=sensor.pk)[:40])
    if not others or not sensor.data_from:
        return []
    has_past = (first - network.day_of(lineage.history_from(sensor))).days >= LEARNT_DAYS / 2
    since = first - timedelta(LEARNT_DAYS) if has_past else last + timedelta(1)
    timeline = sensor.grid.timeline(since, since + timedelta(LEARNT_DAYS - 1))
    values = timeline.to_matrix(np.array([each.raw for each in reader.series([sensor, *others], timeline)]))
    weeks = ratio(values, mean(values, axis=(1, 2))[:, None, None]).reshape(len(values), LEARNT_DAYS // 7, -1)
    departures = (weeks - median(weeks, axis=1)[:, None]).reshape(len(values), -1)
    likeness = peers.correlations(departures)[0, 1:] + peers.correlations(weeks.reshape(len(values), -1))[0, 1:]
    likeness += SAME_STATION * np.array(
        [bool(each.station_id and each.station_id == sensor.station_id) for each in others]
    )
    onset = sensor.grid.timeline(first, min(last, first + timedelta(6)))
    present = known(np.array([each.raw for each in reader.own_series(others, onset)])).mean(axis=1) > 0.5
    return [others[row] for row in np.argsort(-likeness, kind="stable") if present[row]][:count]
