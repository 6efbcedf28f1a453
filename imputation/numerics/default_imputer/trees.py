"""Gradient-boosted trees on weighted rows. Once fitted they are plain arrays, and need no scikit-learn."""

from functools import cache
from typing import Any

import numpy as np
from threadpoolctl import ThreadpoolController

from sensors.numerics.basics import threads
from sensors.numerics.basics.arrays import Array, Floats

BINS, ROWS_FOR_EDGES = 127, 10_000
ROWS_PER_THREAD = 50_000
ROWS_AT_ONCE, ROWS_CHECKED = 500, 20


@cache
def _pools() -> ThreadpoolController:
    """Looking for them takes as long as a small fit. Call it once scikit-learn has loaded."""
    return ThreadpoolController()


class Trees:
    """The inputs are binned here: scikit-learn's weighted binning takes longer than the whole fit."""

    model: Any = None

    def __init__(self, inputs: Array, target: Floats, weight: Floats | None, seed: int, **settings: Any) -> None:
        """`inputs` is rows x inputs, without NaN. `settings` go to `HistGradientBoostingRegressor`."""
        from sklearn.ensemble import HistGradientBoostingRegressor

        some = inputs[np.random.default_rng(seed).integers(len(inputs), size=ROWS_FOR_EDGES)]
        self.edges = np.quantile(np.sort(some, axis=0), np.linspace(0, 1, BINS + 1)[1:-1], axis=0).T
        model = HistGradientBoostingRegressor(max_bins=BINS, early_stopping=False, random_state=seed, **settings)
        with _pools().limit(limits=min(len(inputs) // ROWS_PER_THREAD + 1, threads.allowed), user_api="openmp"):
            model.fit(self._binned(inputs), target, weight)
        # The library's own prediction is far slower for a few rows, so it is only the fallback.
        if not self._reads_trees(model, some[:ROWS_CHECKED]):
            self.model = model

    def _reads_trees(self, model: Any, inputs: Array) -> bool:
        try:
            self._copy_nodes(model)
            return bool(np.allclose(self.predict(inputs), model.predict(self._binned(inputs))))
        except (AttributeError, LookupError, TypeError, ValueError):
            return False

    def _copy_nodes(self, model: Any) -> None:
        """All the trees' nodes in one table. The library has no public way to them, hence the check above."""
        trees = [predictor.nodes for (predictor,) in model._predictors]
        sizes = [len(tree) for tree in trees]
        nodes = np.concatenate(trees)
        self.roots = np.cumsum(sizes) - sizes
        self.is_leaf = nodes["is_leaf"] > 0
        self.value = nodes["value"].copy()
        self.input = nodes["feature_idx"].astype(np.intp)
        self.threshold = nodes["num_threshold"].copy()
        self.children = (
            np.column_stack([nodes["left"], nodes["right"]]) + np.repeat(self.roots, sizes)[:, None]
        ).ravel()
        self.baseline = model._baseline_prediction.item()
        self.logarithmic = model.loss in ("gamma", "poisson")

    def predict(self, inputs: Array) -> Floats:
        binned = self._binned(inputs)
        if self.model is not None:
            return np.asarray(self.model.predict(binned) if len(binned) else np.empty(0))
        parts = [self._sum_of_leaves(binned[at : at + ROWS_AT_ONCE]) for at in range(0, len(binned), ROWS_AT_ONCE)]
        total = self.baseline + np.concatenate([np.empty(0), *parts])
        return np.asarray(np.exp(total) if self.logarithmic else total)

    def _sum_of_leaves(self, rows: Floats) -> Floats:
        """Every row goes down every tree, a level at a time."""
        cells = rows.ravel()
        node = np.tile(self.roots, len(rows))
        row_start = np.repeat(np.arange(len(rows)) * rows.shape[1], len(self.roots))
        moving = np.flatnonzero(~self.is_leaf[node])
        while len(moving):
            at = node[moving]
            goes_right = cells[row_start[moving] + self.input[at]] > self.threshold[at]
            node[moving] = at = self.children[2 * at + goes_right]
            moving = moving[~self.is_leaf[at]]
        return np.asarray(self.value[node].reshape(len(rows), -1).sum(axis=1))

    def _binned(self, inputs: Array) -> Floats:
        columns = [edges.searchsorted(column) for edges, column in zip(self.edges, inputs.T, strict=True)]
        return np.array(columns, float).T
