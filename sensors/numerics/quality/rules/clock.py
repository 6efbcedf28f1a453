"""The right traffic at the wrong time of day."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from sensors.numerics.basics.arrays import Floats, Ints, known, otherwise, ratio
from sensors.numerics.quality.reasons import worded
from sensors.numerics.quality.rules.evidence import (
    Evidence,
    Finding,
    cells_per_hour,
    hourly,
    stretches,
)
from sensors.numerics.quality.weighing import Sign

SHIFTS = [hours for hours in range(-11, 13) if hours]
SHORTEST_HOURS = 20  # a late start on a day off looks like a shift, but only for the morning
SURE_HOURS = 30
LARGEST_REMAINDER = 0.35  # of the squared error, once the shift is undone
LARGEST_MEAN_REMAINDER, LARGE_ERRORS = 0.6, 0.8  # the same of their mean; the first is at this quantile
VARIANCE_BY_MEDIAN = 2.2  # a normal error's variance over the median of its square
COUNTING_NOISE = 0.25  # the variance of the root of a count
# An hour votes from -1 to 1 for a shift. One that cannot tell, or has no reading, votes a little against.
AGAINST, AGAINST_IF_MISSING, LEAST_MEAN_VOTE = 0.2, 0.05, 0.3


@dataclass(frozen=True)
class _Shift:
    hours: int  # late
    span: slice  # of hours
    gain: float  # in squared error


def clock(evidence: Evidence) -> Iterator[Finding]:
    timeline = evidence.timeline
    step = cells_per_hour(evidence.timeline)
    # Square roots give counts about the same noise at any volume.
    counted, due = (
        np.sqrt(np.abs(step * ratio(hourly(timeline, each), hourly(timeline, known(each)))))
        for each in (evidence.values, evidence.expected)
    )
    free = np.ones(len(counted), bool)
    for shift in sorted(_likely_shifts(counted, due, timeline.day_index[::step]), key=lambda each: -each.gain):
        if free[shift.span].all():
            free[shift.span] = False
            cells = evidence.cells(shift.span)
            minutes = shift.hours * step * timeline.grid.minutes
            reason = worded(
                "shifted",
                evidence.company_phrase,
                late_minutes=minutes,
                minutes=evidence.minutes(cells),
                peers=evidence.peer_count,
            )
            brief = [Sign.ONE_DAY] if evidence.minutes(cells) < 60 * SURE_HOURS else []
            yield Finding.of(cells, reason, Sign.SHIFTED, *brief, shift_minutes=-minutes)


def _likely_shifts(counted: Floats, due: Floats, day: Ints) -> Iterator[_Shift]:
    """From the roots of hourly counts, and each hour's day. They may overlap."""
    if known(plain := (counted - due) ** 2).sum() < 7 * 24:
        return
    noise = max(float(np.nanmedian(plain)) * VARIANCE_BY_MEDIAN, COUNTING_NOISE)
    for hours in SHIFTS:
        shifted = (counted - np.roll(due, hours)) ** 2
        votes = otherwise(np.clip((plain - shifted) / (4 * noise), -1, 1) - AGAINST, -AGAINST_IF_MISSING)
        for span in stretches(votes, LEAST_MEAN_VOTE * SHORTEST_HOURS):
            both = known(plain[span] + shifted[span])
            before, after = plain[span][both], shifted[span][both]
            if both.sum() < SHORTEST_HOURS or not _explains(before, after, noise):
                continue
            # A busy evening before a quiet morning looks late too.
            own, days = counted[span][both], day[span][both]
            errors = [_error_at_own_level(own, np.roll(due, each)[span][both], days) for each in (0, hours)]
            if errors[1] < LARGEST_MEAN_REMAINDER * errors[0]:
                yield _Shift(hours, span, float((before - after).sum()))


def _error_at_own_level(counted: Floats, due: Floats, day: Ints) -> float:
    """Squared, once each day's expected hours are scaled to what it counted."""
    day = day - day[0]
    levels = otherwise(ratio(np.bincount(day, counted * due), np.bincount(day, due**2)), 1)
    return float(((counted - levels[day] * due) ** 2).sum())


def _explains(before: Floats, after: Floats, noise: float) -> bool:
    """From the squared errors without the shift and with it."""
    return bool(
        np.median(before) > 2 * noise
        and np.quantile(after, LARGE_ERRORS) < LARGEST_REMAINDER * np.quantile(before, LARGE_ERRORS)
        and after.mean() < LARGEST_MEAN_REMAINDER * before.mean()
    )
