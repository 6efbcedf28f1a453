"""The rest of today, from how the day has gone so far here and across the network."""

from itertools import pairwise

import numpy as np

from sensors.numerics.arrays import Floats, known, mean, window_mean
from sensors.numerics.panel import Panel

# The readings so far are summed up in blocks that end these many hours before the origin.
BLOCK_HOURS = (0, 0.25, 1, 2, 3.5, 6, 24)
FEWEST_DAYS = 6
PENALTIES = (0.03, 0.15, 0.7, 4, 1e6)


def blocks(panel: Panel, departures: Floats, origin_slot: int) -> Floats:
    """Sensors x days x blocks: mean departures, and zero where nothing was measured."""
    edges = np.unique([max(origin_slot - round(hours * 60 / panel.minutes), 0) for hours in BLOCK_HOURS])
    return np.nan_to_num(np.stack([mean(departures[..., start:end], axis=2) for start, end in pairwise(edges)], axis=2))


def correction(panel: Panel, departures: Floats, inputs: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """Today's expected departure by slot, and each past day's when it is left out.

    A ridge regression of past days' departures on their own `inputs`, whose last row is today's.
    Inputs that today lacks are left out, so that the others take their place.
    The penalty that does best on the left-out days is taken, for each hour apart.
    """
    expected, inputs = np.zeros(departures.shape), inputs[:, inputs[-1] != 0]
    rows = np.flatnonzero(known(departures[:-1]).mean(axis=1) > 0.3)
    if len(rows) < FEWEST_DAYS or not inputs.size:
        return expected[-1], expected[:-1]
    hour, root = panel.slots_in(1), np.sqrt(weights[rows] / weights[rows].mean())[:, None]
    target = np.nan_to_num(departures[rows]) * root
    smooth = window_mean(target, hour // 3, hour // 3)
    left, sizes, right = np.linalg.svd(inputs[rows] * root, full_matrices=False)
    best = np.full(panel.slots, np.inf)
    for penalty in PENALTIES:
        shrink = sizes**2 / (sizes**2 + penalty * np.mean(sizes**2) + 1e-12)
        projected, leverage = left.T @ smooth, (left**2 @ shrink)[:, None]
        left_out = (left @ (shrink[:, None] * projected) - leverage * smooth) / (1 - leverage)
        error = window_mean(((left_out - target) ** 2).mean(axis=0), hour, hour)
        today = inputs[-1] @ right.T * shrink / (sizes + 1e-12) @ projected
        better, best = error < best, np.minimum(error, best)
        expected[np.ix_(rows, better)], expected[-1, better] = (left_out / root)[:, better], today[better]
    return expected[-1], expected[:-1]
