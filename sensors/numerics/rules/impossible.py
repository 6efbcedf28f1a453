"""Values that no road can give."""

from collections.abc import Iterator

import numpy as np

from sensors.numerics import units
from sensors.numerics.arrays import spans
from sensors.numerics.rules.evidence import REJECTED, Evidence, Finding


def impossible(evidence: Evidence) -> Iterator[Finding]:
    values, traits = evidence.values, evidence.traits
    measure = units.MEASURES[traits.unit]
    highest = {"seconds": 86_400, "km/h": 250, "mph": 155}.get(traits.unit) or (
        (3_000 if traits.single_lane else 30_000) * evidence.timeline.grid.minutes / 60
    )
    for span in spans(values <= 0 if measure == units.TRAVEL_TIME else values < 0):
        yield Finding(span, REJECTED, f"Reads {np.min(values[span]):g}, which is too low to be real.")
    for span in spans(values > highest):
        yield Finding(span, REJECTED, f"Reads {np.max(values[span]):g}, over the {highest:g} that is possible.")
