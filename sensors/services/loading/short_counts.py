"""Recognises short counts. The verdict follows from the readings alone, so later ones can change it."""

import numpy as np
from django.db import connection, transaction

from sensors.models import Network, Sensor, Step
from sensors.numerics.basics.arrays import Ints
from sensors.numerics.loading import short_counts
from sensors.numerics.time.timeline import day_number
from sensors.services.running import stale

FEWEST_IN_A_SURVEY = 3


def recognise(network: Network) -> list[Sensor]:
    """For the sensors whose status nobody has set, whenever readings come or go. Returns the new ones."""
    if not network.last_day:
        return []
    few_days = _with_few_days(network)
    short = {pk for pk, days in few_days.items() if short_counts.is_one(days, day_number(network.last_day))}
    inferred = network.sensors.filter(status_by_hand=False).exclude(status=Sensor.Status.RETIRED)
    # In a programme of short counts, the latest are short counts too, though they have only just ended.
    if len(short) >= FEWEST_IN_A_SURVEY and 2 * len(short) >= network.sensors.count():
        short = {pk for pk, days in few_days.items() if short_counts.may_be_one(days)}
    found = list(inferred.filter(pk__in=short, status=Sensor.Status.PERMANENT))
    set_status(found, Sensor.Status.SHORT_COUNT)
    set_status(list(inferred.filter(status=Sensor.Status.SHORT_COUNT).exclude(pk__in=short)), Sensor.Status.PERMANENT)
    return found


@transaction.atomic
def set_status(sensors: list[Sensor], status: Sensor.Status, by_hand: bool = False) -> None:
    Sensor.objects.filter(pk__in=[sensor.pk for sensor in sensors]).update(status=status, status_by_hand=by_hand)
    stale.mark_whole(Step.QUALITY, [sensor for sensor in sensors if sensor.status != status])


def _with_few_days(network: Network) -> dict[int, Ints]:
    """By sensor id, the numbers of its days with readings. It reads no further into a long history than it must."""
    with connection.cursor() as cursor:
        cursor.execute(
            """
            SELECT sensor.id, array_agg(day - DATE '1970-01-01' ORDER BY day)
            FROM sensors_sensor sensor,
                LATERAL (SELECT day FROM sensors_readings WHERE sensor_id = sensor.id ORDER BY day LIMIT %s + 1) days
            WHERE network_id = %s GROUP BY sensor.id HAVING count(*) <= %s
            """,
            [short_counts.MOST_DAYS, network.pk, short_counts.MOST_DAYS],
        )
        return {pk: np.array(days) for pk, days in cursor.fetchall()}
