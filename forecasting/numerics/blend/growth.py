"""How far the coming year will lie from the last, by what such departures have been worth on this network.

A forecast starts from last year. The network's monthly course, and each sensor's own beyond it, offer the four
departures of `months`. Backtests over all the network's years say how much of each to add.
`totals` is always sensors x days of traffic up to the origin, with NaN for a day that is not whole.
Changes are logarithms.
"""

from dataclasses import dataclass

import numpy as np

from forecasting.numerics import months
from forecasting.numerics.months import Departure
from sensors.numerics.basics.arrays import Floats, Ints, known, mean, median
from sensors.numerics.basics.panel import BAND, Panel
from sensors.numerics.time.years import DAYS_IN_52_WEEKS

WHOLE_DAY = 0.9  # of its readings
# By `Departure`, before any backtest: the network's, and a sensor's own, which more often passes.
STARTING_WEIGHTS = np.array([[0.8, 0.8, 0, 0.8], [0.8, 0.7, 0, 0.5]])
WEIGHT_SPREAD = 0.5
DOUBT_SENSORS = 3  # so many sensors start with half of those weights. A lone station stays near its last year
ORIGINS_APART, FEWEST_MONTHS = 2, 6  # of the backtests, and of the outcome of each
LEAST_NOISE = 0.01  # of a year's change about what could be foreseen
LARGE_IS_NOISY = 0.2  # the noise that a departure brings, for its size. So one lockdown does not set the weights
FEWEST_MISSES = 40
LATER_YEARS = 0.8  # of the network's growth in one year is left in the next
ALREADY_THERE = 0.5  # of the network's growth has happened by the origin: the last year's mean is half a year old


@dataclass(frozen=True)
class Growth:
    """Of the coming year's mean over the last year's."""

    network: float  # its trend
    sites: Floats  # by sensor, beyond that

    @property
    def daily_rate(self) -> float:
        return self.network / DAYS_IN_52_WEEKS

    def at(self, lead: Ints) -> Floats:
        """Sensors x days: the level so many days after the origin, over the last year's mean."""
        years = lead / DAYS_IN_52_WEEKS
        # The first year runs at the full rate, and each later one at a part of the one before.
        later = LATER_YEARS**0.5 * (1 - LATER_YEARS ** np.maximum(years - 1, 0)) / -np.log(LATER_YEARS)
        return np.asarray(self.network * (ALREADY_THERE + np.minimum(years, 1) + later) + self.sites[:, None])


@dataclass(frozen=True)
class Experience:
    """What a network's monthly totals have shown."""

    course: Floats  # 1 x months, up to the origin
    weights: Floats  # as STARTING_WEIGHTS
    misses: Floats  # below and above: how far a sensor's month has strayed from the network's, as shares

    @property
    def trend(self) -> float:
        """A year's worth."""
        return float(months.trend(self.course)[0] * self.weights[0, Departure.TREND])

    def growth(self, totals: Floats, is_own_origin: bool = True) -> Growth:
        """From an earlier origin the months lie otherwise, so the sensors' own course stands in for the network's."""
        table = months.levels(totals)
        if not table.shape[1]:
            return Growth(0, np.zeros(len(totals)))
        course = self.course if is_own_origin else months.shared(table)
        shared = months.shared_departures(course) * self.weights[0]
        own = months.own_departures(table, self._over(course, table)) @ self.weights[1]
        return Growth(float(shared[Departure.TREND]), shared.sum() - shared[Departure.TREND] + own)

    def span(self, totals: Floats) -> Floats:
        """As `months.span`."""
        table = months.levels(totals)
        return months.span(table, months.shared(table)) if table.shape[1] else np.full((2, len(totals)), np.nan)

    @staticmethod
    def _over(course: Floats, table: Floats) -> Floats:
        lacking = max(table.shape[1] - course.shape[1], 0)
        return np.pad(course, [(0, 0), (lacking, 0)], constant_values=np.nan)[:, -table.shape[1] :]


