"""Readings that fall to nothing for a moment, again and again."""

from collections.abc import Iterator

import numpy as np

from sensors.numerics.basics import units
from sensors.numerics.basics.arrays import known, nearest_known, quantile, runs, spans
from sensors.numerics.quality.reasons import worded
from sensors.numerics.quality.rules.evidence import Evidence, Finding
from sensors.numerics.quality.scales import NEXT_TO_NOTHING
from sensors.numerics.quality.weighing import Sign

ORDINARY = 0.4  # of the expected count: a sound reading has more
FEWEST_DUE = 8  # vehicles; with fewer, chance alone gives zeros
ODDS = 5  # among known dropouts, such a zero is one more if that is so many times as likely as chance
LONGEST_RUN, FEWEST_RUNS, APART_HOURS = 4, 4, 48
CRAWLING = 0.3  # of the free speed
FREE_SPEED = 0.85  # a quantile
NIGHT_HOURS = (22, 6)


def dropouts(evidence: Evidence) -> Iterator[Finding]:
    """Traffic that comes in bunches has zeros too, but then it also has counts that are merely low."""
    values, due = evidence.values, evidence.expected
    share = np.where(due >= FEWEST_DUE, values / np.fmax(due, 1), np.nan)
    starts, ends = runs(share <= NEXT_TO_NOTHING)
    padded = np.pad(values / np.fmax(due, 1), 1, constant_values=np.nan)
    sharp = (np.fmin(padded[starts], padded[ends + 1]) >= ORDINARY) & (ends - starts <= LONGEST_RUN)
    starts, ends = starts[sharp], ends[sharp]
    breaks = np.flatnonzero(np.diff(starts) * evidence.timeline.grid.minutes > APART_HOURS * 60) + 1
    for firsts, lasts in zip(np.split(starts, breaks), np.split(ends, breaks), strict=True):
        if len(firsts) < FEWEST_RUNS:
            continue
        bout = slice(int(firsts[0]), int(lasts[-1]))
        if 2 * ((share[bout] > NEXT_TO_NOTHING) & (share[bout] < ORDINARY)).sum() < (lasts - firsts).sum():
            rate = (share[bout] <= NEXT_TO_NOTHING).sum() / known(share[bout]).sum()
            dropped = (share[bout] <= NEXT_TO_NOTHING) | ((values[bout] == 0) & (rate >= ODDS * np.exp(-due[bout])))
            for run in (run for run in spans(dropped) if run.stop - run.start <= LONGEST_RUN):
                span = slice(bout.start + run.start, bout.start + run.stop)
                reason = worded("dropout", value=values[span].max(), minutes=evidence.minutes(span))
                yield Finding.of(span, reason, Sign.IMPOSSIBLE)


def zero_speed(evidence: Evidence) -> Iterator[Finding]:
    """A speed of zero is a standstill only if traffic was crawling into it or out of it."""
    values, timeline = evidence.values, evidence.timeline
    moving = np.where(values > 0, values, np.nan)
    if evidence.measure != units.SPEED or not known(moving).any():
        return
    before, after = nearest_known(moving)
    padded = np.append(moving, np.nan)
    crawl = CRAWLING * float(quantile(moving, FREE_SPEED))
    hour = timeline.slot * timeline.grid.minutes // 60
    night = (hour >= NIGHT_HOURS[0]) | (hour < NIGHT_HOURS[1])
    for span in spans(values == 0):
        if not np.fmin(padded[before[span.start]], padded[after[span.start]]) < crawl:
            cause = "empty night" if night[span].all() else "empty day"
            reason = worded("zero speed", cause, minutes=evidence.minutes(span))
            yield Finding.of(span, reason, Sign.IMPOSSIBLE)


def speed_without_vehicles(evidence: Evidence) -> Iterator[Finding]:
    """A speed that contradicts its count: one for an empty road, or none but zero for a busy one."""
    if evidence.counts is not None:
        for span in spans((evidence.counts == 0) & (evidence.values > 0)):
            yield Finding.of(span, worded("speed of nothing", value=evidence.values[span].max()), Sign.IMPOSSIBLE)
        for span in spans((evidence.counts > 0) & (evidence.values == 0)):
            yield Finding.of(span, worded("no speed", vehicles=evidence.counts[span].sum()), Sign.IMPOSSIBLE)
