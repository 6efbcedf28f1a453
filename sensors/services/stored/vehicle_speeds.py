"""The speeds of single vehicles. Means cannot give percentiles, so each interval's distribution is kept too."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from sensors.models import Import, Network, Sensor, VehicleSpeeds
from sensors.models.bulk import copy_rows
from sensors.numerics.basics.arrays import Array, Floats, known, mean, otherwise, ratio
from sensors.numerics.quality.rules.impossible import KILOMETRES_PER_MILE
from sensors.numerics.quality.rules.thresholds import Thresholds
from sensors.numerics.time.timeline import DAY, day_from_number
from sensors.services.sites import reader

LEAST_TIMED = 0.8  # of the vehicles counted
SAME_MEAN = 0.06  # speeds are kept to a tenth


@dataclass(frozen=True)
class Distribution:
    speeds: Floats
    vehicles: Floats
    left_out: int  # vehicles in rejected intervals


def _are_real(speeds: Floats, limits: Thresholds, unit: str) -> Array:
    highest = limits.highest_speed / KILOMETRES_PER_MILE if unit == "mph" else limits.highest_speed
    return np.asarray((speeds > 0) & (speeds <= highest))


def without_codes(records: Array, network: Network, unit: str) -> tuple[Array, int]:
    """These vehicles, with no speed where the counter gave its code for "not timed"; and how many those are."""
    codes = known(records["value"]) & ~_are_real(records["value"], Thresholds(**network.thresholds), unit)
    timed = records.copy()
    timed["value"][codes] = np.nan
    return timed, int(codes.sum())


def store(source: Import, vehicles: Mapping[Sensor, Array]) -> None:
    rows = []
    for sensor, records in vehicles.items():
        timed = records[known(records["value"])]
        for day in np.unique(timed["wall"] // DAY):
            own = timed[timed["wall"] // DAY == day]
            starts = own["wall"] % DAY // 60 // sensor.interval * sensor.interval
            (minutes, speeds), counts = np.unique([starts, own["value"].round(1)], axis=1, return_counts=True)
            rows.append((source.pk, sensor.pk, day_from_number(day), speeds, counts, minutes))
    copy_rows(VehicleSpeeds, ["source", "sensor", "day", "speeds", "vehicles", "minutes"], rows)


def load(sensor: Sensor, first: date, last: date) -> Distribution:
    """Of the intervals whose readings stand, and as a manager scaled them."""
    by_day = defaultdict(list)
    for row in sensor.vehicle_speeds.filter(day__range=(first, last)).order_by("pk"):
        by_day[row.day].append(row)
    if not by_day:
        return Distribution(np.empty(0), np.empty(0), 0)
    timeline = sensor.grid.timeline(min(by_day), max(by_day))
    (judged,) = reader.own_series([sensor], timeline)
    factors = np.ones(len(timeline)) if judged.factor is None else judged.factor
    means, rejected, factors = timeline.to_matrix(np.array([judged.raw, judged.rejected, factors], float))
    speeds, vehicles, left_out = [], [], 0.0
    for day, rows in by_day.items():
        index = (day - timeline.first).days
        for row, counts in _standing(rows, means[index], sensor):
            counts = np.where(_are_real(row.speeds, sensor.limits, sensor.unit), counts, 0)
            if row.minutes is None:
                # Only the day is known, which stands or falls as most of it does.
                out = np.full(len(counts), mean(rejected[index][known(means[index])]) > 0.5)
                factor = np.median(factors[index])
            else:
                slots = row.minutes.astype(int) // sensor.interval
                out, factor = rejected[index, slots] > 0, factors[index, slots]
            left_out += counts[out].sum()
            speeds.append((row.speeds * factor)[~out])
            vehicles.append(counts[~out])
    return Distribution(np.concatenate(speeds), np.concatenate(vehicles), round(left_out))


def _standing(rows: Sequence[VehicleSpeeds], means: Floats, sensor: Sensor) -> list[tuple[VehicleSpeeds, Floats]]:
    """One day's rows, oldest first, each with its vehicles where they count. `means` are the day's stored readings.

    Where files overlap, an interval belongs to the one that gave its stored reading.
    """
    timed = [row for row in rows if row.minutes is not None]
    old = [row for row in rows if row.minutes is None]
    slots = [row.minutes.astype(int) // sensor.interval for row in timed]
    misses = np.full((len(timed) + 1, len(means)), np.inf)
    for place, (row, own) in enumerate(zip(timed, slots, strict=True), 1):
        sums, counts = (np.bincount(own, each, len(means)) for each in (row.speeds * row.vehicles, row.vehicles))
        misses[place] = otherwise(np.abs(ratio(sums, counts) - otherwise(means, 0)) // SAME_MEAN, np.inf)
    owner = misses.argmin(axis=0)
    found = [
        (row, np.where(owner[own] == place, row.vehicles, 0))
        for place, (row, own) in enumerate(zip(timed, slots, strict=True), 1)
    ]
    return found + _of_old_rows(old, sum(counts.sum() for _, counts in found), sensor)


def _of_old_rows(rows: Sequence[VehicleSpeeds], taken: float, sensor: Sensor) -> list[tuple[VehicleSpeeds, Floats]]:
    """They hold no times. Rows that together make up the day's count are its parts; otherwise the latest counts."""
    if not rows or (len(rows) == 1 and not taken):
        return [(row, row.vehicles) for row in rows]
    distinct = list({(row.speeds.tobytes(), row.vehicles.tobytes()): row for row in rows}.values())
    if total := sensor.total:
        count = np.nansum(reader.own_series([total], total.grid.timeline(rows[0].day, rows[0].day))[0].raw)
        if LEAST_TIMED * count <= taken + sum(row.vehicles.sum() for row in distinct) <= count:
            return [(row, row.vehicles) for row in distinct]
    return [] if taken else [(rows[-1], rows[-1].vehicles)]
