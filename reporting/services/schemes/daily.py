"""Each road's value by day, over some hours of the day, for a comparison."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta

import numpy as np

from sensors.models import Sensor
from sensors.numerics.basics.arrays import Floats, Mask, known, mean, otherwise, ratio
from sensors.numerics.sites.selection import WHOLE_DAY, Selection
from sensors.services.sites import naming, reader
from sensors.services.sites.reader import Site

LEAST_OF_A_DAY = 0.7  # of its usual traffic must fall in the hours that were counted


@dataclass(frozen=True)
class Span:
    """Whole years, of which only `read` are loaded."""

    read: tuple[int, ...]

    @property
    def first(self) -> date:
        return date(self.read[0], 1, 1)

    @property
    def last(self) -> date:
        return date(self.read[-1], 12, 31)

    @property
    def days(self) -> list[date]:
        return [self.first + timedelta(step) for step in range((self.last - self.first).days + 1)]

    def joined(self, by_year: dict[int, Floats]) -> Floats:
        """Days x 24."""
        hours = np.full((len(self.days), 24), np.nan)
        for year, some in by_year.items():
            start = (date(year, 1, 1) - self.first).days
            hours[start : start + len(some)] = some
        return hours


def of_site(site: Site, span: Span, hours: tuple[int, ...] = WHOLE_DAY, direction: str = "") -> Floats:
    """Days x 24, of vehicles or of a mean, in these hours alone. A night is in the row of its first day."""
    by_year = {}
    for year in span.read:
        values = site.select(replace(Selection.of_year(year), hours=hours, direction=direction)).values
        by_year[year] = np.full((len(values), 24), np.nan)
        by_year[year][:, hours] = values
    return span.joined(by_year)


def of_sensors(sensors: Sequence[Sensor], span: Span, hours: tuple[int, ...] = WHOLE_DAY) -> dict[int, Floats]:
    """The same by sensor id."""
    sites = reader.read(naming.of_sensors(sensors))
    return {sensor.pk: of_site(site, span, hours) for sensor, site in zip(sensors, sites, strict=True)}


def directions(site: Site, span: Span) -> list[str]:
    return sorted({way for year in span.read for way in site.year(year).by_hour[1]})


def by_day(hours: Floats, chosen: Mask, adds_up: bool) -> Floats:
    """A day that lacks a few of the chosen hours is made whole by the road's usual shape."""
    hours = hours[:, chosen]
    usual = otherwise(mean(hours, axis=0), 0)
    counted = ratio(known(hours) @ usual, usual.sum())
    whole = np.where(counted >= LEAST_OF_A_DAY, ratio(np.nansum(hours, axis=1), counted), np.nan)
    return whole if adds_up else whole / max(int((usual > 0).sum()), 1)
