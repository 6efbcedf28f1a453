"""The checks see one group of sensors at a time. Before a change is called a fault, the other groups are heard."""

from collections.abc import Collection
from datetime import timedelta

import numpy as np

from sensors.models import Baseline, Flag, Network
from sensors.numerics.basics import units
from sensors.numerics.basics.arrays import median
from sensors.numerics.quality import company
from sensors.numerics.quality.weighing import Sign
from sensors.numerics.time.years import DAYS_IN_YEAR
from sensors.services.quality import baselines

MOST_SENSORS = 200  # an even sample of a larger network


def with_its_signs(network: Network, step: Flag, signs: Collection[str]) -> set[str]:
    """The signs, with what the levels from each sensor's last check add to them."""
    first, last = network.days_of(step.start, step.end)
    counting = network.sensors.filter(
        pk__in=Baseline.objects.values("sensor"),
        unit__in=[unit for unit, measure in units.MEASURES.items() if measure == units.VOLUME],
        vehicle_class="",
        data_from__lt=step.start,
        data_until__gte=step.end,
    )
    if Sign.NEW_COUNTER in signs or not counting.exclude(group=step.sensor.group).exists():
        return set(signs)
    others = list(counting.values_list("pk", flat=True))
    sensors = [
        step.sensor,
        *counting.filter(pk__in=others[:: -(-len(others) // MOST_SENSORS)]).exclude(pk=step.sensor_id),
    ]
    levels = baselines.load(sensors, step.sensor.grid.timeline(first - timedelta(DAYS_IN_YEAR), last))
    days = slice(DAYS_IN_YEAR, levels.normal.shape[1])
    level = levels.normal + levels.departure
    moves = median(level[:, days]) - median(level[:, company.compared_days(levels.departure[0] == 0, days)])
    sites = np.array([sensor.station_id or -sensor.pk for sensor in sensors])
    found = company.signs_of(float(moves[0]), company.by_site(moves, sites, sites[0]), float(np.log(step.share)))
    if not (alike := {Sign.OTHERS_AS_FAR, Sign.WHOLE_NETWORK}.intersection(found)):
        return set(signs)
    return {*signs, *map(str, alike)} - {Sign.NEIGHBOURS_UNCHANGED}
