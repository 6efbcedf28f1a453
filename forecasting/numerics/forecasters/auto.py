"""The default: rival forecasts, blended by how they did from earlier origins.

The same backtests give the bands, for each horizon apart. Today's readings, the neighbours' too,
then correct the rest of today.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy.optimize import nnls

from forecasting.numerics.blend import growth, today
from forecasting.numerics.blend.candidates import YEAR, Case, VolumeCandidates
from forecasting.numerics.blend.quantiles import QuantileCandidates
from forecasting.numerics.question import Question
from sensors.numerics import peers, units
from sensors.numerics.arrays import Floats, Ints, Mask, known, mean, otherwise, ratio
from sensors.numerics.bands import Spread, banded
from sensors.numerics.panel import BAND, Banded, Panel

HORIZON_DAYS = (2, 8, 29, 120)  # the edges of the classes that get their own weights and bands
BACKTESTS, QUANTILE_BACKTESTS, DAYS_PER_BACKTEST = 12, 3, 42
PRIOR_DAYS = 150  # the evidence that the prior weights are worth, in backtested days
SEASONAL_DAYS = 42
LONGEST_HISTORY = 3 * 366 + 1  # the day model's cost grows with the cube of this
CLOSEST = 4


def auto(question: Question) -> Callable[[int], Banded]:
    history = question.history
    rate = growth.daily_rate(history) if history.measure == units.VOLUME else 0
    # The blend works on a history brought to today's level.
    then, ahead = (np.exp(rate * (days.number - question.today))[:, None] for days in (history.days, question.ahead))
    blend = _Blend(replace(question, history=history.with_values(history.values / then)))
    return lambda sensor: Banded(*blend.answer(sensor) * ahead)


def _horizon(lead: Ints) -> Ints:
    return np.searchsorted(HORIZON_DAYS, lead, "right")


def _backtests(past: Panel, reach: int, count: int) -> list[Case]:
    """From origins spread over the last two years, each with some of the days that followed it."""
    present = np.flatnonzero(known(past.values).any(axis=(0, 2)))
    first, end = (int(present[0]), int(present[-1]) + 1) if len(present) else (0, 0)
    span = min((end - first) // 2, 730 if count == BACKTESTS else count * min(reach, 28))
    # With a year behind it, the real forecast knows the season. So should the backtests.
    seasonal = first + YEAR if count == BACKTESTS and end - first >= YEAR + SEASONAL_DAYS else 0
    span = min(span, end - seasonal + min(reach, YEAR) // 2) if seasonal else span
    cases = []
    for seen in (
        np.unique(np.linspace(end - span, end - min(reach, max(span // 3, 1)), count).astype(int)) if span else ()
    ):
        rows = np.arange(max(seen, seasonal), min(seen + reach, end))
        if not len(rows):
            continue
        # Steps that are no multiple of seven take turns through the week.
        step = len(rows) // DAYS_PER_BACKTEST + 1
        rows = np.union1d(rows[:7], rows[:: step + (step % 7 == 0)])
        cases.append(Case(int(seen), past.days[rows], rows - seen, rows))
    return cases


class _Blend:
    def __init__(self, question: Question) -> None:
        self.question, history, ahead = question, question.history, question.ahead
        self.counting = history.measure == units.VOLUME
        # Today counts as history only for a sensor that has nothing else.
        values = history.values.copy()
        values[known(values[:, :-1]).any(axis=(1, 2)), -1] = np.nan
        self.past = past = history.with_values(values).on_days(slice(-LONGEST_HISTORY, None))
        self.scale = np.maximum(np.nan_to_num(mean(past.series, axis=1)), 1e-6)
        real = Case(len(past.days), ahead, ahead.number - question.today)
        self.cases = [
            real,
            *_backtests(past, max(int(real.lead[-1]) + 1, 7), BACKTESTS if self.counting else QUANTILE_BACKTESTS),
        ]
        candidates = (VolumeCandidates if self.counting else QuantileCandidates)(past, self.cases)
        self.ahead, self.tried, self.usual = {}, {}, np.full(past.values.shape, np.nan)
        for sensor in np.flatnonzero(known(past.series).any(axis=1)).tolist():
            (self.ahead[sensor], *tried), self.usual[sensor] = candidates.of(sensor)
            self.tried[sensor] = np.concatenate([self.ahead[sensor][:, :0], *tried], axis=1)
        none = np.empty(0, np.int64)
        self.rows = np.concatenate([none, *(case.rows for case in self.cases if case.rows is not None)])
        self.horizons = _horizon(np.concatenate([none, *(case.lead for case in self.cases[1:])]))
        self.weights = np.array([self._weights(horizon, candidates.PRIOR) for horizon in range(len(HORIZON_DAYS) + 1)])

    def _weights(self, horizon: int, prior: Floats) -> Floats:
        """Non-negative least squares over all the sensors, drawn towards the prior. They add up to one."""
        gram, days = np.zeros((len(prior), len(prior))), self.horizons == horizon
        for sensor, tried in self.tried.items():
            truth = self.past.values[sensor, self.rows[days]]
            errors = (tried[:, days] - truth) / (self.scale[sensor] if self.counting else np.maximum(truth, 1e-6))
            errors = errors[:, known(errors).all(axis=0)]
            # Weighting by the inverse error makes the fit follow absolute errors, as relative scores do.
            size = (
                np.abs(prior @ errors) + 0.02
                if not self.counting
                else np.sqrt(np.nan_to_num(mean((prior @ errors) ** 2))) + 0.01
            )
            gram += (errors / size) @ errors.T
        if not gram.any():
            return prior
        levels, axes = np.linalg.eigh(gram / np.trace(gram))
        fitted = nnls(
            np.vstack([(axes * np.sqrt(np.maximum(levels, 0))).T, np.full(len(prior), 10)]),
            np.append(np.zeros(len(prior)), 10),
        )[0]
        trust = days.sum() / (days.sum() + (PRIOR_DAYS if self.counting else 7))
        return np.asarray(trust * fitted / fitted.sum() + (1 - trust) * prior)

    def _blended(self, rivals: Floats, horizons: Ints) -> Floats:
        return np.asarray(np.einsum("dc,cds->ds", self.weights[horizons], otherwise(rivals, rivals[0])))

    def answer(self, sensor: int) -> Floats:
        """The value, lower and upper, each as days x slots."""
        lead = self.cases[0].lead
        value, horizons = self._blended(self.ahead[sensor], _horizon(lead)), _horizon(lead)
        tried, truth = self._blended(self.tried[sensor], self.horizons), self.past.values[sensor, self.rows]
        overall, band = Spread.fit(tried, truth), np.empty((3, *value.shape))
        day_errors = ratio(*(np.where(known(tried + truth), each, 0).sum(axis=1) for each in (truth, tried)))
        day_band = np.empty((len(value), 2))
        tested = max((int(case.lead[-1]) + 1 for case in self.cases[1:]), default=0)
        for horizon in np.unique(horizons):
            days, like = horizons == horizon, self._nearest(horizon)
            band[:, days] = list(vars(banded(value[days], Spread.fit(tried[like], truth[like]), overall)).values())
            shares = day_errors[like][known(day_errors[like])]
            day_band[days] = np.quantile(shares, BAND) if len(shares) >= 10 else (0.75, 1.25)
        # Beyond the longest lead that could be tested, the bands go on widening.
        widening = np.maximum((lead + 1) / max(tested, 7), 1)[:, None] ** 0.12
        band = value + (band - value) * widening
        if lead[0] == 0 and self.question.origin_slot:
            band[:, 0] = self._rest_of_today(sensor, band[:, 0])
        self.question.details[sensor] = {"day_band": 1 + (day_band - 1) * widening}
        return np.asarray(band)

    def _nearest(self, horizon: int) -> Mask:
        """The backtested days of this horizon, with those of the next ones if there are few."""
        apart = np.abs(self.horizons - horizon)
        return np.asarray(apart <= np.sort(apart)[:60].max(initial=0))

    @cached_property
    def _departures(self) -> tuple[Floats, Floats, Floats]:
        usual = self.usual.copy()
        for sensor, rivals in self.ahead.items():
            usual[sensor, -1] = self._blended(rivals[:, :1], np.zeros(1, np.int64))[0]
        departures = np.clip(
            (self.question.history.values[:, -LONGEST_HISTORY:] - usual) / self.scale[:, None, None],
            -2,
            2 if self.counting else 1,
        )
        blocks = today.blocks(self.past, departures, self.question.origin_slot)
        return departures, blocks, peers.correlations(blocks.reshape(len(blocks), -1))

    def _rest_of_today(self, sensor: int, band: Floats) -> Floats:
        departures, blocks, closeness = self._departures
        say = np.maximum(closeness[sensor], 0) ** 2
        closest = np.argsort(-say, kind="stable")[:CLOSEST]
        around = [
            np.tensordot(say[some], blocks[some], 1) / max(say[some].sum(), 1e-9) for some in (closest, slice(None))
        ]
        days = self.past.days
        alike = np.where(days.day_off == days.day_off[-1], 1, 0.1)
        shift, left_out = today.correction(self.past, departures[sensor], np.hstack([blocks[sensor], *around]), alike)
        value, scale = np.maximum(band[0] + shift * self.scale[sensor], 0), self.scale[sensor]
        fitted, truth = self.usual[sensor, :-1] + left_out * scale, self.past.values[sensor, :-1]
        new = band - band[0] + value
        start, hour = self.question.origin_slot, self.past.slots_in(1)
        for part in (slice(start, start + hour), slice(start + hour, None)):
            if spread := Spread.fit(fitted[:, part], truth[:, part]):
                new[:, part] = list(vars(spread.around(value[part])).values())
        return np.asarray(new)
