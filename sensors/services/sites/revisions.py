"""A fingerprint of all that a result read. It is worked out from the rows, so no change can forget to move it."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date, datetime, timedelta

from django.db import connection
from django.db.models import F, Q

from sensors.models import Flag, Network, Sensor
from sensors.numerics.basics.refits import fingerprint
from sensors.numerics.quality.register import OF_ONE_ROAD
from sensors.services.sites.naming import Subject
from sensors.services.sites.stretches import STEPS
from sensors.services.stored import road_calendar
from sensors.services.stored.lineage import Lineage

LENGTH = 16
BRIEF = timedelta(1)  # the rules revise shorter flags every night, and these hardly move a result
SETTINGS = ("pk", "station_id", "direction", "lane", "role", "same_as_id", "opened", "closed", "axle_factor", "status")
READINGS = """
    SELECT sensor_id, sum(hash_array_extended("values", day - DATE '1970-01-01') # hashtext(coalesce(marks::text, '')))
    FROM sensors_readings WHERE sensor_id = ANY(%s::bigint[]) AND day BETWEEN %s AND %s GROUP BY sensor_id
"""


def of(subjects: Sequence[Subject], first: date, last: date) -> list[str]:
    """For a result from these days. Later readings do not move it, but a later step or decision does."""
    if not subjects:
        return []
    network = subjects[0].network
    sensors = {sensor.pk: sensor for subject in subjects for sensor in subject.sensors}
    with connection.cursor() as cursor:
        cursor.execute(READINGS, [list(sensors), first, last])
        readings = dict(cursor.fetchall())
    relatives = _relatives(list(sensors.values()))
    flags = _flags({pk for some in relatives.values() for pk in some}, *network.period_of(first, last))
    entries = road_calendar.by_sensor(list(sensors.values()))
    of_road = {
        pk: [(each.kind, each.name, each.first_day, each.last_day) for each in some if each.first_day <= last]
        for pk, some in entries.items()
    }
    of_sensor = {
        pk: (
            readings.get(pk),
            [getattr(sensor, name) for name in SETTINGS],
            [flags[each] for each in relatives[pk]],
            of_road[pk],
        )
        for pk, sensor in sensors.items()
    }
    calendar = _calendar(network)
    return [
        fingerprint([calendar, *(repr(of_sensor[pk]) for pk in sorted(sensor.pk for sensor in subject.sensors))])[
            :LENGTH
        ]
        for subject in subjects
    ]


def _relatives(sensors: Sequence[Sensor]) -> dict[int, list[int]]:
    """By sensor id: those whose flags bear on it. They are itself, its total, its classes and its heirs."""
    lineage = Lineage(sensors)
    found = {sensor.pk: {sensor.pk, *(heir.pk for heir in lineage.heirs(sensor))} for sensor in sensors}
    for sensor in sensors:
        if sensor.total_id:
            found[sensor.pk].add(sensor.total_id)
    for pk, total in Sensor.objects.filter(total__in=sensors).exclude(vehicle_class="").values_list("pk", "total"):
        found[total].add(pk)
    return {pk: sorted(some) for pk, some in found.items()}


def _flags(sensor_ids: set[int], start: datetime, end: datetime) -> dict[int, list[tuple[object, ...]]]:
    """By sensor id. A flag that only grows past `end` stays the same."""
    telling = (Q(end__gte=F("start") + BRIEF) & ~Q(severity=Flag.Severity.NOTE, vehicles=0)) | Q(inherited=True)
    wanted = (
        (Q(start__lt=end, end__gt=start) & telling) | Q(rule__in=STEPS) | Q(decided_at__isnull=False, inherited=False)
    )
    fields = ("rule", "severity", "decision", "correction", "problem", "problem__cause", "start", "end")
    found = defaultdict(list)
    for pk, is_inherited, is_decided, *row, until in (
        Flag.objects.filter(wanted, sensor__in=sensor_ids)
        .order_by("start", "end", "rule", "severity", "decision")
        .values_list("sensor", "inherited", "decided_at", *fields)
    ):
        found[pk].append((*row, until if is_decided and not is_inherited else min(until, end)))
    return found


def _calendar(network: Network) -> str:
    """Without the entries of single roads."""
    entries = network.calendar_days.exclude(kind__in=OF_ONE_ROAD).order_by("first_day", "kind", "name")
    return repr([network.holidays, *entries.values_list("kind", "name", "first_day", "last_day")])
