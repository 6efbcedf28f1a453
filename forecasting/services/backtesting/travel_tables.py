"""Relative errors of travel times and speeds, as in the WARWICK paper's Tables I and III and its figures."""

from collections import defaultdict
from typing import Any

import numpy as np

from forecasting.services.backtesting.backtests import Trial
from sensors.numerics.basics import units
from sensors.numerics.basics.arrays import Floats, Ints, known, ratio
from sensors.services.evaluating.evaluations import table

EDGES = (-0.25, -0.15, -0.05, 0.05, 0.15, 0.25)
CLASSES = ["over 25% low", "15-25% low", "5-15% low", "within 5%", "5-15% high", "15-25% high", "over 25% high"]
PERCENTILE_STEP = 5


class RelativeErrors:
    def __init__(self) -> None:
        # By view and method: the sum of the absolute errors, and their number, in each class.
        self.sums: dict[str, dict[str, Floats]] = defaultdict(dict)
        self.by_link: dict[str, dict[str, Floats]] = defaultdict(dict)

    def add(self, trial: Trial) -> None:
        error = ratio(trial.forecast.value - trial.truth, trial.truth)
        if trial.sensor.measure == units.VOLUME or not (scored := known(error)).any():
            return
        error = error[scored]
        hour = trial.timeline.slot[trial.span][scored] * trial.sensor.interval // 60
        rank = np.argsort(np.argsort(trial.truth[scored], kind="stable")) * (100 // PERCENTILE_STEP) // len(error)
        views: dict[str, tuple[Ints, int]] = {"hour": (hour, 24), "percentile": (rank, 100 // PERCENTILE_STEP)}
        for view, (classes, count) in (views | {"size": (np.searchsorted(EDGES, error), len(CLASSES))}).items():
            sums = np.array([np.bincount(classes, np.abs(error), count), np.bincount(classes, minlength=count)])
            self.sums[view][trial.method] = self.sums[view].get(trial.method, 0) + sums
        link = self.by_link[trial.sensor.code]
        link[trial.method] = link.get(trial.method, 0) + np.array([np.abs(error).sum(), len(error)])

    def _mare_by(self, view: str, step: int) -> list[dict[str, Any]]:
        curves = {method: ratio(*sums).tolist() for method, sums in self.sums[view].items()}
        return [
            {view: index * step, **dict(zip(curves, row, strict=True))}
            for index, row in enumerate(zip(*curves.values(), strict=True))
        ]

    def tables(self) -> list[dict[str, Any]]:
        shares = [
            {"method": method, **dict(zip(CLASSES, (100 * counts / counts.sum()).tolist(), strict=True))}
            for method, (_, counts) in self.sums["size"].items()
        ]
        links = [
            {"sensor": code, **{method: float(ratio(*sums)) for method, sums in each.items()}}
            for code, each in self.by_link.items()
        ]
        return [
            table("distribution", "Relative errors, in percent of the readings", shares),
            table("links", "MARE by link", links),
            table("by_hour", "MARE by time of day", self._mare_by("hour", 1)),
            table("by_percentile", "MARE by percentile of the reading", self._mare_by("percentile", PERCENTILE_STEP)),
        ]
