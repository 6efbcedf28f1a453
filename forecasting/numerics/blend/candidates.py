"""Rival forecasts for one sensor, each able to answer from any earlier origin too."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.linalg import cholesky, solve_triangular

from sensors.numerics import day_model, profile
from sensors.numerics.arrays import Floats, Ints, known, mean, median, otherwise, ratio
from sensors.numerics.calendar import Days
from sensors.numerics.panel import Panel

YEAR, LEVEL_DAYS = 364, 28


@dataclass(frozen=True)
class Case:
    """Days to forecast from the first `seen` days of the history. In a backtest, `rows` are their places in it."""

    seen: int
    days: Days
    lead: Ints  # days after the origin's
    rows: Ints | None = None


class VolumeCandidates:
    """The day model; like days of earlier years, with growth; recent ones, with the season; the weekly mean."""

    PRIOR = np.array([0.55, 0.35, 0.1, 0])

    def __init__(self, past: Panel, cases: list[Case]) -> None:
        self.past, self.cases = past, cases
        parts = day_model.likenesses(past.days, past.days)
        curves = day_model.Curves.of(past)
        self.process = day_model.Process(curves, parts, day_model.for_forecasting(day_model.fit(curves, parts)))
        chunks = np.array_split(np.arange(len(cases[0].days)), len(cases[0].days) // 400 + 1)
        weights = self.process.weights[:, :-1].astype(np.float32)
        self.to_ahead = np.concatenate(
            [np.tensordot(weights, day_model.likenesses(past.days, cases[0].days[chunk]), 1) for chunk in chunks],
            axis=2,
        )
        self.day_weights = [self._day_weights(case) for case in cases]
        self.seasons = [self._season(case, weights[1]) for case, weights in zip(cases, self.day_weights, strict=True)]

    def _season(self, case: Case, weights: Floats) -> Floats:
        """How the whole network moved last year, from the recent days' time of year to each asked day's."""
        levels = mean(self.past.values[:, : case.seen], axis=2)
        network = np.pad(mean(ratio(levels, mean(levels, axis=1)[:, None]), axis=0), 7, constant_values=np.nan)
        index = median(sliding_window_view(network, 15))

        def a_year_before(rows: Ints) -> Floats:
            rows = rows - YEAR * np.maximum((rows - case.seen) // YEAR + 1, 1)
            return np.where(rows >= 0, index[np.maximum(rows, 0)], np.nan)

        then = a_year_before(np.arange(case.seen))
        recent = ratio(weights @ np.nan_to_num(then), weights @ known(then))
        return otherwise(np.clip(ratio(a_year_before(case.days.number - self.past.days.number[0]), recent), 0.3, 3), 1)[
            :, None
        ]

    def _day_weights(self, case: Case) -> list[Floats]:
        past, ahead = self.past.days[: case.seen], case.days
        age = past.number[-1] - past.number
        apart = np.abs(ahead.day_of_year[:, None] - past.day_of_year[None, :])
        season = np.exp(-np.minimum(apart, 365 - apart) / 7) * 0.6 ** (age / 365)
        near = (ahead.nearest_holiday[:, None] == past.nearest_holiday) & (
            ahead.holiday_offset[:, None] == past.holiday_offset
        )
        feast = near & (np.abs(ahead.holiday_offset) <= 4)[:, None]
        ordinary = np.where((np.abs(ahead.holiday_offset) <= 3)[:, None] == (np.abs(past.holiday_offset) <= 3), 1, 0.3)
        alike = profile.likeness(ahead, past) * ordinary
        weekday = np.equal.outer(ahead.weekday, past.weekday) + 1e-6
        return [
            alike * (season + 2 * feast + 0.0005),
            alike * (np.exp(-age / 21) + 1e-4),
            weekday * ((age < 56) + 1e-6),
        ]

    def of(self, sensor: int) -> tuple[list[Floats], Floats]:
        """For each case, candidates x days x slots; and each past day as the other days predict it."""
        process, curves, values = self.process, self.process.curves, self.past.values[sensor]
        usable = curves.usable(sensor)
        terms = [np.zeros((len(case.days), curves.terms.shape[2])) for case in self.cases]
        own = np.zeros(curves.terms.shape[1:])
        for index, (band, matrix, solved, errors) in enumerate(process.solve(sensor, usable)):
            terms[0][:, band] = self.to_ahead[index][usable].T @ solved
            own[usable, band] = curves.terms[sensor, usable, band] - errors
            # The factor of the days before any origin is the top corner of the whole factor.
            factor = cholesky(matrix, lower=True, check_finite=False)
            whitened, place = (
                solve_triangular(factor, curves.terms[sensor, usable, band], lower=True),
                np.cumsum(usable) - 1,
            )
            for case, found in zip(self.cases[1:], terms[1:], strict=True):
                count = int(usable[: case.seen].sum())
                found[:, band] = factor[place[case.rows], :count] @ whitened[:count]
        usual = np.where(usable[:, None], curves.values(own, sensor), np.nan)
        # Squaring a mean of square roots leaves out their variance.
        spread = np.nan_to_num(mean((np.sqrt(np.abs(values)) - np.sqrt(usual)) ** 2, axis=0)).clip(
            max=np.nan_to_num(mean(values, axis=0)) / 4
        )
        answers = []
        for case, found, weights, season in zip(self.cases, terms, self.day_weights, self.seasons, strict=True):
            rivals = [profile.close_holes(profile.weighted_days(each, values[: case.seen])) for each in weights]
            rivals[0] *= self._growth(values, case, weights[0])
            rivals[1] *= season
            model = curves.values(found, sensor) + spread
            answers.append(
                np.array([model if case.rows is None else np.where(usable[case.rows, None], model, np.nan), *rivals])
            )
        return answers, usual + spread

    def _growth(self, values: Floats, case: Case, weights: Floats) -> Floats:
        """What to scale each day's like days by, for the growth since they were measured."""
        level = mean(values[: case.seen], axis=1)
        change = np.log(np.maximum(level[YEAR:], 1e-9) / np.maximum(level[:-YEAR], 1e-9))[-90:]
        growth = np.clip(np.nanmedian(change), -0.4, 0.4) if known(change).sum() >= LEVEL_DAYS else 0
        old = (weights @ (known(level) * (np.arange(case.seen)[::-1] > 180))) / (weights @ known(level) + 1e-30)
        return np.asarray(np.exp(growth * old)[:, None])
