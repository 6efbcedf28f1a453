"""Two ways to read a series off the values that are known: those nearby, and other series."""

import numpy as np
from scipy.linalg import lapack

from sensors.numerics.basics.arrays import Floats, known, or_zero

# `around` counts this much weight, and this share of its memory, as zeros, so that a few far values say little.
DOUBT, DOUBT_PER_CELL = 0.3, 0.1
BLOCK = 32  # cells
TINY = np.float32(1e-12)  # added to swallow far smaller numbers, on which a processor works many times slower


def faded(values: Floats, memory: float) -> tuple[Floats, Floats]:
    """Along the last axis: sums and weights of the known values on both sides, fading over `memory` cells.

    Within each block of cells that is one product. The other blocks add what reaches its two ends.
    """
    length = values.shape[-1]
    kept = np.exp(-1 / memory)
    place = np.arange(BLOCK)
    both = np.zeros((2, *values.shape[:-1], length + -length % BLOCK))
    both[0, ..., :length], both[1, ..., :length] = or_zero(values), known(values)
    blocks = both.reshape(-1, both.shape[-1] // BLOCK, BLOCK)
    from_start = kept**place
    from_before = _carried(blocks @ from_start[::-1], kept**BLOCK)
    from_after = _carried((blocks @ from_start)[:, ::-1], kept**BLOCK)[:, ::-1]
    sums = blocks @ (kept ** np.abs(place[:, None] - place) - np.eye(BLOCK))
    sums += np.stack([from_before, from_after], axis=2) @ (kept * np.array([from_start, from_start[::-1]]))
    sums = sums.reshape(both.shape)[..., :length]
    return sums[0], sums[1]


def _carried(totals: Floats, kept: float) -> Floats:
    """Rows x blocks: the sum of the totals before each, of which `kept` is left after every block between."""
    # A running sum that fades is the solution of a system with two diagonals. The main one is taken to be 1.
    running = lapack.dtbtrs(np.full((2, totals.shape[1]), -kept), totals.T, "L", "N", "U")[0].T
    return np.hstack([np.zeros((len(totals), 1)), running[:, :-1]])


def around(values: Floats, memory: float) -> Floats:
    """The level of the known values nearby, without a cell's own. It tends to zero where there are none."""
    sums, weights = faded(values, memory)
    return sums / (weights + DOUBT + DOUBT_PER_CELL * memory)


def ridge(inputs: Floats, target: Floats, weight: Floats, penalty: float) -> Floats:
    """The coefficients. `inputs` is features x cells; `target`, which may have NaN, and `weight` are by cell."""
    root = np.sqrt(np.where(known(target), weight, 0))
    weighted = np.multiply(inputs, root, dtype=np.float32)
    weighted += TINY
    gram = (weighted @ weighted.T).astype(float)
    shrinkage = np.diag(gram) * (penalty + 2 * len(gram) / max(known(target).sum(), 1)) + 1e-6
    moments = weighted @ (root * or_zero(target)).astype(np.float32)
    return np.asarray(np.linalg.solve(gram + np.diag(shrinkage), moments), inputs.dtype)
