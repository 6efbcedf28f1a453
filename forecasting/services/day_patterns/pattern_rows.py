"""Patterns and alerts as they leave the system, in each sensor's unit."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import Any

from forecasting.models import Alert
from sensors.models import Sensor
from sensors.numerics.basics.arrays import Floats, Ints


def patterns(sensor: Sensor) -> Iterator[dict[str, Any]]:
    """The largest first."""
    for cluster in sorted(sensor.clusters.all(), key=lambda cluster: -len(cluster.members)):
        curves = {"mean": cluster.centroid, "deviation": cluster.deviation}
        yield {
            "sensor": sensor.code,
            "pattern": cluster.number,
            "name": cluster.name,
            "days": len(cluster.members),
            "members": sorted(cluster.members),
            **{name: (curve / sensor.vehicles_per_unit).round(2).tolist() for name, curve in curves.items()},
        }


def alerts(sensor: Sensor, start: datetime, end: datetime) -> list[Alert]:
    return list(sensor.alerts.filter(time__gt=start, time__lte=end).order_by("time"))


def revised(sensor: Sensor, alert: Alert) -> tuple[Ints, Floats]:
    """The instants left in the alert's day, with their revised values."""
    timeline = sensor.grid.between(alert.time - timedelta(seconds=1), alert.time)
    rest = timeline.instants >= alert.time.timestamp()
    return timeline.instants[rest], timeline.from_matrix(alert.profile[None])[rest]
