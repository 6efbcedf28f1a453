"""Splits a network into groups of alike sensors that are worked on together.

A sensor's neighbours come from its own group, so time and memory grow linearly with the network.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import cached_property

import numpy as np
from django.db import transaction

from sensors.models import Network, Sensor
from sensors.models.bulk import Lock, locked, update_rows
from sensors.numerics.basics.arrays import Floats, mean, ratio
from sensors.numerics.basics.panel import Panel
from sensors.numerics.basics.series import Series
from sensors.numerics.time.calendar import Days
from sensors.numerics.time.timeline import Grid, Timeline
from sensors.numerics.usual_days import peers
from sensors.services.stored import networks, readings
from sensors.services.stored.lineage import Lineage

LARGEST, LARGEST_OF_FINE_SENSORS = 32, 12
FINE_MINUTES = 5
SIGNATURE_DAYS = 14


@dataclass(frozen=True)
class Group:
    """Sensors of one measure on one grid."""

    sensors: list[Sensor]

    @property
    def network(self) -> Network:
        return self.sensors[0].network

    @property
    def grid(self) -> Grid:
        return self.sensors[0].grid

    @property
    def measure(self) -> str:
        return self.sensors[0].measure

    @property
    def first_day(self) -> date:
        return self.network.day_of(min(sensor.data_from for sensor in self.sensors if sensor.data_from))

    @cached_property
    def lineage(self) -> Lineage:
        return Lineage(self.sensors)

    @cached_property
    def history_from(self) -> date:
        """The first day of its sensors, or of any that came before them."""
        earlier = [other for sensor in self.sensors for other in self.lineage.sources(sensor)]
        return Group([*self.sensors, *earlier]).first_day

    @property
    def last_day(self) -> date:
        return self.network.last_day or self.first_day

    def around(self, first: date, last: date, context: int) -> Timeline:
        """These days with `context` more on each side, as far as there are data."""
        margin = timedelta(context)
        return self.grid.timeline(
            min(first, max(first - margin, self.history_from)), max(last, min(last + margin, self.last_day))
        )

    def days(self, timeline: Timeline) -> Days:
        return networks.calendar_days(self.network, timeline.first, timeline.last)

    def in_vehicles(self, values: Floats) -> Floats:
        return values * np.array([[sensor.vehicles_per_unit] for sensor in self.sensors], np.float64)

    def panel(self, timeline: Timeline, measured: Iterable[Floats]) -> Panel:
        matrix = np.empty((len(self.sensors), timeline.day_count, self.grid.slots))
        for sensor, own, values in zip(self.sensors, matrix, measured, strict=True):
            np.multiply(timeline.to_matrix(values), sensor.vehicles_per_unit, out=own)
        return Panel(matrix, self.days(timeline), self.grid.minutes, self.measure)

    def to_learn_from(self, judged: Sequence[Series]) -> Panel:
        """The usable values of the sensors' series, with what managers have said of their days."""
        timeline = judged[0].timeline
        noons = np.minimum((timeline.day_starts[:-1] + timeline.day_starts[1:]) // 2, len(timeline) - 1)
        treatments = np.array([each.treatments[noons] for each in judged])
        return replace(self.panel(timeline, (each.usable for each in judged)), treatments=treatments)


def holding(sensors: Sequence[Sensor], until: date | None = None) -> list[Group]:
    """The groups that these sensors of one network are in.

    Groups are stored, and formed again when a sensor joins. With an earlier `until`, they are formed
    on the days before it, so that a backtest knows nothing later.
    """
    if not sensors:
        return []
    network = sensors[0].network
    reporting = network.sensors.exclude(data_from=None)
    if until and network.last_day and until < network.last_day:
        wanted = set(sensors)
        return [group for group in _formed(list(reporting), until) if not wanted.isdisjoint(group.sensors)]
    if reporting.filter(group=None).exists():
        _regroup(network)
    members = defaultdict(list)
    for sensor in reporting.filter(group__in=reporting.filter(pk__in=[each.pk for each in sensors]).values("group")):
        members[sensor.group].append(sensor)
    return [Group(some) for some in members.values()]


def _regroup(network: Network) -> None:
    with locked(Lock.NETWORK, network.pk):
        sensors = networks.sensors_of(network)
        if all(sensor.group for sensor in sensors):
            return
        for number, group in enumerate(_formed(sensors, Group(sensors).last_day), 1):
            for sensor in group.sensors:
                sensor.group = number
        with transaction.atomic():
            # Imports write to these rows too, and hold this lock while they do.
            Network.objects.select_for_update(no_key=True).get(pk=network.pk)
            update_rows(sensors, ["group"])


def _formed(sensors: list[Sensor], until: date) -> Iterator[Group]:
    kinds = defaultdict(list)
    for sensor in sensors:
        kinds[sensor.grid, sensor.measure].append(sensor)
    for (grid, _), alike in kinds.items():
        yield from split(alike, LARGEST if grid.minutes >= FINE_MINUTES else LARGEST_OF_FINE_SENSORS, until)


def split(alike: list[Sensor], largest: int, until: date, days: int = SIGNATURE_DAYS) -> list[Group]:
    """Sensors of one grid and measure, by how they moved on so many days before `until`."""
    if len(alike) <= largest:
        return [Group(alike)]
    parts = peers.split_alike(_signatures(alike, until, days), largest)
    return [Group([alike[index] for index in part]) for part in parts]


def _signatures(sensors: list[Sensor], until: date, days: int) -> Floats:
    """Hourly means over each sensor's own mean: alike for sensors that move together."""
    timeline = sensors[0].grid.timeline(until - timedelta(days), until - timedelta(1))
    step = max(1, 60 // timeline.grid.minutes)
    parts = []
    for start in range(0, len(sensors), 500):
        values = readings.load(sensors[start : start + 500], timeline)[0][:, : len(timeline) // step * step]
        parts.append(mean(values.reshape(len(values), -1, step), axis=2))
    hourly = np.concatenate(parts)
    shapes = np.clip(ratio(hourly, mean(hourly, axis=1)[:, None]), 0, 4)
    shapes = np.nan_to_num(shapes - mean(shapes, axis=0))
    # A station's lanes and directions share one signature, which keeps them together.
    _, place = np.unique([sensor.station_id or -sensor.pk for sensor in sensors], return_inverse=True)
    sums = np.zeros((place.max() + 1, shapes.shape[1]))
    np.add.at(sums, place, shapes)
    return np.asarray((sums / np.bincount(place)[:, None])[place])
