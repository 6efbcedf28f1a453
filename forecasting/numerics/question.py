"""What a forecaster is given, and how one without a band of its own gets one."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from forecasting.numerics.blend.growth import Experience
from sensors.numerics.basics.arrays import Floats, known
from sensors.numerics.basics.bands import Spread, banded
from sensors.numerics.basics.panel import Banded, CannotAnswerError, Panel
from sensors.numerics.basics.refits import Refit
from sensors.numerics.time.calendar import Days

BACKTESTS = 4


@dataclass(frozen=True)
class Question:
    """For one group. A sensor is known by its row in `history`, and an answer is days ahead x slots."""

    history: Panel  # its last day is the origin's, and is empty from the origin on
    origin_slot: int  # the origin's place in that day
    ahead: Days  # the days to forecast
    options: dict[str, Any] = field(default_factory=dict)
    stored: dict[int, Any] = field(default_factory=dict)  # by row: a method's state, if it keeps one
    details: dict[int, dict[str, Any]] = field(default_factory=dict)  # by row: what the method has to tell
    shared: dict[str, Any] = field(default_factory=dict)  # what a method has worked out for all the rows
    refit: Refit | None = None  # given to a forecast from the present, whose slow parts serve for several nights
    experience: Experience | None = None  # the whole network's, for a forecast that reaches far ahead

    @property
    def today(self) -> int:
        return int(self.history.days.number[-1])

    def earlier(self, days_back: int, length: int) -> tuple["Question", Floats]:
        """The same question asked `days_back` days before, for `length` days, with what then happened."""
        origin = len(self.history.days) - 1 - days_back
        past = self.history.on_days(slice(origin + 1))
        later = self.history.on_days(slice(origin, origin + length))
        before, truth = past.values.copy(), later.values.copy()
        before[:, -1, self.origin_slot :] = np.nan
        truth[:, 0, : self.origin_slot] = np.nan
        history = replace(past, values=before)
        return replace(
            self, history=history, ahead=later.days, details={}, shared={}, refit=None, experience=None
        ), truth


# Does what the group's sensors share, and returns a function that answers for one of them, by its
# row in the panel, with days x slots. That function raises CannotAnswerError to give a reason instead.
Forecaster = Callable[[Question], Callable[[int], Banded]]
PointForecaster = Callable[[Question, int], Floats]


def with_backtested_band(point: PointForecaster, backtests: int = BACKTESTS) -> Forecaster:
    """The band is the spread of the same method's errors from a few earlier origins."""

    def prepare(question: Question) -> Callable[[int], Banded]:
        def answer(sensor: int) -> Banded:
            value = point(question, sensor)
            measured = np.flatnonzero(known(question.history.values[sensor]).any(axis=1))
            since, until = len(question.history.days) - 1 - measured[[0, -1]]
            reach = max(int(question.ahead.number[-1]) - question.today + 1, 7)
            length = int(min(reach, max((since - until) // 3, 1)))
            estimates, truths = [np.empty(0)], [np.empty(0)]
            for back in range(until + length, since, length)[:backtests]:
                earlier, truth = question.earlier(back, length)
                with suppress(CannotAnswerError):
                    estimates.append(point(earlier, sensor).ravel())
                    truths.append(truth[sensor].ravel())
            return banded(value, Spread.fit(np.concatenate(estimates), np.concatenate(truths)))

        return answer

    return prepare
