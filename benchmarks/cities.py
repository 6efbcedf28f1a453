"""A simulated city with a real one's troubles: holidays, outages, silent and dead sensors, and lasting changes."""

from datetime import date

import numpy as np

from sensors.numerics.basics.arrays import Floats
from sensors.numerics.time import countries
from sensors.numerics.time.calendar import Calendar, Holiday
from trafficsite.demo import traffic

ZONE, HOLIDAYS = "Europe/Madrid", "ES-MD"
SILENT, DEAD, CHANGED = 0.08, 0.03, 0.25  # shares of the sensors; a dead one goes on sending zeros
# Outages as (mean days between them, mean days that they last). With the silent sensors, a third is missing.
OUTAGES = ((3, 0.15), (40, 3), (280, 70))


def counts(first: date, last: date, minutes: int, sensors: int, seed: int = 0) -> Floats:
    """Sensors x days x slots."""
    random, holidays = np.random.default_rng(seed), dict[date, tuple[Holiday, str]]()
    for year in range(first.year - 1, last.year + 2):
        holidays |= countries.year_of(HOLIDAYS, year).holidays
    values = traffic.volumes(Calendar(holidays=holidays).days(first, last), minutes, sensors, seed)
    days, slots = values.shape[1:]
    for own in values:
        if random.random() < CHANGED:
            start = random.integers(days)
            changed = own[start : start + random.choice([60, days])]
            changed[:] = np.round(changed * random.choice([0.5, 0.7, 1.4]))
        for between, length in OUTAGES:
            for start in random.integers(days * slots, size=random.poisson(days / between)):
                own.reshape(-1)[start : start + 1 + int(random.exponential(length * slots))] = np.nan
        if random.random() < SILENT:
            own[random.integers(days // 2, days) :] = np.nan
    for own in values[:: round(1 / DEAD)]:
        own[days // 2 :] = 0
    return values


def missing_share(values: Floats) -> float:
    return float(np.isnan(values).mean())
