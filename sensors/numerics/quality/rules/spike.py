"""A count far above those beside it. A spike in travel time is congestion, so this is for volumes only."""

from collections.abc import Iterator

import numpy as np

from sensors.numerics.quality.reasons import worded
from sensors.numerics.quality.rules.evidence import Evidence, Finding
from sensors.numerics.quality.weighing import Sign

DEVIATIONS = 6  # of a Poisson count, so that a bus on a quiet street is no spike
CERTAIN = 1.6  # times the threshold


def spike(evidence: Evidence) -> Iterator[Finding]:
    values = evidence.values.copy()
    factor = evidence.limits.spike_factor
    # A party that passes at night is far above the usual too, but not above the rush hour.
    rush_hour = np.fmax.reduce(evidence.usual, initial=0)
    for width in (1, 2):
        padded = np.pad(values, (1, width), constant_values=np.nan)
        beside = np.fmax(padded[: len(values)], padded[width + 1 :])
        reference = np.fmax(beside, evidence.expected)
        height = np.minimum(values, padded[width : width + len(values)])
        high = (height >= factor * reference) & (height - reference >= DEVIATIONS * np.sqrt(np.abs(reference) + 4))
        # A rush hour is a peak too: without a usual value, it takes a reading on each side to tell.
        judged = ~np.isnan(evidence.usual) | (~np.isnan(padded[: len(values)] + padded[width + 1 :]) & (width == 1))
        for start in np.flatnonzero(high & judged & ~np.isnan(beside)).tolist():
            figures = {"value": height[start], "beside": reference[start]}
            span = slice(start, start + width)
            values[span] = np.nan
            if evidence.on_event(span):
                yield Finding.of(span, worded("spike", "at an event", **figures), Sign.SPECIAL_DAYS)
            elif height[start] >= max(CERTAIN * factor * reference[start], rush_hour) and width == 1:
                yield Finding.of(span, worded("spike", **figures), Sign.SPIKE, Sign.HUGE_SPIKE)
            else:
                yield Finding.of(span, worded("spike", **figures), Sign.SPIKE)
