"""Brings everything that is stale in a network up to date."""

from collections.abc import Sequence
from typing import Any

from imputation.services import filling
from sensors.models import Network
from sensors.services import networks
from sensors.services.progress import Progress


def refresh_job(network: Network, progress: Progress, sensor: Sequence[str] = ()) -> dict[str, Any]:
    sensors = networks.sensors_of(network, sensor)
    return {"sensors": len(sensors), **filling.refresh(sensors, progress)}
