"""A year's AADT from whatever hours of it were counted, by what the very same hours were at permanent sensors."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sensors.numerics.basics.arrays import Floats, Ints, Mask, interpolate, known, mean, median, otherwise, ratio
from sensors.numerics.basics.panel import BAND_DEVIATIONS
from sensors.numerics.time.calendar import Days
from sensors.numerics.time.years import DAYS_IN_52_WEEKS

LEAST_COVERAGE = 0.7  # of the year's hours, for a sensor to lend its pattern
NEAREST = 20
FEW = 8  # lenders: with fewer, their agreement says little about the error
RIDGE = 0.03
KERNEL_WIDTH = 4  # typical distances between two shapes
LEVEL_WEIGHT = 0.3  # likewise, between two roads of which one has e times the traffic
FARTHEST = 5  # typical misses
DAY_ERROR = 0.12  # of the logarithm of an AADT expanded from one day, where nothing better is known
BLIND_ERROR = 0.2  # more, if nothing is known of the other seasons
UNSEEN_HOUR_ERROR = 0.8  # more, times the share of a day's traffic in hours that were never counted
# Percent of a day's traffic by hour, on a road of which nothing else is known. About 78% pass from 07:00 to 19:00.
ORDINARY_DAY = (
    np.array([8, 5, 4, 4, 7, 17, 40, 66, 70, 59, 55, 56, 59, 61, 66, 73, 78, 77, 61, 45, 33, 25, 19, 12]) / 10
)
WEEK = 7
BY_DAY_UP_TO = 14  # counted days; the course of more is followed by the week
WILD = 6  # typical departures: beyond that, one odd week is as unlike as another
DISAGREEMENT = 2.5  # standard deviations between a count and an earlier year, beyond which the road has changed
OWN_LEVEL = (0.5, 1.5)  # the least and most that a lender's gap may be taken to differ from the network
COVERED = 0.9
DAYS_POWER = 0.25  # the error falls more slowly than by the root, since days in a row err alike
PLAIN_YEAR = 0.02  # a scatter of weeks, as a share, that is too small to choose between lenders by


@dataclass(frozen=True)
class Estimate:
    value: float  # vehicles a day
    error: float  # the standard deviation of its logarithm
    lenders: int = 0

    @property
    def band(self) -> tuple[float, float]:
        return self.value * float(np.exp(-BAND_DEVIATIONS * self.error)), self.value * float(
            np.exp(BAND_DEVIATIONS * self.error)
        )

    def with_prior(self, prior: "Estimate") -> "Estimate":
        """Weighted by precision, unless the two disagree: then the road has changed, and the prior is void."""
        if min(self.value, prior.value) <= 0:
            return self
        apart = np.log(prior.value / self.value)
        spread = np.hypot(self.error, prior.error)
        if not abs(apart) < DISAGREEMENT * spread:
            return self
        share = (self.error / spread) ** 2
        return Estimate(
            self.value * float(np.exp(share * apart)), float(self.error * prior.error / spread), self.lenders
        )


def _kinds(days: Days) -> Ints:
    return np.where(days.holiday > 0, 6, days.weekday)


def own_week(hours: Floats, days: Days) -> Floats:
    """Days x 24: each hour's mean on that weekday, or else on any day."""
    kinds = _kinds(days)
    week = np.array([mean(hours[kinds == kind], axis=0) for kind in range(WEEK)])
    return otherwise(week, mean(hours, axis=0))[kinds]


def completed(hours: Floats, days: Days) -> Floats:
    """Sensors x days x 24, with each gap taken from the sensor's week and level and the network's day."""
    usual = np.array([own_week(each, days) for each in hours], np.float32)
    level = ratio(np.nansum(hours, axis=2), np.where(known(hours), usual, 0).sum(axis=2))
    common = otherwise(interpolate(median(level, axis=0)), 1)
    for each, own in zip(usual, ratio(level, common), strict=True):
        each *= (common * np.clip(otherwise(interpolate(own), 1), *OWN_LEVEL))[:, None]
    return otherwise(hours, usual).astype(np.float32)


