"""What the year-ahead methods of Khan and others (2019) share: hourly totals, gaps, and the 52-week season."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from forecasting.numerics.question import Question
from imputation.numerics.filling import fill
from imputation.numerics.task import Task
from sensors.numerics.basics.arrays import Floats, known, mean, or_zero, otherwise, ratio
from sensors.numerics.basics.panel import CannotAnswerError, Panel
from sensors.numerics.time.calendar import Days
from sensors.numerics.time.years import DAYS_IN_52_WEEKS, HOURS_IN_52_WEEKS
from sensors.numerics.usual_days import profile

# 52 weeks of the wall clock, so that weekdays and hours stay aligned across leap years and clock changes.
SPARE_DAYS = 28
MASKING = "masking"
TREATMENTS = ("masking", "mean", "median", "em", "mice", "knn", "forest")
OWN_FILL = "auto"  # not one of the paper's: the default imputer, with the group's other sensors
PLAIN, LOGARITHMIC = DIFFERENCES = ("plain", "log")
SHAPE_DAYS = DAYS_IN_52_WEEKS
FILLED_AT_ONCE = 730  # days


@dataclass(frozen=True)
class Hourly:
    """A sensor's hourly means, from its first day with a reading to its last."""

    question: Question
    sensor: int
    measured: Floats
    days: Days

    @classmethod
    def of(cls, question: Question, sensor: int, years: int = 0) -> "Hourly":
        values = question.history.values[sensor]
        hours = _hourly_means(values, question.history.minutes)
        present = np.flatnonzero(known(hours).any(axis=1))
        span = int(present[-1] - present[0] + 1) if len(present) else 0
        if span < (needed := years * DAYS_IN_52_WEEKS + SPARE_DAYS if years else 1):
            raise CannotAnswerError(f"has {span} days of history, and this method needs {needed}. `auto` needs less.")
        # A last day that is still running would be taken for a gap.
        kept = slice(present[0], present[-1] + (1 if present[-1] < len(hours) - 1 or span == 1 else 0))
        return cls(question, sensor, hours[kept].ravel(), question.history.days[kept])

    @property
    def panel(self) -> Panel:
        return Panel(self.measured.reshape(1, -1, 24), self.days, 60)

    def treated(self, treatment: str) -> Floats:
        """With the gaps filled by one of the paper's imputers, or left for masking."""
        if treatment == MASKING:
            return self.measured
        if treatment == OWN_FILL:
            rows = np.isin(self.question.history.days.number, self.days.number)
            return otherwise(
                otherwise(self.measured, _filled(self.question)[self.sensor, rows].ravel()), self.treated("median")
            )
        task = Task(self.panel, ~known(self.panel.values), self.question.options.get("seed", 0))
        return otherwise(self.measured, fill(task, treatment, with_bands=False).estimate.value.ravel())

    @property
    def hours_ahead(self) -> int:
        return int(max(self.question.ahead.number[-1] - self.days.number[-1], 1) * 24)

    def undifferenced(self, series: Floats, differences: Floats, logarithmic: bool = False) -> Floats:
        """The hours ahead: each is that of 52 weeks before, changed by its difference."""
        year = (
            otherwise(
                series[-HOURS_IN_52_WEEKS:],
                profile.rough(self.panel.on_days(slice(-2 * DAYS_IN_52_WEEKS, None))).ravel()[-HOURS_IN_52_WEEKS:],
            )
            if np.isnan(series[-HOURS_IN_52_WEEKS:]).any()
            else series[-HOURS_IN_52_WEEKS:]
        )
        by_year = np.pad(differences, (0, -len(differences) % HOURS_IN_52_WEEKS)).reshape(-1, HOURS_IN_52_WEEKS)
        return changed(year, by_year.cumsum(axis=0), logarithmic).ravel()[: len(differences)]

    def spread(self, hours: Floats) -> Floats:
        """From the hours ahead to the asked days x slots, by the sensor's usual shape within each hour."""
        history, ahead = self.question.history, self.question.ahead
        days = hours.reshape(-1, 24)[np.maximum(ahead.number - self.days.number[-1] - 1, 0)]
        hour_of_slot = np.arange(history.slots) * history.minutes // 60
        recent = history.values[self.sensor, -SHAPE_DAYS:]
        off = history.days.day_off[-SHAPE_DAYS:]
        usual = np.array([mean(recent[off == kind], axis=0) for kind in (False, True)])
        shape = otherwise(ratio(usual, _hourly_means(usual, history.minutes)[:, hour_of_slot]), 1)
        return np.asarray(days[:, hour_of_slot] * shape[ahead.day_off.astype(int)])


def changed(values: Floats, differences: Floats, logarithmic: bool) -> Floats:
    return np.asarray(np.expm1(np.log1p(values) + differences) if logarithmic else values + differences)


def _filled(question: Question) -> Floats:
    """Sensors x days x 24: estimates for the group's gaps, made once for a question."""
    if OWN_FILL not in question.shared:
        past = question.history
        memory = dict[str, Any]()
        parts = list[Floats]()
        hours = Panel(
            np.array([_hourly_means(each, past.minutes) for each in past.values]), past.days, 60, past.measure
        )
        measured = np.asarray(known(hours.values).any(axis=2))
        in_service = np.maximum.accumulate(measured, axis=1) & np.maximum.accumulate(measured[:, ::-1], axis=1)[:, ::-1]
        for rows in reversed(np.array_split(np.arange(len(past.days)), -(-len(past.days) // FILLED_AT_ONCE))):
            some = hours.on_days(rows)
            task = Task(
                some, ~known(some.values) & in_service[:, rows, None], question.options.get("seed", 0), {}, memory
            )
            parts.insert(0, fill(task, OWN_FILL, with_bands=False).estimate.value)
        question.shared[OWN_FILL] = np.concatenate(parts, axis=1)
    return np.asarray(question.shared[OWN_FILL])


def _hourly_means(values: Floats, minutes: int) -> Floats:
    """NaN for an hour with under half of its readings."""
    starts = np.searchsorted(np.arange(values.shape[1]) * minutes, np.arange(24) * 60).clip(max=values.shape[1] - 1)
    sums, counts, slots = (
        np.add.reduceat(each, starts, axis=1) for each in (or_zero(values), known(values) * 1.0, np.ones(values.shape))
    )
    return np.where(2 * counts >= slots, ratio(sums, counts), np.nan)


def on_differences(extend: Callable[[Floats, int], Floats]) -> Callable[[Question, int], Floats]:
    """A point forecaster, from a function that extends the seasonally differenced series by so many hours."""

    def point(question: Question, sensor: int) -> Floats:
        hourly = Hourly.of(question, sensor, years=1)
        treatment = question.options.get("treatment", "median")
        series = hourly.treated("median" if treatment == MASKING else treatment)
        return hourly.spread(
            hourly.undifferenced(
                series, extend(series[HOURS_IN_52_WEEKS:] - series[:-HOURS_IN_52_WEEKS], hourly.hours_ahead)
            )
        )

    return point
