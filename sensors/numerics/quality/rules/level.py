"""Too few or too many vehicles for hours to weeks: a lost lane, or double counting."""

from collections.abc import Iterator

import numpy as np

from sensors.numerics.basics.arrays import Floats, known, mean, quantile, ratio
from sensors.numerics.quality.reasons import worded
from sensors.numerics.quality.rules import outages, signs
from sensors.numerics.quality.rules.evidence import (
    Evidence,
    Finding,
    day_ratio,
    hourly,
    shared,
    stretches,
)
from sensors.numerics.quality.scales import LEAST_SHARE, LIKEWISE, NEXT_TO_NOTHING
from sensors.numerics.quality.weighing import Sign

HOURLY_SCATTER = 0.15  # of real traffic about its expected value, beyond counting noise
BASELINE_DAYS = 21
TRICKLE_HOURS = 6
TRICKLE_VEHICLES = 10  # times as many must be lost as make plain zeros a fault
EVENT_SHIFT, EVENT_HOURS = 0.25, 6
# An hour votes for a level once it is this far of the way to the limit. One without a reading votes a little against.
TIPPING_POINT, AGAINST_IF_MISSING, LEAST_MEAN_VOTE = 0.7, 0.05, 0.3
FULL_SAY = 1.5  # times HOURLY_SCATTER: an hour that is noisier than that, for its few vehicles, has less say
STRAYING_DAYS, STRAYS = 0.8, 3  # a limit is at least so many times as far out as this quantile of the sensor's days


def _shifted_hours(
    evidence: Evidence, values: Floats, reference: Floats, limit: float, hours: float
) -> Iterator[tuple[slice, float]]:
    """The stretches in which the values stay beyond `limit` times the reference, and their ratios."""
    counted, due = (hourly(evidence.timeline, each) for each in shared(values, reference))
    # Each hour votes, by at most one, so that no short burst passes for a level.
    weight = np.minimum(1, FULL_SAY * HOURLY_SCATTER / np.sqrt(HOURLY_SCATTER**2 + 1 / (due + 1e-9)))
    beyond = np.log((counted + 1) / (due + 1)) / np.log(limit) - TIPPING_POINT
    votes = np.where(due > 0, weight * np.clip(2 * beyond, -1, 1), -AGAINST_IF_MISSING)
    for span in stretches(votes, LEAST_MEAN_VOTE * hours):
        share = counted[span].sum() / due[span].sum()
        if (due[span] > 0).sum() >= hours and (share <= limit if limit < 1 else share >= limit):
            yield evidence.cells(span), float(share)


def _share(values: Floats, reference: Floats, span: slice) -> float:
    counted, due = shared(values[span], reference[span])
    return float(ratio(np.nansum(counted), np.nansum(due)))


def level(evidence: Evidence) -> Iterator[Finding]:
    limits = evidence.limits
    # A sensor whose days scatter widely gets wider limits, or it would flood the review list.
    strays = np.abs(np.log(np.maximum(day_ratio(evidence.timeline, evidence.values, evidence.expected), LEAST_SHARE)))
    scatter = float(np.exp(STRAYS * quantile(strays, STRAYING_DAYS))) if known(strays).sum() >= BASELINE_DAYS else 1
    for limit in (min(limits.low_level, 1 / scatter), max(limits.high_level, scatter)):
        for span, share in _shifted_hours(evidence, evidence.values, evidence.expected, limit, limits.level_hours):
            own = _share(evidence.values, evidence.usual, span)
            if np.log(max(own, 1e-9)) / np.log(limit) < LIKEWISE:
                continue  # It is the peers that moved.
            peers = _share(evidence.expected, evidence.usual, span)
            figures = {"share": own, "minutes": evidence.minutes(span), "peers": evidence.peer_count}
            together = np.log(max(peers, 1e-9)) / np.log(limit) >= LIKEWISE
            special = evidence.special_days[evidence.timeline.day_index[span]].mean() > 0.5
            if together:
                reason = worded("level", "peers too", peers_share=peers, **figures)
                yield Finding.of(span, reason, Sign.PEERS_ALIKE)
            elif (special and not known(evidence.peers[span]).any()) or (own > 1 and evidence.on_event(span)):
                yield Finding.of(span, worded("level", "special days", **figures), Sign.SPECIAL_DAYS)
            else:
                factor = round(1 / max(share, LEAST_SHARE), 2)
                reason = worded("level", evidence.company_phrase, **figures)
                yield Finding.of(span, reason, *_signs(share, special), factor=factor, share=share)


def _signs(share: float, special: bool) -> list[Sign]:
    """A day or two say little: a crash or a diversion does as much as a lost lane."""
    found = [Sign.LARGE]
    if signs.is_half_or_double(share):
        found.append(Sign.HALF_OR_DOUBLE)
    if special:
        found.append(Sign.NEAR_SPECIAL_DAYS)
    return found


def near_zero(evidence: Evidence) -> Iterator[Finding]:
    """A trickle of some hours or days. The survey of the history finds the longer ones."""
    for whole, _ in _shifted_hours(evidence, evidence.values, evidence.expected, NEXT_TO_NOTHING, TRICKLE_HOURS):
        for span in outages.within(whole, evidence.values, evidence.expected):
            counted, due = (np.nansum(each) for each in shared(evidence.values[span], evidence.expected[span]))
            if due >= TRICKLE_VEHICLES * evidence.limits.dead_vehicles and counted <= NEXT_TO_NOTHING * due:
                reason = worded("near zero", share=counted / due, vehicles=due, minutes=evidence.minutes(span))
                special = [Sign.SPECIAL_DAYS] if evidence.on_event(span) else []
                yield Finding.of(span, reason, Sign.NO_TRAFFIC, *special)


def event(evidence: Evidence) -> Iterator[Finding]:
    """Traffic that really changed: the sensor and its peers all left their usual, as in a storm."""
    if evidence.peer_count:
        for limit in (1 - EVENT_SHIFT, 1 / (1 - EVENT_SHIFT)):
            for span, peers in _shifted_hours(evidence, evidence.expected, evidence.usual, limit, 2 * EVENT_HOURS):
                own = _share(evidence.values, evidence.usual, span)
                if np.log(max(own, 1e-9)) / np.log(limit) >= 1 and mean(known(evidence.values[span]) * 1.0) > 0.5:
                    figures = {"share": own, "minutes": evidence.minutes(span), "peers": evidence.peer_count}
                    reason = worded("level", "peers too", peers_share=peers, **figures)
                    yield Finding.of(span, reason, Sign.PEERS_ALIKE)
