"""A sensor against the opposite direction, and against its own last year."""

from collections.abc import Iterator
from datetime import timedelta
from itertools import pairwise, starmap

import numpy as np

from sensors.numerics.basics.arrays import known, median, spans
from sensors.numerics.quality.reasons import worded
from sensors.numerics.quality.rules.evidence import Evidence, Finding, daily
from sensors.numerics.quality.weighing import Sign

SWAPPED_REMAINDER = 0.3  # of the squared error, once the directions are swapped back
LEAST_GAIN = 100  # in that error; counting noise alone gives each reading about 0.5
FEWEST_DAYS = 14
UNCLEAR = 1.5  # a day whose error grows less than so many times when swapped could be either way round
LEAST_OF_MONTH = 0.25  # must be measured in both directions


def swapped(evidence: Evidence) -> Iterator[Finding]:
    if evidence.ways is None:
        return
    (own, opposite), (own_usual, opposite_usual) = np.sqrt(np.abs(evidence.ways))
    lead, usual_lead = own - opposite, own_usual - opposite_usual
    as_given, reversed_ = (daily(evidence.timeline, (lead - sign * usual_lead) ** 2) for sign in (1, -1))
    judged = daily(evidence.timeline, known(lead + usual_lead)) >= evidence.timeline.grid.slots / 2
    swap = judged & (reversed_ < SWAPPED_REMAINDER * as_given) & (as_given - reversed_ >= LEAST_GAIN)
    # On a day off the two directions may look alike, and the swap goes on unseen.
    unclear = ~swap & (reversed_ < UNCLEAR * as_given)
    for days in spans(swap | unclear):
        if len(inside := np.flatnonzero(swap[days])):
            span = evidence.day_cells(slice(days.start + inside[0], days.start + inside[-1] + 1))
            better = as_given[days][inside].sum() / max(reversed_[days][inside].sum(), 1)
            reason = worded("swapped", minutes=evidence.minutes(span), times=better)
            yield Finding.of(span, reason, Sign.SWAPPED)


def _whole_months(evidence: Evidence) -> Iterator[slice]:
    edges = [index for index, day in enumerate(evidence.timeline.days) if day.day == 1]
    if (evidence.timeline.last + timedelta(1)).day == 1:
        edges.append(evidence.timeline.day_count)
    return starmap(slice, pairwise(edges))


def lopsided(evidence: Evidence) -> Iterator[Finding]:
    """Only a note, because many roads are lopsided by design."""
    if evidence.ways is None:
        return
    for month in _whole_months(evidence):
        span = evidence.day_cells(month)
        own, opposite = evidence.ways[0, :, span]
        both = known(own + opposite)
        if both.mean() >= LEAST_OF_MONTH and (total := (own + opposite)[both].sum()):
            share = own[both].sum() / total
            if share < 1 - evidence.limits.lopsided_share:
                yield Finding.of(span, worded("lopsided", share=share))


def drift(evidence: Evidence) -> Iterator[Finding]:
    """Only a note, because traffic does grow and move."""
    for month in _whole_months(evidence):
        if known(evidence.change_by_year[0, month]).sum() < FEWEST_DAYS:
            continue
        own, peers = np.exp(median(evidence.change_by_year[:, month]))
        limit = evidence.limits.yearly_drift
        if abs(own - 1) > limit and not abs(own / peers - 1) <= limit:
            company = "" if np.isnan(peers) else "peers drift"
            yield Finding.of(evidence.day_cells(month), worded("drift", company, share=own, peers_share=peers))
