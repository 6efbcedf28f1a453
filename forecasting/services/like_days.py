"""The quick forecast of a day from a site's like days of the past, for when none is stored."""

from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import cached_property

import numpy as np

from forecasting.numerics import both_readings
from forecasting.numerics.both_readings import Alternatives
from forecasting.numerics.past_days import Past
from forecasting.services import grounds, planned
from forecasting.services.grounds import Grounds
from sensors.numerics.basics.arrays import Floats, Mask, known
from sensors.numerics.basics.notes import Notes
from sensors.numerics.basics.panel import Banded
from sensors.numerics.sites.selection import Selection
from sensors.services.sites import stretches
from sensors.services.sites.reader import Site
from sensors.services.sites.samples import Sample
from sensors.services.stored import networks, road_calendar

YEARS_BACK = 2
FEWEST_DAYS = 7  # of a road's present state, for every weekday to have its like


@dataclass(frozen=True)
class QuickForecast:
    hours: Floats  # value, lower and upper x 24
    total: Floats  # value, lower and upper
    reason: str


class LikeDays:
    """From the ordinary days before `first`, for the days up to `last`."""

    def __init__(self, site: Site, first: date, last: date) -> None:
        self.site, self.first, self.last = site, first, last
        years = site.subject.years
        latest = min(years[-1], first.year)
        self.start = date(max(latest - YEARS_BACK, years[0]), 1, 1)
        days = networks.calendar_days(site.subject.network, self.start, last)
        counted = np.full((2, len(days), 24), np.nan)  # as counted, and with any wrong clock put right
        self.origin = 0  # the day after the last with a valid reading, counted from `start`
        self.too_young = Notes()
        if first > self.start:
            history = site.select(Selection(self.start, min(first - timedelta(1), date(latest, 12, 31))))
            self.origin = int(np.flatnonzero(known(history.values).any(axis=1)).max(initial=-1)) + 1
            both = [history.values, history.taken(stretches.on_time).values]
            counted[:, : len(history.days)] = np.where(self._telling(history)[:, None], both, np.nan)
        self.past, self.past_on_time = (Past(each, days) for each in counted)

    @property
    def last_valid(self) -> date:
        return self.start + timedelta(self.origin - 1)

    def like(self, day: date) -> dict[date, Floats]:
        """As they were counted."""
        rows = self.past.like((day - self.start).days, self.origin)
        return {self.start + timedelta(int(row)): self.past.hours[row] for row in rows}

    def forecast(self, day: date) -> QuickForecast:
        row = (day - self.start).days
        value = self.past.value(row, self.origin)
        found, others = self._grounds
        entries = road_calendar.of(self.site.subject.sensors)
        found = replace(found, planned=planned.among(entries, day, day, self.last_valid))
        hours = _banded(value[None], self._errors[0])
        total = _banded(value.sum(keepdims=True)[None], self._errors[1])
        if others.shifts:
            # Only some of a station's sensors may be late, so its hours cannot be moved as a whole.
            on_time = _banded(self.past_on_time.value(row, self.origin)[None], self._errors[0])
            hours = Banded(hours.value, np.fmin(hours.lower, on_time.lower), np.fmax(hours.upper, on_time.upper))
            others = replace(others, shifts=())
        return QuickForecast(
            both_readings.held(hours, hours, others).stacked()[:, 0],
            both_readings.held(total, total, others).stacked().ravel(),
            (found.notes(by_hour=True) + self.too_young).text,
        )

    def _telling(self, history: Sample) -> Mask:
        """By day: without road works and other states that are over, and without what came before the present one."""
        whole = known(history.values.sum(axis=1))
        present = history.going_on(self.last_valid).disturbed_days()
        ordinary = ~(history.passing.any(axis=1) | (history.disturbed_days() & ~present))
        day = np.arange(len(whole))
        since = int(np.flatnonzero(whole & ordinary & ~present).max(initial=-1)) + 1
        if (whole & ordinary)[since:].sum() >= FEWEST_DAYS:
            ordinary &= day >= since
        if changed_on := history.changed_on:
            since_change = day >= (changed_on - self.start).days
            if (whole & ordinary & since_change).sum() >= FEWEST_DAYS:
                ordinary &= since_change
            else:
                self.too_young = Notes.of(f"the road changed on {changed_on}, and its like days are from before that.")
        return ordinary if (whole & ordinary).any() else np.ones(len(whole), bool)

    @cached_property
    def _errors(self) -> tuple[Floats, float]:
        return self.past.errors((self.last - self.start).days - self.origin, self.origin)

    @cached_property
    def _grounds(self) -> tuple[Grounds, Alternatives]:
        today = self.site.subject.network.last_day
        assert today
        until = min(self.first - timedelta(1), today)
        doubt, others = grounds.at_origin(self.site, self.last_valid, until, FEWEST_DAYS, sees_past=True)
        return Grounds(doubt, self.last_valid, until - self.last_valid), others


def _banded(value: Floats, error: Floats | float) -> Banded:
    return Banded(value, value * np.maximum(1 - error, 0), value * (1 + error))
