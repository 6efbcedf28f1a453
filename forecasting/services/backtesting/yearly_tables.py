"""Hourly and AADT errors of year-long forecasts, as in Tables 2 to 5 of Khan and others (2019)."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from forecasting.services.backtesting.backtests import Trial
from sensors.numerics.basics import errors, units
from sensors.numerics.basics.arrays import known
from sensors.numerics.time.years import DAYS_IN_YEAR
from sensors.services.evaluating import evaluations
from sensors.services.evaluating.evaluations import Row, column, grouped, table

FEWEST_DAYS = 360
FEWEST_HOURS = 24 * 60
SCORES = ["hourly_rmse", "hourly_mape", "aadt_error", "aadt_mape"]


def years(trial: Trial) -> Iterator[Row]:
    """A row for each year of a volume forecast. Both AADTs are over the hours that were measured."""
    sensor, timeline = trial.sensor, trial.timeline
    both = np.full((2, len(timeline)), np.nan)
    both[:, trial.span] = np.array([trial.truth, trial.forecast.value]) * sensor.vehicles_per_unit
    truth, forecast = (timeline.wall_totals(each, 60) for each in both)
    if sensor.measure == units.VOLUME:
        for start in range(0, timeline.day_count - FEWEST_DAYS + 1, DAYS_IN_YEAR):
            true, value = truth[start : start + DAYS_IN_YEAR], forecast[start : start + DAYS_IN_YEAR]
            if (hours := known(true + value)).sum() >= FEWEST_HOURS and (actual := 24 * true[hours].mean()):
                predicted = 24 * value[hours].mean()
                yield {
                    "method": trial.method,
                    "road_class": sensor.station.road_class if sensor.station else "",
                    "years_ahead": start // DAYS_IN_YEAR + 1,
                    "hourly_rmse": errors.rmse(true, value),
                    "hourly_mape": 100 * errors.mare(true, value),
                    "actual": actual,
                    "predicted": predicted,
                    "aadt_error": abs(predicted - actual),
                    "aadt_mape": 100 * abs(predicted / actual - 1),
                }


def _errors_by(rows: list[Row], *keys: str) -> list[Row]:
    with_squares = [row | {"aadt_square": row["aadt_error"] ** 2} for row in rows]
    found = evaluations.summary(with_squares, keys, "years", [*SCORES, "aadt_square"], with_spread=SCORES)
    for row in found:
        row["aadt_rmse"] = row.pop("aadt_square") ** 0.5
    return found


def _significance(rows: list[Row]) -> Row:
    from scipy import stats

    actual, predicted = column(rows, "actual"), column(rows, "predicted")
    if len(rows) < 3 or not actual.std() or not predicted.std():
        return {}
    below = stats.f.cdf(predicted.var() / actual.var(), len(rows) - 1, len(rows) - 1)
    f_test = float(2 * min(below, 1 - below))
    return {"f_test_p": f_test, "t_test_p": float(stats.ttest_ind(predicted, actual, equal_var=f_test > 0.05).pvalue)}


def tables(rows: list[Row], trainings: list[Row]) -> list[dict[str, Any]]:
    tests = [{"method": method, **_significance(some)} for (method,), some in grouped(rows, "method").items()]
    overfit = [
        row | {"overfit_percent": 100 * (row["validation_mae"] / (row["training_mae"] or np.nan) - 1)}
        for row in trainings
    ]
    return [
        table(
            "yearly",
            "Hourly and AADT errors",
            _errors_by(rows, "method", "years_ahead"),
            "In vehicles and percent; means and standard deviations over sensors and origins.",
        ),
        table(
            "road_classes",
            "The same by road class",
            _errors_by([row for row in rows if row["road_class"]], "road_class", "method"),
        ),
        table(
            "significance",
            "Forecast against actual AADT",
            tests,
            "The F test of equal variances, then the t test of equal means.",
        ),
        table(
            "training", "Training against validation error", overfit, "Mean absolute errors of the scaled differences."
        ),
    ]
