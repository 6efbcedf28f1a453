"""Rival forecasts of travel times and speeds, whose means a few jams would spoil."""

from contextlib import suppress

import numpy as np

from forecasting.numerics.blend.cases import Case
from forecasting.numerics.travel_times.reliability import as_times
from forecasting.numerics.travel_times.warwick import Link
from sensors.numerics.basics.arrays import Floats, known, otherwise
from sensors.numerics.basics.panel import CannotAnswerError, Panel
from sensors.numerics.usual_days import profile

HISTORY_DAYS, HALF_LIFE_DAYS = 112, 42
REACH_MINUTES, SHARES = (15, 60), (0.35, 0.5)
MOST_OFFSETS, MOST_CENTRES = 13, 288
# The candidates in their order, with their weights before any backtest. WARWICK counts only once it has proved itself.
PRIORS = {"narrow, low": 0.1, "narrow, median": 0.35, "wide, low": 0.15, "wide, median": 0.4, "warwick": 0}


class QuantileCandidates:
    """Weighted quantiles over neighbouring minutes and like days, narrow and wide; and WARWICK."""

    PRIOR = np.array(list(PRIORS.values()))

    def __init__(self, past: Panel, cases: list[Case]) -> None:
        self.past, self.cases = past, cases

    def of(self, sensor: int) -> tuple[list[Floats], Floats]:
        values = self.past.values[sensor]
        answers = [self._answer(values, case) for case in self.cases]
        return answers, otherwise(profile.close_holes(profile.usual(values, self.past.days)), values)

    def _answer(self, values: Floats, case: Case) -> Floats:
        present = np.flatnonzero(known(values[: case.seen]).any(axis=1))
        if not len(present):
            return np.full((len(self.PRIOR), len(case.days), self.past.slots), np.nan)
        rows = present[present > present[-1] - HISTORY_DAYS]
        past = self.past.days[rows]
        weights = profile.likeness(case.days, past) * 0.5 ** ((past.number[-1] - past.number) / HALF_LIFE_DAYS)
        types, which = np.unique(weights, axis=0, return_inverse=True)
        rivals = [each[which] for reach in REACH_MINUTES for each in self._quantiles(values[rows], types, reach)]
        warwick = rivals[1]
        with suppress(CannotAnswerError):
            measure = self.past.measure
            link = Link.of(as_times(values[: case.seen], measure), self.past.days[: case.seen], self.past.minutes, {})
            warwick = as_times(link.profile_of(case.days), measure)
        return np.array([*rivals, warwick])

    def _quantiles(self, values: Floats, day_weights: Floats, reach: int) -> Floats:
        """Shares x types of day x slots."""
        slots = self.past.slots
        steps = reach // self.past.minutes
        offsets = np.unique(np.linspace(-steps, steps, MOST_OFFSETS).round().astype(int))
        centres = np.arange(0, slots, -(-slots // MOST_CENTRES))
        samples = values[:, (centres[:, None] + offsets) % slots].transpose(1, 0, 2).reshape(len(centres), -1)
        order = np.argsort(samples, axis=1)
        ordered = np.take_along_axis(samples, order, axis=1)
        (day, offset) = np.divmod(order, len(offsets))
        closeness = (1 - np.abs(offsets) / (steps + 1))[offset] * known(ordered)
        found = np.full((len(SHARES), len(day_weights), slots), np.nan)
        for kind, weights in enumerate(day_weights):
            total = np.cumsum(closeness * weights[day], axis=1)
            for index, share in enumerate(SHARES):
                found[index, kind, centres] = ordered[
                    np.arange(len(centres)), (total < share * total[:, -1:]).sum(axis=1)
                ]
        return profile.close_holes(found)
