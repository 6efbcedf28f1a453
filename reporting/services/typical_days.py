"""A typical day as modellers ask for it: chosen days, and named periods."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any, TypedDict

import numpy as np

from sensors.numerics.basics.arrays import Floats, Mask, known
from sensors.numerics.basics.notes import Notes
from sensors.numerics.basics.panel import BAND
from sensors.numerics.sites.selection import WHOLE_DAY, Selection
from sensors.services.sites.reader import Site
from sensors.services.sites.years import Year
from sensors.services.stored import periods

FEWEST_DAYS = 3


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

    def selection(self, year: int, hours: tuple[int, ...] = WHOLE_DAY, direction: str = "") -> Selection:
        return Selection(
            date(year, 1, 1), date(year, 12, 31), hours, self.weekdays, self.months, self.holidays, direction
        )

    def days_of(self, year: Year) -> Mask:
        return self.selection(year.year).days_among(year.days)

    @property
    def hours(self) -> dict[str, tuple[int, ...]]:
        """By the period's name."""
        if not self.named_periods:
            return {f"{hour:02}:00": (hour,) for hour in range(24)} | {"Day": tuple(range(24))}
        parts = (text.rpartition("=") for text in self.named_periods)
        return {name.strip() or hours.strip(): periods.hours_in(hours) for name, _, hours in parts}


@dataclass(frozen=True)
class Typical:
    """The mean of the days on which the period was counted whole, and the range that holds 90% of them."""

    mean: float
    lower: float
    upper: float
    days_used: int
    basis: str
    reason: str


def of(site: Site, selection: Selection) -> Typical:
    chosen = site.select(selection)
    totals = chosen.values.sum(axis=1)
    whole = known(totals)
    if not whole.any():
        reason = chosen.years[0].account.doubt or "None of the chosen days was counted for the whole period."
        return Typical(np.nan, np.nan, np.nan, 0, chosen.basis_name, reason)
    typical = float(totals[whole].mean())
    notes = chosen.notes(typical)
    if whole.sum() < FEWEST_DAYS:
        notes += Notes.of(f"it rests on fewer than {FEWEST_DAYS} days.")
    lower, upper = np.quantile(totals[whole], BAND).tolist()
    return Typical(typical, lower, upper, int(whole.sum()), chosen.basis_name, notes.text)


def rows(year: Year, choice: Choice) -> Iterator[Row]:
    site = Site.of(year)
    for direction in ["", *year.directions]:
        for name, hours in choice.hours.items():
            typical = of(site, choice.selection(year.year, hours, direction))
            yield Row(
                sensor=year.subject.code,
                direction=direction,
                period=name,
                hours=f"{hours[0]:02}:00-{hours[-1] + 1:02}:00",
                mean=_rounded(typical.mean),
                lower=_rounded(typical.lower),
                upper=_rounded(typical.upper),
                days_used=typical.days_used,
                basis=typical.basis,
                reason=typical.reason,
            )


def _rounded(value: Floats | float) -> float | None:
    return round(float(value), 1) if np.isfinite(value) else None
