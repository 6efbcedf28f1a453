"""The `auto` AADT: the best figure that a year's readings allow, with its band and its basis."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from imputation.numerics.aadt import annual, expansion
from imputation.numerics.aadt.expansion import Estimate, Lenders
from imputation.services.aadt import cautions, volumes
from imputation.services.aadt.rows import Aadt
from imputation.services.aadt.volumes import Subject, Year
from sensors.models import Flag, Network, Sensor
from sensors.numerics.basics.arrays import Array, Floats, known, mean, otherwise, ratio
from sensors.numerics.basics.panel import BAND_DEVIATIONS
from sensors.numerics.time.calendar import Days
from sensors.numerics.time.years import DAYS_IN_52_WEEKS

MEASURED, PARTLY_ESTIMATED, EXPANDED = "measured", "partly estimated", "expanded"
MOST_LENDERS = 200
SHORT_COUNT_DAYS = 28
YEARS_BACK = 3
YEARLY_DRIFT = 0.05  # of a road's traffic against the network's
TRUSTED = 0.05  # a sensor lends its pattern unless open problems may misstate it by more
JOINT = 0.75  # of its lanes' mean coverage: with that, a station is expanded as one


@dataclass
class Reference:
    """A network's permanent sensors, fetched once for each year that is needed."""

    network: Network
    _years: dict[int, tuple[Lenders, list[int]]] = field(default_factory=dict)

    def lenders(self, year: int) -> Lenders:
        return self._of(year)[0]

    def _of(self, year: int) -> tuple[Lenders, list[int]]:
        if year not in self._years:
            self._years[year] = self._fetch(year)
        return self._years[year]

    def _fetch(self, year: int) -> tuple[Lenders, list[int]]:
        days = volumes.days_of(self.network, year)
        subjects = [
            each
            for each in volumes.subjects(self.network)
            if each.sensors[0].status != Sensor.Status.SHORT_COUNT
            and not each.sensors[0].total_id
            and year in each.years
        ]
        subjects = subjects[:: -(-len(subjects) // MOST_LENDERS) or 1]
        if not subjects:
            return Lenders(np.empty((0, len(days.month), 24)), days), []
        hours: Array = np.array([each.hours for each in volumes.years(subjects, year)], np.float32)
        if known(hours).any(axis=0).mean() < expansion.LEAST_COVERAGE and any(year - 1 in s.years for s in subjects):
            hours = _continued(hours, np.array([each.hours for each in volumes.years(subjects, year - 1)]))
        sound = self._trusted(subjects, hours, year)
        lenders, chosen = Lenders.among(hours[sound], days)
        if not chosen.any():
            (lenders, chosen) = Lenders.among(hours, days)
            sound = list(range(len(subjects)))
        return lenders, [subjects[sound[n]].sensors[0].pk for n in np.flatnonzero(chosen)]

    def _trusted(self, subjects: Sequence[Subject], hours: Floats, year: int) -> list[int]:
        flags = cautions.flags_of([subject.sensors[0] for subject in subjects], year)
        doubts = [cautions.weighed(flags.get(each.sensors[0].pk, []), self.network, year, 1) for each in subjects]
        levels = np.nansum(hours, axis=(1, 2)) / hours.shape[1]
        return [n for n, each in enumerate(doubts) if each.too_many + each.too_few <= TRUSTED * levels[n]]

    def growth(self, since: int, year: int) -> float:
        """The median change of the sensors that lend in both years; none if there are none."""
        then, now = (dict(zip(ids, each.aadt, strict=True)) for each, ids in (self._of(since), self._of(year)))
        return float(np.median([now[pk] / then[pk] for pk in now if pk in then] or [1]))


def _continued(hours: Floats, before: Floats) -> Floats:
    """A year that is not over goes on as the last one did, on the same weekdays and at this year's level."""
    aligned = before[:, (np.arange(hours.shape[1]) + before.shape[1] - DAYS_IN_52_WEEKS) % DAYS_IN_52_WEEKS]
    both = known(hours) & known(aligned)
    change = ratio(np.where(both, hours, 0).sum(axis=(1, 2)), np.where(both, aligned, 0).sum(axis=(1, 2)))
    return otherwise(hours, aligned * change[:, None, None])


@dataclass(frozen=True)
class BestAadt:
    estimate: Estimate | None
    basis: str = ""
    note: str = ""


def _of_hours(hours: Floats, days: Days, year: int, reference: Reference) -> BestAadt:
    if not known(hours).any():
        return BestAadt(None, note="There is no sound reading in the year.")
    if (standard := annual.aadt(hours, days).value) is not None:
        return BestAadt(Estimate(standard, expansion.gap_error(hours, days)), MEASURED)
    estimate = reference.lenders(year).expand(hours)
    counted = known(hours).any(axis=1)
    note = f"From {known(hours).sum():,} hours, and the same hours at {estimate.lenders} permanent sensors."
    if not estimate.lenders:
        note = f"Warning: from {known(hours).sum():,} hours alone, as no permanent sensor has this year's pattern."
        if not known(hours).any(axis=0).all():
            note += " The hours of the day that were never counted are assumed to be an ordinary road's."
    if counted.sum() <= SHORT_COUNT_DAYS and (days.holiday[counted] > 0).any():
        note += " Warning: it was counted over a holiday."
    return BestAadt(estimate, EXPANDED if counted.sum() <= SHORT_COUNT_DAYS else PARTLY_ESTIMATED, note)


def _earlier(subject: Subject, year: int, reference: Reference) -> tuple[Estimate, int] | None:
    """The site's latest earlier figure, grown as the network has."""
    for since in (each for each in range(year - 1, year - 1 - YEARS_BACK, -1) if each in subject.years):
        then = Year(subject, since)
        if estimate := _of_hours(then.hours, then.days, since, reference).estimate:
            flags = [flag for some in cautions.flags_of(subject.sensors, since).values() for flag in some]
            doubt = cautions.weighed(flags, subject.network, since, estimate.value)
            errors = [
                estimate.error,
                YEARLY_DRIFT * (year - since) ** 0.5,
                (doubt.too_many + doubt.too_few) / max(estimate.value, 1),
            ]
            return Estimate(estimate.value * reference.growth(since, year), float(np.linalg.norm(errors))), since
    return None


def _from_parts_of_hours(sensor: Sensor, year: int) -> Floats:
    """For a sensor that never has a whole hour."""
    minutes = sensor.interval if 60 % sensor.interval == 0 else 60
    counts = volumes.counted([sensor], year, minutes)[sensor.pk]
    return mean(counts.reshape(len(counts), 24, -1), axis=2) * 60 / minutes


def _of_whole(hours: Floats, subject: Subject, year: Year, reference: Reference) -> BestAadt:
    if not known(hours).any() and len(subject.sensors) == 1:
        hours = _from_parts_of_hours(subject.sensors[0], year.year)
    best = _of_hours(hours, year.days, year.year, reference)
    # Months of the year itself say more than any other year.
    if best.estimate and best.estimate.error > YEARLY_DRIFT / 2 and best.basis != MEASURED:
        earlier = _earlier(subject, year.year, reference)
        if earlier and (joined := best.estimate.with_prior(earlier[0])) != best.estimate:
            return BestAadt(joined, best.basis, f"{best.note} It also draws on its figure for {earlier[1]}.")
    return best


def _of_parts(year: Year, reference: Reference) -> BestAadt:
    """Lanes that were counted at different times are each made whole, and then added."""
    parts = []
    notes = []
    bases = set()
    for stream in year.account.streams:
        subject = Subject(stream.sensors[0].code, stream.sensors)
        best = _of_whole(stream.values(year.measured), subject, year, reference)
        if not best.estimate and (earlier := _earlier(subject, year.year, reference)):
            best = BestAadt(earlier[0], PARTLY_ESTIMATED)
            notes.append(f"Warning: {subject.code} has no sound reading, and its part is from {earlier[1]}.")
        elif not best.estimate:
            notes.append(f"{subject.code} has no sound reading.")
        bases.add(best.basis)
        parts.append(np.array([best.estimate.value, best.estimate.band[1]] if best.estimate else [np.nan] * 2))
    value, upper = year.account.added(parts)[0]
    if np.isnan(value):
        return BestAadt(None, note=" ".join([*notes, "If its lane is gone, retire it or say when it closed."]))
    error = float(np.log(upper / value) / BAND_DEVIATIONS) if value else 0.0
    basis = EXPANDED if bases - {""} == {EXPANDED} else PARTLY_ESTIMATED
    return BestAadt(Estimate(float(value), error), basis, " ".join(["The sum of each lane's own figure.", *notes]))


def of_year(year: Year, reference: Reference) -> BestAadt:
    if year.account.doubt:
        return BestAadt(None, note=year.account.doubt)
    shares = [known(stream.values(year.measured)).mean() for stream in year.account.streams]
    if known(year.hours).mean() < JOINT * np.mean(shares):
        return _of_parts(year, reference)
    return _of_whole(year.hours, year.subject, year, reference)


def row(year: Year, reference: Reference, flags: Sequence[Flag]) -> Aadt:
    best = of_year(year, reference)
    found = Aadt(
        sensor=year.subject.code,
        year=year.year,
        method=annual.AUTO,
        aadt=None,
        coverage=year.coverage,
        reason=best.note,
        days_used=int(known(year.hours).any(axis=1).sum()),
        lower=None,
        upper=None,
        basis="",
    )
    if not best.estimate:
        return found
    lower, upper = best.estimate.band
    days = max(known(stream.values(year.measured)).sum() for stream in year.account.streams) / 24 or 1
    doubt = cautions.weighed(flags, year.subject.network, year.year, best.estimate.value, days)
    found["aadt"] = round(float(best.estimate.value), 2)
    # An open problem may be a fault, so the band reaches to what the figure would then be.
    found["lower"] = round(float(max(lower - doubt.too_many, 0)), 2)
    found["upper"] = round(float(upper + doubt.too_few), 2)
    found["basis"] = best.basis
    found["reason"] = f"{best.note} {doubt.text}".strip()
    return found


def with_years(
    subjects: Sequence[Subject], number: int, reference: Reference | None = None
) -> Iterator[tuple[Year, Aadt]]:
    for some in volumes.batches(subjects):
        reference = reference or Reference(some[0].network)
        flags = cautions.flags_of([sensor for subject in some for sensor in subject.sensors], number)
        for year in volumes.years(some, number):
            used = [sensor for stream in year.account.streams for sensor in stream.sensors]
            yield year, row(year, reference, [flag for sensor in used for flag in flags.get(sensor.pk, [])])


def rows(subjects: Sequence[Subject], number: int, reference: Reference | None = None) -> Iterator[Aadt]:
    return (found for _, found in with_years(subjects, number, reference))
