"""Each sensor's series with its forerunners' before it, at its own interval and in its own unit."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence

from sensors.models import Sensor
from sensors.numerics.basics import units
from sensors.numerics.basics.series import Series
from sensors.numerics.sites import joining
from sensors.numerics.time.timeline import Timeline
from sensors.services.stored import lineage

Load = Callable[[Sequence[Sensor], Timeline], list[Series]]  # the own series of sensors that share the timeline's grid


def by_grid(sensors: Iterable[Sensor]) -> list[list[Sensor]]:
    """Those that can be loaded together."""
    found = defaultdict(list)
    for sensor in dict.fromkeys(sensors):
        found[sensor.grid, sensor.measure].append(sensor)
    return list(found.values())


def joined(sensors: Sequence[Sensor], timeline: Timeline, load: Load) -> list[Series]:
    loaded = dict(zip(sensors, load(sensors, timeline), strict=True))
    start, _ = timeline.period(slice(0, len(timeline)))
    begun_later = [sensor for sensor in sensors if sensor.data_from and sensor.data_from > start]
    forerunners = lineage.forerunners(begun_later) if begun_later else {}
    for some in by_grid(other for line in forerunners.values() for other in line if other not in loaded):
        loaded |= zip(some, load(some, some[0].grid.timeline(timeline.first, timeline.last)), strict=True)
    found = []
    for sensor in sensors:
        series = loaded[sensor]
        for other in forerunners.get(sensor.pk, ()):
            scale = other.vehicles_per_unit / sensor.vehicles_per_unit
            earlier = joining.converted(loaded[other], timeline, sensor.measure == units.VOLUME, scale)
            series = joining.joined(series, earlier, timeline.instants < lineage.period_of(sensor)[0].timestamp())
        found.append(series)
    return found
