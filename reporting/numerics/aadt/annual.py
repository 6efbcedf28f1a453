"""AADT and its relatives, from a year of days x 24 hourly counts in which an incomplete hour is NaN."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sensors.numerics.basics.arrays import Floats, Ints, Mask, known, mean, median, otherwise, ratio, spans
from sensors.numerics.basics.notes import Notes
from sensors.numerics.time.calendar import MONTHS, WEEKDAYS, Days

METHODS = ("fhwa", "aashto", "simple")
AUTO = "auto"  # needs other sensors too, and so is not one of METHODS
SHUT_FACTOR = 2.5  # a month with AADT over its mean above this
USE_AUTO = "The method auto allows for that."
DESIGN_HOUR = 30
ENOUGH_DAYS = 0.9  # of the year; a simple mean of fewer comes with a warning


@dataclass(frozen=True)
class Figure:
    value: float | None
    days_used: int
    reason: str = ""  # why it is withheld, or a warning
    warning: str = ""  # the same, if it is a warning, as it follows the colon

    @classmethod
    def warned(cls, value: float, days_used: int, warning: str) -> "Figure":
        return cls(value, days_used, Notes.of(warning).text, warning)


def _cells(values: Floats, days: Days) -> Floats:
    """Months x weekdays x whatever else: means over the days."""
    member = (np.arange(84)[:, None] == (days.month - 1) * 7 + days.weekday).astype(float)
    return ratio(member @ otherwise(values, 0), member @ known(values)).reshape(12, 7, *values.shape[1:])


def _occurrences(days: Days) -> Ints:
    return np.bincount((days.month - 1) * 7 + days.weekday, minlength=84).reshape(12, 7)


def day_cells(hours: Floats, days: Days) -> Floats:
    """Months x weekdays: the FHWA's daily volumes, the sums of each hour's mean. Partial days count."""
    return np.asarray(_cells(hours, days).sum(axis=2))


def madt(hours: Floats, days: Days) -> Floats:
    return np.asarray((day_cells(hours, days) * _occurrences(days)).sum(axis=1) / _occurrences(days).sum(axis=1))


def aadt(hours: Floats, days: Days, method: str = "fhwa", weekdays: Sequence[int] = range(7)) -> Figure:
    """Over just the working weekdays, this is the AAWDT."""
    totals = hours.sum(axis=1)
    chosen = np.isin(days.weekday, weekdays)
    used = int(((known(hours).any(axis=1) if method == "fhwa" else known(totals)) & chosen).sum())
    if not used:
        return Figure(None, 0, "There is no complete day." if known(hours).any() else "There is no complete hour.")
    if method == "simple":
        absent = [MONTHS[month] for month in range(12) if not known(totals[days.month == month + 1]).any()]
        warning = ""
        if absent:
            warning = f"only {used} of {chosen.sum()} days are complete, none in {', '.join(absent)}. {USE_AUTO}"
        elif used < ENOUGH_DAYS * chosen.sum():
            warning = f"only {used} of {chosen.sum()} days are complete. {USE_AUTO}"
        return Figure.warned(float(mean(totals[chosen])), used, warning)
    cells = (day_cells(hours, days) if method == "fhwa" else _cells(totals, days))[:, list(weekdays)]
    if not known(cells).all():
        month, weekday = np.argwhere(~known(cells))[0]
        need = "a reading for every hour" if method == "fhwa" else "a complete day"
        example = f"{WEEKDAYS[weekdays[weekday]]}s in {MONTHS[month]}"
        return Figure(
            None,
            used,
            f"Each month's weekdays need {need}; {(~known(cells)).sum()} of {cells.size} lack it, such as {example}.",
        )
    return Figure(
        float(np.average(cells, weights=_occurrences(days)[:, list(weekdays)] if method == "fhwa" else None)), used
    )


def design_hour(hours: Floats, days: Days | None = None) -> tuple[int, int] | None:
    """The day and the hour of the 30th highest count, ties included.

    With the `days`, an hour also stands for those of its month and weekday that were not counted.
    """
    if known(hours).sum() < DESIGN_HOUR:
        return None
    order = np.argsort(-otherwise(hours, -1), axis=None, kind="stable")
    weights = np.ones(hours.shape) if days is None else stand_ins(known(hours), (days.month - 1) * 7 + days.weekday)
    # The middle of the hours that one stands for is its rank.
    ranks = np.cumsum(weights.ravel()[order]) - (weights.ravel()[order] - 1) / 2
    return divmod(int(order[np.abs(ranks[: known(hours).sum()] - DESIGN_HOUR).argmin()]), 24)


def stand_ins(counted: Mask, kinds: Ints) -> Floats:
    """Days x 24: how many of the year's like hours each counted one stands for. `kinds` numbers the like days."""
    members = np.equal.outer(np.arange(kinds.max() + 1), kinds).astype(float)
    return np.where(counted, otherwise(ratio(members.sum(axis=1, keepdims=True), members @ counted), 0)[kinds], 0)


