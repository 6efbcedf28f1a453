"""Scores forecasts of either kind, issued or backtested, in one way."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta

import numpy as np

from forecasting.models import Score
from forecasting.numerics import misses
from forecasting.numerics.misses import MEDIAN_DAYS
from forecasting.services.track_record.horizons import first_whole_day
from sensors.models import Sensor
from sensors.numerics.basics.arrays import Floats, known
from sensors.numerics.basics.panel import Banded
from sensors.numerics.time.years import DAYS_IN_52_WEEKS
from sensors.services.sites import reader

YEAR = timedelta(DAYS_IN_52_WEEKS)


@dataclass(frozen=True)
class Claim:
    """What a forecast said of the period that is to be scored. Its arrays run by interval from `origin` to `end`."""

    sensor: Sensor
    origin: datetime
    end: datetime
    days: int  # of the period
    forecast: Banded
    day_band: Floats  # local days x 2
    readings_until: datetime | None = None  # later ones had not come, though they may be older than the origin
    simple: tuple[Floats, Floats] | None = None  # a backtest's own four-week median and last year

    @property
    def first_day(self) -> date:
        return first_whole_day(self.sensor.network, self.origin)


def scores(claims: Sequence[Claim]) -> Iterator[Score]:
    """Of sensors on one grid, and periods that are over. One with too little measured has no score."""
    if not claims:
        return
    sensors = list(dict.fromkeys(claim.sensor for claim in claims))
    first = min(claim.first_day for claim in claims)
    last = max(claim.first_day + timedelta(claim.days - 1) for claim in claims)
    near = _Measured(sensors, first - timedelta(MEDIAN_DAYS), last)
    year_before = _Measured(sensors, first - YEAR, last - YEAR)
    for claim in claims:
        if found := _misses(claim, near, year_before):
            period = {"days": claim.days, "first_day": claim.first_day}
            yield Score(sensor_id=claim.sensor.pk, **period, is_backtest=claim.simple is not None, **vars(found))


class _Measured:
    def __init__(self, sensors: list[Sensor], first: date, last: date) -> None:
        self.timeline = sensors[0].grid.timeline(first, last)
        series = reader.series(sensors, self.timeline)
        self.values = {each: own.measured * each.vehicles_per_unit for each, own in zip(sensors, series, strict=True)}

    def on(self, sensor: Sensor, first: date, days: int, before: datetime | None = None) -> Floats:
        values = self.values[sensor]
        if before:
            values = np.where(self.timeline.instants < before.timestamp(), values, np.nan)
        return self.timeline.to_matrix(values)[(first - self.timeline.first).days :][:days]


def _misses(claim: Claim, near: _Measured, year_before: _Measured) -> misses.Misses | None:
    sensor, first = claim.sensor, claim.first_day
    timeline = sensor.grid.between(claim.origin, claim.end)
    period = slice(skipped := (first - timeline.first).days, skipped + claim.days)

    def by_day(values: Floats) -> Floats:
        whole = np.full((*values.shape[:-1], len(timeline)), np.nan)
        whole[..., timeline.span(claim.origin, claim.end)] = values * sensor.vehicles_per_unit
        return timeline.to_matrix(whole)[..., period, :]

    seen = min(claim.origin, claim.readings_until or claim.origin)
    usual = misses.four_week_median(near.on(sensor, first - timedelta(MEDIAN_DAYS), MEDIAN_DAYS, seen), claim.days)
    last_year = year_before.on(sensor, first - YEAR, claim.days, seen)
    if claim.simple:
        # A backtest's own were made without today's flags. But they answer even where they have no such reading.
        usual = np.where(known(usual), by_day(claim.simple[0]), np.nan)
        last_year = np.where(known(last_year), by_day(claim.simple[1]), np.nan)
    forecast = Banded(*by_day(claim.forecast.stacked()))
    return misses.of(near.on(sensor, first, claim.days), forecast, claim.day_band[period], usual, last_year)
