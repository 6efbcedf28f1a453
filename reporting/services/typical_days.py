"""A typical day as modellers ask for it: chosen days, and named periods."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, TypedDict

import numpy as np

from reporting.services.aadt.volumes import Year
from sensors.numerics.basics.arrays import Floats, Mask, known, mean, quantile
from sensors.services.stored import periods

BAND = (0.05, 0.95)
FEWEST_DAYS = 3
LEAST_DOUBT = 0.05  # by which undecided problems must be able to move a figure, for a warning


class Row(TypedDict):
    sensor: str
    direction: str
    period: str
    hours: str
    mean: float | None
    lower: float | None
    upper: float | None
    days_used: int
    basis: str
    reason: str


COLUMNS: dict[str, Any] = dict(Row.__annotations__)


@dataclass(frozen=True)
class Choice:
    weekdays: Sequence[int] = ()  # Monday is 1; all without any
    months: Sequence[int] = ()
    holidays: str = "exclude"
    named_periods: Sequence[str] = ()  # as 07:00-10:00 or AM=07:00-10:00; each hour and the whole day without any

    def days_of(self, year: Year) -> Mask:
        days = year.days
        chosen = np.isin(days.weekday + 1, self.weekdays or range(1, 8)) & np.isin(
            days.month, self.months or range(1, 13)
        )
        if self.holidays == "include":
            return np.asarray(chosen)
        return np.asarray(chosen & ((days.holiday > 0) == (self.holidays == "only")))

    @property
    def hours(self) -> dict[str, tuple[int, ...]]:
        """By the period's name."""
        if not self.named_periods:
            return {f"{hour:02}:00": (hour,) for hour in range(24)} | {"Day": tuple(range(24))}
        parts = (text.rpartition("=") for text in self.named_periods)
        return {name.strip() or hours.strip(): periods.hours_in(hours) for name, _, hours in parts}


def rows(year: Year, choice: Choice) -> Iterator[Row]:
    """The mean of the days on which the period was counted whole, and the range that holds 90% of them."""
    days = choice.days_of(year)
    for direction, counts in _by_direction(year).items():
        others = [_by_direction(other).get(direction, counts) for other in year.other_ways]
        for name, hours in choice.hours.items():
            totals = _totals(counts, hours)[days]
            typical = float(mean(totals))
            reach = np.nan_to_num([mean(_totals(other, hours)[days]) / typical - 1 for other in others if typical > 0])
            used = int(known(totals).sum())
            lower, upper = (quantile(totals, share) if used else np.nan for share in BAND)
            yield Row(
                sensor=year.subject.code,
                direction=direction,
                period=name,
                hours=f"{hours[0]:02}:00-{hours[-1] + 1:02}:00",
                mean=_rounded(typical),
                lower=_rounded(lower),
                upper=_rounded(upper),
                days_used=used,
                basis="with estimates" if year.with_estimates else "measured",
                reason=year.account.doubt or _warning(year, used, float(np.abs(reach).max(initial=0))),
            )


def _by_direction(year: Year) -> dict[str, Floats]:
    total, directions = year.by_hour
    return {"": total} | (dict(sorted(directions.items())) if len(directions) > 1 else {})


def _totals(counts: Floats, hours: tuple[int, ...]) -> Floats:
    """By day. A night belongs to the day on which it begins."""
    flat = np.pad(counts.ravel(), (0, 24), constant_values=np.nan)
    return np.asarray(flat[24 * np.arange(len(counts))[:, None] + hours[0] + np.arange(len(hours))].sum(axis=1))


def _warning(year: Year, days_used: int, doubt: float) -> str:
    if not days_used:
        return "None of the chosen days was counted for the whole period."
    if any(each.unchecked_days for each in year.in_use):
        return "Warning: some of its readings are still unchecked."
    if doubt >= LEAST_DOUBT:
        return f"Warning: undecided problems could move it by {doubt:.0%}."
    return f"Warning: it rests on fewer than {FEWEST_DAYS} days." if days_used < FEWEST_DAYS else ""


def _rounded(value: Floats | float) -> float | None:
    return round(float(value), 1) if np.isfinite(value) else None
