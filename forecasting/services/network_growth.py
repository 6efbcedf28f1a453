"""What the whole network's years say of growth, as known at an origin."""

import math
from collections.abc import Callable
from datetime import datetime, timedelta
from functools import cache

import numpy as np

from forecasting.numerics.blend import growth
from forecasting.numerics.blend.growth import Experience
from sensors.models import Network, Sensor
from sensors.numerics.basics import units
from sensors.services.sites import reader

MOST_SENSORS = 200  # more would hardly move a median
LONGEST = timedelta(10 * 366)

Source = Callable[[], Experience | None]


def at(network: Network, origin: datetime) -> Source:
    """It is worked out once, and only if a forecast asks."""
    return cache(lambda: _experience(network, origin))


def _experience(network: Network, origin: datetime) -> Experience | None:
    counting = network.sensors.filter(data_from__lt=origin, vehicle_class="").exclude(status=Sensor.Status.SHORT_COUNT)
    sensors = [each for each in counting.select_related("network").order_by("code") if each.measure == units.VOLUME]
    if not sensors:
        return None
    last = network.day_of(origin) - timedelta(1)
    first = max(min(network.day_of(each.data_from) for each in sensors if each.data_from), last - LONGEST)
    if first > last:
        return None
    sample = sensors[:: math.ceil(len(sensors) / MOST_SENSORS)]
    totals = [growth.daily_totals(panel) for panel in reader.as_decided(sample, first, last, origin)]
    return growth.experience_of(np.concatenate(totals))
