"""A year's traffic taken apart: by the sensors of a station, by vehicle class, and by speed."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from imputation.services import best_aadt, volumes
from imputation.services.statistics import Row
from imputation.services.volumes import Subject, Year
from sensors.models import Network, Sensor, VehicleSpeeds
from sensors.numerics import units
from sensors.numerics.arrays import Floats, known

PERCENTILES = (15, 50, 85, 95)
HEAVY = "all heavy"
ACCOUNT = {"station": str, "year": int, "sensor": str, "direction": str, "lane": str, "part": str}
CLASSES = {
    **{"sensor": str, "year": int, "vehicle_class": str, "heavy": bool},
    **dict.fromkeys(["aadt", "share"], float | None),
    **{"basis": str, "reason": str},
}
SPEEDS = {
    **{"sensor": str, "year": int, "unit": str, "vehicles": int, "mean": float},
    **{f"percentile_{each}": float for each in PERCENTILES},
}


def stations_of(network: Network, subjects: Sequence[Subject]) -> list[Subject]:
    ids = {subject.sensors[0].station_id for subject in subjects}
    return [each for each in volumes.subjects(network, all_stations=True) if each.sensors[0].station_id in ids]


def account(year: Year) -> Iterator[Row]:
    used = {sensor.pk for stream in year.account.streams for sensor in stream.sensors}
    for sensor in year.subject.sensors:
        plainly = (
            year.account.doubt or "Counts towards the total." if sensor.pk in used else "Not in service that year."
        )
        part = year.account.notes.get(sensor.pk, plainly)
        cells = year.subject.code, year.year, sensor.code, sensor.direction, sensor.lane, part
        yield dict(zip(ACCOUNT, cells, strict=True))


def class_rows(year: Year, figure: Row, parts: Sequence[Sensor]) -> Iterator[Row]:
    """Each class's share over the hours in which all were counted, times the AADT, so that the classes add up."""
    streams = year.account.streams
    owner = {sensor.pk: n for n, stream in enumerate(streams) for sensor in stream.sensors}
    members = [(owner.get(each.total_id or each.pk), each) for each in parts]
    members = [(n, each) for n, each in members if n is not None and year.year in Subject("", [each]).years]
    if not members or figure["aadt"] is None:
        return
    hours = volumes.counted([sensor for _, sensor in members], year.year)
    counts: dict[str, dict[int | None, Floats]] = defaultdict(dict)
    for n, sensor in members:
        so_far = counts[sensor.vehicle_class].get(n, hours[sensor.pk])
        counts[sensor.vehicle_class][n] = np.where(known(so_far), so_far, hours[sensor.pk])
    classed, nothing = {n for n, _ in members}, np.zeros_like(year.hours)
    totals = {
        name: year.account.added(
            [own.get(n, nothing if n in classed else nothing * np.nan) for n in range(len(streams))]
        )[0]
        for name, own in counts.items()
    }
    together = known(year.hours + sum(totals.values()))
    vehicles = year.hours[together].sum()
    heavy = {sensor.vehicle_class for _, sensor in members if sensor.is_heavy}
    if heavy:
        totals[HEAVY] = np.sum([totals[name] for name in heavy], axis=0)
    reason = "" if vehicles else "No hour has every class of every lane."
    if vehicles and together.mean() < 0.5:
        reason = f"Warning: the shares are those of {together.sum():,} hours, and other days may differ."
    for name, values in totals.items():
        share = float(values[together].sum() / vehicles) if vehicles else None
        numbers = (None, None) if share is None else (round(share * figure["aadt"], 2), round(share, 4))
        cells = year.subject.code, year.year, name, name in heavy or name == HEAVY, *numbers, figure["basis"], reason
        yield dict(zip(CLASSES, cells, strict=True))


def class_sensors(network: Network) -> dict[int, list[Sensor]]:
    """By the id of their total, or by their own where they have none."""
    found = defaultdict(list)
    for sensor in network.sensors.exclude(vehicle_class=""):
        if sensor.measure == units.VOLUME:
            found[sensor.total_id or sensor.pk].append(sensor)
    return found


def classes_at(subject: Subject, by_total: dict[int, list[Sensor]]) -> list[Sensor]:
    own = [each for sensor in subject.sensors for each in by_total.get(sensor.pk, [])]
    return own if subject.is_station else [each for each in own if each.total_id]


def classes(subjects: Sequence[Subject], number: int) -> Iterator[Row]:
    by_total = class_sensors(subjects[0].network) if subjects else {}
    for year, figure in best_aadt.with_years([each for each in subjects if classes_at(each, by_total)], number):
        yield from class_rows(year, figure, classes_at(year.subject, by_total))


def speeds(subject: Subject, number: int) -> Iterator[Row]:
    """Of a day that was imported twice, the later file counts."""
    days = VehicleSpeeds.objects.filter(sensor__total__in=subject.sensors, day__year=number).select_related("sensor")
    by_unit = defaultdict(list)
    for day in {(each.sensor_id, each.day): each for each in days.order_by("pk")}.values():
        by_unit[day.sensor.unit].append(day)
    for unit, some in by_unit.items():
        values, vehicles = np.concatenate([day.speeds for day in some]), np.concatenate([day.vehicles for day in some])
        if vehicles.sum():
            marks = np.percentile(values, PERCENTILES, weights=vehicles, method="inverted_cdf")
            figures = [round(float(each), 1) for each in (np.average(values, weights=vehicles), *marks)]
            yield dict(zip(SPEEDS, (subject.code, number, unit, int(vehicles.sum()), *figures), strict=True))
