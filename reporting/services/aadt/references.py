"""The permanent sensors that lend their year to those that lack one, chosen for their fitness and their variety."""

import zlib
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from itertools import zip_longest

import numpy as np
from django.db.models import Sum

from reporting.numerics.aadt.expansion import Lenders
from reporting.services.aadt import notes
from sensors.models import Coverage, Flag, Network, Sensor
from sensors.numerics.basics.arrays import Array, Floats, known, mean, otherwise, ratio
from sensors.numerics.basics.notes import WARNED_FROM
from sensors.numerics.time.years import DAYS_IN_52_WEEKS
from sensors.services.sites import naming, reader
from sensors.services.sites.naming import Subject
from sensors.services.sites.years import Year, days_of

MOST_LENDERS = 200
WELL_COVERED = 0.9  # of the best sensor's coverage
CONTINUED_FROM = 0.03  # of the year's days: if nobody counted on so many, they follow the year before
# The error of the logarithm of days that nobody counted: with the year before to go by, and without.
CONTINUED_ERROR, BLIND_ERROR = 0.04, 0.2


def is_fit(year: Year) -> bool:
    """Whether others may go by it: it is checked, and not in doubt by as much as earns a warning."""
    daily = 24 * mean(year.hours)
    return bool(daily > 0) and not notes.whole(year).doubt(float(daily)).notes().warnings


def chosen(subjects: Sequence[Subject], year: int, most: int) -> list[Subject]:
    """The fit before the others; among those, each road class and direction in turn, and each station once first."""
    if len(subjects) <= most:
        return list(subjects)
    fit = _likely_fit(subjects, year)
    tiers = [[each for each in subjects if (each.code in fit) == wanted] for wanted in (True, False)]
    return [subject for tier in tiers for subject in _in_turns(tier)][:most]


def _likely_fit(subjects: Sequence[Subject], year: int) -> set[str]:
    """Their codes, from what is stored of them, without reading their years."""
    network = subjects[0].network
    days = date(year, 1, 1), date(year, 12, 31)
    of_year = Coverage.objects.filter(sensor__network=network, day__range=days)
    intervals = dict(of_year.values_list("sensor").annotate(Sum("measured")))
    flags = Flag.objects.overlapping(*network.period_of(*days)).filter(sensor__network=network, decision="")
    doubts = dict(flags.exclude(severity="rejected").order_by().values_list("sensor").annotate(Sum("year_share")))
    minutes = {
        each.code: max(intervals.get(sensor.pk, 0) * sensor.interval for sensor in each.sensors) for each in subjects
    }
    least = WELL_COVERED * max(minutes.values())
    return {
        each.code
        for each in subjects
        if minutes[each.code] >= least and all(doubts.get(sensor.pk, 0) < WARNED_FROM for sensor in each.sensors)
    }


def _in_turns(subjects: Sequence[Subject]) -> list[Subject]:
    """A checksum gives the order, since that of the codes often alternates with the direction."""
    kinds = defaultdict(list)
    seen = Counter[int]()
    for subject in sorted(subjects, key=lambda each: zlib.crc32(each.code.encode())):
        sensor = subject.sensors[0]
        station = sensor.station_id or -sensor.pk
        kinds[subject.road_class, "" if subject.is_station else sensor.direction].append((seen[station], subject))
        seen[station] += 1
    queues = [[subject for _, subject in sorted(kind, key=lambda pair: pair[0])] for kind in kinds.values()]
    return [subject for turn in zip_longest(*queues) for subject in turn if subject]


@dataclass(frozen=True)
class _Lending:
    lenders: Lenders
    sensor_ids: list[int]
    error: float  # of an AADT's logarithm, for the days that none of them counted


@dataclass
class Reference:
    """A network's permanent sensors, fetched once for each year that is needed."""

    network: Network
    _years: dict[int, _Lending] = field(default_factory=dict)

    def lenders(self, year: int) -> Lenders:
        return self._of(year).lenders

    def unseen_error(self, year: int) -> float:
        return self._of(year).error

    def growth(self, since: int, year: int) -> float:
        """The median change of the sensors that lend in both years; none if there are none."""
        then, now = (
            dict(zip(each.sensor_ids, each.lenders.aadt, strict=True)) for each in map(self._of, (since, year))
        )
        return float(np.median([now[pk] / then[pk] for pk in now if pk in then] or [1]))

    def _of(self, year: int) -> _Lending:
        if year not in self._years:
            self._years[year] = self._fetch(year)
        return self._years[year]

    def _fetch(self, year: int) -> _Lending:
        days = days_of(self.network, year)
        permanent = [
            each
            for each in naming.latest(naming.named(self.network))
            if each.sensors[0].status != Sensor.Status.SHORT_COUNT
            and not each.sensors[0].total_id
            and year in each.years
        ]
        fit = [
            (each.subject, each.hours.astype(np.float32))
            for each in reader.years(chosen(permanent, year, MOST_LENDERS), year)
            if is_fit(each)
        ]
        if not fit:
            return _Lending(Lenders(np.empty((0, len(days), 24)), days), [], 0)
        subjects = [subject for subject, _ in fit]
        hours: Array = np.array([own for _, own in fit])
        unseen = _unseen_share(hours)
        if unseen >= CONTINUED_FROM and any(year - 1 in each.years for each in subjects):
            before = (each.hours if is_fit(each) else each.hours * np.nan for each in reader.years(subjects, year - 1))
            hours = _continued(hours, np.array(list(before)))
        lenders, lending = Lenders.among(hours, days)
        blind = _unseen_share(hours[lending]) if lending.any() else 0
        error = CONTINUED_ERROR * max(unseen - blind, 0) + BLIND_ERROR * blind if unseen >= CONTINUED_FROM else 0
        return _Lending(lenders, [subjects[row].sensors[0].pk for row in np.flatnonzero(lending)], error)


def _unseen_share(hours: Floats) -> float:
    """Of the days, in sensors x days x 24: those on which none counted."""
    return float(1 - known(hours).any(axis=(0, 2)).mean())


def _continued(hours: Floats, before: Floats) -> Floats:
    """A year that is not over goes on as the last one did, on the same weekdays and at this year's level."""
    aligned = before[:, (np.arange(hours.shape[1]) + before.shape[1] - DAYS_IN_52_WEEKS) % DAYS_IN_52_WEEKS]
    both = known(hours) & known(aligned)
    change = ratio(np.where(both, hours, 0).sum(axis=(1, 2)), np.where(both, aligned, 0).sum(axis=(1, 2)))
    return otherwise(hours, aligned * change[:, None, None])
