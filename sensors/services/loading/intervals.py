"""A sensor that changes its interval. Its earlier readings stay as they are, in a retired sensor that it succeeds."""

from django.db.models import Exists, OuterRef

from sensors.errors import InputError
from sensors.importing.resolving.resolve import Incoming
from sensors.models import CalendarDay, Sensor, Step
from sensors.models.networks import NAME_LENGTH
from sensors.numerics.time.timeline import moment
from sensors.services.running import stale


def sensor_for(sensor: Sensor, incoming: Incoming) -> Sensor:
    """The part of the sensor's history that takes these readings, which are not at its present interval."""
    start, end = moment(incoming.instants[0]), moment(incoming.instants[-1] + incoming.grid.seconds)
    if sensor.data_until and start >= sensor.data_until:
        return _succeed(sensor, incoming)
    earlier = sensor.predecessors.filter(interval=incoming.grid.minutes, phase=incoming.grid.phase).last()
    others = [each for each in (sensor, *sensor.predecessors.all()) if each != earlier]
    if not earlier or any(s.data_from and s.data_until and s.data_from < end and s.data_until > start for s in others):
        raise InputError(
            f"Sensor {sensor.code!r} has readings at another interval until {sensor.data_until:%Y-%m-%d %H:%M} UTC. "
            "Those at a new interval must come after them."
        )
    earlier.network = sensor.network
    return earlier


def _succeed(old: Sensor, incoming: Incoming) -> Sensor:
    assert old.data_until
    kept = [
        "code",
        "unit",
        "status",
        "status_by_hand",
        "station_id",
        "direction",
        "lane",
        "thresholds",
        "total_id",
        "vehicle_class",
        "role",
        "same_as_id",
        "opened",
        "closed",
        "axle_factor",
    ]
    new = Sensor(
        network=old.network,
        interval=incoming.grid.minutes,
        phase=incoming.grid.phase,
        **{name: getattr(old, name) for name in kept},
    )
    if old.total and old.total.successor_id:
        new.total_id = old.total.successor_id
    ending = f" until {old.network.day_of(old.data_until)} ({old.interval} min)"
    Sensor.objects.filter(pk=old.pk).update(
        code=old.code[: NAME_LENGTH - len(ending)] + ending, status=Sensor.Status.RETIRED
    )
    new.save()
    Sensor.objects.filter(pk__in=[old.pk, *old.predecessors.values_list("pk", flat=True)]).update(successor=new)
    stale.mark(
        [Step.QUALITY],
        [(old.pk, old.network.day_of(old.data_until), old.network.last_day or old.network.day_of(old.data_until))],
    )
    return new


def hand_back(sensor: Sensor) -> None:
    """Delete a sensor that has lost all of its readings, and give its code to the one that it succeeded."""
    earlier = list(sensor.predecessors.order_by("-data_until"))
    if earlier:
        _hand_back_entries(sensor, earlier[0])
    sensor.delete()
    if earlier:
        Sensor.objects.filter(pk=earlier[0].pk).update(code=sensor.code, status=sensor.status)
        Sensor.objects.filter(pk__in=[each.pk for each in earlier[1:]]).update(successor=earlier[0])
        stale.mark_whole(Step.QUALITY, earlier[:1])


def _hand_back_entries(sensor: Sensor, earlier: Sensor) -> None:
    """The calendar may have one entry twice, if its file was loaded before and after the change of interval."""
    same = {name: OuterRef(name) for name in ("kind", "name", "first_day")}
    twin = CalendarDay.objects.filter(sensor=earlier, **same)
    CalendarDay.objects.filter(~Exists(twin), sensor=sensor).update(sensor=earlier)
