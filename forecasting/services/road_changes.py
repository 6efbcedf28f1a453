"""When a road last changed for good, as far as can be told."""

from collections.abc import Sequence
from datetime import date, datetime, timedelta
from operator import attrgetter

from django.db.models import Q

from sensors.models import Decision, Flag, Sensor

RULES = ("lasting_change", "shape_change")
# A summer's lull, or most road works, are over by then.
LASTING = timedelta(56)
# A manager's word needs less, but patterns need some days to learn from.
DECIDED = timedelta(21)
STILL_THERE, BECAME_NORMAL = timedelta(7), timedelta(360)


def of(sensors: Sequence[Sensor]) -> dict[int, date]:
    """By sensor id: the first day of its latest change that a manager called lasting, or that has lasted."""
    by_id = {sensor.pk: sensor for sensor in sensors}
    found = {}
    for change in sorted(_changes(sensors), key=lambda flag: flag.start):
        sensor = by_id[change.sensor_id]
        if sensor.data_until and _has_lasted(change, sensor.data_until):
            found[sensor.pk] = sensor.network.day_of(change.start)
    return found


def _changes(sensors: Sequence[Sensor]) -> list[Flag]:
    """One for each change, not to be saved: a large one is stored as a suspect flag and a note that follows on."""
    flags = Flag.objects.filter(Q(decision=Decision.LASTING) | Q(decision="", rule__in=RULES), sensor__in=sensors)
    changes: list[Flag] = []
    for flag in flags.order_by("sensor", "rule", "start"):
        if changes and _follows_on(changes[-1], flag):
            changes[-1].end = flag.end
        else:
            changes.append(flag)
    return changes


def _follows_on(earlier: Flag, later: Flag) -> bool:
    same = attrgetter("sensor_id", "rule", "share", "decision")
    return earlier.end == later.start and same(earlier) == same(later)


def _has_lasted(change: Flag, now: datetime) -> bool:
    if change.decision:
        return now - change.start >= DECIDED
    length = change.end - change.start
    return length >= BECAME_NORMAL or (length >= LASTING and change.end >= now - STILL_THERE)
