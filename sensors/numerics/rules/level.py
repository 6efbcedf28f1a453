"""Too few or too many vehicles for hours to weeks: a lost lane, or double counting."""

from collections.abc import Iterator

import numpy as np

from sensors.numerics import units
from sensors.numerics.arrays import Floats, known, mean, median, quantile, ratio
from sensors.numerics.rules.evidence import (
    NOTE,
    SUSPECT,
    Evidence,
    Finding,
    closest,
    daily,
    day_ratio,
    duration,
    hourly,
    shared,
    stretches,
)

HOURLY_SCATTER = 0.15  # of real traffic about its expected value, beyond counting noise
BASELINE_DAYS, SHORTEST_DAYS, LONGEST_DAYS = 21, 5, 56
EVENT_SHIFT, EVENT_HOURS = 0.25, 6


def _shifted_hours(
    evidence: Evidence, values: Floats, reference: Floats, limit: float, hours: float
) -> Iterator[tuple[slice, float]]:
    """The stretches in which the values stay beyond `limit` times the reference, and their ratios."""
    counted, due = (hourly(evidence.timeline, each) for each in shared(values, reference))
    # Each hour votes, by at most one, so that no short burst passes for a level.
    weight = np.minimum(1, 1.5 * HOURLY_SCATTER / np.sqrt(HOURLY_SCATTER**2 + 1 / (due + 1e-9)))
    beyond = np.log((counted + 1) / (due + 1)) / np.log(limit) - 0.7
    votes = np.where(due > 0, weight * np.clip(2 * beyond, -1, 1), -0.05)
    for span in stretches(votes, 0.3 * hours):
        share = counted[span].sum() / due[span].sum()
        if (due[span] > 0).sum() >= hours and (share <= limit if limit < 1 else share >= limit):
            yield evidence.cells(span), float(share)


def _share(values: Floats, reference: Floats, span: slice) -> float:
    counted, due = shared(values[span], reference[span])
    return float(ratio(np.nansum(counted), np.nansum(due)))


def level(evidence: Evidence) -> Iterator[Finding]:
    limits = evidence.limits
    # A sensor whose days scatter widely gets wider limits, or it would flood the review list.
    strays = np.abs(np.log(np.maximum(day_ratio(evidence.timeline, evidence.values, evidence.expected), 0.01)))
    scatter = float(np.exp(3 * quantile(strays, 0.8))) if known(strays).sum() >= BASELINE_DAYS else 1
    for limit in (min(limits.low_level, 1 / scatter), max(limits.high_level, scatter)):
        for span, _ in _shifted_hours(evidence, evidence.values, evidence.expected, limit, limits.level_hours):
            own = _share(evidence.values, evidence.usual, span)
            if np.log(max(own, 1e-9)) / np.log(limit) < 0.5:
                continue  # It is the peers that moved.
            peers = _share(evidence.expected, evidence.usual, span)
            opening = f"{own:.0%} of the usual volume for {duration(evidence.minutes(span))}"
            together = np.log(max(peers, 1e-9)) / np.log(limit) >= 0.5
            special = evidence.special_days[evidence.timeline.day_index[span]].mean() > 0.5
            if together:
                yield Finding(span, NOTE, f"{opening}, and its {closest(evidence.peer_count)} had {peers:.0%}.")
            elif special and not known(evidence.peers[span]).any():
                yield Finding(span, NOTE, f"{opening}, around a holiday or an event.")
            else:
                yield Finding(span, SUSPECT, f"{opening}{evidence.company()}.")


def lasting(evidence: Evidence) -> Iterator[Finding]:
    """A step from the level of the weeks before. It is suspect at first; if it stays, the road may have changed."""
    limits, timeline = evidence.limits, evidence.timeline
    own = np.log(np.maximum(day_ratio(timeline, evidence.values, evidence.steady), 0.01))
    own[daily(timeline, evidence.steady) < 200] = np.nan
    if not evidence.peer_count:
        own[evidence.special_days | evidence.days.school_holiday] = np.nan
    present = np.flatnonzero(known(own))
    if len(present) < 7 + SHORTEST_DAYS:
        return
    own = own[present]
    apart = own - np.nan_to_num(evidence.peers_by_day[present])
    windows = np.lib.stride_tricks.sliding_window_view(
        np.pad(apart, (BASELINE_DAYS, SHORTEST_DAYS), constant_values=np.nan), BASELINE_DAYS + SHORTEST_DAYS
    )
    before, after = median(windows[:-1, :BASELINE_DAYS]), median(windows[:-1, BASELINE_DAYS:])
    low, high = np.log([limits.low_level, limits.high_level])
    resume = 7
    for start in np.flatnonzero((after - before <= low) | (after - before >= high)).tolist():
        bound = low if after[start] < before[start] else high
        moved = (apart[start : start + LONGEST_DAYS] - before[start]) / bound
        if start < resume or moved[0] < 0.7 or (apart[start - 1] - before[start]) / bound >= 0.7:
            continue
        length = int(np.cumsum(np.clip(moved - 0.6, -0.6, 0.6)).argmax()) + 1
        days = slice(start, start + length)
        step = np.median(own[days]) - np.median(own[max(start - BASELINE_DAYS, 0) : start])
        steady = (moved[:length] >= 0.6).mean() >= 0.9 and np.median(moved[:length]) >= 1
        if (
            length < SHORTEST_DAYS
            or not steady
            or not step / bound >= 0.8
            or step / bound > 1.5 * np.median(moved[:length])
        ):
            continue
        if (np.median(apart[days]) - np.median(apart[max(start - 4 * BASELINE_DAYS, 0) : start])) / bound < 0.8:
            continue  # This is the way back from an earlier change.
        resume = start + length + BASELINE_DAYS // 2
        first, end = present[start], present[start + length - 1] + 1
        span = evidence.day_cells(slice(first, end))
        what = evidence.measure.replace("_", " ")
        reason = f"{np.exp(step):.0%} of the earlier {what} for {duration(evidence.minutes(span))}{evidence.company()}."
        settled = min(first + round(limits.settling_days), end) if evidence.measure == units.VOLUME else first
        for part, severity in ((slice(first, settled), SUSPECT), (slice(settled, end), NOTE)):
            if part.start < part.stop:
                yield Finding(evidence.day_cells(part), severity, reason)


def event(evidence: Evidence) -> Iterator[Finding]:
    """Traffic that really changed: the sensor and its peers all left their usual, as in a storm."""
    for limit in (1 - EVENT_SHIFT, 1 / (1 - EVENT_SHIFT)) if evidence.peer_count else ():
        for span, peers in _shifted_hours(evidence, evidence.expected, evidence.usual, limit, 2 * EVENT_HOURS):
            own = _share(evidence.values, evidence.usual, span)
            if np.log(max(own, 1e-9)) / np.log(limit) >= 1 and mean(known(evidence.values[span]) * 1.0) > 0.5:
                opening = f"{own:.0%} of the usual volume for {duration(evidence.minutes(span))}"
                yield Finding(span, NOTE, f"{opening}, and its {closest(evidence.peer_count)} had {peers:.0%}.")
