"""Compares imputers on a network's own sensors."""

from collections.abc import Iterator, Sequence
from datetime import timedelta
from itertools import product
from typing import Any

import numpy as np

from imputation.numerics.experiment import Experiment, Scenario
from sensors.errors import InputError
from sensors.models import Network, Sensor
from sensors.services.evaluating import evaluations
from sensors.services.evaluating.evaluations import Row, grouped
from sensors.services.quality import assessment
from sensors.services.running import groups
from sensors.services.running.groups import Group
from sensors.services.running.progress import Progress
from sensors.services.sites import reader
from sensors.services.stored import networks, periods

METHODS = ["auto", "profile", "linear", "mdv", "nearest_day", "pcc", "ssc", "fpca"]
SCENARIOS = [Scenario("points", 25), Scenario("intervals", 6), Scenario("intervals", 24), Scenario("real")]
TEST_DAYS, HISTORY_DAYS, LONGEST_TEST_DAYS = 84, 366, 731
SCORES = ["rmse", "mae", "r2", "nrmse", "forecast_rmse"]
MOST_SENSORS = 16


def evaluate_job(network: Network, progress: Progress, **given: Any) -> dict[str, Any]:
    sensors = networks.sensors_of(network, given.get("sensor", ()))
    assessment.refresh(sensors, progress.part(0, 0.05))
    scenarios = [Scenario(kind, size) for kind in ("points", "intervals") for size in given.get(kind, ())]
    if given.get("real"):
        scenarios.append(Scenario("real"))
    scenarios = scenarios or SCENARIOS
    chosen = groups.holding(sensors)
    if not given.get("sensor"):
        chosen = sorted(chosen, key=lambda group: -len(group.sensors))[:1]
        sensors = [sensor for group in chosen for sensor in group.sensors[:MOST_SENSORS]]
    runs: list[Row] = []
    for group, part in progress.part(0.05, 1).parts(chosen):
        runs += _runs(group, sensors, scenarios, given, part)
    if not runs:
        raise InputError("There was nothing to hide: the period has no readings, or no real gaps to imitate.")
    tables = [
        evaluations.table(
            "summary",
            "Errors on the hidden values",
            _summary(runs),
            "Means and standard deviations over sensors and repeats, in each sensor's unit. "
            "Fallback is the share of values that the method left to `profile`; seconds are per sensor.",
        ),
        evaluations.table("wilcoxon", "Wilcoxon tests on RMSE", list(_tests(runs)), "Paired by sensor and repeat."),
        evaluations.table("runs", "Every run", runs),
    ]
    return {"evaluation": evaluations.store(network, "imputation", given, tables)}


def _runs(
    group: Group, sensors: Sequence[Sensor], scenarios: list[Scenario], given: dict[str, Any], progress: Progress
) -> Iterator[Row]:
    first, last = group.network.days_of(*periods.period(group.network, given.get("start", ""), given.get("end", "")))
    last = min(last, group.last_day)
    if not given.get("start"):
        first = last - min(timedelta(TEST_DAYS - 1), (last - group.first_day) / 2)
    if (first := max(first, group.first_day)) > last:
        return
    if (last - first).days >= LONGEST_TEST_DAYS:
        raise InputError("Hide values in two years at most.")
    timeline = group.grid.timeline(max(group.first_day, first - timedelta(HISTORY_DAYS)), last)
    judged = reader.own_series(group.sensors, timeline)
    real_gaps = timeline.to_matrix(np.array([each.to_fill for each in judged], float)) > 0
    targets = [index for index, sensor in enumerate(group.sensors) if sensor in sensors]
    panel = group.panel(timeline, [each.measured for each in judged])
    experiment = Experiment(
        panel, real_gaps, (first - timeline.first).days, targets, given, given.get("downstream", False)
    )
    memory: dict[str, Any] = {}
    for scenario, repeat in progress.each(list(product(scenarios, range(given["repeats"]))), "Hiding and filling"):
        if repeat and scenario == Scenario("points", 100):
            continue  # There is only one way to hide everything.
        for row in experiment.run(scenario, given.get("seed", 0) + repeat, given.get("method", METHODS), memory):
            sensor = group.sensors[row["sensor"]]
            in_unit = {
                name: row[name] / sensor.vehicles_per_unit for name in ("rmse", "mae", "forecast_rmse") if name in row
            }
            yield row | in_unit | {"sensor": sensor.code}


def _summary(runs: list[Row]) -> list[Row]:
    scores = [score for score in SCORES if score in runs[0]]
    return evaluations.summary(runs, ["scenario", "method"], "runs", [*scores, "fallback", "seconds"], scores)


def _tests(runs: list[Row]) -> Iterator[Row]:
    for (scenario,), rows in grouped(runs, "scenario").items():
        yield from ({"scenario": scenario, **test} for test in evaluations.tests(rows, "rmse", "sensor", "seed"))
