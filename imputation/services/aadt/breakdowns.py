"""A year's traffic taken apart: by the sensors of a station, by vehicle class, and by speed."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from imputation.services.aadt import best_aadt, rows, volumes
from imputation.services.aadt.volumes import Subject, Year
from sensors.models import Network, Sensor, VehicleSpeeds
from sensors.numerics.basics import units
from sensors.numerics.basics.arrays import Floats, known, otherwise

PERCENTILES = (15, 50, 85, 95)
HEAVY = "all heavy"
ACCOUNT = rows.columns(rows.SensorPart)
CLASSES = rows.columns(rows.VehicleClass)
SPEEDS = rows.columns(rows.Speeds)


def stations_of(network: Network, subjects: Sequence[Subject]) -> list[Subject]:
    ids = {subject.sensors[0].station_id for subject in subjects}
    return [each for each in volumes.subjects(network, all_stations=True) if each.sensors[0].station_id in ids]


def account(year: Year) -> Iterator[rows.SensorPart]:
    used = {sensor.pk for stream in year.account.streams for sensor in stream.sensors}
    for sensor in year.subject.sensors:
        counting = year.account.doubt or "Counts towards the total."
        yield rows.SensorPart(
            station=year.subject.code,
            year=year.year,
            sensor=sensor.code,
            direction=sensor.direction,
            lane=sensor.lane,
            part=year.account.notes.get(sensor.pk, counting if sensor.pk in used else "Not in service that year."),
        )


def class_rows(year: Year, figure: rows.Headline, parts: Sequence[Sensor]) -> Iterator[rows.VehicleClass]:
    """Each class's share over the hours in which all were counted, times the AADT, so that the classes add up."""
    if figure["aadt"] is None or not (stream_of := _streams_of(year, parts)):
        return
    totals = _class_totals(year, stream_of)
    together = known(year.hours + sum(totals.values()))
    vehicles = year.hours[together].sum()
    if heavy := {sensor.vehicle_class for sensor in stream_of if sensor.is_heavy}:
        totals[HEAVY] = np.sum([totals[name] for name in heavy], axis=0)
    reason = "" if vehicles else "No hour has every class of every lane."
    if vehicles and together.mean() < 0.5:
        reason = f"Warning: the shares are those of {together.sum():,} hours, and other days may differ."
    for name, values in totals.items():
        share = float(values[together].sum() / vehicles) if vehicles else None
        yield rows.VehicleClass(
            sensor=year.subject.code,
            year=year.year,
            vehicle_class=name,
            heavy=name in heavy or name == HEAVY,
            aadt=None if share is None else round(share * figure["aadt"], 2),
            share=None if share is None else round(share, 4),
            basis=figure["basis"],
            reason=reason,
        )


def _streams_of(year: Year, parts: Sequence[Sensor]) -> dict[Sensor, int]:
    """For the class sensors in service that year: the place, in the account, of the stream that they are part of."""
    places = {sensor.pk: place for place, stream in enumerate(year.account.streams) for sensor in stream.sensors}
    in_service = [part for part in parts if year.year in Subject("", [part]).years]
    return {part: places[part.total_id or part.pk] for part in in_service if (part.total_id or part.pk) in places}


def _class_totals(year: Year, stream_of: dict[Sensor, int]) -> dict[str, Floats]:
    """By class: days x 24. A stream with classes has none of a class that it lacks; one without leaves all unknown."""
    hours = volumes.counted(list(stream_of), year.year)
    zeros = np.zeros_like(year.hours)
    counts: dict[str, dict[int, Floats]] = defaultdict(dict)
    for sensor, stream in stream_of.items():
        of_class = counts[sensor.vehicle_class]
        of_class[stream] = otherwise(of_class.get(stream, hours[sensor.pk]), hours[sensor.pk])
    lacking = [zeros if stream in stream_of.values() else zeros * np.nan for stream in range(len(year.account.streams))]
    return {
        name: year.account.added([of_class.get(stream, default) for stream, default in enumerate(lacking)])[0]
        for name, of_class in counts.items()
    }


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


def classes(subjects: Sequence[Subject], number: int) -> Iterator[rows.VehicleClass]:
    by_total = class_sensors(subjects[0].network) if subjects else {}
    for year, figure in best_aadt.with_years([each for each in subjects if classes_at(each, by_total)], number):
        yield from class_rows(year, figure, classes_at(year.subject, by_total))


def speeds(subject: Subject, number: int) -> Iterator[rows.Speeds]:
    """Of a day that was imported twice, the later file counts."""
    days = VehicleSpeeds.objects.filter(sensor__total__in=subject.sensors, day__year=number).select_related("sensor")
    by_unit = defaultdict(list)
    for day in {(each.sensor_id, each.day): each for each in days.order_by("pk")}.values():
        by_unit[day.sensor.unit].append(day)
    for unit, some in by_unit.items():
        values = np.concatenate([day.speeds for day in some])
        vehicles = np.concatenate([day.vehicles for day in some])
        if vehicles.sum():
            marks = np.percentile(values, PERCENTILES, weights=vehicles, method="inverted_cdf")
            at = {percentile: round(float(speed), 1) for percentile, speed in zip(PERCENTILES, marks, strict=True)}
            yield rows.Speeds(
                sensor=subject.code,
                year=number,
                unit=unit,
                vehicles=int(vehicles.sum()),
                mean=round(float(np.average(values, weights=vehicles)), 1),
                percentile_15=at[15],
                percentile_50=at[50],
                percentile_85=at[85],
                percentile_95=at[95],
            )
