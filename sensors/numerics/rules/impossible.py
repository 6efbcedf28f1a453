"""Values that no road can give."""

from collections.abc import Iterator

import numpy as np

from sensors.numerics import units
from sensors.numerics.arrays import spans
from sensors.numerics.rules.evidence import REJECTED, Evidence, Finding

KILOMETRES_PER_MILE = 1.609344
SECONDS_IN_A_DAY = 86_400


def impossible(evidence: Evidence) -> Iterator[Finding]:
    values, traits, limits = evidence.values, evidence.traits, evidence.limits
    unit, minutes = traits.unit, evidence.timeline.grid.minutes
    if evidence.measure == units.VOLUME:
        flow = limits.highest_lane_flow if traits.lane else limits.highest_road_flow
        # Over a minute or two, a platoon can pass at twice the rate that an hour allows.
        highest, unit = flow * minutes / 60 * (2 if minutes < 5 else 1), f"vehicles in {minutes} minutes"
    elif evidence.measure == units.SPEED:
        highest = limits.highest_speed / (KILOMETRES_PER_MILE if unit == "mph" else 1)
    else:
        highest = SECONDS_IN_A_DAY
    for span in spans(values <= 0 if evidence.measure == units.TRAVEL_TIME else values < 0):
        yield Finding(span, REJECTED, f"Reads {np.min(values[span]):g} {unit}, which is too low to be real.")
    for span in spans(values > highest):
        yield Finding(span, REJECTED, f"Reads {np.max(values[span]):,.0f} {unit}; at most {highest:,.0f} is possible.")
