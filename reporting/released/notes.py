"""Doubt about a year, as it was asked for before any selection had one."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from reporting.services.aadt import notes
from sensors.numerics.basics.arrays import Mask, known
from sensors.numerics.basics.notes import Notes
from sensors.numerics.sites import doubt
from sensors.numerics.sites.selection import Selection
from sensors.services.sites.reader import Site
from sensors.services.sites.samples import Sample
from sensors.services.sites.sensor_years import SensorYear
from sensors.services.sites.years import Year


@dataclass(frozen=True)
class Doubt:
    by_problem: dict[tuple[int, str], float]
    size: float
    size_of_traffic: float


def _sample(year: Year, days: Mask | None) -> Sample:
    dates = None if days is None else year.days[days].dates
    return Site.of(year).select(replace(Selection.of_year(year.year), dates=dates))


def doubt_of(year: Year, daily: float, days: Mask | None = None) -> Doubt:
    found = _sample(year, days).doubt(daily)
    return Doubt(found.by_problem(), found.size(), found.size(of_traffic=True))


def on_figure(year: Year, daily: float, error: float = 0, days: Mask | None = None) -> Notes:
    return notes.on_figure(year, daily, error) if days is None else _sample(year, days).notes(daily, error)


def on_checks(years: Sequence[SensorYear]) -> Notes:
    unchecked = max((each.unchecked_days for each in years), default=0)
    counted = max((int(known(each.hours).any(axis=1).sum()) for each in years), default=0)
    return doubt.Doubt(unchecked_days=unchecked, counted_days=counted).notes()
