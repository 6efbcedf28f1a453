"""Delay and reliability of travel times, from measured values only."""

import numpy as np

from sensors.numerics.basics import units
from sensors.numerics.basics.arrays import Array, Floats, Mask, known

FREE_FLOW_SHARE = 0.15  # of the trips are faster than free flow
FEWEST_READINGS = 10
# As in 23 CFR 490: whether it is a weekend, and the hours.
PERIODS = {
    "weekdays 06-10": (False, 6, 10),
    "weekdays 10-16": (False, 10, 16),
    "weekdays 16-20": (False, 16, 20),
    "weekends 06-20": (True, 6, 20),
}
FIGURES = [
    "mean",
    "free_flow",
    "recurring_delay",
    "non_recurring_delay",
    "reliability_ratio",
    "buffer_index",
    "travel_time_index",
]


def as_times(values: Floats, measure: str) -> Floats:
    """A speed as seconds per unit of distance, so that congestion is a spike. This is its own inverse."""
    return 3600 / np.maximum(values, 1) if measure == units.SPEED else values


def periods(weekend: Mask, hour: Array) -> dict[str, Mask]:
    chosen = {name: (weekend == off) & (hour >= start) & (hour < end) for name, (off, start, end) in PERIODS.items()}
    return {"all": np.ones(len(hour), bool), **chosen}


def free_flow(times: Floats) -> float:
    return float(np.nanquantile(times, FREE_FLOW_SHARE)) if known(times).any() else np.nan


def figures(times: Floats, in_events: Floats, unhindered: float) -> dict[str, float | None]:
    """`in_events` is the extra time that events caused at each reading. Delays are means per trip."""
    times, in_events = times[known(times)], in_events[known(times)]
    if len(times) < FEWEST_READINGS:
        return dict.fromkeys(FIGURES)
    mean = times.mean()
    delay = np.maximum(times - unhindered, 0).mean()
    non_recurring = min(in_events.mean(), delay)
    median, eightieth, highest = np.quantile(times, [0.5, 0.8, 0.95])
    values = (
        mean,
        unhindered,
        delay - non_recurring,
        non_recurring,
        eightieth / median,
        (highest - mean) / mean,
        mean / unhindered,
    )
    return {name: round(float(value), 3) for name, value in zip(FIGURES, values, strict=True)}
