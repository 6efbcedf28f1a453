"""Growth, in three parts: the network's, that of like roads beyond it, and the site's own beyond that.

Each is the change on the year before in the last months, and is carried on as far as the history bears out.
`totals` is always sensors x days of daily traffic, with NaN for a day that is not whole. Changes are logarithms.
"""

from dataclasses import dataclass

import numpy as np

from sensors.numerics.basics.arrays import Floats, Ints, known, mean, median, or_zero, ratio
from sensors.numerics.basics.panel import Panel
from sensors.numerics.time.years import DAYS_IN_52_WEEKS

WHOLE_DAY = 0.9  # of its readings
RECENT_DAYS, FEWEST_DAYS = 182, 28
# A larger change in a year is a shock, a recovery or a recalibration, and does not go on.
FASTEST_NETWORK, FASTEST_SITE = 0.1, 0.15
WEEKS_AROUND = 2
LIKE_ROADS = 5
DOUBT_DAYS, DOUBT_SENSORS = 20, 3  # with so many of either to compare, half of the change is believed
# How much of each part goes on into the next year, before any backtest. A steady trend would have 1, and a level
# that wanders at random about a third.
PRIOR = np.array([0.75, 0.35, 0.25])
PRIOR_SPREAD = np.array([0.2, 0.2, 0.15])
NETWORK_NOISE, SITE_NOISE = 0.015, 0.025  # of a year's change about what could be foreseen
ORIGINS_A_YEAR = 4
LATER_YEARS = 0.8  # of the network's growth in one year is left in the next
ALREADY_THERE = 0.5  # of the network's growth has happened by the origin: the last year's mean is half a year old


@dataclass(frozen=True)
class Growth:
    """Of the coming year's mean over the last year's."""

    network: float
    sites: Floats  # by sensor, beyond the network's

    @property
    def daily_rate(self) -> float:
        return self.network / DAYS_IN_52_WEEKS

    def at(self, lead: Ints) -> Floats:
        """Sensors x days: the level so many days after the origin, over the last year's mean."""
        years = lead / DAYS_IN_52_WEEKS
        # The first year runs at the full rate, and each later one at a part of the one before.
        later = LATER_YEARS**0.5 * (1 - LATER_YEARS ** np.maximum(years - 1, 0)) / -np.log(LATER_YEARS)
        return np.asarray(self.network * (ALREADY_THERE + np.minimum(years, 1) + later) + self.sites[:, None])


def daily_totals(history: Panel) -> Floats:
    return np.where(known(history.values).mean(axis=2) > WHOLE_DAY, mean(history.values, axis=2), np.nan)


def daily_rate(history: Panel) -> float:
    return of(daily_totals(history)).daily_rate


def of(totals: Floats, weights: Floats = PRIOR) -> Growth:
    parts = _parts(_yearly_changes(totals), _like_roads(totals))
    return Growth(float(weights[0] * parts[0, 0]), weights[1:] @ parts[1:])


def weights_of(totals: Floats) -> Floats:
    """How much of each part went on, from earlier origins of this history; drawn towards the prior."""
    changes = _yearly_changes(totals)
    like = _like_roads(totals)
    precision = np.diag(1 / PRIOR_SPREAD**2)
    evidence = PRIOR / PRIOR_SPREAD**2
    step = DAYS_IN_52_WEEKS // ORIGINS_A_YEAR
    for origin in range(changes.shape[1] - DAYS_IN_52_WEEKS, RECENT_DAYS - 1, -step):
        parts = _parts(changes[:, :origin], like)
        after = changes[:, origin : origin + DAYS_IN_52_WEEKS]
        outcome = np.where(known(after).sum(axis=1) >= RECENT_DAYS, median(after), np.nan)
        if not (tested := known(outcome)).any():
            continue
        # Origins within a year share most of their outcome, so together they count as one.
        network = float(np.median(outcome[tested]))
        say = 1 / (NETWORK_NOISE**2 + SITE_NOISE**2 / tested.sum()) / ORIGINS_A_YEAR
        precision[0, 0] += say * parts[0, 0] ** 2
        evidence[0] += say * parts[0, 0] * network
        sites = parts[1:, tested]
        beyond = np.clip(outcome[tested] - network, -2 * SITE_NOISE, 2 * SITE_NOISE)
        precision[1:, 1:] += sites @ sites.T / SITE_NOISE**2 / ORIGINS_A_YEAR
        evidence[1:] += sites @ beyond / SITE_NOISE**2 / ORIGINS_A_YEAR
    return np.asarray(np.clip(np.linalg.solve(precision, evidence), 0, 1))


