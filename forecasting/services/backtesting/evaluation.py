"""Compares forecasters, always beside the same weekday last year and the median of the last four weeks."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

from forecasting.numerics.forecasters import RECURRENT
from forecasting.numerics.hourly import TREATMENTS
from forecasting.services.backtesting import backtests, replay_tables, travel_tables, yearly_tables
from forecasting.services.backtesting.backtests import Trial
from sensors.errors import InputError
from sensors.models import Network, Sensor
from sensors.numerics.basics import errors
from sensors.services.evaluating import evaluations
from sensors.services.evaluating.evaluations import Row, table
from sensors.services.quality import assessment
from sensors.services.running.progress import Progress
from sensors.services.stored import networks

METHODS = ["auto", "weekly_mean"]
BASELINE = "last_year"
SCORES = ["nrmse", "mare", "level", "r2", "band_coverage"]
YARDSTICK = "four_week_median"
BESIDE = ["nrmse", "wape"]
MOST_SENSORS = 64


def evaluate_job(network: Network, progress: Progress, **given: Any) -> dict[str, Any]:
    sensors = _sensors(network, given.get("sensor", ()))
    assessment.refresh(sensors, progress.part(0, 0.05))
    methods = given.get("method", METHODS)
    outcome = dict[str, Any](failed={})
    variants = dict(_variants([*methods, BASELINE, YARDSTICK], given))
    scores = _Scores(YARDSTICK in methods)
    backtested = 0.5 if "esnn" in methods else 1  # the share of the work; the rest is the replay
    for trial in backtests.trials(sensors, variants, given, outcome["failed"], progress.part(0.05, backtested)):
        scores.add(trial)
    if not (runs := scores.runs_beside_yardstick()):
        reasons = [f"Sensor {code} {reason}" for code, reason in outcome["failed"].items()]
        raise InputError("\n".join(["No forecast could be scored.", *reasons[:10]]))
    tables = _tables(runs) + yearly_tables.tables(scores.years, scores.trainings) + scores.relative.tables()
    if "esnn" in methods:
        days = replay_tables.replayed_days(sensors, given, outcome, progress.part(backtested, 1))
        tables += replay_tables.tables(list(days))
    tables.append(table("runs", "Every forecast", runs))
    return outcome | {"evaluation": evaluations.store(network, "forecast", given, tables)}


def _sensors(network: Network, codes: Sequence[str]) -> list[Sensor]:
    """Those that were named, or an even sample."""
    if not (sensors := networks.sensors_of(network, codes)):
        raise InputError(f"Network {network.name!r} has no readings.")
    return sensors if codes else sensors[:: math.ceil(len(sensors) / MOST_SENSORS)]


class _Scores:
    """Gathers what each table needs of the trials, which are too large to keep."""

    def __init__(self, yardstick_was_asked: bool) -> None:
        self.yardstick_was_asked = yardstick_was_asked
        self.runs, self.years, self.trainings = list[Row](), list[Row](), list[Row]()
        self.yardsticks: dict[tuple[str, str], Row] = {}  # by sensor and origin
        self.relative = travel_tables.RelativeErrors()

    def add(self, trial: Trial) -> None:
        run = _run(trial)
        if trial.method == YARDSTICK:
            self.yardsticks[run["sensor"], run["origin"]] = run
            if not self.yardstick_was_asked:
                return
        self.runs.append(run)
        self.years += yearly_tables.years(trial)
        self.relative.add(trial)
        if "epochs" in trial.details:
            self.trainings.append({key: run[key] for key in ("method", "sensor", "origin")} | trial.details)

    def runs_beside_yardstick(self) -> list[Row]:
        def beside(run: Row) -> Row:
            yardstick = self.yardsticks.get((run["sensor"], run["origin"]), {})
            return {f"{YARDSTICK}_{score}": yardstick.get(score, errors.NAN) for score in BESIDE}

        return [run | beside(run) for run in self.runs]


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


def _run(trial: Trial) -> Row:
    truth, forecast = trial.truth, trial.forecast
    return {
        "method": trial.method,
        "sensor": trial.sensor.code,
        "origin": trial.origin.isoformat(),
        "nrmse": errors.nrmse(truth, forecast.value),
        "mare": errors.mare(truth, forecast.value),
        "level": errors.level(truth, forecast.value),
        "r2": errors.r2(truth, forecast.value),
        "band_coverage": errors.coverage(truth, forecast.lower, forecast.upper),
        "wape": errors.wape(truth, forecast.value),
    }


def _tables(runs: list[Row]) -> list[dict[str, Any]]:
    scores = [*SCORES, "wape", *(f"{YARDSTICK}_{score}" for score in BESIDE)]
    return [
        table(
            "summary",
            "Errors of the forecasts",
            evaluations.summary(runs, ["method"], "forecasts", scores, with_spread=["nrmse", "mare"]),
            "Means and standard deviations over sensors and origins. Level is the error of the total.",
        ),
        table(
            "wilcoxon",
            "Wilcoxon tests on NRMSE",
            list(evaluations.tests(runs, "nrmse", "sensor", "origin")),
            "Paired by sensor and origin.",
        ),
    ]
