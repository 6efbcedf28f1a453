"""Faults and changes that last, read off the survey of a sensor's whole history."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from sensors.numerics.basics import units
from sensors.numerics.basics.arrays import Ints, mean, or_zero, spans
from sensors.numerics.quality.reasons import worded
from sensors.numerics.quality.rules import outages, signs
from sensors.numerics.quality.rules.evidence import Finding
from sensors.numerics.quality.rules.history import History, minutes_of
from sensors.numerics.quality.scales import AS_FAR, COMPARED_DAYS, FEWEST_DAYS, LASTING_DAYS
from sensors.numerics.quality.steady import changes
from sensors.numerics.quality.steady.changes import Change
from sensors.numerics.quality.weighing import Sign
from sensors.numerics.time.years import DAYS_IN_YEAR

STEADY_ENOUGH = 0.08  # the mean departure, as a logarithm, from the one factor that would correct a change
SETTLED_DEPTH, LONGEST_LEAD_DAYS = 0.9, 42
FEWEST_CLOCK_DAYS = 4
ZONE_NOTE_DAYS = 2


def step(history: History) -> Iterator[Finding]:
    """A lost or doubled lane, road works, or a road that has changed for good."""
    return _level_changes(history, [each for each in history.changes(changes.LEVEL) if not _fades(each)])


def fading(history: History) -> Iterator[Finding]:
    return _level_changes(history, [each for each in history.changes(changes.LEVEL) if _fades(each)])


def _fades(change: Change) -> bool:
    return change.slides and change.size < 0


def _level_changes(history: History, found: list[Change]) -> Iterator[Finding]:
    counting = history.measure == units.VOLUME
    for change in found:
        share = float(np.exp(change.size))
        span = history.with_readings(_first_day(history, change), change.end)
        is_on_record = signs.is_on_record(history, change)
        stands_out = history.traits.limits.is_large(share) or is_on_record
        if history.measured_days(change.first, change.end) < (FEWEST_DAYS if stands_out else LASTING_DAYS):
            continue
        is_slight = abs(change.size) < -np.log1p(-history.traits.limits.lasting_share) / 2 and not is_on_record
        if is_slight or _is_the_networks(history, change):
            continue
        reason = worded(
            "slide" if change.slides else "step",
            history.company_phrase(span),
            share=share,
            measure=history.measure.replace("_", " "),
            minutes=minutes_of(span),
            stays=not change.passed,
        )
        factor = _correcting_factor(history, change)
        counted, due = history.totals(span)
        shown = signs.of_change(history, change, is_steady=factor != 1)
        yield Finding.of(span, reason, *shown, vehicles=counted - due if counting else 0, factor=factor, share=share)


def _is_the_networks(history: History, change: Change) -> bool:
    """A hospital's road that keeps its traffic through a lockdown has not risen."""
    course = history.survey.network_course
    upset = mean((course.level - course.normal)[change.first : change.end])
    return bool(change.mean_size > 0 and -history.survey.following[history.row] * upset >= AS_FAR * change.mean_size)


def _first_day(history: History, change: Change) -> int:
    """A slide began before it showed: where its line leaves the normal."""
    course = history.survey.courses[history.row]
    if not change.slides:
        return change.first
    depths = ((course.level - course.normal) / change.size)[change.first : change.end]
    days_to_settle = int(np.argmax(depths >= SETTLED_DEPTH))
    lead = np.clip(days_to_settle * depths[0] / max(SETTLED_DEPTH - depths[0], 0.1), 0, LONGEST_LEAD_DAYS)
    earlier_end = max((each.end for each in course.changes if each.end <= change.first), default=0)
    return max(change.first - int(lead), earlier_end)


def _correcting_factor(history: History, change: Change) -> float:
    """1 where no single factor would put the counts right."""
    levels = history.survey.courses[history.row].level[change.first : change.end]
    steady = not change.slides and np.abs(levels - np.median(levels)).mean() <= STEADY_ENOUGH
    return round(float(np.exp(-change.size)), 2) if steady and history.measure == units.VOLUME else 1


