"""A total, its classes and its speeds count the same vehicles, so what is said of one holds for the others."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from copy import copy
from dataclasses import replace

import numpy as np
from django.db.models import Q

from sensors.models import Decision, Flag, Sensor
from sensors.numerics.basics import units
from sensors.numerics.basics.arrays import Mask, known
from sensors.numerics.basics.series import Series, Standing
from sensors.services.running.stale import DayRange

OF_TOTAL, OF_CLASS = "total", "class"  # as the flag of a reading that is rejected with its relative
PASSED_TO_CLASSES = (Decision.SHIFTED, Decision.SCALED, Decision.LASTING, Decision.TEMPORARY)
LEAST_CLASS_SHARE = 0.02  # a rarer class cannot spoil its total
MOSTLY = 0.9

Load = Callable[[Sequence[Sensor]], list[Series]]


def ranges_of(ranges: Sequence[DayRange]) -> list[DayRange]:
    """The same days at each sensor's relatives."""
    ids = {pk for pk, _, _ in ranges}
    tied = Sensor.objects.filter(Q(pk__in=ids) | Q(total__in=ids), total__isnull=False)
    others = defaultdict(list)
    for part, total in tied.values_list("pk", "total"):
        others[part].append(total)
        others[total].append(part)
    return [(other, first, last) for pk, first, last in ranges for other in others[pk]]


def passed_down(part: Sensor, own: Sequence[Flag], of_total: Sequence[Flag]) -> list[Flag]:
    """The corrections of its total that the part has not had itself. A speed takes only a shift."""
    wanted = PASSED_TO_CLASSES if part.measure == units.VOLUME else (Decision.SHIFTED,)
    flags = []
    for flag in (flag for flag in of_total if flag.decision in wanted):
        if not any(each.decision == flag.decision and each.start < flag.end and each.end > flag.start for each in own):
            flags.append(copy(flag))
            flags[-1].sensor_id = part.pk
    return flags


def with_rejections(sensors: Sequence[Sensor], own: Sequence[Series], load: Load) -> list[Series]:
    """`load` gives other sensors' series on the same timeline, each under its own flags alone."""
    grid = own[0].timeline.grid
    start, end = own[0].timeline.period(slice(0, len(own[0].timeline)))
    on_grid = Sensor.objects.filter(interval=grid.minutes, phase=grid.phase).select_related("network")
    rejected = Flag.objects.overlapping(start, end).filter(Q(severity="rejected") | Q(decision=Decision.REJECTED))
    spoilt = rejected.filter(sensor__total__in=sensors).exclude(sensor__vehicle_class="").values("sensor__total")
    wanted = (Q(total__in=spoilt) & ~Q(vehicle_class="")) | Q(pk__in=[sensor.total_id for sensor in sensors])
    if not (others := list(on_grid.filter(wanted))):
        return list(own)
    loaded = dict(zip((each.pk for each in others), load(others), strict=True))
    classes = defaultdict(list)
    for other in (other for other in others if other.vehicle_class):
        classes[other.total_id].append(loaded[other.pk])
    return [_with(sensor, series, loaded, classes[sensor.pk]) for sensor, series in zip(sensors, own, strict=True)]


def _with(sensor: Sensor, series: Series, loaded: Mapping[int, Series], classes: Sequence[Series]) -> Series:
    if sensor.total_id and sensor.total_id in loaded:
        return _rejected(series, loaded[sensor.total_id].rejected, OF_TOTAL)
    if classes:
        return _rejected(series, _spoilt_by_classes(series, classes), OF_CLASS)
    return series


def _spoilt_by_classes(total: Series, classes: Sequence[Series]) -> Mask:
    """A total that was counted apart from its classes stands, and one that is their sum falls with them."""
    summed = np.nansum([each.raw for each in classes], axis=0)
    spoilt = np.zeros(len(total.raw), bool)
    for each in classes:
        doubted = each.rejected & known(total.raw)
        # A dead class's share shows only while it counts.
        sound = ~each.rejected & known(each.raw + total.raw)
        telling = sound if sound.any() else doubted
        share = np.nansum(each.raw[telling]) / max(total.raw[telling].sum(), 1)
        if doubted.any() and share >= LEAST_CLASS_SHARE and np.isclose(summed, total.raw)[doubted].mean() >= MOSTLY:
            spoilt |= doubted
    return spoilt


def _rejected(series: Series, cells: Mask, name: str) -> Series:
    cells = cells & known(series.readings) & ~series.rejected
    if not cells.any():
        return series
    return replace(
        series,
        standing=np.where(cells, np.uint8(Standing.REJECTED), series.standing),
        rule=np.where(cells, np.uint8(len(series.rule_names)), series.rule),
        rule_names=[*series.rule_names, name],
    )
