"""The `auto` AADT: the best figure that a year's readings allow, with its band and its basis."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from reporting.numerics.aadt import annual, expansion
from reporting.numerics.aadt.expansion import Estimate
from reporting.services.aadt import notes
from reporting.services.aadt.references import Reference
from reporting.services.aadt.rows import Aadt
from sensors.models import Sensor
from sensors.numerics.basics.arrays import Floats, known, mean
from sensors.numerics.basics.notes import WARNED_FROM, Notes
from sensors.numerics.basics.panel import BAND_DEVIATIONS
from sensors.numerics.time.calendar import Days
from sensors.services.sites import reader
from sensors.services.sites.naming import Subject
from sensors.services.sites.samples import CORRECTED, CORRECTED_FROM, MEASURED
from sensors.services.sites.station_totals import Stream
from sensors.services.sites.years import Year
from sensors.services.stored import lineage

PARTLY_ESTIMATED, EXPANDED = "partly estimated", "expanded"
BASES = (MEASURED, CORRECTED, PARTLY_ESTIMATED, EXPANDED)
FACTOR_ERROR = 0.05  # of what a manager's factor adds
SHORT_COUNT_DAYS = 28
HOLIDAY_SHARE = 0.2  # of a short count's days
LANE_GONE = "If its lane is gone, retire it or say when it closed."
YEARS_BACK = 3
YEARLY_DRIFT = 0.05  # of a road's traffic against the network's
JOINT = 0.75  # of its lanes' mean coverage: with that, a station is expanded as one


@dataclass(frozen=True)
class BestAadt:
    estimate: Estimate | None
    basis: str = ""
    note: str = ""  # how it was made, or why it is withheld
    warning: str = ""  # that it rests on too little, and what to do


@dataclass(frozen=True)
class Signed:
    """A figure with all that must be said of it."""

    row: Aadt
    notes: Notes


def _of_hours(hours: Floats, days: Days, year: int, reference: Reference) -> BestAadt:
    if not known(hours).any():
        return BestAadt(None, note="There is no valid reading in the year.")
    if (standard := annual.aadt(hours, days).value) is not None:
        return BestAadt(Estimate(standard, expansion.gap_error(hours, days)), MEASURED)
    estimate = reference.lenders(year).expand(hours)
    counted = known(hours).any(axis=1)
    basis = EXPANDED if counted.sum() <= SHORT_COUNT_DAYS else PARTLY_ESTIMATED
    source = f"{known(hours).sum():,} hours"
    if not estimate.lenders:
        note = f"From {source} alone, as no permanent sensor has this year's pattern."
        if not known(hours).any(axis=0).all():
            note += " The hours of the day that were never counted are assumed to be an ordinary road's."
        return BestAadt(estimate, basis, note)
    estimate = replace(estimate, error=float(np.hypot(estimate.error, reference.unseen_error(year))))
    best = BestAadt(estimate, basis, f"From {source}, and the same hours at {estimate.lenders} permanent sensors.")
    if basis == EXPANDED and (days.holiday[counted] > 0).mean() > HOLIDAY_SHARE:
        return replace(best, warning="it was counted over a holiday. Count again on ordinary days.")
    return best


def _earlier(subject: Subject, year: int, reference: Reference) -> tuple[Estimate, int] | None:
    """The site's latest earlier figure, grown as the network has."""
    for since in (each for each in range(year - 1, year - 1 - YEARS_BACK, -1) if each in subject.years):
        then = Year(subject, since)
        if estimate := _of_hours(then.hours, then.days, since, reference).estimate:
            doubt = min(notes.whole(then).doubt(estimate.value).size(), 1)
            error = np.linalg.norm([estimate.error, YEARLY_DRIFT * (year - since) ** 0.5, doubt])
            return Estimate(estimate.value * reference.growth(since, year), float(error)), since
    return None


def _from_parts_of_hours(sensor: Sensor, year: int) -> Floats:
    """For a sensor that never has a whole hour."""
    minutes = sensor.interval if 60 % sensor.interval == 0 else 60
    counts = reader.site(Subject(sensor.code, [sensor])).year(year).totals(minutes)[0]
    return mean(counts.reshape(len(counts), 24, -1), axis=2) * 60 / minutes


def _of_whole(hours: Floats, subject: Subject, year: Year, reference: Reference) -> BestAadt:
    if not known(hours).any() and len(subject.sensors) == 1 and not year.other_way:
        hours = _from_parts_of_hours(subject.sensors[0], year.year)
    best = _of_hours(hours, year.days, year.year, reference)
    # Months of the year itself say more than any other year.
    if best.estimate and best.estimate.error > YEARLY_DRIFT / 2 and best.basis != MEASURED:
        earlier = _earlier(subject, year.year, reference)
        if earlier and (joined := best.estimate.with_prior(earlier[0])) != best.estimate:
            return replace(best, estimate=joined, note=f"{best.note} It also draws on its figure for {earlier[1]}.")
    return best


