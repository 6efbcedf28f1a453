"""Rival forecasts of volumes, each able to answer from any earlier origin too."""

from dataclasses import dataclass, replace

import numpy as np

from forecasting.numerics.blend import shared_days
from forecasting.numerics.blend.cases import Case
from forecasting.numerics.blend.completing import completed
from forecasting.numerics.blend.like_days import LikeDays, Past
from sensors.numerics.basics.arrays import Floats, Mask, known
from sensors.numerics.basics.panel import Panel
from sensors.numerics.time.calendar import Days

LEVEL_DAYS = 28
# The candidates in their order, with their weights before any backtest: within a month, and beyond.
PRIORS = {
    "day model": (0.45, 0.4),
    "like days of earlier years": (0.15, 0.25),
    "recent like days": (0.2, 0.25),
    "median of four weeks": (0.2, 0.1),
}


@dataclass(frozen=True)
class Selection:
    """Some days of a longer history. They must hold the backtests' days."""

    days: Days  # all of them
    chosen: Mask


class VolumeCandidates:
    PRIOR_WITHIN_A_MONTH, PRIOR = np.array(list(PRIORS.values())).T

    def __init__(self, past: Panel, cases: list[Case], selection: Selection | None = None) -> None:
        """With a `selection`, `past` has only the chosen days, and the cases count among all."""
        self.past = past
        self.cases = cases
        hurried = selection is not None
        selection = selection or Selection(past.days, np.ones(len(past.days), bool))
        filled = completed(past)
        before = np.append(0, np.cumsum(selection.chosen))
        among_chosen = [
            replace(case, seen=int(before[case.seen]), rows=None if case.rows is None else before[case.rows])
            for case in cases
        ]
        model = shared_days.forecast(past, filled, among_chosen, hurried)
        self.usual = model.usual
        self.rivals = []
        self.usual_years = []  # for each case: sensors x days
        arranged = Past.of(filled, np.asarray(known(past.values).any(axis=(0, 2))), selection.days, selection.chosen)
        for case, by_model in zip(cases, model.answers, strict=True):
            like = LikeDays(arranged, case)
            by_season = like.of_earlier_years()
            # Recent ordinary days tell nothing of a holiday, and a year has too few bridge days to average.
            recent = np.where(like.known_feasts[:, None], (by_model + by_season) / 2, like.of_recent_weeks())
            rivals = np.array([by_model, by_season, *recent], np.float32)
            rivals[:, :, case.days.bridge] = by_model[:, case.days.bridge]
            self.rivals.append(rivals)
            self.usual_years.append(like.usual_year())

    def of(self, sensor: int) -> tuple[list[Floats], Floats]:
        """For each case, candidates x days x slots; and each past day as the other days predict it."""
        return [rivals[:, sensor].astype(float) for rivals in self.rivals], self.usual[sensor]
