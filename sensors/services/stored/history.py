"""The measurements as they were known at a moment: all that a forecast from then may see."""

from datetime import datetime, timedelta

from sensors.numerics.basics import units
from sensors.numerics.basics.arrays import known, otherwise
from sensors.numerics.basics.panel import Panel
from sensors.numerics.time.resampling import resampled
from sensors.numerics.time.timeline import Timeline
from sensors.services.quality import detection
from sensors.services.reviewing import decisions
from sensors.services.running.groups import Group
from sensors.services.stored import lineage, series


def known_at(group: Group, origin: datetime, days: int) -> Panel:
    """Up to `days` of history, and the origin's own day as far as it had come. A sensor has its forerunners' too."""
    network = group.network
    forerunners = lineage.forerunners(group.sensors)
    first = min([group.first_day, *(Group(some).first_day for some in forerunners.values())])
    last = network.day_of(origin)
    timeline = group.grid.timeline(min(last, max(first, last - timedelta(days))), last)
    panel = _own(group, timeline, origin)
    for row, sensor in enumerate(group.sensors):
        for earlier in forerunners.get(sensor.pk, ()):
            if earlier in group.sensors:
                past, place = panel, group.sensors.index(earlier)
            else:
                past, place = _own(Group([earlier]), earlier.grid.timeline(timeline.first, timeline.last), origin), 0
            values = resampled(past.values[place], past.minutes, panel.minutes, adds_up=group.measure == units.VOLUME)
            if past.treatments is not None and panel.treatments is not None:
                taken = ~known(panel.values[row]).any(axis=1) & known(values).any(axis=1)
                panel.treatments[row, taken] = past.treatments[place, taken]
            panel.values[row] = otherwise(panel.values[row], values)
    return panel


def _own(group: Group, timeline: Timeline, origin: datetime) -> Panel:
    network = group.network
    flags = series.flags_on(group.sensors, timeline)
    is_past = network.data_until is not None and origin < network.data_until
    if is_past:
        # The stored flags were set with hindsight. A manager's word on earlier readings still stands.
        until = network.day_of(origin - timedelta(seconds=1))
        first = max(timeline.first, group.first_day)
        then = detection.detect(group, first, until, origin) if first < timeline.last else {}
        decided = {sensor.pk: [flag for flag in flags[sensor.pk] if flag.decided_at] for sensor in group.sensors}
        flags = {pk: some + decisions.unanswered(then.get(pk, []), some) for pk, some in decided.items()}
    own = series.under(flags, group.sensors, timeline, origin)
    return group.to_learn_from(series.with_relatives(group.sensors, own, origin if is_past else None))
