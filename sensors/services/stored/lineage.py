"""The sensors that counted a road before this one did: itself at another interval, or the counter that it replaced."""

from collections.abc import Sequence
from datetime import timedelta

from django.db.models import Q

from sensors.models import Sensor

HANDOVER = timedelta(14)  # for so long, an old counter may run beside the new one


def with_earlier_intervals(sensors: Sequence[Sensor]) -> list[Sensor]:
    """To a user they are one sensor, under one code."""
    ids = [sensor.pk for sensor in sensors]
    return [*sensors, *Sensor.objects.filter(successor__in=ids).exclude(pk__in=ids).select_related("network")]


def forerunners(sensors: Sequence[Sensor]) -> dict[int, list[Sensor]]:
    """By sensor id, for those that have any: the latest first."""
    ids = [sensor.pk for sensor in sensors]
    named = Q(successor__in=ids) | Q(same_as__in=ids) | Q(pk__in=[sensor.same_as_id for sensor in sensors])
    nearby = Sensor.objects.filter(named | Q(station__in=[sensor.station_id for sensor in sensors]))
    others = list(nearby.exclude(data_from=None).select_related("network").order_by("-data_until"))
    found = {sensor.pk: [other for other in others if _came_before(other, sensor, others)] for sensor in sensors}
    return {pk: earlier for pk, earlier in found.items() if earlier}


def _came_before(other: Sensor, sensor: Sensor, at_stations: Sequence[Sensor]) -> bool:
    if not (other.data_from and sensor.data_from) or other.data_from >= sensor.data_from:
        return False
    if other.measure != sensor.measure:
        return False
    if sensor.pk in (other.successor_id, other.same_as_id) or sensor.same_as_id == other.pk:
        return True
    if not sensor.station_id or _place(other) != _place(sensor) or sensor.role or other.role:
        return False
    # Where two count side by side at one place, nothing says which of them this one took over from.
    beside = [each for each in at_stations if _place(each) == _place(sensor) and each.measure == sensor.measure]
    return not any(_overlap(each, one) for one in (sensor, other) for each in beside if each != one)


def _place(sensor: Sensor) -> tuple[int | None, str, str, str]:
    return sensor.station_id, sensor.direction, sensor.lane, sensor.vehicle_class


def _overlap(first: Sensor, second: Sensor) -> bool:
    assert first.data_from and first.data_until and second.data_from and second.data_until
    return min(first.data_until, second.data_until) - max(first.data_from, second.data_from) > HANDOVER
