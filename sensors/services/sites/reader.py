"""The one way to read traffic: with a site's whole history, its decisions applied, and what is still in doubt.

    (site,) = reader.read([naming.of_sensor(sensor)])
    mornings = site.select(Selection(first, last, hours=(7, 8, 9), weekdays=[2, 3]))
    mornings.values, mornings.basis, mornings.notes()

Methods work on sensors at their own interval, and get the same history from `series` and `panel`.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, datetime, timedelta
from functools import cache

import numpy as np

from sensors.models import Sensor
from sensors.numerics.basics.panel import Panel
from sensors.numerics.basics.series import Series, Treatment
from sensors.numerics.sites.selection import Selection
from sensors.numerics.time.calendar import Days
from sensors.numerics.time.timeline import Timeline
from sensors.services.running.groups import Group
from sensors.services.sites import lines, revisions, sensor_years
from sensors.services.sites.naming import Subject
from sensors.services.sites.samples import Sample
from sensors.services.sites.sensor_years import SensorYear
from sensors.services.sites.station_totals import Account, Stream
from sensors.services.sites.vantage import NOW, Vantage
from sensors.services.sites.years import Year, days_of

BATCH = 50  # subjects whose readings are fetched together
AT_LENGTH = 8  # and sensors, where it is for many years

Loaded = tuple[Days, dict[int, SensorYear]]


@dataclass(frozen=True)
class Site:
    """A year is loaded when it is first needed."""

    subject: Subject
    load: Callable[[int], Year] = field(repr=False)
    _years: dict[int, Year] = field(default_factory=dict, repr=False)

    @classmethod
    def of(cls, year: Year) -> "Site":
        """Of a year that is in hand. Its other years have estimates if that one has."""
        return cls(year.subject, lambda number: Year(year.subject, number, year.with_estimates), {year.year: year})

    def year(self, number: int) -> Year:
        if number not in self._years:
            self._years[number] = self.load(number)
        return self._years[number]

    def select(self, selection: Selection) -> Sample:
        return Sample([self.year(number) for number in selection.years], selection)

    def counting_on(self, day: date = date.max) -> Account:
        """What makes its total on a day, or goes on after its readings: no closed lane, and no counter out of turn."""
        subject = self.subject
        if not subject.is_station:
            return Account([Stream(subject.sensors[:1])])
        year = self.year(min(max(day.year, subject.years[0]), subject.years[-1]))
        day = min(max(day, date(year.year, 1, 1)), date(year.year, 12, 31))
        streams = [
            stream
            for stream in year.account.streams
            if year.turns.has_turn(stream.sensors[0], day, day)
            if stream.no_traffic is None or not stream.no_traffic[day.timetuple().tm_yday - 1]
        ]
        return replace(year.account, streams=streams or year.account.streams)

    def revision(self, first: date, last: date) -> str:
        return revisions.of([self.subject], first, last)[0]


def read(subjects: Sequence[Subject], vantage: Vantage = NOW) -> Iterator[Site]:
    for some in batches(subjects):
        yield from _read_together(some, vantage)


def site(subject: Subject) -> Site:
    return next(read([subject]))


def years(subjects: Sequence[Subject], year: int) -> Iterator[Year]:
    return (each.year(year) for each in read(subjects))


def batches(subjects: Sequence[Subject]) -> Iterator[Sequence[Subject]]:
    return (subjects[start : start + BATCH] for start in range(0, len(subjects), BATCH))


def _read_together(subjects: Sequence[Subject], vantage: Vantage) -> Iterator[Site]:
    sensors = [sensor for subject in subjects for sensor in subject.sensors]

    @cache
    def loaded(number: int) -> Loaded:
        return days_of(subjects[0].network, number), sensor_years.load(sensors, number, vantage)

    def of(subject: Subject) -> Site:
        return Site(subject, lambda number: Year(subject, number, loaded=loaded(number)))

    return map(of, subjects)


def series(sensors: Sequence[Sensor], timeline: Timeline, vantage: Vantage = NOW) -> list[Series]:
    """Of sensors on the timeline's grid, each with its forerunners' readings before its own."""
    return lines.joined(sensors, timeline, vantage.series)


def own_series(sensors: Sequence[Sensor], timeline: Timeline) -> list[Series]:
    """Without forerunners, for what is told of a device and not of its road: its gaps, and its rows in an export."""
    return NOW.series(sensors, timeline)


def history(group: Group, origin: datetime, days: int) -> tuple[Panel, Vantage]:
    """Up to `days` before the origin, and its own day as far as it had come; and the way to read more as of then."""
    last = group.network.day_of(origin)
    timeline = group.grid.timeline(min(last, max(group.history_from, last - timedelta(days))), last)
    vantage = Vantage.at(origin, group, timeline.first)
    return group.to_learn_from(series(group.sensors, timeline, vantage)), vantage


def as_decided(sensors: Sequence[Sensor], first: date, last: date, origin: datetime) -> Iterator[Panel]:
    """A few sensors at a time, under managers' decisions alone and without their temporary days.

    The rules' stored flags have hindsight, and to run the rules again on many years would take long.
    """
    vantage = Vantage(origin, {})
    for alike in lines.by_grid(sensors):
        for start in range(0, len(alike), AT_LENGTH):
            group = Group(alike[start : start + AT_LENGTH])
            panel = group.to_learn_from(vantage.series(group.sensors, group.grid.timeline(first, last)))
            panel.values[panel.decided(Treatment.TEMPORARY)] = np.nan
            yield panel


def known_at(group: Group, origin: datetime, days: int) -> Panel:
    """All that a forecast from then may see."""
    return history(group, origin, days)[0]
