"""What an imputer is given."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, TypeVar

import numpy as np

from sensors.numerics.basics.arrays import Floats, Mask, known
from sensors.numerics.basics.panel import Banded, CannotAnswerError, Panel

_Fitted = TypeVar("_Fitted")


@dataclass(frozen=True)
class Task:
    """For one group. A sensor is known by its row in `panel`, whose values are sensors x days x slots."""

    panel: Panel
    wanted: Mask  # the cells to estimate, shaped like the panel's values
    seed: int = 0
    options: dict[str, Any] = field(default_factory=dict)
    # What a method has fitted and may use again for sensors of this kind. It can be empty at any time.
    memory: dict[str, Any] = field(default_factory=dict)
    # What a method has to tell of each sensor, by its row.
    reports: dict[int, Any] = field(default_factory=dict)
    first_day: int = 0  # in an evaluation, where the period under test starts
    # Sensors x days: each one's own level as a logarithm. It is given when the panel's days are a selection.
    levels: Floats | None = None

    @property
    def is_narrowed(self) -> bool:
        """To the days that tell of a few wanted ones, as at night. See `few_days`."""
        return self.levels is not None

    def history(self, sensor: int) -> Mask:
        """The days that the published methods learn from: those before the period under test, or else all."""
        days = np.arange(len(self.panel.days))
        return np.asarray(
            days < self.first_day if known(self.panel.values[sensor, : self.first_day]).any() else days >= 0
        )

    def remembered(self, name: str, sensor: int, fit: Callable[[], _Fitted]) -> _Fitted:
        """The history stays the same through an evaluation, so what is fitted to it is fitted once for a seed."""
        if self.history(sensor).all():
            return fit()
        if (key := f"{name} {sensor} {self.seed}") not in self.memory:
            self.memory[key] = fit()
        fitted: _Fitted = self.memory[key]
        return fitted


# The answer is shaped like the panel's values, with NaN where the method has none. A method that
# gives no band of its own gets one from its errors on hidden values.
Imputer = Callable[[Task], Floats | Banded]


def each_sensor(estimate: Callable[[Task, int], Floats | float]) -> Imputer:
    """An imputer from a function that gives days x slots for one row of the panel, or cannot answer."""

    def imputer(task: Task) -> Floats:
        answer = np.full(task.wanted.shape, np.nan)
        for sensor, values in enumerate(task.panel.values):
            if task.wanted[sensor].any() and known(values).any():
                with suppress(CannotAnswerError):
                    answer[sensor] = estimate(task, sensor)
        return answer

    return imputer
