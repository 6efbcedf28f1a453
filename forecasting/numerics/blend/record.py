"""How the rivals did in the backtests, and the weights that they earn by it."""

import numpy as np

from forecasting.numerics.blend import weights
from forecasting.numerics.blend.cases import HORIZON_DAYS, LATEST_ORIGINS, Case, horizon_of
from forecasting.numerics.blend.rivals import Rivals
from sensors.numerics.basics import units
from sensors.numerics.basics.arrays import Floats, Ints, Mask, known, mean, or_zero, otherwise, ratio
from sensors.numerics.basics.panel import Panel
from sensors.numerics.basics.series import Treatment

PRIOR_DAYS, QUANTILE_PRIOR_DAYS = 150, 7  # the evidence that the prior weights are worth, in backtested days
WITHIN_A_MONTH = 2  # the last class of horizon that is


class Record:
    """Dictionaries are by the sensor's row. "Days" are those of all the backtests, one after another."""

    def __init__(self, past: Panel, backtests: list[Case], rivals: Rivals) -> None:
        self.counting = past.measure == units.VOLUME
        self.scale = np.maximum(or_zero(mean(past.series, axis=1)), 1e-6)  # by sensor: its mean
        none = np.empty(0, np.int64)
        rows = np.concatenate([none, *(case.rows for case in backtests if case.rows is not None)])
        leads = np.concatenate([none, *(case.lead for case in backtests)])
        # Sensors x days x slots. What a manager called temporary is no fair test.
        self.truth = np.where(past.decided(Treatment.TEMPORARY)[:, rows, None], np.nan, past.values[:, rows])
        self.horizons = horizon_of(leads)
        self.longest_tested = max(int(leads.max(initial=0)) + 1, 7)
        # Horizons x candidates.
        self.weights = self._weights(rivals, recent=rows - leads >= len(past.days) - 1 - LATEST_ORIGINS[-1])
        # Days x slots: what the blend would have forecast.
        self.tried = {row: self.blended(row, answers, self.horizons) for row, answers in rivals.tried.items()}
        # By day: its total over the forecast's.
        self.day_errors = {row: self._day_errors(row) for row in self.tried}

    def blended(self, sensor: int, answers: Floats, horizons: Ints) -> Floats:
        """From candidates x days x slots. The first candidate stands in for any that has no answer."""
        return np.asarray(np.einsum("dc,cds->ds", self.weights[sensor][horizons], otherwise(answers, answers[0])))

    def _weights(self, rivals: Rivals, recent: Mask) -> dict[int, Floats]:
        """The group's; for volumes within a month, leaning to what did best at the sensor on the `recent` days."""
        errors = {row: self._relative_errors(row, answers) for row, answers in rivals.tried.items()}
        shared = [self._group_weights(errors, horizon, rivals) for horizon in range(len(HORIZON_DAYS) + 1)]
        found = {row: np.array(shared) for row in errors}
        soon = slice(WITHIN_A_MONTH + 1)
        if self.counting:
            for row, own in found.items():
                own[soon] = weights.of_sensor(own[soon], errors[row][:, recent])
        return found

    def _group_weights(self, errors: dict[int, Floats], horizon: int, rivals: Rivals) -> Floats:
        days = self.horizons == horizon
        prior = rivals.prior[int(horizon > WITHIN_A_MONTH)]
        trust = days.sum() / (days.sum() + (PRIOR_DAYS if self.counting else QUANTILE_PRIOR_DAYS))
        return weights.of_group((of_sensor[:, days] for of_sensor in errors.values()), prior, trust)

    def _relative_errors(self, sensor: int, answers: Floats) -> Floats:
        truth = self.truth[sensor]
        return np.asarray((answers - truth) / (self.scale[sensor] if self.counting else np.maximum(truth, 1e-6)))

    def _day_errors(self, sensor: int) -> Floats:
        both = known(self.tried[sensor] + self.truth[sensor])
        true, forecast = (np.where(both, each, 0).sum(axis=1) for each in (self.truth[sensor], self.tried[sensor]))
        return ratio(true, forecast)
