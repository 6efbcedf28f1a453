"""Two ways to read a series off the values that are known: those nearby, and other series."""

import numpy as np
from scipy.linalg import lapack

from sensors.numerics.arrays import Floats, known, or_zero

# `around` counts this much weight, and this share of its memory, as zeros, so that a few far values say little.
DOUBT, DOUBT_PER_CELL = 0.3, 0.1


def faded(values: Floats, memory: float) -> tuple[Floats, Floats]:
    """Along the last axis: sums and weights of the known values on both sides, fading over `memory` cells."""
    kept = np.exp(-1 / memory)
    both = np.array([or_zero(values), known(values)])
    # A running sum that fades is the solution of a system with two diagonals. The main one is taken to be 1.
    diagonals, columns = np.full((2, both.shape[-1]), -kept, order="F"), both.reshape(-1, both.shape[-1]).T
    forward, backward = (lapack.dtbtrs(diagonals, columns, "L", way, "U")[0] - columns for way in "NT")
    sums = (forward + backward).T.reshape(both.shape)
    return sums[0], sums[1]


def around(values: Floats, memory: float) -> Floats:
    """The level of the known values nearby, without a cell's own. It tends to zero where there are none."""
    sums, weights = faded(values, memory)
    return sums / (weights + DOUBT + DOUBT_PER_CELL * memory)


def ridge(inputs: Floats, target: Floats, weight: Floats, penalty: float) -> Floats:
    """The coefficients. `inputs` is features x cells; `target`, which may have NaN, and `weight` are by cell."""
    root = np.sqrt(np.where(known(target), weight, 0))
    weighted = np.multiply(inputs, root, dtype=np.float32)
    gram = (weighted @ weighted.T).astype(float)
    shrinkage = np.diag(gram) * (penalty + 2 * len(gram) / max(known(target).sum(), 1)) + 1e-6
    moments = weighted @ (root * or_zero(target)).astype(np.float32)
    return np.asarray(np.linalg.solve(gram + np.diag(shrinkage), moments), float)
