"""Runs of one value: zeros where there should be traffic, and a counter that repeats itself."""

from collections.abc import Iterator

import numpy as np

from sensors.numerics.basics import units
from sensors.numerics.basics.arrays import Floats, Ints, known, mean, or_zero, otherwise, ratio
from sensors.numerics.quality.reasons import worded
from sensors.numerics.quality.rules.evidence import Evidence, Finding
from sensors.numerics.quality.weighing import Sign

UNLIKELY = np.log(1e6)  # a run must be rarer than one in a million
DAY_MINUTES, QUIET_MINUTES = 1440, 360
HABITUAL = 0.03  # zeros that are rarer than this at their hour are no habit of the sensor's
LEAST_REPEAT_CHANCE = 0.02  # counters round and saturate, so a repeat is never rarer
VARIES = 0.2  # the range of the usual values, over their mean


def _runs(evidence: Evidence, of_zeros: bool) -> tuple[Ints, Ints, Ints]:
    """The starts, ends and numbers of readings of the runs of one value. Short gaps break none."""
    values = evidence.values
    present = np.flatnonzero(known(evidence.values))
    after_gap = np.diff(present, prepend=0, append=0) * evidence.timeline.grid.minutes > QUIET_MINUTES
    edges = np.flatnonzero((np.diff(values[present], prepend=np.nan, append=np.nan) != 0) | after_gap)
    wanted = (values[present[edges[:-1]]] == 0) == of_zeros
    return present[edges[:-1]][wanted], present[edges[1:] - 1][wanted] + 1, np.diff(edges)[wanted]


def dead(evidence: Evidence) -> Iterator[Finding]:
    values, timeline = evidence.values, evidence.timeline
    starts, ends, counts = _runs(evidence, of_zeros=True)
    minutes = counts * timeline.grid.minutes
    long = minutes >= QUIET_MINUTES
    if evidence.measure != units.VOLUME:
        for span in map(slice, starts[long].tolist(), ends[long].tolist()):
            yield Finding.of(span, worded("zero speed", minutes=evidence.minutes(span)), Sign.IMPOSSIBLE)
        return
    # A storm may halve the traffic, but peers that are dead too excuse nothing.
    nearby = np.fmax(evidence.expected, evidence.usual / 2)
    if evidence.typical is not None:
        nearby = otherwise(nearby, evidence.typical)
    due = np.where(known(values), or_zero(nearby), 0)
    ordinary = values.copy()
    for start, end in zip(starts[minutes >= DAY_MINUTES], ends[minutes >= DAY_MINUTES], strict=True):
        ordinary[start:end] = np.nan
    surprise = np.minimum(due, -np.log(_habit_of_zeros(evidence, ordinary)))
    lost, surprises = (
        np.diff(np.concatenate([[0], np.cumsum(each)])[[starts, ends]], axis=0)[0] for each in (due, surprise)
    )
    certain = (lost >= evidence.limits.dead_vehicles) & (surprises >= UNLIKELY)
    for index in np.flatnonzero(certain | long):
        span = slice(int(starts[index]), int(ends[index]))
        if certain[index]:
            reason = worded("zeros", minutes=evidence.minutes(span), vehicles=lost[index])
            yield Finding.of(span, reason, Sign.NO_TRAFFIC, vehicles=lost[index])
        elif evidence.minutes(span) >= DAY_MINUTES and not np.nansum(ordinary) and not evidence.traits.is_class:
            yield Finding.of(span, worded("only zeros", minutes=evidence.minutes(span)), Sign.NEVER_COUNTED)


def _habit_of_zeros(evidence: Evidence, values: Floats) -> Floats:
    """By interval: how often other such days read zero then. Traffic comes in bunches, whatever its mean."""
    timeline = evidence.timeline
    kind = timeline.slot * 2 + evidence.days.day_off[timeline.day_index]
    zeros = np.bincount(kind, values == 0)[kind]
    seen = np.bincount(kind, known(values))[kind]
    habit = otherwise(ratio(zeros - (values == 0), seen - known(values)), 0)
    return np.where(habit > HABITUAL, habit, 1e-9)


def stuck(evidence: Evidence) -> Iterator[Finding]:
    values = evidence.values
    counting = evidence.measure == units.VOLUME
    starts, ends, counts = _runs(evidence, of_zeros=False)
    if not len(starts):
        return
    # The chance of one more repeat: the sensor's own habit, or that of two Poisson counts.
    chance = np.full(len(starts), 1 - 1 / np.minimum(counts, 12).mean())
    if counting:
        chance = np.maximum(chance, 1 / np.sqrt(1 + 4 * np.pi * np.abs(values[starts])))
    minutes = counts * evidence.timeline.grid.minutes
    unlikely = (counts - 1) * -np.log(np.maximum(chance, LEAST_REPEAT_CHANCE)) >= UNLIKELY
    shortest = evidence.limits.stuck_hours * 60 * (1 if counting else 3)
    for index in np.flatnonzero((minutes >= shortest) & (unlikely | (minutes >= 2 * DAY_MINUTES))):
        span = slice(int(starts[index]), int(ends[index]))
        usual = evidence.usual[span]
        value = values[span.start]
        varies = known(usual).any() and np.nanmax(usual) - np.nanmin(usual) > VARIES * mean(usual)
        unit = "vehicles" if counting else evidence.traits.unit
        reason = worded("repeats", value=value, unit=unit, times=counts[index], minutes=evidence.minutes(span))
        # A link with no jam can rest at its free-flow value, and so can a count that is always level.
        if counting or varies or minutes[index] >= DAY_MINUTES:
            yield Finding.of(span, reason, Sign.IMPOSSIBLE if counting and varies and unlikely[index] else Sign.REPEATS)