def peak_hour_factor(quarters: Floats) -> float:
    return float(ratio(quarters.sum(), 4 * quarters.max()))


def factors(hours: Floats, days: Days) -> Floats:
    """13 x 8: AADT over the mean of each month and weekday. The last row and column are over all of them."""
    table = np.full((13, 8), np.nan)
    table[:12, :7] = day_cells(hours, days)
    weights = _occurrences(days)
    table[:12, 7] = madt(hours, days)
    table[12, :7] = (table[:12, :7] * weights).sum(axis=0) / weights.sum(axis=0)
    table[12, 7] = aadt(hours, days).value or np.nan
    return ratio(table[12, 7], table)


def expand(hours: Floats, days: Days, group_factors: Floats) -> Figure:
    """A short count's AADT: each complete day is factored, and then they are averaged.

    Failing a complete day, any 24 hours on end will do. Holidays are used only if nothing else was counted.
    """
    factored = hours * group_factors[days.month - 1, days.weekday][:, None]
    totals = factored.sum(axis=1)
    holiday = days.holiday > 0
    if not known(totals).any():
        totals = np.full(len(hours), np.nan)
        holiday = holiday.copy()
        for run in spans(known(factored.ravel())):
            if run.stop - run.start >= 24:
                totals[run.start // 24] = factored.ravel()[run][:24].sum()
                holiday[run.start // 24] |= holiday[(run.start + 23) // 24]
    if not known(totals).any():
        return Figure(None, 0, "There is no complete day, and no 24 hours on end.")
    ordinary = known(totals) & ~holiday
    if not ordinary.any():
        warning = "it was counted over a holiday, which the factors do not allow for. Count again on ordinary days."
        return Figure.warned(float(mean(totals)), int(known(totals).sum()), warning)
    left_out = int((known(totals) & holiday).sum())
    note = f"Holidays left out: {left_out}." if left_out else ""
    return Figure(float(mean(totals[ordinary])), int(ordinary.sum()), note)


def group_factors(tables: Floats) -> Floats:
    """The median of stations x 13 x 8 factors, without any station that was nearly shut for a time."""
    months = tables[:, :12, 7]
    plain = mean(np.abs(np.log(np.maximum(months, 1e-9))), axis=1)
    sound = (otherwise(months, np.inf).max(axis=1) < SHUT_FACTOR) | (plain <= np.min(plain, initial=np.inf) * 2)
    return median(tables[sound], axis=0) if sound.any() else np.full((13, 8), np.nan)


def busiest_hour(quarters: Floats, first: int, last: int) -> int:
    """Of a day's 96 quarters, the one from `first` to before `last` that starts the busiest hour."""
    sums = np.convolve(np.append(quarters, quarters[:3]), np.ones(4), "valid")
    return first + int(sums[first:last].argmax())
