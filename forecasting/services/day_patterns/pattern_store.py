"""Day patterns to and from their tables."""

import zlib
from base64 import b64decode, b64encode
from collections.abc import Sequence
from datetime import date
from functools import cache
from typing import Any

import numpy as np

from forecasting.models import Cluster, PatternModel
from forecasting.numerics.day_patterns import pattern_names
from forecasting.numerics.day_patterns.patterns import CurveSource, Patterns, source_of
from forecasting.numerics.day_patterns.spiking_network import SpikingNetwork
from sensors.models import Sensor
from sensors.models.bulk import copy_rows
from sensors.numerics.basics.arrays import Floats
from sensors.numerics.basics.bands import Spread
from sensors.numerics.time.calendar import Calendar, Days
from sensors.numerics.time.timeline import day_from_number, day_number
from sensors.services.sites import reader
from sensors.services.stored import networks

STATE_VERSION = 2  # in version 1 the weights were a list of lists


def measured_days(sensor: Sensor, first: date, last: date) -> tuple[Floats, Days]:
    return usable_days([sensor], first, last)[0], networks.calendar_days(sensor.network, first, last)


def usable_days(sensors: Sequence[Sensor], first: date, last: date) -> list[Floats]:
    """For each of these sensors of one grid: days x slots, in vehicles per interval."""
    timeline = sensors[0].grid.timeline(first, last)
    loaded = zip(sensors, reader.series(sensors, timeline), strict=True)
    return [timeline.to_matrix(each.usable) * sensor.vehicles_per_unit for sensor, each in loaded]


def member_source(sensor: Sensor) -> CurveSource:
    """Reads a cluster's days only if a revision needs them, and then once."""

    @cache
    def stored(first: int, last: int) -> CurveSource:
        days = day_from_number(first), day_from_number(last)
        return source_of(usable_days([sensor], *days)[0], Calendar().days(*days))

    return lambda numbers: stored(min(numbers), max(numbers))(numbers)


def load(model: PatternModel) -> tuple[Patterns, list[str]]:
    """With the clusters' names."""
    clusters = list(Cluster.objects.filter(sensor_id=model.pk))
    state = model.state
    patterns = Patterns(
        [[day_number(day) for day in cluster.members] for cluster in clusters],
        np.array([cluster.centroid for cluster in clusters]),
        np.array([cluster.deviation for cluster in clusters]),
        _network_from(state["network"]),
        state["features"],
        np.array(state["warning_limits"]),
        Spread(*np.array(state["errors"])) if state["errors"] else None,
    )
    return patterns, [cluster.name for cluster in clusters]


def _state_of(network: SpikingNetwork) -> dict[str, Any]:
    """The weights are packed: as JSON numbers they are slow to write and to read."""
    packed = zlib.compress(network.weights_.astype("<f8").tobytes(), level=1)
    return network.to_state() | {"weights_": b64encode(packed).decode()}


def _network_from(state: dict[str, Any]) -> SpikingNetwork:
    if isinstance(weights := state["weights_"], str):
        weights = np.frombuffer(zlib.decompress(b64decode(weights)), "<f8").reshape(len(state["labels_"]), -1)
    return SpikingNetwork.from_state(state | {"weights_": weights})


def names_of(sensor: Sensor, patterns: Patterns) -> list[str]:
    first, last = min(map(min, patterns.members)), max(map(max, patterns.members))
    days = networks.calendar_days(sensor.network, day_from_number(first), day_from_number(last))
    return pattern_names.names([days[np.array(numbers) - first] for numbers in patterns.members])


def save(model: PatternModel, patterns: Patterns, names: list[str], changed: set[int] | None = None) -> None:
    """`changed` are the clusters to write; all of them, in place of the old ones, without it."""
    spread = patterns.errors
    errors = spread and [spread.levels.tolist(), spread.below.tolist(), spread.above.tolist()]
    state: dict[str, Any] = {"network": _state_of(patterns.classifier), "features": patterns.features, "errors": errors}
    model.state = model.state | state | {"version": STATE_VERSION, "warning_limits": patterns.warning_limits.tolist()}
    model.save()
    old = Cluster.objects.filter(sensor_id=model.pk)
    (old if changed is None else old.filter(number__in=changed)).delete()
    rows = (
        (
            model.pk,
            number,
            names[number],
            [*map(day_from_number, patterns.members[number])],
            patterns.centroids[number],
            patterns.deviations[number],
        )
        for number in (range(len(names)) if changed is None else changed)
    )
    copy_rows(Cluster, ["sensor", "number", "name", "members", "centroid", "deviation"], rows)
