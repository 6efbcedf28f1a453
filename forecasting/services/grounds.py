"""What a forecast rests on, and so what its reason must say."""

from dataclasses import dataclass, field, replace
from datetime import date, timedelta

import numpy as np

from forecasting.numerics.both_readings import Alternatives
from forecasting.services.planned import Planned
from sensors.numerics.basics.arrays import known
from sensors.numerics.basics.notes import Notes
from sensors.numerics.sites.doubt import TOLD_FROM, Doubt
from sensors.numerics.sites.selection import Selection
from sensors.services.sites.reader import Site
from sensors.services.sites.stretches import TIME_ZONE

OLD_READINGS, VERY_OLD_READINGS = timedelta(2), timedelta(28)
CHECKED_DAYS = 56  # a live feed's last day is never checked yet, and is little of these
OUTDATED = "it is out of date, since its readings, flags or decisions have changed. The next run renews it."


@dataclass(frozen=True)
class Grounds:
    doubt: Doubt = field(default_factory=Doubt)
    last_valid: date | None = None  # the last day with a valid reading
    silence: timedelta = timedelta()  # from then to the origin
    is_outdated: bool = False
    planned: tuple[Planned, ...] = ()

    def __add__(self, other: "Grounds") -> "Grounds":
        """Of the sum of two forecasts."""
        older = max(self, other, key=lambda each: each.silence)
        is_outdated = self.is_outdated or other.is_outdated
        return replace(
            older, doubt=self.doubt + other.doubt, is_outdated=is_outdated, planned=self.planned + other.planned
        )

    def reason(self, by_hour: bool) -> str:
        return self.notes(by_hour).text

    def notes(self, by_hour: bool) -> Notes:
        """`by_hour` if the forecast gives hours, which a wrong clock moves, and not whole days alone."""
        notes = Notes.of(OUTDATED if self.is_outdated else "") + self.doubt.notes(by_hour=by_hour)
        for each in self.planned:
            notes += each.notes
        if self.silence > VERY_OLD_READINGS:
            notes += Notes.of(f"its last valid readings are from {self.last_valid}.")
        elif self.silence > OLD_READINGS:
            notes += Notes.of(remark=f"Its last valid readings are from {self.last_valid}.")
        return notes


def at_origin(
    site: Site, last_valid: date, until: date, level_days: int, sees_past: bool
) -> tuple[Doubt, Alternatives]:
    """For a method that takes its level from so many days up to `last_valid`. Nothing after `until` is looked at.

    One that `sees_past` faults which are over is in doubt only by those that go on.
    """

    def last(days: int) -> Selection:
        return Selection(last_valid - timedelta(days - 1), max(until, last_valid))

    going_on = site.select(last(level_days)).going_on(last_valid)
    present = going_on.where_in_doubt() if going_on.problems else going_on
    doubts = [present.doubt()] if sees_past else [present.doubt(), site.select(last(level_days)).doubt()]
    checks = site.select(last(CHECKED_DAYS)).checks()
    doubt = replace(
        max(doubts, key=lambda each: each.size(by_hour=True)),
        unchecked_days=checks.unchecked_days,
        counted_days=checks.counted_days,
    )
    if doubt.size(by_hour=True) < TOLD_FROM:
        return doubt, Alternatives()
    factors = [factor for each in doubts for factor in each.factors]
    # A feed that ignores summer time will go on doing so, and is forecast as it stamps its readings.
    shifts = {
        stake.shift_hours for each in doubts for stake in each.stakes if stake.shift_hours and stake.kind != TIME_ZONE
    }
    if present.dates[0] > last(level_days).first and known(present.values.sum(axis=1)).any():
        # The forecast may not have followed so young a change yet, and is then the other reading itself.
        factors += [1 / factor for factor in doubts[0].factors if factor]
        shifts |= {-hours for hours in shifts}
    return doubt, Alternatives(float(np.min(factors)), float(np.max(factors)), tuple(sorted(shifts)))
