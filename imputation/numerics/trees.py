"""Gradient-boosted trees on weighted rows."""

import os
from typing import Any

import numpy as np
from sklearn.ensemble import HistGradientBoostingRegressor
from threadpoolctl import threadpool_limits

from sensors.numerics.arrays import Array, Floats

BINS, ROWS_FOR_EDGES = 127, 10_000
ROWS_PER_THREAD, MOST_THREADS = 50_000, min(os.cpu_count() or 1, 4)


class Trees:
    """The inputs are binned here: scikit-learn's weighted binning takes longer than the whole fit."""

    def __init__(self, inputs: Array, target: Floats, weight: Floats | None, seed: int, **settings: Any) -> None:
        some = inputs[np.random.default_rng(seed).integers(len(inputs), size=ROWS_FOR_EDGES)]
        self.edges = np.quantile(some, np.linspace(0, 1, BINS + 1)[1:-1], axis=0).T
        self.model = HistGradientBoostingRegressor(max_bins=BINS, early_stopping=False, random_state=seed, **settings)
        with threadpool_limits(min(len(inputs) // ROWS_PER_THREAD + 1, MOST_THREADS), "openmp"):
            self.model.fit(self._binned(inputs), target, weight)

    def predict(self, inputs: Array) -> Floats:
        return np.asarray(self.model.predict(self._binned(inputs)))

    def _binned(self, inputs: Array) -> Floats:
        return np.array(
            [edges.searchsorted(column) for edges, column in zip(self.edges, inputs.T, strict=True)], float
        ).T
