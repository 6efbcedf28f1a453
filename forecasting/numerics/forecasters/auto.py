"""The default: rival forecasts, blended by how they did from earlier origins.

The same backtests give the bands, for each horizon apart, and they widen with whatever is unsettled.
Today's readings, the neighbours' too, then correct the rest of today.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from forecasting.numerics.blend import cases, rivals, telling_days, today, weights
from forecasting.numerics.blend.cases import HORIZON_DAYS, LATEST_ORIGINS, Case, horizon_of
from forecasting.numerics.question import Question
from sensors.numerics import peers, units
from sensors.numerics.arrays import Floats, Ints, Mask, known, mean, otherwise, ratio
from sensors.numerics.bands import Spread, banded
from sensors.numerics.panel import BAND, Banded
from sensors.numerics.series import Treatment

BACKTESTS, QUANTILE_BACKTESTS = 12, 3
PRIOR_DAYS, QUANTILE_PRIOR_DAYS = 150, 7  # the evidence that the prior weights are worth, in backtested days
WITHIN_A_MONTH = 2  # the last class of horizon that is
LONGEST_HISTORY = 3 * 366 + 1  # the day model's cost grows with the cube of this
CLOSEST = 4
FEWEST_BAND_DAYS, FEWEST_DAY_ERRORS = 60, 10
UNTESTED_DAY_BAND = (0.75, 1.25)
WIDENING = 0.12  # the power of the lead by which bands go on widening, beyond the longest that could be tested
# What befell any sensor of the group in the backtests may befall this one next: that is added to its own errors.
OTHERS_SHARE = 0.5
# Backtests in the last weeks alone have met fewer surprises: this widens their band near a holiday, and elsewhere.
UNTRIED_SEASONS = (1.35, 1.1)
POSSIBLE = 0.05  # a closure, or an open road, with less chance than this lies outside the band


def auto(question: Question) -> Callable[[int], Banded]:
    return _Blend(question).answer


@dataclass(frozen=True)
class _Reach:
    """How far the band goes from the value, on each side. Independent doubts add up in squares."""

    below: Floats
    above: Floats

    def plus(self, below: Floats, above: Floats) -> "_Reach":
        return _Reach(np.hypot(self.below, below), np.hypot(self.above, above))

    def or_else(self, *differences: Floats) -> "_Reach":
        """Wide enough for each of these differences from the value to come true."""
        return self.plus(np.minimum(np.min(differences, axis=0), 0), np.maximum(np.max(differences, axis=0), 0))


class _Blend:
    def __init__(self, question: Question) -> None:
        self.question, history, ahead = question, question.history, question.ahead
        self.counting = history.measure == units.VOLUME
        # Today counts as history only for a sensor that has nothing else.
        values = history.values.copy()
        values[known(values[:, :-1]).any(axis=(1, 2)), -1] = np.nan
        self.past = past = history.with_values(values).on_days(slice(-LONGEST_HISTORY, None))
        self.scale = np.maximum(np.nan_to_num(mean(past.series, axis=1)), 1e-6)
        self.lead = ahead.number - question.today
        count = BACKTESTS if self.counting else QUANTILE_BACKTESTS
        reach, quick = max(int(self.lead[-1]) + 1, 7), bool(question.options.get("like_days_only"))
        backtests = cases.backtests(past, reach, count, self.counting, telling_days.TESTED_DAYS if quick else None)
        every = [Case(len(past.days), ahead, self.lead), *backtests]
        if self.counting:
            self.rivals = rivals.of_volumes(past, every, telling_days.of(past, ahead, backtests) if quick else None)
        else:
            self.rivals = rivals.of_times(past, every)

        none = np.empty(0, np.int64)
        rows = np.concatenate([none, *(case.rows for case in backtests if case.rows is not None)])
        leads = np.concatenate([none, *(case.lead for case in backtests)])
        self.truth = np.where(past.decided(Treatment.TEMPORARY)[:, rows, None], np.nan, past.values[:, rows])
        self.horizons, self.longest_tested = horizon_of(leads), max(int(leads.max(initial=0)) + 1, 7)
        self.weights = self._weights(recent=rows - leads >= len(past.days) - 1 - LATEST_ORIGINS[-1])
        self.tried = {row: self._blended(row, tried, self.horizons) for row, tried in self.rivals.tried.items()}
        self.day_errors = {row: self._day_errors(row) for row in self.tried}

    def _weights(self, recent: Mask) -> dict[int, Floats]:
        """By sensor: horizons x candidates."""
        errors = {
            row: (tried - self.truth[row]) / (self.scale[row] if self.counting else np.maximum(self.truth[row], 1e-6))
            for row, tried in self.rivals.tried.items()
        }
        shared = []
        for horizon in range(len(HORIZON_DAYS) + 1):
            days, prior = self.horizons == horizon, self.rivals.prior[int(horizon > WITHIN_A_MONTH)]
            trust = days.sum() / (days.sum() + (PRIOR_DAYS if self.counting else QUANTILE_PRIOR_DAYS))
            shared.append(weights.of_group((each[:, days] for each in errors.values()), prior, trust))
        found = {row: np.array(shared) for row in errors}
        for row, own in found.items() if self.counting else ():
            own[: WITHIN_A_MONTH + 1] = weights.of_sensor(own[: WITHIN_A_MONTH + 1], errors[row][:, recent])
        return found

    def _blended(self, sensor: int, answers: Floats, horizons: Ints) -> Floats:
        return np.asarray(np.einsum("dc,cds->ds", self.weights[sensor][horizons], otherwise(answers, answers[0])))

    def _day_errors(self, sensor: int) -> Floats:
        """For each backtested day, its total over the forecast's."""
        both = known(self.tried[sensor] + self.truth[sensor])
        return ratio(*(np.where(both, each, 0).sum(axis=1) for each in (self.truth[sensor], self.tried[sensor])))

    def answer(self, sensor: int) -> Banded:
        value = self._blended(sensor, self.rivals.ahead[sensor], horizon_of(self.lead))
        slots, days = self._backtested_reach(sensor, value)
        if self.counting:
            shut, lately = self.rivals.shut[sensor], (self.rivals.if_passed[sensor], self.rivals.if_kept[sensor])
            unsure = (shut > POSSIBLE) & (shut < 1 - POSSIBLE)
            open_value, value = value, value * (shut <= 0.5)
            others = [value * each for each in lately] + [np.where(unsure, open_value - value, value)]
            slots = _Reach(slots.below * (value > 0), slots.above * (shut < 1 - POSSIBLE))
            slots = slots.or_else(*(each - value for each in others))
            days = days.or_else(*(np.nan_to_num(ratio(each.sum(axis=1), value.sum(axis=1)) - 1) for each in others))
            moves = [np.nan_to_num(ratio(each.sum(), value.sum()) - 1) for each in others[:2]]
            year = _Reach(np.zeros(1), np.zeros(1)).or_else(*moves)
            self.question.details[sensor] = {"unsettled": (float(year.below[0]), float(year.above[0]))}
        band = np.array([value, value - slots.below, value + slots.above])
        if self.lead[0] == 0 and self.question.origin_slot:
            band[:, 0] = self._rest_of_today(sensor, band[:, 0])
        day_band = np.column_stack([np.maximum(1 - days.below, 0), 1 + days.above])
        self.question.details.setdefault(sensor, {})["day_band"] = day_band
        return Banded(*band)

    def _backtested_reach(self, sensor: int, value: Floats) -> tuple[_Reach, _Reach]:
        """For days x slots, in the values' unit; and for each day's total, as a share of it."""
        # A sensor that has been silent is forecast from that much further back.
        lead = self.lead + max(len(self.past.days) - 2 - int(np.nonzero(known(self.past.values[sensor]))[0][-1]), 0)
        tried, truth, horizons = self.tried[sensor], self.truth[sensor], horizon_of(lead)
        overall, reach = Spread.fit(tried, truth), np.empty((2, *value.shape))
        own, others = np.zeros((2, 2, len(value)))
        for horizon in np.unique(horizons):
            days, like = horizons == horizon, self._nearest(horizon)
            band = banded(value[days], Spread.fit(tried[like], truth[like]), overall)
            reach[:, days] = band.value - band.lower, band.upper - band.value
            own[:, days] = _day_reach(self.day_errors[sensor][like])[:, None]
            if self.counting:
                others[:, days] = (
                    OTHERS_SHARE * _day_reach(np.array([each[like] for each in self.day_errors.values()]))[:, None]
                )
        widening = np.maximum((lead + 1) / self.longest_tested, 1) ** WIDENING
        if self.question.options.get("like_days_only") and self.counting:
            widening *= np.where(self.question.ahead.nearest_holiday != "", *UNTRIED_SEASONS)
        slots = _Reach(*reach * widening[:, None]).plus(*(others * widening)[..., None] * value)
        return slots, _Reach(*own * widening).plus(*others * widening)

    def _nearest(self, horizon: int) -> Mask:
        """The backtested days of this horizon, with those of the next ones if there are few."""
        apart = np.abs(self.horizons - horizon)
        return np.asarray(apart <= np.sort(apart)[:FEWEST_BAND_DAYS].max(initial=0))

    @cached_property
    def _departures(self) -> tuple[Floats, Floats, Floats]:
        usual = self.rivals.usual.copy()
        for sensor, answers in self.rivals.ahead.items():
            usual[sensor, -1] = self._blended(sensor, answers[:, :1], np.zeros(1, np.int64))[0]
            if self.counting:
                usual[sensor, -1] *= self.rivals.shut[sensor][0] <= 0.5
        departures = np.clip(
            (self.question.history.values[:, -LONGEST_HISTORY:] - usual) / self.scale[:, None, None],
            -2,
            2 if self.counting else 1,
        )
        blocks = today.blocks(self.past, departures, self.question.origin_slot)
        return departures, blocks, peers.correlations(blocks.reshape(len(blocks), -1))

    def _rest_of_today(self, sensor: int, band: Floats) -> Floats:
        """`band` is the value, the lower and the upper end, by slot."""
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
        fitted, truth = self.rivals.usual[sensor, :-1] + left_out * scale, self.past.values[sensor, :-1]
        new = band - band[0] + value
        start, hour = self.question.origin_slot, self.past.slots_in(1)
        for part in (slice(start, start + hour), slice(start + hour, None)):
            if spread := Spread.fit(fitted[:, part], truth[:, part]):
                around_value = spread.around(value[part])
                new[:, part] = around_value.value, around_value.lower, around_value.upper
        return np.where(band[2] > 0, new, 0)


def _day_reach(shares: Floats) -> Floats:
    """Below and above, from days' totals over their forecasts."""
    shares = shares[known(shares)]
    lowest, highest = np.quantile(shares, BAND) if len(shares) >= FEWEST_DAY_ERRORS else UNTESTED_DAY_BAND
    return np.maximum([1 - lowest, highest - 1], 0)
