"""How far a forecast's band reaches: by its errors in the backtests, and by what is unsettled at the origin."""

from dataclasses import dataclass

import numpy as np

from forecasting.numerics.blend import anchoring
from forecasting.numerics.blend.cases import horizon_of
from forecasting.numerics.blend.record import Record
from forecasting.numerics.blend.rivals import Rivals
from sensors.numerics.basics.arrays import Floats, Ints, Mask, known, or_zero, ratio
from sensors.numerics.basics.bands import Spread, banded
from sensors.numerics.basics.panel import BAND

FEWEST_BAND_DAYS, FEWEST_DAY_ERRORS = 60, 10
UNTESTED_DAY_BAND = (0.75, 1.25)
WIDENING = 0.12  # the power of the lead by which bands go on widening, beyond the longest that could be tested
# What befell any sensor of the group in the backtests may befall this one next: that is added to its own errors.
OTHERS_SHARE = 0.5
POSSIBLE = 0.05  # a closure, or an open road, with less chance than this lies outside the band


@dataclass(frozen=True)
class Reach:
    """How far the band goes from the value, on each side. Independent doubts add up in squares."""

    below: Floats
    above: Floats

    def plus(self, below: Floats, above: Floats) -> "Reach":
        return Reach(np.hypot(self.below, below), np.hypot(self.above, above))

    def or_else(self, *differences: Floats) -> "Reach":
        """Wide enough for each of these differences from the value to come true."""
        return self.plus(np.minimum(np.min(differences, axis=0), 0), np.maximum(np.max(differences, axis=0), 0))


@dataclass(frozen=True)
class Reaches:
    slots: Reach  # days x slots, in the values' unit
    days: Reach  # of each day's total, as a share of it


def backtested(record: Record, sensor: int, value: Floats, lead: Ints, extra: Floats | float) -> Reaches:
    """`value` is days x slots. `lead` is each day's distance from the last reading; `extra` widens its band."""
    tried = record.tried[sensor]
    truth = record.truth[sensor]
    horizons = horizon_of(lead)
    overall = Spread.fit(tried, truth)
    of_slots = np.empty((2, *value.shape))
    of_own_days, of_others_days = np.zeros((2, 2, len(value)))
    for horizon in np.unique(horizons):
        days = horizons == horizon
        tested = _tested_days(record, horizon)
        band = banded(value[days], Spread.fit(tried[tested], truth[tested]), overall)
        of_slots[:, days] = band.value - band.lower, band.upper - band.value
        of_own_days[:, days] = _day_reach(record.day_errors[sensor][tested])[:, None]
        if record.counting:
            of_group = np.array([errors[tested] for errors in record.day_errors.values()])
            of_others_days[:, days] = OTHERS_SHARE * _day_reach(of_group)[:, None]
    widening = np.maximum((lead + 1) / record.longest_tested, 1) ** WIDENING * extra
    return Reaches(
        slots=Reach(*of_slots * widening[:, None]).plus(*(of_others_days * widening)[..., None] * value),
        days=Reach(*of_own_days * widening).plus(*of_others_days * widening),
    )


def with_far_misses(reaches: Reaches, misses: Floats, value: Floats, lead: Ints) -> Reaches:
    """A group's backtests share its restated history, and so have seen its changes coming. The network's have not."""
    below, above = misses[:, None] * anchoring.say_at(lead)
    days = Reach(np.maximum(reaches.days.below, below), np.maximum(reaches.days.above, above))
    added = [
        np.sqrt(new**2 - old**2) for new, old in ((days.below, reaches.days.below), (days.above, reaches.days.above))
    ]
    return Reaches(reaches.slots.plus(*(each[:, None] * value for each in added)), days)


def with_unsettled(reaches: Reaches, rivals: Rivals, sensor: int, value: Floats, if_open: Floats) -> Reaches:
    """Wide enough for a change to pass soon or to stay for good, and for a doubtful closure to go either way."""
    shut = rivals.shut[sensor]
    may_be_open = shut < 1 - POSSIBLE
    the_other_way = np.where((shut > POSSIBLE) & may_be_open, if_open - value, value)
    outcomes = [value * rivals.if_passed[sensor], value * rivals.if_kept[sensor], the_other_way]
    slots = Reach(reaches.slots.below * (value > 0), reaches.slots.above * may_be_open)
    return Reaches(
        slots=slots.or_else(*(outcome - value for outcome in outcomes)),
        days=reaches.days.or_else(*(_change(outcome.sum(axis=1), value.sum(axis=1)) for outcome in outcomes)),
    )


def of_total(rivals: Rivals, sensor: int, value: Floats) -> tuple[float, float]:
    """The shares by which the whole forecast falls or rises if the present changes pass or stay."""
    moves = [_change((value * factors[sensor]).sum(), value.sum()) for factors in (rivals.if_passed, rivals.if_kept)]
    return abs(float(np.min(moves, initial=0))), float(np.max(moves, initial=0))


def _change(new: Floats, old: Floats) -> Floats:
    return or_zero(ratio(new, old) - 1)


def _tested_days(record: Record, horizon: int) -> Mask:
    """The backtested days of this horizon, with those of the next ones if there are few."""
    apart = np.abs(record.horizons - horizon)
    return np.asarray(apart <= np.sort(apart)[:FEWEST_BAND_DAYS].max(initial=0))


def _day_reach(shares: Floats) -> Floats:
    """Below and above, from days' totals over their forecasts."""
    shares = shares[known(shares)]
    lowest, highest = np.quantile(shares, BAND) if len(shares) >= FEWEST_DAY_ERRORS else UNTESTED_DAY_BAND
    return np.maximum([1 - lowest, highest - 1], 0)
