"""Hides known values, to measure a method's errors."""

import numpy as np

from sensors.numerics.basics.arrays import Ints, Mask, known, runs
from sensors.numerics.basics.panel import Panel

MOST_MOVES = 30
MOST_HIDDEN = 0.4  # of a sensor's readings at any time of day, so that it keeps enough to be estimated from


def gap_lengths(mask: Mask) -> Ints:
    """Of every stretch of True in sensors x days x slots."""
    starts, ends = runs(np.pad(mask.reshape(len(mask), -1), [(0, 0), (0, 1)]).ravel())
    return ends - starts


def in_stretches(panel: Panel, lengths: Ints, share: float, random: np.random.Generator) -> Mask:
    """About `share` of each sensor's cells, in separate stretches with lengths drawn from `lengths`."""
    hidden = np.zeros(panel.series.shape, bool)
    size = panel.length
    for row in hidden:
        drawn = random.choice(lengths, max(1, round(share * size / lengths.mean())))
        drawn = drawn[np.cumsum(drawn + 1) <= size]
        free = size - drawn.sum()
        starts = np.sort(random.choice(free + 1, len(drawn), replace=False)) + np.cumsum(drawn) - drawn
        for start, length in zip(starts, drawn, strict=True):
            row[start : start + length] = True
    return np.asarray(hidden.reshape(panel.values.shape) & known(panel.values))


def like(panel: Panel, gaps: Mask, share: float, random: np.random.Generator) -> Mask:
    """About `share` of the cells, in the pattern of these gaps.

    The whole pattern is moved by whole days and dealt to other sensors, so that gaps keep their
    lengths and times of day, and those that struck many sensors at once still do.
    """
    hidden = np.zeros(gaps.shape, bool)
    present = known(panel.values)
    for _ in range(MOST_MOVES):
        moved = np.roll(gaps, random.integers(1, max(len(panel.days), 2)), axis=1)[random.permutation(len(gaps))]
        more = hidden | (moved & present)
        bearable = (more.sum(axis=1) <= MOST_HIDDEN * present.sum(axis=1) + 1).all(axis=1)
        hidden[bearable] = more[bearable]
        if hidden.sum() >= share * present.sum():
            break
    return hidden
