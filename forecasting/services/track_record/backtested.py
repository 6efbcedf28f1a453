"""Fills the record from backtests, until the issued forecasts are enough."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from functools import partial
from itertools import chain
from typing import Any

import numpy as np
from django.db import transaction

from forecasting.models import Score
from forecasting.services.backtesting import backtests
from forecasting.services.track_record import rows, scoring, tallies
from forecasting.services.track_record.horizons import DAY, HORIZONS, YEAR, Horizon, latest_start
from sensors.models import Job, Network, Sensor
from sensors.numerics.time.timeline import Grid
from sensors.services.quality import assessment
from sensors.services.running import cores
from sensors.services.running.progress import Progress
from sensors.services.stored import networks

KIND = "backtest"
MOST_SENSORS = 16  # of each measure; few, since in a large network each brings the work of its whole group
RENEWED = timedelta(28)
NEAR_ORIGINS, NEAR_STEP = 13, 29  # a year of them, each on the next weekday
YEAR_ORIGINS, YEAR_STEP = 8, 91  # each season twice
METHODS = ("auto", "four_week_median", "last_year")

Origin = tuple[date, list[Horizon]]  # with the horizons that are scored from it


def backtest_job(
    network: Network, progress: Progress, sensor: Sequence[str] = (), if_due: bool = False
) -> dict[str, Any]:
    """Named sensors join the sample, until it is next made."""
    every = networks.sensors_of(network)
    sensors = [each for each in networks.sensors_of(network, sensor) if each.data_from] if sensor else _sample(every)
    if not sensors or not (horizons := _due(network, every) if if_due else HORIZONS):
        return {"sensors": 0, "scores": 0}
    assessment.refresh(sensors, progress.part(0, 0.05))
    works: list[cores.Work[list[Score]]] = []
    for measure in sorted({each.measure for each in sensors}):  # travel times may be years younger than counts
        first = rows.first_day([each for each in every if each.measure == measure])
        origins = [*_year_origins(network, first, horizons), *_near_origins(network, first, horizons)]
        alike = [each for each in sensors if each.measure == measure]
        works += [partial(_scores, alike, *origin) for origin in origins]
    scores = [score for some in cores.run(works, progress.part(0.05, 1), "Backtesting") for score in some]
    with transaction.atomic():
        old = Score.objects.filter(sensor__in=sensors if sensor else every, is_backtest=True)
        old.filter(days__in=[each.days for each in horizons]).delete()
        Score.objects.bulk_create(scores, ignore_conflicts=True)
    scored = {score.sensor_id for score in scores}
    failed = {each.code: "has too few readings for a backtest." for each in sensors if works and each.pk not in scored}
    outcome: dict[str, Any] = {"sensors": len(scored), "scores": len(scores), "failed": failed}
    if works and not sensor:  # by these the schedule knows that the sample is fresh
        outcome |= {"readings_from": str(rows.first_day(every)), "readings_until": str(network.last_day)}
    return outcome


def _due(network: Network, sensors: Sequence[Sensor]) -> Sequence[Horizon]:
    """Those without enough issued forecasts, if the backtests are four weeks old or earlier years have been loaded."""
    assert network.last_day
    fresh = network.jobs.filter(
        kind=KIND,
        state=Job.State.DONE,
        result__readings_from=str(rows.first_day(sensors)),
        result__readings_until__gt=str(network.last_day - RENEWED),
        result__readings_until__lte=str(network.last_day),
    )
    if fresh.exists():
        return []
    found = {horizon: tallies.by_sensor(sensors, horizon).values() for horizon in HORIZONS}
    return [horizon for horizon, some in found.items() if not tallies.is_on_record([*chain(*some)], horizon)]


def _sample(sensors: Sequence[Sensor]) -> list[Sensor]:
    by_measure = defaultdict(list)
    for each in sensors:
        if each.status == Sensor.Status.PERMANENT and not (each.vehicle_class or each.successor_id):
            by_measure[each.measure].append(each)
    return [
        some[math.floor(place)]
        for some in by_measure.values()
        for place in np.linspace(0, len(some), min(len(some), MOST_SENSORS), endpoint=False)
    ]


def _year_origins(network: Network, first: date, horizons: Sequence[Horizon]) -> list[Origin]:
    latest = latest_start(network, YEAR.days)
    room = (latest - first).days - YEAR.history_days if YEAR in horizons else -1
    return [(latest - timedelta(back), [YEAR]) for back in range(0, room + 1, YEAR_STEP)[:YEAR_ORIGINS]]


def _near_origins(network: Network, first: date, horizons: Sequence[Horizon]) -> Iterator[Origin]:
    """One forecast serves for a day, a week and a month. In a short history they are closer together."""
    latest = latest_start(network, DAY.days)
    room = (latest - first).days - DAY.history_days
    step = min(max(room // (NEAR_ORIGINS - 1), 1), NEAR_STEP)
    if step % 7 == 0:  # every day ahead would be the same weekday
        step -= 1
    for back in range(0, room + 1, step)[:NEAR_ORIGINS]:
        day = latest - timedelta(back)
        if over := [each for each in horizons if each != YEAR and day <= latest_start(network, each.days)]:
            yield day, over


def _scores(sensors: Sequence[Sensor], day: date, horizons: list[Horizon], progress: Progress) -> list[Score]:
    length = horizons[-1].days
    given = {"start": str(day), "days": length, "origins": 1}
    trials = defaultdict[Sensor, dict[str, backtests.Trial]](dict)
    for trial in backtests.trials(sensors, {name: (name, {}) for name in METHODS}, given, {}, progress):
        trials[trial.sensor][trial.method] = trial
    window = sensors[0].network.period_of(day, day + timedelta(length - 1))
    by_grid = defaultdict[Grid, list[scoring.Claim]](list)
    for sensor, tried in trials.items():
        if len(tried) == len(METHODS):
            ours, usual, last_year = (tried[name] for name in METHODS)
            day_band = ours.details.get("day_band", np.full((length, 2), np.nan))
            simple = usual.forecast.value, last_year.forecast.value
            by_grid[sensor.grid] += [
                scoring.Claim(sensor, *window, each.days, ours.forecast, day_band, simple=simple) for each in horizons
            ]
    return [score for claims in by_grid.values() for score in scoring.scores(claims)]
