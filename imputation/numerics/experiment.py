"""The comparison of Laña and others (2018): hide known values, fill them, and score the result."""

import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from sklearn.ensemble import RandomForestRegressor

from imputation.numerics import hiding
from imputation.numerics.filling import fill
from imputation.numerics.task import Task
from sensors.numerics.basics import errors
from sensors.numerics.basics.arrays import Floats, Mask, known
from sensors.numerics.basics.panel import Panel

INTERVAL_SHARE = 0.13  # as in the paper, whose real gaps came to that
WINDOW, TRAINING_SHARE = 20, 0.8


@dataclass(frozen=True)
class Scenario:
    kind: str  # "points", "intervals" or "real"
    size: float = 0  # a percentage, or hours

    def __str__(self) -> str:
        return {"points": f"{self.size:g}% of points", "intervals": f"{self.size:g}-hour gaps", "real": "real gaps"}[
            self.kind
        ]


@dataclass(frozen=True)
class Experiment:
    panel: Panel
    real_gaps: Mask
    first_day: int  # values are hidden from this day on; the days before are history
    targets: Sequence[int]
    options: dict[str, Any]
    downstream: bool = False

    def hidden(self, scenario: Scenario, seed: int) -> Mask:
        random = np.random.default_rng(seed)
        test = self.panel.on_days(slice(self.first_day, None))
        if scenario.kind == "points":
            chosen = random.random(test.values.shape) < scenario.size / 100
        elif scenario.kind == "intervals":
            chosen = hiding.in_stretches(test, np.array([test.slots_in(scenario.size)]), INTERVAL_SHARE, random)
        else:
            chosen = hiding.like(self.panel, self.real_gaps, INTERVAL_SHARE, random)[:, self.first_day :]
        hidden = np.zeros(self.real_gaps.shape, bool)
        # Real gaps strike the neighbours too; the paper's strike only the sensors under test.
        rows = slice(None) if scenario.kind == "real" else list(self.targets)
        hidden[rows, self.first_day :] = chosen[rows]
        return np.asarray(hidden & known(self.panel.values))

    def run(
        self, scenario: Scenario, seed: int, methods: Sequence[str], memory: dict[str, Any]
    ) -> Iterator[dict[str, Any]]:
        """A row of scores for each method and sensor."""
        hidden = self.hidden(scenario, seed)
        wanted = hidden & np.isin(np.arange(len(hidden)), self.targets)[:, None, None]
        holed = self.panel.with_values(np.where(hidden, np.nan, self.panel.values))
        task = Task(holed, wanted, seed, self.options, memory, first_day=self.first_day)
        if memory.setdefault("scenario", scenario) != scenario:
            # `auto` learns on gaps like those that it is to fill.
            memory.update(scenario=scenario, auto=None)
        if wanted.any():
            for method in methods:
                began = time.perf_counter()
                filled = fill(task, method, with_bands=False)
                seconds = (time.perf_counter() - began) / len(self.targets)
                for sensor in (sensor for sensor in self.targets if wanted[sensor].any()):
                    truth = np.where(wanted[sensor], self.panel.values[sensor], np.nan)
                    value = filled.estimate.value[sensor]
                    scores = {name: getattr(errors, name)(truth, value) for name in ("rmse", "mae", "r2", "nrmse")}
                    scores["fallback"] = float((filled.method[sensor][wanted[sensor]] > 0).mean())
                    if self.downstream:
                        mended = np.where(wanted[sensor], value, self.panel.values[sensor])
                        scores["forecast_rmse"] = forecast_error(
                            mended[self.first_day :].ravel(), self.panel.values[sensor, self.first_day :].ravel(), seed
                        )
                    yield {
                        "scenario": str(scenario),
                        "method": method,
                        "sensor": sensor,
                        "seed": seed,
                        **scores,
                        "seconds": seconds,
                    }


def forecast_error(mended: Floats, true: Floats, seed: int) -> float:
    """A forest learns the next value from the last 20 on the first 80% of the mended series.

    It is scored on the real readings of the rest.
    """

    def windows(series: Floats) -> Floats:
        rows = sliding_window_view(series, WINDOW + 1) if len(series) > WINDOW else np.empty((0, WINDOW + 1))
        return np.asarray(rows[known(rows).all(axis=1)])

    cut = int(TRAINING_SHARE * len(true))
    training = windows(mended[:cut])
    test = windows(true[cut:])
    if not len(training) or not len(test):
        return errors.NAN
    forest = RandomForestRegressor(
        15, min_samples_leaf=5, max_features=0.3, max_samples=min(len(training), 3_000), random_state=seed
    )
    return errors.rmse(test[:, -1], forest.fit(training[:, :-1], training[:, -1]).predict(test[:, :-1]))
