"""Runs the rules that need a whole history, and tells the other rules what those have already explained."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from sensors.numerics.basics import units
from sensors.numerics.basics.arrays import Floats, Ints, Mask, mean, quantile, spans
from sensors.numerics.basics.refits import Refit
from sensors.numerics.quality.company import days_of, site_numbers
from sensors.numerics.quality.judging import Judge
from sensors.numerics.quality.rules import LASTING_RULES, RULES, signs
from sensors.numerics.quality.rules.evidence import Finding, Traits
from sensors.numerics.quality.rules.history import History
from sensors.numerics.quality.rules.lasting import on_slots
from sensors.numerics.quality.scales import NEXT_TO_NOTHING
from sensors.numerics.quality.steady import changes, nights, week
from sensors.numerics.quality.steady.joins import Joins
from sensors.numerics.quality.steady.nights import BusyNights
from sensors.numerics.quality.steady.survey import KnownFaults, Survey, survey
from sensors.numerics.quality.weighing import REJECTED, Sign
from sensors.numerics.time.calendar import Days
from sensors.numerics.time.timeline import Timeline
from sensors.numerics.time.years import DAYS_IN_52_WEEKS

EXPLAINING = ("trickle", "copied", "closed", "newly_closed", "dark")  # their hours tell nothing more of the sensor


@dataclass(frozen=True)
class Backdrop:
    """The lasting state of each sensor, against which its brief faults are judged. Sensors x days."""

    explained: Mask  # x 24: hours that a lasting finding accounts for
    level: Floats  # the multiple of its normal that it counts
    late: Ints  # hours by which its clock is late
    change_by_year: Floats  # the log ratio to 52 weeks before, where no lasting change touches either day
    week: Floats | None = None  # sensors x 7 x 24: the typical one
    judge: Judge | None = None

    def on_days(self, days: slice) -> "Backdrop":
        by_day = {name: getattr(self, name)[:, days] for name in ("explained", "level", "late", "change_by_year")}
        return replace(self, **by_day)


@dataclass(frozen=True)
class LongView:
    timeline: Timeline
    survey: Survey
    findings: list[list[tuple[str, Finding]]]  # by sensor, with their rules' names, on the timeline
    backdrop: Backdrop

    def signs_of_outage(self, row: int, traits: Traits, days: slice) -> tuple[Sign, ...]:
        """For older callers. The findings have these signs already."""
        return signs.of_outage(History(self.survey, row, traits, np.empty(0)), days)


def look(
    timeline: Timeline,
    days: Days,
    hours: Floats,
    traits: Sequence[Traits],
    faults: KnownFaults | None = None,
    refit: Refit | None = None,
    joins: Joins | None = None,
    own_from: Sequence[int] | None = None,
) -> LongView:
    """`hours` is sensors x days x 24, over the timeline's days.

    `own_from` has each sensor's first interval on the timeline: what lies before is its forerunners', and has no
    findings. Rows past the end of `own_from` are only company, and have neither findings nor a backdrop.
    """
    own_from = [0] * len(hours) if own_from is None else own_from
    least = [each.limits.lasting_share for each in traits]
    measure = units.MEASURES[traits[0].unit]
    busy_nights = [_busy_nights(own, days, each) for own, each in zip(hours, traits, strict=True)]
    found = survey(
        _without(busy_nights, hours), days, measure, least, faults, refit, joins=joins, sites=site_numbers(traits)
    )
    judge = Judge(found, traits)
    explained = np.array([_empty_days_off(own, days, each) for own, each in zip(hours, traits, strict=True)])
    findings = []
    for row, (first, expected) in enumerate(zip(own_from, found.expected_hours(), strict=False)):
        history = History(found, row, traits[row], expected, traits, busy_nights[row], hours[row])
        own = _findings(history, judge, timeline, explained[row])
        findings.append(
            [
                (name, each.part(slice(max(each.span.start, first), each.span.stop)))
                for name, each in own
                if first < each.span.stop
            ]
        )
    level = _lasting_levels(found)
    rows = slice(len(own_from))
    change_by_year = _change_by_year(found, level)[rows]
    backdrop = Backdrop(explained[rows], level[rows], found.late[rows], change_by_year, found.week[rows], judge)
    return LongView(timeline, found, findings, backdrop)


def _empty_days_off(hours: Floats, days: Days, traits: Traits) -> Mask:
    """Days x 24. A class that counts on the working days on both sides may truly have no vehicle in between."""
    empty = np.zeros(hours.shape, bool)
    if traits.is_class:
        rates = mean(hours, axis=1)
        is_idle = rates <= NEXT_TO_NOTHING * quantile(rates[~days.day_off], week.BUSY_WEEKS)
        for run in spans(days.day_off):
            if not is_idle[[day for day in (run.start - 1, run.stop) if 0 <= day < len(days)]].any():
                empty[run] = is_idle[run, None] | (hours[run] == 0)
    return empty


def _busy_nights(hours: Floats, days: Days, traits: Traits) -> list[BusyNights]:
    """Lorries do run all night, so a class is not judged by it."""
    if units.MEASURES[traits.unit] != units.VOLUME or traits.is_class:
        return []
    skipped = traits.limits.skipped_rules
    return [each for each in nights.busy(hours, days) if ("noise" if each.is_flat else "phantoms") not in skipped]


def _without(busy_nights: list[list[BusyNights]], hours: Floats) -> Floats:
    """Such days say nothing of a sensor's level, its week or its clock. One that has no others keeps them."""
    if not any(busy_nights):
        return hours
    sound = hours.copy()
    for row, found in enumerate(busy_nights):
        for stretch in found:
            if not np.isnan(stretch.usual_share):
                sound[row, stretch.days] = np.nan
    return sound


def _findings(history: History, judge: Judge, timeline: Timeline, explained: Mask) -> list[tuple[str, Finding]]:
    """Judged, and on the timeline. Marks in `explained`, which is days x 24, what no other rule need look at."""
    found = []
    for name in LASTING_RULES:
        if history.measure in RULES[name].measures and name not in history.traits.limits.skipped_rules:
            for finding in RULES[name].rule(history):
                placed = on_slots(finding, timeline.wall_hours)
                if explained.ravel()[finding.span].all() or placed.span.start >= placed.span.stop:
                    continue
                parts = judge.judged(history.row, name, placed, timeline)
                found += [(name, part) for part in parts]
                explained.ravel()[finding.span] |= name in EXPLAINING
                if name == "trickle" and all(part.severity != REJECTED for part in parts):
                    # A counter may die in a lockdown too.
                    days = days_of(finding.span)
                    explained[days][np.nansum(history.hours[days], axis=1) == 0] = False
    return found


def _lasting_levels(found: Survey) -> Floats:
    levels = np.zeros(found.day_level.shape)
    for row, course in zip(levels, found.courses, strict=True):
        for change in (each for each in course.changes if each.aspect == changes.LEVEL):
            row[change.first : change.end] = (course.level - course.normal)[change.first : change.end]
    return np.exp(levels)


def _change_by_year(found: Survey, levels: Floats) -> Floats:
    ordinary = np.where(levels == 1, found.alive_level, np.nan)
    for row, course in enumerate(found.courses):
        for outage in (each for each in course.changes if each.aspect == changes.OUT):
            ordinary[row, outage.first : outage.end] = np.nan
    change = np.full(ordinary.shape, np.nan)
    change[:, DAYS_IN_52_WEEKS:] = (
        ordinary[:, DAYS_IN_52_WEEKS:] - ordinary[:, : max(ordinary.shape[1] - DAYS_IN_52_WEEKS, 0)]
    )
    return change
