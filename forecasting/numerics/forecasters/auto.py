"""The default: rival forecasts, blended by how they did from earlier origins. Its parts are in `blend`:

1. `cases` adds backtests to the real question, and `rivals` has every candidate answer them all.
   Far ahead, `anchoring` gives them the level that `growth` expects.
2. `record` weighs the candidates by their errors, for each class of horizon.
3. `reach` makes the band from the same errors, and widens it by whatever is unsettled.
4. `today` corrects the rest of today by the readings so far, the neighbours' too.
"""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from forecasting.numerics.blend import cases, outlook, reach, rivals, telling_days, today
from forecasting.numerics.blend.cases import Case, horizon_of
from forecasting.numerics.blend.record import Record
from forecasting.numerics.both_readings import multiple
from forecasting.numerics.question import Question
from sensors.numerics.basics import units
from sensors.numerics.basics.arrays import Floats, Ints, known
from sensors.numerics.basics.panel import Banded, Panel
from sensors.numerics.basics.refits import REFIT_DAYS
from sensors.numerics.time.calendar import MARGIN

BACKTESTS, QUANTILE_BACKTESTS = 12, 3
LONGEST_HISTORY = 3 * 366 + 1  # days; the day model's cost grows with the cube of this
# Backtests in the last weeks alone have met fewer surprises. This widens their band, by the days from a holiday.
UNTRIED_SEASONS = {0: 1.75, 1: 1.6, 2: 1.25, MARGIN: 1.25, MARGIN + 1: 1.1}


def auto(question: Question) -> Callable[[int], Banded]:
    return _Blend(question).answer


def _history(question: Question) -> Panel:
    """With a refit it starts on the same day until the next one, so that what was kept still belongs to it."""
    history = question.history
    length = LONGEST_HISTORY
    if question.refit:
        # Today may be the empty day after the last one.
        length += question.today - (question.refit.day + REFIT_DAYS + 1)
    return history.on_days(slice(-min(length, LONGEST_HISTORY), None))


def _past(history: Panel) -> Panel:
    """Today counts as history only for a sensor that has nothing else."""
    values = history.values.copy()
    values[known(values[:, :-1]).any(axis=(1, 2)), -1] = np.nan
    return history.with_values(values)


def _as_counted(value: Floats, reaches: reach.Reaches, if_kept: Floats) -> dict[str, object]:
    """The forecast if its present changes stay for good, and its days' bands as multiples of the forecast's days."""
    band = Banded(value * if_kept, (value - reaches.slots.below) * if_kept, (value + reaches.slots.above) * if_kept)
    of_days = np.column_stack([np.maximum(1 - reaches.days.below, 0), 1 + reaches.days.above])
    return {"as_counted": band.tidy(), "as_counted_days": of_days * multiple(band.value, value, axis=1)[:, None]}


class _Blend:
    """Does the work that a group shares, and then answers for each sensor."""

    def __init__(self, question: Question) -> None:
        self.question = question
        self.past = _past(_history(question))
        self.counting = self.past.measure == units.VOLUME
        self.like_days_only = bool(question.options.get("like_days_only"))
        self.lead = question.ahead.number - question.today  # by day ahead
        backtests = self._backtests()
        self.rivals = self._rivals(backtests)
        self.record = Record(self.past, backtests, self.rivals)

    def _backtests(self) -> list[Case]:
        length = max(int(self.lead[-1]) + 1, 7)
        count = BACKTESTS if self.counting else QUANTILE_BACKTESTS
        within = telling_days.TESTED_DAYS if self.like_days_only else None
        return cases.backtests(self.past, length, count, self.counting, within)

    def _rivals(self, backtests: list[Case]) -> rivals.Rivals:
        every = [Case(len(self.past.days), self.question.ahead, self.lead), *backtests]
        if not self.counting:
            return rivals.of_times(self.past, every)
        telling = telling_days.of(self.past, self.question.ahead, backtests) if self.like_days_only else None
        return rivals.of_volumes(self.past, every, telling, self.question.refit, self.question.experience)

    def answer(self, sensor: int) -> Banded:
        """Days ahead x slots. The bands of the days' totals, and of the whole, go to the question's details."""
        details = self.question.details.setdefault(sensor, {})
        value = if_open = self.record.blended(sensor, self.rivals.ahead[sensor], horizon_of(self.lead))
        reaches = reach.backtested(self.record, sensor, if_open, self._lead_of(sensor), self._untried())
        if self.counting:
            value = if_open * outlook.is_open(self.rivals.shut[sensor])
            details |= _as_counted(value, reaches, self.rivals.if_kept[sensor])
            reaches = reach.with_far_misses(reaches, self.rivals.far_misses, if_open, self.lead)
            reaches = reach.with_unsettled(reaches, self.rivals, sensor, value, if_open)
            details["unsettled"] = reach.of_total(self.rivals, sensor, value)
        details["day_band"] = np.column_stack([np.maximum(1 - reaches.days.below, 0), 1 + reaches.days.above])
        band = np.array([value, value - reaches.slots.below, value + reaches.slots.above])
        if self.lead[0] == 0 and self.question.origin_slot:
            band[:, 0] = self._day_so_far.corrected(sensor, band[:, 0])
            details["day_band"][0] = self._day_so_far.total_band(sensor, band[0, 0], details["day_band"][0])
        return Banded(*band)

    def _lead_of(self, sensor: int) -> Ints:
        """A sensor that has been silent is forecast from that much further back."""
        last_measured = int(np.flatnonzero(known(self.past.values[sensor]).any(axis=1))[-1])
        yesterday = len(self.past.days) - 2
        return self.lead + max(yesterday - last_measured, 0)

    def _untried(self) -> Floats | float:
        if self.like_days_only and self.counting:
            from_holiday = np.abs(self.question.ahead.holiday_offset)
            return np.interp(from_holiday, list(UNTRIED_SEASONS), list(UNTRIED_SEASONS.values()))
        return 1

    @cached_property
    def _day_so_far(self) -> today.DaySoFar:
        usual = self.rivals.usual.copy()
        for sensor, answers in self.rivals.ahead.items():
            usual[sensor, -1] = self.record.blended(sensor, answers[:, :1], np.zeros(1, np.int64))[0]
            if self.counting:
                usual[sensor, -1] *= outlook.is_open(self.rivals.shut[sensor][0])
        return today.DaySoFar(
            _history(self.question).on_days(self.rivals.learnt), usual, self.record.scale, self.question.origin_slot
        )
