"""Whose turn it is at a station where counters have given way to others that divide the road differently."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from sensors.models import Sensor
from sensors.numerics.basics.arrays import Array, Mask
from sensors.services.stored.lineage import Lineage


@dataclass(frozen=True)
class _Change:
    """A handover, with each of its counters' whole line."""

    day: date
    old: frozenset[Sensor]
    new: frozenset[Sensor]
    # Between one counter for all lanes and one for each, the first outranks the others while both count.
    is_of_one_rank: bool


class Turns:
    """Of all the sensors of a station."""

    def __init__(self, sensors: Sequence[Sensor]) -> None:
        lineage = Lineage(sensors, are_all=True)
        self.forerunners = {sensor: lineage.forerunners(sensor) for sensor in sensors}
        self._changes = [
            _Change(
                each.day,
                self._lines_of(each.before),
                self._lines_of(each.after),
                len({(bool(sensor.direction), bool(sensor.lane)) for sensor in (*each.before, *each.after)}) == 1,
            )
            for each in lineage.handovers(sensors)
        ]

    def _lines_of(self, some: Sequence[Sensor]) -> frozenset[Sensor]:
        lines = ({sensor, *earlier} for sensor, earlier in self.forerunners.items())
        return frozenset().union(*(line for line in lines if not line.isdisjoint(some)))

    def has_turn(self, sensor: Sensor, first: date, last: date) -> bool:
        """On any of these days."""
        begins = max((each.day for each in self._changes if sensor in each.new), default=date.min)
        ends = min((each.day for each in self._changes if sensor in each.old), default=date.max)
        return begins <= last and first < ends

    def changing(self, first: date, last: date) -> set[Sensor]:
        """Those whose turn begins or ends within these days. A total needs them all, whether they counted or not."""
        return {sensor for each in self._changes if first < each.day <= last for sensor in each.old | each.new}

    def set_of(self, sensor: Sensor) -> int | None:
        """A number that those share which came, or went, together."""
        sets = [some for each in self._changes for some in (each.old, each.new)]
        return next((number for number, some in enumerate(sets) if sensor in some), None)

    def out_of_turn(self, sensor: Sensor, days: Array) -> Mask | None:
        """The days on which its counts must not be added. None if there are none."""
        out = np.zeros(len(days), bool)
        for each in (each for each in self._changes if each.is_of_one_rank):
            if sensor in each.old | each.new:
                out |= (days >= np.datetime64(each.day)) == (sensor in each.old)
        return out if out.any() else None
