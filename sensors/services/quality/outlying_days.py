"""A sensor's outlying days, with working days and days off taken apart."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from typing import TYPE_CHECKING, Any

import numpy as np

from sensors.models import Sensor
from sensors.numerics.basics.arrays import known
from sensors.numerics.basics.panel import CannotAnswerError
from sensors.services.sites import reader
from sensors.services.stored import lineage, networks

if TYPE_CHECKING:
    from sensors.numerics.quality.outliers import Outliers

LONGEST = timedelta(730)
LEAST_COVERAGE = 0.1


@dataclass(frozen=True)
class DayType:
    name: str
    days: list[date]
    holidays: list[str]
    found: "Outliers | None"
    reason: str = ""

    def rows(self) -> Iterator[dict[str, Any]]:
        if not (found := self.found):
            return
        for index in np.flatnonzero(found.bagplot.outlying | found.hdr.outlying):
            yield {
                "day": self.days[index].isoformat(),
                "day_type": self.name,
                "kind": "magnitude" if found.magnitude[index] else "shape",
                "level": round(float(found.level[index]), 3),
                "bagplot": bool(found.bagplot.outlying[index]),
                "hdr": bool(found.hdr.outlying[index]),
                "holiday": self.holidays[index],
            }


def find(sensor: Sensor, start: datetime, end: datetime, alpha: float) -> list[DayType]:
    """Within the period's last two years of readings."""
    from sensors.numerics.quality import outliers  # SciPy is slow to load

    if not (sensor.data_from and sensor.data_until):
        return []
    end = min(end, sensor.data_until)
    if (start := max(start, lineage.history_from(sensor), end - LONGEST)) >= end:
        return []
    timeline = sensor.grid.between(start, end)
    curves = timeline.to_matrix(reader.series([sensor], timeline)[0].measured)
    days = networks.calendar_days(sensor.network, timeline.first, timeline.last)
    types = []
    for name, chosen in (("Working days", ~days.day_off), ("Days off", days.day_off)):
        chosen = chosen & (known(curves).mean(axis=1) >= LEAST_COVERAGE)
        holidays = np.where(days.holiday > 0, days.nearest_holiday, days.event)[chosen].tolist()
        try:
            types.append(DayType(name, days[chosen].dates, holidays, outliers.find(curves[chosen], alpha)))
        except CannotAnswerError as reason:
            types.append(DayType(name, [], [], None, f"This sensor {reason}"))
    return types
