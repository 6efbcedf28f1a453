"""Compares forecasters, always beside the same weekday last year and the median of the last four weeks."""

from collections.abc import Iterator, Sequence
from datetime import timedelta
from typing import Any

import numpy as np

from forecasting.numerics import pattern_fitting, replay
from forecasting.numerics.forecasters import RECURRENT
from forecasting.numerics.hourly import TREATMENTS
from forecasting.numerics.patterns import Patterns
from forecasting.numerics.spiking_network import FIRST, VOTE
from forecasting.services import backtests, travel_tables, yearly_tables
from forecasting.services.backtests import Trial
from sensors.errors import InputError
from sensors.models import Network, Sensor
from sensors.numerics import errors
from sensors.numerics.arrays import Floats
from sensors.numerics.calendar import Days
from sensors.numerics.series import Mark, Series
from sensors.services import evaluations, groups, history, networks, quality, series
from sensors.services.evaluations import Row, column, grouped, table
from sensors.services.isolation import alone
from sensors.services.progress import Progress

METHODS, BASELINE = ["auto", "weekly_mean"], "last_year"
SCORES = ["nrmse", "mare", "level", "r2", "band_coverage"]
YARDSTICK, BESIDE = "four_week_median", ["nrmse", "wape"]
MOST_SENSORS = 64


