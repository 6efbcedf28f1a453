"""Makes and stores forecasts."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import Any

import numpy as np
from django.db import transaction
from django.utils import timezone

from forecasting.models import Forecast
from forecasting.numerics.forecasters import FORECASTERS
from forecasting.numerics.question import Question
from sensors.errors import InputError
from sensors.models import Network, Sensor
from sensors.models.bulk import copy_rows
from sensors.numerics.panel import Banded, CannotAnswerError
from sensors.services import groups, history, networks, periods, quality
from sensors.services.groups import Group
from sensors.services.progress import Progress

LONGEST = timedelta(10 * 366)
COLUMNS = ["sensor", "method", "origin", "start", "end", "issued_at", "values", "lower", "upper"]


def forecast_job(
    network: Network,
    progress: Progress,
    start: str,
    end: str,
    method: str = "auto",
    sensor: Sequence[str] = (),
    **options: Any,
) -> dict[str, Any]:
    sensors = networks.sensors_of(network, sensor)
    window = periods.period(network, start, end)
    if window[1] - window[0] > LONGEST:
        raise InputError("A forecast covers ten years at most.")
    if not sensors or not network.data_until:
        raise InputError(f"Network {network.name!r} has no readings to forecast from.")
    quality.refresh(sensors, progress.part(0, 0.2))
    origin = min(window[0], network.data_until)
    failed: dict[str, str] = {}
    for group in progress.part(0.2, 1).each(groups.holding(sensors, network.day_of(origin)), "Forecasting"):
        answers = predict(group, sensors, method, origin, window, options)
        failed |= {each.code: answer for each, answer in answers.items() if isinstance(answer, str)}
        _store({each: a for each, a in answers.items() if isinstance(a, Banded)}, method, origin, window)
    if len(failed) == len(sensors):
        reasons = [f"Sensor {code} {reason}" for code, reason in failed.items()]
        raise InputError("\n".join([f"No forecast could be made with {method}.", *reasons[:20]]))
    times = {"origin": origin.isoformat(), "start": window[0].isoformat(), "end": window[1].isoformat()}
    return {"sensors": len(sensors) - len(failed), "method": method, **times, "failed": failed}


def predict(
    group: Group,
    sensors: Sequence[Sensor],
    method: str,
    origin: datetime,
    window: tuple[datetime, datetime],
    options: dict[str, Any],
) -> dict[Sensor, Banded | str]:
    """For those of the sensors that are in the group: the window's intervals in their unit, or a reason."""
    timeline, local = group.grid.between(*window), origin.astimezone(group.network.zone)
    past = history.known_at(group, origin, FORECASTERS[method].history_days)
    slot = (local.hour * 60 + local.minute) // group.grid.minutes
    answer = FORECASTERS[method].load()(Question(past, slot, group.days(timeline), options))
    span, wanted = timeline.span(*window), set(sensors)
    answers: dict[Sensor, Banded | str] = {}
    for index, sensor in enumerate(group.sensors):
        if sensor not in wanted:
            continue
        try:
            if span.start == span.stop:
                raise CannotAnswerError("has no interval that starts in this window.")
            days = answer(index).tidy()
        except CannotAnswerError as reason:
            answers[sensor] = str(reason)
        else:
            matrices = np.array([days.value, days.lower, days.upper]) / sensor.vehicles_per_unit
            answers[sensor] = Banded(*timeline.from_matrix(matrices)[:, span])
    return answers


@transaction.atomic
def _store(answers: dict[Sensor, Banded], method: str, origin: datetime, window: tuple[datetime, datetime]) -> None:
    # Locking the sensors makes two runs of the same forecast take turns.
    list(Sensor.objects.filter(pk__in=[each.pk for each in answers]).order_by("pk").select_for_update(no_key=True))
    Forecast.objects.filter(
        sensor__in=list(answers), method=method, origin=origin, start=window[0], end=window[1]
    ).delete()
    issued = timezone.now()
    copy_rows(
        Forecast,
        COLUMNS,
        ((s.pk, method, origin, *window, issued, a.value, a.lower, a.upper) for s, a in answers.items()),
    )
