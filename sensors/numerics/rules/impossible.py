"""Values that no road can give."""

from collections.abc import Iterator

import numpy as np

from sensors.numerics import units
from sensors.numerics.arrays import known, quantile, spans
from sensors.numerics.rules.evidence import REJECTED, Evidence, Finding

KILOMETRES_PER_MILE = 1.609344
SECONDS_IN_A_DAY = 86_400
# What a full register, or a field of nines, reads.
SENTINELS = [*(2**bits - less for bits in (8, 10, 12, 15, 16, 24, 31, 32) for less in (0, 1, 2)), 999, 9999, 99999]
SENTINEL_HEIGHT = 1.5  # times both the readings beside it and the sensor's highest ordinary ones
LONE_TRIP_HEIGHT, LONE_TRIP_SECONDS = 20, 3600  # no jam comes and goes so fast
FREE_FLOW_SHARE, FEWEST_TRIPS = 0.25, 30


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


def sentinel(evidence: Evidence) -> Iterator[Finding]:
    """A code for "no reading" that was stored as one."""
    values = evidence.values
    coded = np.isin(values / units.vehicles_per_unit(evidence.traits.unit, evidence.timeline.grid.minutes), SENTINELS)
    others = np.pad(np.where(coded, np.nan, values), 1, constant_values=np.nan)
    ordinary = quantile(others, 0.99)
    for span in spans(coded):
        if values[span].min() > SENTINEL_HEIGHT * np.fmax(ordinary, np.fmax(others[span.start], others[span.stop + 1])):
            yield Finding(span, REJECTED, f"Reads {values[span].max():,.0f}, a counter's code for no reading.")
    if evidence.measure == units.TRAVEL_TIME:
        beside = np.fmax(np.fmax(others[:-2], others[2:]), ordinary / 4)
        for span in spans((others[1:-1] > LONE_TRIP_HEIGHT * beside) & (values > LONE_TRIP_SECONDS)):
            reason = f"Reads {values[span].max():,.0f} seconds, between trips of {beside[span].max():,.0f} at most."
            yield Finding(span, REJECTED, reason)


def too_fast(evidence: Evidence) -> Iterator[Finding]:
    """A travel time that nobody could drive, as when two different vehicles are matched."""
    values = evidence.values
    if known(values).sum() >= FEWEST_TRIPS:
        # A link that is jammed for most of the day is still quick at its quietest hours.
        free_flow = float(np.fmin(quantile(values, FREE_FLOW_SHARE), quantile(evidence.steady, 0.05)))
        for span in spans(values < evidence.limits.shortest_trip * free_flow):
            reason = f"Reads {values[span].min():g} seconds, on a link that takes {free_flow:,.0f} in free flow."
            yield Finding(span, REJECTED, reason)
