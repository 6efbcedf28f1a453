"""The measurements as they were known at a moment: all that a forecast from then may see."""

from datetime import datetime, timedelta

import numpy as np

from sensors.numerics.panel import Panel
from sensors.services import detection, readings, series
from sensors.services.groups import Group


def known_at(group: Group, origin: datetime, days: int) -> Panel:
    """Up to `days` of history, and the origin's own day as far as it had come."""
    network = group.network
    last = network.day_of(origin)
    timeline = group.grid.timeline(min(last, max(group.first_day, last - timedelta(days))), last)
    raw, marks = readings.load(group.sensors, timeline)
    raw[:, timeline.instants + group.grid.seconds > origin.timestamp()] = np.nan
    flags = series.flags_on(group.sensors, timeline)
    if network.data_until and origin < network.data_until:
        # The stored flags were set with hindsight. A manager's word on earlier readings still stands.
        then = (
            detection.detect(group, timeline.first, network.day_of(origin - timedelta(seconds=1)), origin)
            if timeline.first < last
            else {}
        )
        flags = {s.pk: [f for f in flags[s.pk] if f.decided_at] + then.get(s.pk, []) for s in group.sensors}
    judged = (series.judged(s, timeline, raw[i], marks[i], flags[s.pk]) for i, s in enumerate(group.sensors))
    return group.panel(timeline, [each.measured for each in judged])
