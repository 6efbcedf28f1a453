"""Spatial context sensing from Laña and others (2018), section 2.3.1.

An extreme learning machine predicts a sensor from windows of the earlier readings of context sensors.
`ssc` gives every window its full size; `sso` searches for the sizes.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.optimize import differential_evolution

from imputation.numerics.task import Task, each_sensor
from sensors.numerics.basics.arrays import Array, Floats, Ints, known, otherwise
from sensors.numerics.basics.panel import CannotAnswerError
from sensors.numerics.usual_days import profile

CONTEXT_SENSORS, WINDOW, HORIZON = 12, 50, 1  # the paper's
HIDDEN, TRAINING_ROWS = 500, 12_000
SEARCH_HIDDEN, SEARCH_ROWS, POPULATION, GENERATIONS = 80, 1_500, 20, 12
FEWEST_ROWS, RIDGE = 100, 0.1


class Elm:
    """A fixed random hidden layer, with a ridge regression on top."""

    def __init__(self, inputs: Array, target: Floats, hidden: int, seed: int = 0) -> None:
        random = np.random.default_rng(seed)
        self.weights = (random.normal(size=(inputs.shape[1], hidden)) / np.sqrt(max(inputs.shape[1], 1))).astype(
            np.float32
        )
        self.bias = random.normal(size=hidden).astype(np.float32)
        self.centre = target.mean()
        layer = self._layer(inputs).astype(float)
        self.output = np.linalg.solve(
            layer.T @ layer + RIDGE * np.sqrt(len(layer)) * np.eye(hidden), layer.T @ (target - self.centre)
        )

    def _layer(self, inputs: Array) -> Array:
        return np.asarray(np.tanh(inputs @ self.weights + self.bias))

    def predict(self, inputs: Array) -> Floats:
        return np.asarray(self._layer(inputs) @ self.output + self.centre)


class _Context:
    def __init__(self, task: Task, sensor: int) -> None:
        panel = task.panel
        self.window = task.options.get("window", WINDOW)
        self.seed = task.seed
        past = np.repeat(task.history(sensor), panel.slots)
        completeness = known(panel.series[:, past]).mean(axis=1) if past.any() else np.zeros(len(panel.series))
        order = [
            other for other in np.argsort(-completeness, kind="stable") if other != sensor and completeness[other] > 0
        ]
        self.sensors = order[:CONTEXT_SENSORS]
        if not self.sensors:
            raise CannotAnswerError("has no context sensor.")
        # Context sensors have gaps too. Their usual day stands in, as long as half of them are reporting.
        others = panel.with_values(panel.values[self.sensors])
        filled = otherwise(others.values, profile.bent(others)).reshape(others.series.shape)
        standard = (filled - filled.mean(axis=1, keepdims=True)) / (filled.std(axis=1, keepdims=True) + 1e-9)
        lead = self.window + HORIZON - 1
        padded = np.pad(standard.astype(np.float32), [(0, 0), (lead, 0)])
        self.windows = sliding_window_view(padded, self.window, axis=1)[:, : panel.length, ::-1]
        self.informed = np.pad(known(others.series).mean(axis=0) >= 0.5, (HORIZON, 0))[: panel.length]
        self.target = panel.series[sensor]
        self.rows = np.flatnonzero(past & self.informed & known(self.target))
        if len(self.rows) < FEWEST_ROWS:
            raise CannotAnswerError("shares too few readings with its context sensors.")

    def inputs(self, cells: Ints, sizes: Array) -> Array:
        return np.hstack([window[cells, : int(size)] for window, size in zip(self.windows, sizes, strict=True)])

    def sample(self, count: int) -> Ints:
        return np.sort(np.random.default_rng(self.seed).permutation(self.rows)[:count])

    def search(self) -> Ints:
        """Differential evolution on the error of a smaller machine, over the history's last third."""
        rows = self.sample(SEARCH_ROWS)
        fitted, tested = np.split(np.arange(len(rows)), [2 * len(rows) // 3])
        every = self.inputs(rows, np.full(len(self.sensors), self.window))

        def error(sizes: Floats) -> float:
            inputs = every[:, (np.arange(self.window) < sizes[:, None]).ravel()]
            machine = Elm(inputs[fitted], self.target[rows[fitted]], SEARCH_HIDDEN, self.seed)
            return float(np.mean((machine.predict(inputs[tested]) - self.target[rows[tested]]) ** 2))

        # The first generation spans short and long windows alike.
        random = np.random.default_rng(self.seed)
        start = random.random((POPULATION, len(self.sensors))) * np.geomspace(2, self.window, POPULATION)[:, None]
        bounds = [(0, self.window)] * len(self.sensors)
        best = differential_evolution(
            error, bounds, init=start, maxiter=GENERATIONS, integrality=True, polish=False, tol=0, rng=self.seed
        )
        return np.asarray(best.x, np.int64)

    def estimate(self, task: Task, sensor: int, name: str, sizes: Array) -> Floats:
        def train() -> Elm:
            rows = self.sample(TRAINING_ROWS)
            return Elm(self.inputs(rows, sizes), self.target[rows], min(HIDDEN, len(rows) // 4), self.seed)

        machine = task.remembered(name, sensor, train)
        answer = np.full(len(self.target), np.nan)
        cells = np.flatnonzero(task.wanted[sensor].ravel() & self.informed)
        for part in np.array_split(cells, len(cells) // 20_000 + 1):
            answer[part] = machine.predict(self.inputs(part, sizes))
        return answer.reshape(-1, task.panel.slots)


@each_sensor
def ssc(task: Task, sensor: int) -> Floats:
    context = _Context(task, sensor)
    return context.estimate(task, sensor, "ssc", np.full(len(context.sensors), context.window))


@each_sensor
def sso(task: Task, sensor: int) -> Floats:
    context = _Context(task, sensor)
    sizes = task.remembered("windows", sensor, context.search)
    task.reports.setdefault(sensor, dict(zip(map(int, context.sensors), sizes.tolist(), strict=True)))
    return context.estimate(task, sensor, "sso", sizes)