def _spread(values: Floats) -> float:
    """A standard deviation that gives the values' own 90% range."""
    return float(np.quantile(np.abs(values), min(COVERED * (1 + 1 / len(values)), 1)) / BAND_DEVIATIONS)


@dataclass(frozen=True)
class Lenders:
    """The permanent sensors whose whole year is known well enough."""

    hours: Floats  # sensors x days x 24, without gaps
    days: Days

    @classmethod
    def among(cls, hours: Floats, days: Days) -> tuple["Lenders", Mask]:
        chosen = (known(hours).mean(axis=(1, 2)) >= LEAST_COVERAGE) & np.all(known(hours).any(axis=1), axis=1)
        chosen &= np.nansum(hours, axis=(1, 2)) > 0
        return cls(completed(hours[chosen], days) if chosen.any() else hours[chosen], days), chosen

    @cached_property
    def aadt(self) -> Floats:
        return np.asarray(self.hours.sum(axis=2).mean(axis=1), float)

    @cached_property
    def _daily(self) -> Floats:
        return np.asarray(self.hours.sum(axis=2))

    def _unlikeness(self, hours: Floats) -> tuple[Floats, Floats]:
        """Over the counted hours: each series' sum, and its distance from each lender. The counted one comes first."""
        seen = known(hours)
        rows = np.flatnonzero(seen.any(axis=1))
        every = np.concatenate([otherwise(hours, 0)[None, rows], self.hours[:, rows] * seen[rows]], dtype=np.float32)
        daily = every.sum(axis=2, dtype=float)
        sums = daily.sum(axis=1)
        if len(rows) <= 2:
            by_hour = every
            course = np.zeros((len(every), 1))
        else:
            off = self.days.weekend[rows] | (self.days.holiday[rows] > 0)
            by_hour = np.stack([off, ~off]).astype(np.float32) @ every
            weeks = np.add.reduceat(daily, np.flatnonzero(np.diff(rows // WEEK, prepend=-1)), axis=1)
            course = _against_the_rest(weeks if len(rows) > BY_DAY_UP_TO else daily)
        shape = np.sqrt(np.maximum(by_hour.reshape(len(every), -1), 0) / np.maximum(sums, 1)[:, None])
        levels = np.log(np.maximum(sums, 1))
        squares = _squares_apart(shape) + _squares_apart(course) + (LEVEL_WEIGHT * (levels[:, None] - levels[1:])) ** 2
        return sums, np.sqrt(squares) + 1e-9

    def expand(self, hours: Floats) -> Estimate:
        """`hours` is days x 24, NaN where nothing was counted."""
        seen = known(hours)
        unseen = 1 - seen.mean()
        days_counted = seen.sum() / 24
        least_error = DAY_ERROR * unseen / max(days_counted, 1 / 24) ** DAYS_POWER
        if not len(self.hours):
            return unaided(hours, self.days)
        sums, apart = self._unlikeness(hours)
        usable = np.flatnonzero(sums[1:] > 0)
        if not len(usable):
            return unaided(hours, self.days)
        factors = np.log(self.aadt[usable] / sums[1:][usable])
        counting = 1 / max(sums[0], 1) * unseen**2  # the chance in a small count, as a variance
        if len(usable) < FEW:
            # Of a few, the one whose year was plainest is least likely to have been shut on these days.
            weekly = np.add.reduceat(
                self._daily[usable, :DAYS_IN_52_WEEKS], np.arange(0, DAYS_IN_52_WEEKS, WEEK), axis=1
            )
            wobble = weekly.std(axis=1) / weekly.mean(axis=1)
            factor = float(np.median(factors[wobble <= 2 * wobble.min() + PLAIN_YEAR]))
            error = least_error
        else:
            factor, error = _by_likeness(apart[np.ix_(np.append(0, usable + 1), usable)], factors)
        value = max(sums[0] * np.exp(factor), sums[0] / len(hours))
        return Estimate(float(value), float(np.sqrt(error**2 + counting)), len(usable))


def _against_the_rest(totals: Floats) -> Floats:
    """Series x periods: how each one rose and fell against the lenders' median, from -1 to 1."""
    logs = np.log(np.maximum(totals, 1))
    logs -= np.median(logs, axis=1, keepdims=True)
    logs -= np.median(logs[1:], axis=0)
    logs -= np.median(logs, axis=1, keepdims=True)
    return np.asarray(np.tanh(logs / (WILD * np.median(np.abs(logs[1:])) + 1e-6)))


def _squares_apart(features: Floats) -> Floats:
    """Of each series from each lender, in units of the typical."""
    squares = (features**2).sum(axis=1)
    apart = np.maximum(squares[:, None] + squares[1:] - 2 * features @ features[1:].T, 0)
    return np.asarray(apart / (np.median(apart) + 1e-9))


def _by_likeness(apart: Floats, factors: Floats) -> tuple[float, float]:
    """The first series' factor, by a smooth fit to the lenders' that follows the most alike of them most.

    Its error comes from fitting each lender likewise without itself. `apart` is series x lenders, and `factors` are
    logarithms.
    """
    others = apart + np.vstack([np.zeros(len(factors)), np.diag(np.full(len(factors), np.inf))])
    nearest = np.argsort(others, axis=1)[:, : min(NEAREST, len(factors) - 1)]
    # A lender that was shut on these days must not pull the fit: its factor is bounded, and its weight falls.
    voted = np.median(factors[nearest[1:]], axis=1)
    middle = np.median(factors)
    reach = FARTHEST * np.median(np.abs(factors - voted))
    tame = np.clip(factors, voted - reach, voted + reach) - middle
    kernel = np.exp(-((apart / KERNEL_WIDTH) ** 2))
    misses = factors - voted
    for _ in range(2):
        noise = RIDGE * (1 + (misses / (2 * np.median(np.abs(misses)) + 1e-9)) ** 2)
        inverse = np.linalg.inv(kernel[1:] + np.diag(noise))
        weights = inverse @ tame
        misses = factors - middle - (tame - weights / np.diag(inverse))
    # A shape like no other is expanded less surely.
    strange = np.take_along_axis(others, nearest, axis=1).mean(axis=1)
    scale = np.sqrt(np.clip(strange / np.median(strange[1:]), 0.5, 9))
    return float(middle + kernel[0] @ weights), float(scale[0] * _spread(misses / scale[1:]))


def unaided(hours: Floats, days: Days) -> Estimate:
    """With no permanent sensor to go by: the site's own week, and a band as wide as what it never saw."""
    usual = own_week(hours, days)
    counted = known(hours).any(axis=0)
    if not counted.all():
        usual = otherwise(usual, np.nansum(usual, axis=1, keepdims=True) / ORDINARY_DAY[counted].sum() * ORDINARY_DAY)
    months = len(np.unique(days.month[known(hours).any(axis=1)]))
    error = (
        (1 - known(hours).mean()) * DAY_ERROR / max(known(hours).sum() / 24, 1) ** DAYS_POWER
        + BLIND_ERROR * (1 - months / 12)
        + UNSEEN_HOUR_ERROR * ORDINARY_DAY[~counted].sum() / 100
    )
    return Estimate(float(otherwise(hours, usual).sum(axis=1).mean()), float(error))


def gap_error(hours: Floats, days: Days) -> float:
    """What the gaps leave uncertain in a measured year: each one's days vary as the counted days do."""
    usual = own_week(hours, days)
    scatter = np.nanstd(ratio(np.nansum(hours, axis=1), np.where(known(hours), usual, 0).sum(axis=1)))
    missing = np.add.reduceat(np.where(known(hours), 0, usual).sum(axis=1), np.arange(0, len(hours), WEEK))
    return float(otherwise(ratio(scatter * np.sqrt((missing**2).sum()), usual.sum()), 0))