def _yearly_changes(totals: Floats) -> Floats:
    """Sensors x days from the second year on. NaN where either year was disturbed."""
    changes = ratio(totals[:, DAYS_IN_52_WEEKS:], totals[:, :-DAYS_IN_52_WEEKS])
    changes = np.log(np.where(changes > 0, changes, np.nan))
    if not changes.size:
        return changes
    lately = _by_weeks(changes)
    shocked = np.abs(median(lately, axis=0)) > FASTEST_NETWORK
    return np.where(shocked | (np.abs(lately) > FASTEST_SITE), np.nan, changes)


def _by_weeks(changes: Floats) -> Floats:
    """Each day's value is the median of the weeks around it."""
    days = changes.shape[1]
    weeks = median(np.pad(changes, [(0, 0), (-days % 7, 0)], constant_values=np.nan).reshape(len(changes), -1, 7))
    padded = np.pad(weeks, [(0, 0), (WEEKS_AROUND, WEEKS_AROUND)], constant_values=np.nan)
    around = median(np.lib.stride_tricks.sliding_window_view(padded, 2 * WEEKS_AROUND + 1, axis=1))
    return np.repeat(around, 7, axis=1)[:, -days:]


def _parts(changes: Floats, like: Ints) -> Floats:
    """3 x sensors, at the end of sensors x days of changes. A part that nothing tells is 0."""
    recent = changes[:, -RECENT_DAYS:]
    own = _typical(recent)
    if not (sensors := known(own).sum()):
        return np.zeros((3, len(own)))
    own = _without_recovery(own, _typical(changes[:, :-DAYS_IN_52_WEEKS][:, -RECENT_DAYS:]))
    # Of a few sensors, much of what they share is still their own, and little tells a trend from road works.
    belief = sensors / (sensors + DOUBT_SENSORS)
    network_days = known(recent).any(axis=0).sum()
    network = median(own) * belief * network_days / (network_days + DOUBT_DAYS)
    of_like = or_zero(median(own[like]) - network) if sensors > 2 * LIKE_ROADS else np.zeros(len(own))
    days = known(recent).sum(axis=1)
    beyond = or_zero(own - network - of_like) * belief * days / (days + DOUBT_DAYS)
    return np.array([np.full(len(own), network), of_like, beyond])


def _typical(changes: Floats) -> Floats:
    return np.where(known(changes).sum(axis=1) >= FEWEST_DAYS, median(changes), np.nan)


def _without_recovery(now: Floats, year_before: Floats) -> Floats:
    """A change that only undoes the one before it is no trend. Both are by sensor."""
    undone = np.where(now * year_before < 0, np.minimum(np.abs(now), np.abs(year_before)), 0)
    return np.asarray(now - np.sign(now) * undone)


def _like_roads(totals: Floats) -> Ints:
    """Sensors x LIKE_ROADS: the others that are nearest in their level and in their week."""
    days = min(totals.shape[1], 2 * DAYS_IN_52_WEEKS) // 7 * 7
    week = mean(totals[:, totals.shape[1] - days :].reshape(len(totals), -1, 7), axis=1)
    level = mean(week, axis=1)
    features = np.column_stack([np.log(np.where(level > 0, level, np.nan)), ratio(week, level[:, None])])
    features = or_zero(
        ratio(features - mean(features, axis=0), mean(np.abs(features - mean(features, axis=0)), axis=0))
    )
    features[:, 1:] /= 7**0.5
    apart = ((features[:, None] - features) ** 2).sum(axis=2) + np.diag(np.full(len(totals), np.inf))
    return np.argsort(apart, axis=1, kind="stable")[:, :LIKE_ROADS]
