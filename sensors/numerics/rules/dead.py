"""Zeros where there should be traffic."""

from collections.abc import Iterator

import numpy as np

from sensors.numerics.arrays import spans
from sensors.numerics.rules.evidence import REJECTED, Evidence, Finding, duration


def dead(evidence: Evidence) -> Iterator[Finding]:
    for span in spans(evidence.values == 0):
        minutes = (span.stop - span.start) * evidence.timeline.grid.minutes
        if minutes >= 120 and (lost := np.nansum(evidence.usual[span])) >= 100:
            yield Finding(span, REJECTED, f"Zero for {duration(minutes)}, when about {lost:,.0f} vehicles are usual.")
