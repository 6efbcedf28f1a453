"""Which days of which sensors each step must do again."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date

from django.db import connection

from sensors.models import CalendarDay, Sensor, Stale, Step
from sensors.numerics.quality.register import OF_ONE_ROAD
from sensors.services.stored import road_calendar
from sensors.services.stored.lineage import Lineage, period_of

DayRange = tuple[int, date, date]  # a sensor's id, its first day and its last

AFTER_QUALITY = [step for step in Step if step != Step.QUALITY]


def mark(steps: Sequence[Step], ranges: Iterable[DayRange]) -> None:
    if not (columns := list(zip(*ranges, strict=True))):
        return
    with connection.cursor() as cursor:
        cursor.execute(
            """
            INSERT INTO sensors_stale AS old (sensor_id, step, first_day, last_day, version)
            SELECT sensor, step, min(first), max(last), 0
            FROM unnest(%s::bigint[], %s::date[], %s::date[]) AS new(sensor, first, last), unnest(%s::text[]) step
            GROUP BY sensor, step ORDER BY sensor, step
            ON CONFLICT (sensor_id, step) DO UPDATE SET version = old.version + 1,
                first_day = least(old.first_day, excluded.first_day),
                last_day = greatest(old.last_day, excluded.last_day)
            """,
            [*map(list, columns), [step.value for step in steps]],
        )


def mark_whole(step: Step, sensors: Iterable[Sensor]) -> None:
    """Every day, as after a change of settings."""
    ranges = [
        (sensor.pk, sensor.network.day_of(sensor.data_from), sensor.network.last_day)
        for sensor in sensors
        if sensor.data_from and sensor.network.last_day
    ]
    mark([step], ranges)


def mark_heirs(sensors: Sequence[Sensor], first_days: Mapping[Sensor, date] | None = None) -> None:
    """A sensor is judged against those before it. Call this before any of them is moved or removed.

    With `first_days`, only what they read from those days on has changed.
    """
    lineage = Lineage(sensors)
    starts = []
    for sensor in sensors:
        for heir in lineage.heirs(sensor):
            start = sensor.network.day_of(period_of(heir)[0])
            if first_days is None or first_days[sensor] <= start:
                starts.append((heir.pk, start, start))
    mark([Step.QUALITY], starts)


def pending(step: Step, sensors: Sequence[Sensor]) -> dict[int, Stale]:
    """By sensor id. Call it before reading the data, so that a change made meanwhile stays stale."""
    rows = {row.sensor_id: row for row in Stale.objects.filter(step=step, sensor__in=sensors)}
    if rows:
        # The sensors in hand may date from before the import that made these rows.
        sensors[0].network.refresh_from_db(fields=["data_until"])
        extents = Sensor.objects.only("data_from", "data_until").in_bulk(rows)
        for sensor in (sensor for sensor in sensors if sensor.pk in extents):
            sensor.data_from, sensor.data_until = extents[sensor.pk].data_from, extents[sensor.pk].data_until
    return rows


def claim(rows: Iterable[Stale]) -> set[int]:
    """In the transaction that stores the work: the sensors for which nobody else has stored it first."""
    versions = {row.pk: row.version for row in rows}
    held = list(Stale.objects.filter(pk__in=versions).order_by("sensor_id").select_for_update())
    Stale.objects.filter(pk__in=[row.pk for row in held if row.version == versions[row.pk]]).delete()
    return {row.sensor_id for row in held}


def mark_calendar(entries: Iterable[CalendarDay]) -> None:
    """A calendar entry changes what is usual on its own days, and what is forecast."""
    for entry in entries:
        last = entry.network.last_day
        sensors = road_calendar.sensors_under(entry)
        if last and entry.first_day <= last:
            mark([Step.QUALITY], [(pk, entry.first_day, min(entry.last_day, last)) for pk in sensors])
        if last and entry.kind not in OF_ONE_ROAD:  # a forecast is told of those as it is read
            mark([Step.FORECASTS], [(pk, last, last) for pk in sensors])


def unchecked(sensors: Sequence[Sensor]) -> dict[int, tuple[date, date]]:
    """By sensor id: the first and last day that the rules have not seen as it is, or that they failed on."""
    rows = Stale.objects.filter(step=Step.QUALITY, sensor__in=sensors)
    return {pk: (first, last) for pk, first, last in rows.values_list("sensor", "first_day", "last_day")}