@dataclass(frozen=True)
class _Backtest:
    shared: Floats  # by `Departure`
    own: Floats  # sensors x `Departure`
    outcome: Floats  # by sensor: its next year over its last
    by_month: Floats  # sensors x months: the same, less the network's
    say: float  # origins within a year share most of their outcome, so together they count as one


def daily_totals(history: Panel) -> Floats:
    return np.where(known(history.values).mean(axis=2) > WHOLE_DAY, mean(history.values, axis=2), np.nan)


def experience_of(totals: Floats, with_backtests: bool = True) -> Experience:
    table = months.levels(totals)
    if not table.size:
        return Experience(np.full((1, 1), np.nan), np.zeros(STARTING_WEIGHTS.shape), np.zeros(2))
    sensors = known(table[:, -months.YEAR :]).any(axis=1).sum()
    weights = STARTING_WEIGHTS * sensors / (sensors + DOUBT_SENSORS)
    if not with_backtests or not (tests := _backtests(table)):
        return Experience(months.shared(table), weights, np.zeros(2))
    of_network = np.array([median(test.outcome) for test in tests])
    says = np.array([test.say for test in tests])
    weights[0] = _fitted(np.array([test.shared for test in tests]), of_network, says, weights[0])
    sizes = [len(test.outcome) for test in tests]
    beyond = np.concatenate([test.outcome for test in tests]) - np.repeat(of_network, sizes)
    weights[1] = _fitted(np.vstack([test.own for test in tests]), beyond, np.repeat(says, sizes), weights[1])
    return Experience(months.shared(table), weights, _misses(tests, weights[1]))


def _backtests(table: Floats) -> list[_Backtest]:
    """Each sees only the months before its origin."""
    found = []
    for origin in range(table.shape[1] - FEWEST_MONTHS, months.YEAR + 2, -ORIGINS_APART):
        outcome = months.next_year(table, origin, FEWEST_MONTHS)
        if not (tested := known(outcome)).any():
            continue
        course = months.shared(table[:, :origin])
        after = table[tested, origin : origin + months.YEAR]
        changes = after - table[tested, origin - months.YEAR :][:, : after.shape[1]]
        found.append(
            _Backtest(
                shared=months.shared_departures(course),
                own=months.own_departures(table[tested, :origin], course),
                outcome=outcome[tested],
                by_month=changes - median(changes, axis=0),
                say=after.shape[1] / months.YEAR * ORIGINS_APART / months.YEAR,
            )
        )
    return found


def _fitted(departures: Floats, outcomes: Floats, says: Floats, starting: Floats) -> Floats:
    """From cases x `Departure`: bounded least squares, drawn towards `starting`. A wild case counts little."""
    from scipy.optimize import lsq_linear  # slow to load, and only a far forecast needs it

    weights = starting
    for _ in range(8):
        errors = outcomes - departures @ weights
        noise = max(1.48 * float(np.median(np.abs(errors - np.median(errors)))), LEAST_NOISE)
        variance = noise**2 + (LARGE_IS_NOISY * np.abs(departures).sum(axis=1)) ** 2 + errors**2 / 4
        weighted = departures.T * says / variance
        precision = weighted @ departures + np.eye(len(Departure)) / WEIGHT_SPREAD**2
        root = np.linalg.cholesky(precision)
        target = np.linalg.solve(root, weighted @ outcomes + starting / WEIGHT_SPREAD**2)
        weights = lsq_linear(root.T, target, bounds=(0, 1), method="bvls").x
    return weights


def _misses(tests: list[_Backtest], weights: Floats) -> Floats:
    errors = np.concatenate([(test.by_month - (test.own @ weights)[:, None]).ravel() for test in tests])
    if known(errors).sum() < FEWEST_MISSES:
        return np.zeros(2)
    lowest, highest = np.exp(np.quantile(errors[known(errors)], BAND))
    return np.maximum([1 - lowest, highest - 1], 0)