def evaluate_job(network: Network, progress: Progress, **given: Any) -> dict[str, Any]:
    sensors = networks.sensors_of(network, given.get("sensor", ()))
    if not given.get("sensor"):
        sensors = sensors[:: -(-len(sensors) // MOST_SENSORS) or 1]
    if not sensors:
        raise InputError(f"Network {network.name!r} has no readings.")
    quality.refresh(sensors, progress.part(0, 0.05))
    methods, outcome = given.get("method", METHODS), dict[str, Any](failed={})
    variants = dict(_variants([*methods, BASELINE, YARDSTICK], given))
    replayed = 0.5 if "esnn" in methods else 1
    runs, years, trainings = list[Row](), list[Row](), list[Row]()
    yardsticks: dict[tuple[str, str], Row] = {}
    relative = travel_tables.RelativeErrors()
    for trial in backtests.trials(sensors, variants, given, outcome["failed"], progress.part(0.05, replayed)):
        if trial.method == YARDSTICK:
            scores = _scores(trial)
            yardsticks[scores["sensor"], scores["origin"]] = {f"{YARDSTICK}_{name}": scores[name] for name in BESIDE}
            if YARDSTICK not in methods:
                continue
        runs.append(_scores(trial))
        years += yearly_tables.years(trial)
        relative.add(trial)
        if "epochs" in trial.details:
            trainings.append({key: runs[-1][key] for key in ("method", "sensor", "origin")} | trial.details)
    for run in runs:
        run |= yardsticks.get((run["sensor"], run["origin"]), {f"{YARDSTICK}_{name}": errors.NAN for name in BESIDE})
    if not runs:
        reasons = [f"Sensor {code} {reason}" for code, reason in outcome["failed"].items()]
        raise InputError("\n".join(["No forecast could be scored.", *reasons[:10]]))
    tables = [
        table(
            "summary",
            "Errors of the forecasts",
            list(_summary(runs)),
            "Means and standard deviations over sensors and origins. Level is the error of the total.",
        ),
        table(
            "wilcoxon",
            "Wilcoxon tests on NRMSE",
            list(evaluations.tests(runs, "nrmse", "sensor", "origin")),
            "Paired by sensor and origin.",
        ),
    ]
    tables += yearly_tables.tables(years, trainings) + relative.tables()
    if "esnn" in methods:
        tables += _replay_tables(list(_replayed_days(sensors, given, outcome, progress.part(replayed, 1))))
    return outcome | {
        "evaluation": evaluations.store(network, "forecast", given, [*tables, table("runs", "Every forecast", runs)])
    }


def _variants(methods: list[str], given: dict[str, Any]) -> Iterator[tuple[str, tuple[str, dict[str, Any]]]]:
    """Each recurrent network with each treatment that was asked for: all of them make the paper's 21."""
    options = {name: value for name, value in given.items() if name != "treatment"}
    asked = given.get("treatment", ())
    treatments = dict.fromkeys(each for name in asked for each in (TREATMENTS if name == "all" else [name]))
    for method in methods:
        if method in RECURRENT and treatments:
            yield from ((f"{method}+{each}", (method, options | {"treatment": each})) for each in treatments)
        else:
            yield method, (method, options)


def _scores(trial: Trial) -> Row:
    forecast = trial.forecast
    scores = {name: getattr(errors, name)(trial.truth, forecast.value) for name in SCORES[:-1]}
    case = {"method": trial.method, "sensor": trial.sensor.code, "origin": trial.origin.isoformat()}
    return (
        case
        | scores
        | {
            "band_coverage": errors.coverage(trial.truth, forecast.lower, forecast.upper),
            "wape": errors.wape(trial.truth, forecast.value),
        }
    )


def _summary(runs: list[Row]) -> Iterator[Row]:
    for (method,), rows in grouped(runs, "method").items():
        yield {
            "method": method,
            "forecasts": len(rows),
            **evaluations.means(
                rows, [*SCORES, "wape", *(f"{YARDSTICK}_{name}" for name in BESIDE)], with_spread=SCORES[:2]
            ),
        }


def _replayed_days(
    sensors: Sequence[Sensor], given: dict[str, Any], outcome: dict[str, Any], progress: Progress
) -> Iterator[Row]:
    """The patterns are fitted before the first origin, and then live through every day of the backtest."""
    network, windows = sensors[0].network, backtests.windows(sensors, given)
    first, last = network.days_of(windows[0][0], windows[-1][1])
    for group, part in progress.parts(groups.holding(sensors, first)):
        past = history.known_at(group, network.period_of(first, first)[0], pattern_fitting.HISTORY_DAYS)
        before = len(past.days) - 1
        timeline = group.grid.timeline(first - timedelta(before), last)
        judged = series.load(group.sensors, timeline)
        sound = group.panel(timeline, [each.measured for each in judged])
        as_read = group.panel(timeline, [_as_read(each) for each in judged])
        as_read.values[:, :before] = past.values[:, :before]
        for index, sensor in part.each(
            [each for each in enumerate(group.sensors) if each[1] in sensors], "Replaying days"
        ):
            with alone(sensor, outcome):
                for name, patterns in _classifiers(as_read.values[index, :before], as_read.days[:before], given):
                    days = replay.replay(patterns, sound.values[index], sound.days, before, as_read.values[index])
                    yield from ({"classifier": name, "sensor": sensor.code, **day} for day in days)


def _as_read(judged: Series) -> Floats:
    """Less only what could be told on arrival: the source's own marks, and negative values."""
    return np.where((judged.marks == Mark.MEASURED) & (judged.raw >= 0), judged.raw, np.nan)


def _classifiers(values: Floats, days: Days, given: dict[str, Any]) -> Iterator[tuple[str, Patterns]]:
    fitted = pattern_fitting.fit(values, days, given.get("spike_rule", VOTE))
    for name in dict.fromkeys(["esnn", *given.get("classifier", ())]):
        published = name == "esnn_first"
        yield (
            name,
            pattern_fitting.fit(values, days, FIRST) if published else replay.with_classifier(fitted, days, name),
        )


def _replay_tables(days: list[Row]) -> list[dict[str, Any]]:
    def compared(rows: list[Row]) -> Row:
        row: Row = {"days": len(rows)}
        for score in ("r2", "nrmse"):
            row |= evaluations.means(rows, [score, f"{score}_adapted"])
            row[f"{score}_p_value"] = errors.wilcoxon(column(rows, score), column(rows, f"{score}_adapted"))
        return row

    by_classifier = grouped(days, "classifier")
    own = by_classifier.get(("esnn",), [])
    by_sensor = [{"sensor": code, **compared(rows)} for (code,), rows in grouped(own, "sensor").items()]
    classifiers = [
        {"classifier": name, **compared(rows), **evaluations.means(rows, ["update_seconds"])}
        for (name,), rows in by_classifier.items()
    ]
    return [
        table(
            "adaptation",
            "Daily scores without and with adaptation",
            by_sensor,
            "The p-values are Wilcoxon's, paired by day.",
        ),
        table("classifiers", "The same over all sensors, by classifier", classifiers),
    ]
