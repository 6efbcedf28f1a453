"""The measurements as they were known at a moment: all that a forecast from then may see."""

from datetime import datetime, timedelta

from sensors.numerics.basics.panel import Panel
from sensors.services.quality import detection
from sensors.services.reviewing import decisions
from sensors.services.running.groups import Group
from sensors.services.stored import series


def known_at(group: Group, origin: datetime, days: int) -> Panel:
    """Up to `days` of history, and the origin's own day as far as it had come."""
    network = group.network
    last = network.day_of(origin)
    timeline = group.grid.timeline(min(last, max(group.first_day, last - timedelta(days))), last)
    flags = series.flags_on(group.sensors, timeline)
    if network.data_until and origin < network.data_until:
        # The stored flags were set with hindsight. A manager's word on earlier readings still stands.
        until = network.day_of(origin - timedelta(seconds=1))
        then = detection.detect(group, timeline.first, until, origin) if timeline.first < last else {}
        decided = {sensor.pk: [flag for flag in flags[sensor.pk] if flag.decided_at] for sensor in group.sensors}
        flags = {pk: some + decisions.unanswered(then.get(pk, []), some) for pk, some in decided.items()}
    return group.to_learn_from(series.under(flags, group.sensors, timeline, origin))
