"""Rolling backtests of any forecasters on a network's own sensors."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime, time, timedelta
from typing import Any

from forecasting.services import network_growth, predicting
from sensors.errors import InputError
from sensors.models import Sensor
from sensors.numerics.basics.arrays import Floats, known
from sensors.numerics.basics.panel import Banded
from sensors.numerics.time.timeline import Timeline
from sensors.services.running import groups
from sensors.services.running.progress import Progress
from sensors.services.sites import reader
from sensors.services.stored import periods


@dataclass(frozen=True)
class Trial:
    """One forecast with what then happened, in the sensor's unit."""

    method: str
    sensor: Sensor
    origin: datetime
    timeline: Timeline
    span: slice
    truth: Floats
    forecast: Banded
    details: dict[str, Any]


def windows(sensors: Sequence[Sensor], given: dict[str, Any]) -> list[tuple[datetime, datetime]]:
    """One after another from `start`, or so that the last ends with the data."""
    network = sensors[0].network
    length = timedelta(given["days"])
    assert network.data_until
    if given.get("start"):
        first = network.day_of(periods.period(network, given["start"])[0])
    else:
        first = network.day_of(network.data_until) - given["origins"] * length
    days = [first + index * length for index in range(given["origins"])]
    found = [
        (
            datetime.combine(day, time(given.get("hour", 0)), network.zone),
            datetime.combine(day + length, time(), network.zone),
        )
        for day in days
    ]
    if not (found := [window for window in found if window[0] < network.data_until]):
        raise InputError("The first origin is after the last reading, so there is nothing to score.")
    return found


def trials(
    sensors: Sequence[Sensor],
    variants: dict[str, tuple[str, dict[str, Any]]],
    given: dict[str, Any],
    failed: dict[str, str],
    progress: Progress,
) -> Iterator[Trial]:
    """`variants` are methods with their options, by the name to show."""
    longest = max(predicting.history_days(*variant) for variant in variants.values())
    for (start, end), of_window in progress.parts(windows(sensors, given)):
        of_network = network_growth.at(sensors[0].network, start)
        for group, of_group in of_window.parts(groups.holding(sensors, sensors[0].network.day_of(start))):
            past, vantage = reader.history(group, start, longest)
            truths = dict(zip(group.sensors, reader.series(group.sensors, group.grid.between(start, end)), strict=True))
            scored = [s for s in group.sensors if s in sensors and known(truths[s].measured).any()]
            for (name, (method, options)), part in of_group.parts(list(variants.items())):
                answers = predicting.predict(
                    group,
                    scored,
                    method,
                    past,
                    (start, start, end),
                    options,
                    part,
                    vantage=vantage,
                    of_network=of_network,
                )
                failed |= {code: f"got no {name} forecast: it {reason}" for code, reason in answers.failed.items()}
                for sensor, forecast in answers.forecasts.items():
                    truth = truths[sensor].measured[answers.span]
                    yield Trial(
                        name, sensor, start, answers.timeline, answers.span, truth, forecast, answers.details[sensor]
                    )
