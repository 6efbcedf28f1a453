"""Simulated traffic, as sensors x days x slots. The demo, the tests and the benchmarks use it."""

import numpy as np
from scipy.signal import lfilter

from sensors.numerics.basics.arrays import Floats
from sensors.numerics.time.calendar import Days

FRIDAY, SATURDAY = 4, 5


def _peak(hours: Floats, centre: float | Floats, width: float) -> Floats:
    return np.exp(-0.5 * ((hours - centre) / width) ** 2)


def _drifting(random: np.random.Generator, shape: tuple[int, ...], memory: float) -> Floats:
    """Noise of unit variance that lingers for about `memory` steps along the last axis."""
    kept = np.exp(-1 / memory)
    return np.asarray(lfilter([np.sqrt(1 - kept**2)], [1, -kept], random.normal(size=shape)))


def volumes(days: Days, minutes: int, count: int, seed: int = 0) -> Floats:
    """Counts. Sensors 2n and 2n + 1 are a road's two directions, with mirrored rush hours."""
    random = np.random.default_rng(seed)
    slots = -(-1440 // minutes)
    hours = (np.arange(slots) + 0.5) * minutes / 60
    daytime = 0.05 + 0.55 * _peak(hours, 13.5, 4.6)
    off = np.where((days.weekday == SATURDAY) & (days.holiday == 0), 0.95, 0.7)[:, None] * (
        0.04 + 0.65 * _peak(hours, 14.5, 4) + 0.1 * _peak(hours, 0.5, 1.5)
    )
    season = 1 + 0.05 * np.sin((days.day_of_year - 60) / 365 * 2 * np.pi)
    level = season * np.where(days.school_holiday, 0.88, 1) * np.where(days.bridge, 0.8, 1)
    level = level * (1 + 0.02 * (days.number - days.number[0]) / 365)
    evening = np.where(days.weekday == FRIDAY, 15.5, 17.3)[:, None]
    crowd = 0.45 * (days.event != "")[:, None] * _peak(hours, 19.5, 1.2)
    city = 0.04 * _drifting(random, (len(days) * slots,), 720 / minutes)
    counts = np.empty((count, len(days), slots))
    for road in range(0, count, 2):
        size, tide = random.uniform(300, 1500), random.uniform(0.1, 0.25)
        shared = city + 0.05 * _drifting(random, city.shape, 120 / minutes)
        for sensor, sign in zip(range(road, min(road + 2, count)), (1, -1), strict=False):
            working = (
                daytime + (0.5 + sign * tide) * _peak(hours, 7.8, 1) + (0.45 - sign * tide) * _peak(hours, evening, 1.4)
            )
            shape = (np.where(days.day_off[:, None], off, working) + crowd) * level[:, None]
            counts[sensor] = random.poisson(size * minutes / 60 * shape * np.exp(shared).reshape(shape.shape))
    return counts


def travel_times(days: Days, minutes: int, count: int, seed: int = 0) -> Floats:
    """Seconds, with jams in the rush hours of working days."""
    random = np.random.default_rng(seed)
    slots = -(-1440 // minutes)
    hours = (np.arange(slots) + 0.5) * minutes / 60
    rush = 0.5 * _peak(hours, 8, 0.6) + np.where(days.weekday == FRIDAY, 0.9, 0.3)[:, None] * _peak(hours, 17, 0.8)
    severity = random.lognormal(0, 0.2, (count, len(days), 1)) * ~days.day_off[:, None]
    noise = 0.03 * _drifting(random, (count, len(days) * slots), 15 / minutes).reshape(count, -1, slots)
    free_flow = random.uniform(60, 240, (count, 1, 1))
    return np.round(free_flow * (1 + 0.08 * _peak(hours, 13, 4) + severity * rush) * np.exp(noise), 1)