def trickle(history: History) -> Iterator[Finding]:
    """A sensor that counts next to nothing is out, whatever it reports. Plain zeros are left to `dead`."""
    for change in history.changes(changes.OUT):
        for span in outages.on_days(slice(change.first, change.end), history.hours, history.expected):
            days = slice(span.start // 24, -(-span.stop // 24))
            counted, due = history.totals(span)
            if np.nansum(history.hours[days][1:-1]) > 0:
                reason = worded("trickle", counted=counted, vehicles=due, minutes=minutes_of(span))
                yield Finding.of(span, reason, Sign.NO_TRAFFIC, *signs.of_outage(history, days), vehicles=due)


def wrong_clock(history: History) -> Iterator[Finding]:
    survey = history.survey
    late = survey.late[history.row] - survey.zone_late
    for hours in np.unique(late[late != 0]).tolist():
        for days in spans(late == hours):
            if history.measured_days(days.start, days.stop) >= FEWEST_CLOCK_DAYS:
                span = history.with_readings(days.start, days.stop)
                is_of_feed = ((survey.feed_late - survey.zone_late)[days] == hours).mean() > 0.5
                company = "whole feed" if is_of_feed else ""
                reason = worded("wrong clock", company, late_minutes=60 * hours, minutes=minutes_of(span))
                counted = history.hours.ravel()[span]
                misplaced = float(np.nansum(np.abs(counted - np.roll(counted, hours)))) / 2
                shown = signs.of_clock(history, days, late, is_of_feed)
                yield Finding.of(span, reason, *shown, vehicles=misplaced, shift_minutes=-60 * hours)


def time_zone(history: History) -> Iterator[Finding]:
    """A feed that ignores daylight saving. Nothing tells which half of the year is right, so the turns are marked."""
    turns = np.diff(history.survey.zone_late)
    for day in (np.flatnonzero(turns) + 1).tolist():
        span = history.with_readings(day, day + ZONE_NOTE_DAYS)
        if span.start < span.stop:
            reason = worded("time zone", late_minutes=60 * turns[day - 1])
            misplaced = mean(np.abs(np.diff(history.hours, axis=1)).sum(axis=1)) / 2 * DAYS_IN_YEAR / 4
            yield Finding.of(span, reason, Sign.SUMMER_TIME, vehicles=float(or_zero(misplaced)))


def copied(history: History) -> Iterator[Finding]:
    """A gap may as well have been patched with a later day, and then these are the real readings."""
    lags = history.survey.copied_from[history.row].ravel()
    for span in spans(lags > 0):
        source = history.survey.days[[(span.start - lags[span.start]) // 24]].dates[0]
        reason = worded("copied", source=str(source), minutes=minutes_of(span))
        misstated = float(np.nansum(np.abs(history.hours - history.expected).ravel()[span]))
        yield Finding.of(span, reason, Sign.COPIED, vehicles=misstated)


def shape_change(history: History) -> Iterator[Finding]:
    """Only a note, and only where no change of level already tells of it."""
    course = history.survey.courses[history.row]
    taken = np.zeros(len(history.hours), bool)
    for change in course.changes:
        taken[change.first : change.end] = True
    for change in sorted(history.survey.shapes[history.row], key=lambda each: each.first - each.end):
        days = slice(change.first, change.end)
        span = history.with_readings(change.first, change.end)
        if history.measured_days(change.first, change.end) >= COMPARED_DAYS and taken[days].mean() < 0.5:
            taken[days] = True
            yield Finding.of(span, worded(change.aspect, share=np.exp(change.size), minutes=minutes_of(span)))


def network_change(history: History) -> Iterator[Finding]:
    """A lockdown or the like: real traffic, which a forecast should not repeat."""
    for change in history.survey.network_course.changes:
        if history.measured_days(change.first, change.end) >= LASTING_DAYS:
            span = history.with_readings(change.first, change.end)
            share = np.exp(change.mean_size)
            what = history.measure.replace("_", " ")
            reason = worded("network", share=share, measure=what, minutes=minutes_of(span))
            shown = signs.of_network(history, change)
            is_in_doubt = shown != [Sign.WHOLE_NETWORK] and history.measure == units.VOLUME
            misstated = history.totals(span)[0] * (1 - 1 / share) if is_in_doubt else 0
            yield Finding.of(span, reason, *shown, vehicles=float(misstated), share=float(share))


def on_slots(finding: Finding, hour_of_cells: Ints) -> Finding:
    """The finding on a timeline, given the wall-clock hour, counted as here, in which each interval starts."""
    start, stop = np.searchsorted(hour_of_cells, [finding.span.start, finding.span.stop]).tolist()
    return replace(finding, span=slice(start, stop))