def _counts_of(piece: Sequence[Stream], year: Year) -> Floats:
    return np.asarray(np.sum([stream.values(year.counts) for stream in piece], axis=0))


def _of_parts(year: Year, reference: Reference) -> BestAadt:
    """Lanes that were counted at different times are each made whole, and then added."""
    silent, borrowed, bases = [], [], set()
    parts = {id(stream): np.zeros(2) for stream in year.account.streams}
    for piece in year.account.pieces():
        sensors = [sensor for stream in piece for sensor in stream.sensors]
        sensors.sort(key=lineage.period_of, reverse=True)
        subject = Subject(sensors[0].code, sensors, is_station=len(piece) > 1)
        best = _of_whole(_counts_of(piece, year), subject, year, reference)
        if not best.estimate and (earlier := _earlier(subject, year.year, reference)):
            best = BestAadt(earlier[0], PARTLY_ESTIMATED)
            borrowed.append(f"{subject.code} has no valid reading, and its part is from {earlier[1]}.")
        elif not best.estimate:
            silent.append(f"{subject.code} has no valid reading.")
        bases.add(best.basis)
        parts[id(piece[0])] += [best.estimate.value, best.estimate.band[1]] if best.estimate else np.nan
    value, upper = year.account.added(list(parts.values()))[0]
    if np.isnan(value):
        return BestAadt(None, note=" ".join([*silent, LANE_GONE]))
    error = float(np.log(upper / value) / BAND_DEVIATIONS) if value else 0.0
    basis = EXPANDED if bases - {""} == {EXPANDED} else PARTLY_ESTIMATED
    warning = " ".join([*borrowed, LANE_GONE]) if borrowed else ""
    return BestAadt(
        Estimate(float(value), error), basis, " ".join(["The sum of each lane's own figure.", *silent]), warning
    )


def of_year(year: Year, reference: Reference) -> BestAadt:
    """Of the year's counts as they are, with a band for its gaps and corrections alone."""
    if year.account.doubt:
        return BestAadt(None, note=year.account.doubt)
    shares = [known(_counts_of(piece, year)).mean() for piece in year.account.pieces()]
    if known(year.hours).mean() < JOINT * np.mean(shares):
        best = _of_parts(year, reference)
    else:
        best = _of_whole(year.hours, year.subject, year, reference)
    if best.estimate and (added := year.corrected_share):
        error = float(np.hypot(best.estimate.error, FACTOR_ERROR * min(added, 1)))
        basis = CORRECTED if best.basis == MEASURED and added >= CORRECTED_FROM else best.basis
        return replace(best, estimate=replace(best.estimate, error=error), basis=basis)
    return best


def _on_basis(year: Year, best: BestAadt, error: float) -> Notes:
    last_day = year.subject.network.last_day
    is_unfinished = last_day is not None and last_day < date(year.year, 12, 31) and best.basis == PARTLY_ESTIMATED
    found = Notes.of(best.warning, best.note)
    if is_unfinished:
        found += Notes.of(remark=f"The readings end on {last_day}.")
    if error < WARNED_FROM or best.warning:
        return found
    if best.basis == EXPANDED:
        advice = "Count a whole week, or again in another season."
    elif is_unfinished:
        advice = "Quote it with its band until the year is over."
    else:
        advice = "Quote it with its band."
    return found + Notes.of(f"it rests on too little, and may be {error:.0%} out. {advice}")


def signed(year: Year, reference: Reference) -> Signed:
    best = of_year(year, reference)
    found = Aadt(
        sensor=year.subject.code,
        year=year.year,
        method=annual.AUTO,
        aadt=None,
        coverage=year.coverage,
        reason="",
        days_used=int(known(year.hours).any(axis=1).sum()),
        lower=None,
        upper=None,
        basis="",
    )
    if best.estimate:
        value = best.estimate.value
        error = best.estimate.band[1] / value - 1 if value else 0
        said = notes.on_figure(year, value, error) + _on_basis(year, best, error)
        others = (of_year(way, reference).estimate for way in year.other_ways)
        ends = [end for estimate in (best.estimate, *others) if estimate for end in estimate.band]
        found["aadt"] = round(float(value), 2)
        found["lower"], found["upper"] = round(float(min(ends)), 2), round(float(max(ends)), 2)
        found["basis"] = best.basis
    else:
        said = Notes.of(remark=best.note) + notes.on_history(year)
    found["reason"] = said.text
    return Signed(found, said)


def signed_years(
    subjects: Sequence[Subject], number: int, reference: Reference | None = None
) -> Iterator[tuple[Year, Signed]]:
    for year in reader.years(subjects, number):
        reference = reference or Reference(year.subject.network)
        yield year, signed(year, reference)


def rows(subjects: Sequence[Subject], number: int, reference: Reference | None = None) -> Iterator[Aadt]:
    return (figure.row for _, figure in signed_years(subjects, number, reference))
