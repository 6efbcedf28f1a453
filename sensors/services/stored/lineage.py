"""Who counted a road before a sensor did: itself at another interval, or the counters that it replaced."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta

from django.db.models import Q

from sensors.models import Sensor
from sensors.numerics.basics import units

HANDOVER = timedelta(28)  # for so long, an old counter may run beside the new one, or be gone before it comes


@dataclass(frozen=True)
class Handover:
    """Counters that gave way to others which divide the road differently, as two lanes do to one counter for both."""

    before: list[Sensor]
    after: list[Sensor]

    @property
    def day(self) -> date:
        """The first that all of the new ones counted from its start."""
        start = max(period_of(sensor)[0] for sensor in self.after)
        return self.after[0].network.day_of(start - timedelta(seconds=1)) + timedelta(1)


class Lineage:
    """Of some sensors of one network, and of the others at their stations."""

    def __init__(self, sensors: Sequence[Sensor], are_all: bool = False) -> None:
        """If they `are_all` that matter, no others are fetched."""
        with_readings = (each for each in (sensors if are_all else _with_mates(sensors)) if each.data_from)
        mates = sorted(with_readings, key=lambda each: (period_of(each)[1], each.pk), reverse=True)
        by_kind = defaultdict(list)
        for sensor in mates:
            by_kind[_kind(sensor)].append(sensor)
        # By sensor id: those that it may follow or be followed by, the latest first.
        self._alike = defaultdict[int, list[Sensor]](list, {sensor.pk: by_kind[_kind(sensor)] for sensor in mates})
        for sensor in (sensor for sensor in mates if sensor.same_as_id):
            together = {*self._alike[sensor.pk], *self._alike[sensor.same_as_id or 0]}
            alike = [each for each in mates if each in together and _kind(each)[1:] == _kind(sensor)[1:]]
            self._alike.update(dict.fromkeys((each.pk for each in alike), alike))

    def forerunners(self, sensor: Sensor) -> list[Sensor]:
        """Those that counted the very same vehicles before it, the latest first."""
        alike = self._alike[sensor.pk]
        line = [sensor] if sensor.data_from else []
        for heir in line:  # it grows as it is read
            line += [other for other in alike if other not in line and _came_before(other, heir, alike)]
        return [other for other in alike if other in line[1:]]

    def handover(self, sensor: Sensor) -> Handover | None:
        """The one with which its line began."""
        if not (sensor.data_from and sensor.station_id) or sensor.measure != units.VOLUME or sensor.vehicle_class:
            return None
        first = min([sensor, *self.forerunners(sensor)], key=period_of)
        counting = [each for each in self._alike[sensor.pk] if each.role != Sensor.Role.LEFT_OUT]
        for mates in ([each for each in counting if each.direction == sensor.direction], counting):
            before, after = _changed_over(first, mates)
            paired = {each: line for each in after if before and (line := self.forerunners(each))}
            before = [each for each in before if not any(each in line for line in paired.values())]
            after = [each for each in after if each not in paired]
            if before and first in after and _cover_one_road(before, after):
                # After a long pause, lanes that end and begin beside others that run on are other lanes.
                pause = period_of(first)[0] - max(period_of(each)[1] for each in before)
                if pause <= HANDOVER or not any(side_by_side(each, first) for each in mates if each not in after):
                    return Handover(before, after)
        return None

    def handovers(self, sensors: Sequence[Sensor]) -> list[Handover]:
        """Those with which any of these sensors began."""
        return list({frozenset(each.before): each for sensor in sensors if (each := self.handover(sensor))}.values())

    def sources(self, sensor: Sensor) -> list[Sensor]:
        """All whose readings the checks set before its own."""
        handover = self.handover(sensor)
        return [*self.forerunners(sensor), *(handover.before if handover else ())]

    def heirs(self, sensor: Sensor) -> list[Sensor]:
        """Those of which it is a source."""
        later = (other for other in self._alike[sensor.pk] if period_of(other)[0] > period_of(sensor)[0])
        return [other for other in later if sensor in self.sources(other)]


def forerunners(sensors: Sequence[Sensor]) -> dict[int, list[Sensor]]:
    """By sensor id, for those that have any: the latest first."""
    lineage = Lineage(sensors)
    return {sensor.pk: earlier for sensor in sensors if (earlier := lineage.forerunners(sensor))}


def replaced(sensors: Sequence[Sensor]) -> list[Sensor]:
    """Those that have given way to others."""
    lineage = Lineage(sensors)
    return [sensor for sensor in sensors if lineage.heirs(sensor)]


def history_from(sensor: Sensor) -> datetime:
    """The first reading of its line."""
    return min(period_of(each)[0] for each in (sensor, *Lineage([sensor]).forerunners(sensor)))


def with_lines(sensors: Sequence[Sensor]) -> list[Sensor]:
    """With those that came before them, and after them."""
    lineage = Lineage(sensors)
    others = (other for sensor in sensors for other in (*lineage.sources(sensor), *lineage.heirs(sensor)))
    return list(dict.fromkeys([*sensors, *others]))


def with_earlier_intervals(sensors: Sequence[Sensor]) -> list[Sensor]:
    """To a user they are one sensor, under one code."""
    ids = [sensor.pk for sensor in sensors]
    return [*sensors, *Sensor.objects.filter(successor__in=ids).exclude(pk__in=ids).select_related("network")]


def histories(sensors: Sequence[Sensor]) -> list[list[Sensor]]:
    """Each sensor after its earlier intervals, oldest first. One whose successor is there too is not given apart."""
    chosen = {sensor.pk for sensor in sensors}
    earlier = list(Sensor.objects.filter(successor__in=chosen).order_by("data_from"))
    for each in earlier:
        each.network = sensors[0].network
    return [
        [*(each for each in earlier if each.successor_id == s.pk), s] for s in sensors if s.successor_id not in chosen
    ]


def period_of(sensor: Sensor) -> tuple[datetime, datetime]:
    """Of one that has readings."""
    assert sensor.data_from and sensor.data_until
    return sensor.data_from, sensor.data_until


def side_by_side(first: Sensor, second: Sensor) -> bool:
    """For longer than a handover takes, or for most of the time that either ran."""
    starts, ends = zip(period_of(first), period_of(second), strict=True)
    shared = min(ends) - max(starts)
    return shared > HANDOVER or 2 * shared > min(end - start for start, end in zip(starts, ends, strict=True))


def are_staggered(first: Sensor, second: Sensor) -> bool:
    """One began before the other and ended before it, and each ran alone for longer than beside the other."""
    starts, ends = zip(period_of(first), period_of(second), strict=True)
    return 2 * (min(ends) - max(starts)) < min(end - start for start, end in zip(starts, ends, strict=True))


def _with_mates(sensors: Sequence[Sensor]) -> list[Sensor]:
    ids = [sensor.pk for sensor in sensors]
    stations = {sensor.station_id for sensor in sensors if sensor.station_id}
    heads = {sensor.successor_id or sensor.pk for sensor in sensors}
    heads |= {sensor.same_as_id for sensor in sensors if sensor.same_as_id}
    tied = Q(pk__in=heads) | Q(successor__in=heads) | Q(same_as__in=heads)
    mates = Sensor.objects.filter(Q(station__in=stations) | tied)
    others = list(mates.exclude(pk__in=ids))
    for other in others:
        other.network = sensors[0].network
    return list(dict.fromkeys([*sensors, *others]))


def _kind(sensor: Sensor) -> tuple[int, str, str]:
    """Only sensors of one kind can follow one another. Counts are converted between units, and speeds are not."""
    place = sensor.station_id or -(sensor.successor_id or sensor.pk)
    return place, units.VOLUME if sensor.measure == units.VOLUME else sensor.unit, sensor.vehicle_class


def _came_before(other: Sensor, sensor: Sensor, alike: Sequence[Sensor]) -> bool:
    if period_of(other)[0] >= period_of(sensor)[0]:
        return False
    if _is_earlier_interval(other, sensor):
        return True
    if other.same_as_id == sensor.pk or sensor.same_as_id == other.pk:
        return True
    if not sensor.station_id or _place(other) != _place(sensor) or sensor.role or other.role:
        return False
    here = [each for each in alike if _place(each) == _place(sensor)]
    between = [each for each in here if period_of(other)[0] <= period_of(each)[0] <= period_of(sensor)[0]]
    if not any(side_by_side(each, one) for one in between for each in here if each != one):
        return True
    # Where several count side by side, only the day tells which of them it took over from.
    return _changed_over(sensor, here) == ([other], [sensor])


def _is_earlier_interval(other: Sensor, sensor: Sensor) -> bool:
    return other.successor_id in (sensor.pk, sensor.successor_id or 0) and period_of(other)[0] < period_of(sensor)[0]


def _place(sensor: Sensor) -> tuple[int | None, str, str]:
    return sensor.station_id, sensor.direction, sensor.lane


def _changed_over(sensor: Sensor, mates: Sequence[Sensor]) -> tuple[list[Sensor], list[Sensor]]:
    """The last to end before it began, and those that began since. A mere change of interval is neither."""
    start = period_of(sensor)[0]
    earlier = [each for each in mates if period_of(each)[0] < start and period_of(each)[1] <= start + HANDOVER]
    earlier = [each for each in earlier if not side_by_side(each, sensor)]
    if not (ends := {each: period_of(each)[1] for each in earlier if not each.successor_id}):
        return [], []
    since = max(ends.values()) - HANDOVER
    ended = [each for each, end in ends.items() if end >= since]
    began = [each for each in mates if each not in earlier and since <= period_of(each)[0] <= start + HANDOVER]
    return ended, [each for each in began if not any(_is_earlier_interval(other, each) for other in mates)]


def _cover_one_road(before: Sequence[Sensor], after: Sequence[Sensor]) -> bool:
    """One lane's counter that is moved to the next lane, or to the other direction, hands nothing over."""
    old_ways, new_ways = ({sensor.direction for sensor in some} for some in (before, after))
    if old_ways != new_ways:
        return {""} in (old_ways, new_ways) and (len(old_ways) > 1 or len(new_ways) > 1)
    return len(before) > 1 or len(after) > 1
