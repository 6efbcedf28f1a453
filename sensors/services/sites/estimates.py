"""Estimates are the work of a higher app, which says in its `apps.py` how to get them."""

from datetime import date
from typing import TYPE_CHECKING

from django.utils.module_loading import import_string

from sensors.models import Sensor

if TYPE_CHECKING:
    from sensors.numerics.basics.arrays import Floats

_sources: list[str] = []


def register(path: str) -> None:
    """Of a function from a sensor and a timeline to its values along that, measured or estimated."""
    _sources[:] = [path]


def of(sensor: Sensor, year: int, minutes: int) -> "Floats":
    """Days x periods of the wall clock, in vehicles."""
    timeline = sensor.grid.timeline(date(year, 1, 1), date(year, 12, 31))
    return timeline.wall_totals(import_string(_sources[0])(sensor, timeline) * sensor.vehicles_per_unit, minutes)
