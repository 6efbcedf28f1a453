"""Scores issued forecasts when their measurements arrive, and thins the old ones."""

from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from typing import Any

import numpy as np
from django.db import transaction
from django.db.models import F, Min, Q, QuerySet
from django.db.models.functions import TruncMonth, TruncYear

from forecasting.models import Forecast
from forecasting.models.forecasts import ARRAYS
from forecasting.services.track_record import issued
from sensors.models import Sensor, Step
from sensors.models.bulk import update_rows
from sensors.numerics.basics import errors
from sensors.numerics.basics.arrays import Floats, known
from sensors.numerics.time.timeline import Timeline
from sensors.numerics.time.years import DAYS_IN_52_WEEKS
from sensors.services.running import stale
from sensors.services.running.groups import Group
from sensors.services.sites import reader

LONG = timedelta(28)  # a longer forecast is scored again only this often, and when it ends
KEPT_WHOLE = timedelta(35)
SCORES = ["scored", "nrmse", "mare", "band_coverage", "last_year_nrmse"]
COLUMNS: dict[str, Any] = {
    "sensor": str,
    "method": str,
    **dict.fromkeys(["origin", "start", "end", "issued_at"], datetime),
}
COLUMNS |= {"scored": int | None, **dict.fromkeys(SCORES[1:], float | None), "readings_until": datetime | None}


def score(group: Group, sensors: Sequence[Sensor]) -> int:
    """The forecasts that reach into these sensors' stale days. Returns how many."""
    network = group.network
    members = [sensor for sensor in group.sensors if sensor in sensors]
    todo = stale.pending(Step.SCORES, members)
    until = network.data_until
    if not todo or not until:
        return 0
    days = min(row.first_day for row in todo.values()), max(row.last_day for row in todo.values())
    changed = network.period_of(*days)
    worth_it = (
        Q(end__lte=until) | Q(end__lte=F("start") + LONG) | Q(scored_until__lte=until - LONG) | Q(scored_until=None)
    )
    touched = Forecast.objects.filter(
        worth_it, sensor__in=todo, start__lt=min(changed[1], until), end__gt=changed[0], values__isnull=False
    )
    scored = []
    if first := touched.aggregate(first=Min("start"))["first"]:
        truth = _Truth(members, group.grid.between(first, until))
        for forecast in touched.iterator(chunk_size=20):
            scored.append(Forecast(pk=forecast.pk, scored_until=min(until, forecast.end), **truth.scores(forecast)))
    for_the_record = issued.rescored(members, *days)
    with transaction.atomic():
        stale.claim(todo.values())
        update_rows(scored, ["scored_until", *SCORES])
        for_the_record.store()
    return len(scored)


class _Truth:
    def __init__(self, sensors: list[Sensor], timeline: Timeline) -> None:
        self.sensors = sensors
        self.timeline = timeline
        self.loaded = dict[int, dict[int, Floats]]()

    def years_before(self, years: int) -> dict[int, Floats]:
        """By sensor id: the measurements so many times 52 weeks earlier, along the timeline."""
        if years not in self.loaded:
            then = self.timeline.grid.timeline(
                self.timeline.first - years * timedelta(DAYS_IN_52_WEEKS),
                self.timeline.last - years * timedelta(DAYS_IN_52_WEEKS),
            )
            measured = np.array([each.measured for each in reader.series(self.sensors, then)])
            measured = self.timeline.from_matrix(then.to_matrix(measured)) if years else measured
            self.loaded[years] = dict(zip((sensor.pk for sensor in self.sensors), measured, strict=True))
        return self.loaded[years]

    def scores(self, forecast: Forecast) -> dict[str, Any]:
        span = self.timeline.span(forecast.start, forecast.end)
        truth = self.years_before(0)[forecast.sensor_id][span]
        value, lower, upper = (each[: len(truth)] for each in (forecast.values, forecast.lower, forecast.upper))
        # The baseline, too, may use only what came before the origin.
        back = (self.timeline.instants[span] - forecast.origin.timestamp()) // timedelta(
            DAYS_IN_52_WEEKS
        ).total_seconds() + 1
        baseline = np.full(len(truth), np.nan)
        for years in np.unique(back):
            baseline[back == years] = self.years_before(int(years))[forecast.sensor_id][span][back == years]
        comparable = 2 * known(baseline + truth).sum() >= known(truth).sum()
        return {
            "scored": int(known(truth).sum()),
            "nrmse": _rounded(errors.nrmse(truth, value)),
            "mare": _rounded(errors.mare(truth, value)),
            "band_coverage": _rounded(errors.coverage(truth, lower, upper)),
            "last_year_nrmse": _rounded(errors.nrmse(truth, baseline)) if comparable else None,
        }


def _rounded(score: float) -> float | None:
    return None if np.isnan(score) else round(score, 4)


def thin(sensors: Sequence[Sensor]) -> int:
    """Drop the values, but never the scores, of forecasts that are no longer of use. Returns how many.

    Five weeks after its end only a method's first forecast of each month is left, and of the year-long ones its first
    of each year. A year after their end those go too.
    """
    if not sensors or not (until := sensors[0].network.data_until):
        return 0
    whole = Forecast.objects.filter(sensor__in=sensors, values__isnull=False)
    over = whole.filter(end__lt=until - KEPT_WHOLE, scored_until=F("end"))
    year_long = Q(end__gt=F("start") + timedelta(DAYS_IN_52_WEEKS))
    of_months = _firsts(whole.exclude(year_long), TruncMonth)
    of_years = _firsts(whole.filter(year_long), TruncYear)
    samples = (Q(pk__in=of_months) | Q(pk__in=of_years)) & Q(end__gte=until - timedelta(DAYS_IN_52_WEEKS))
    return over.exclude(samples).update(**dict.fromkeys(ARRAYS))


def _firsts(forecasts: QuerySet[Forecast], period: type[TruncMonth | TruncYear]) -> QuerySet[Any]:
    """The ids of each sensor's and method's first in each period."""
    by_period = forecasts.annotate(period=period("origin")).values("sensor", "method", "period")
    return by_period.annotate(first=Min("pk")).values("first")


def rows(sensor: Sensor, start: datetime, end: datetime) -> Iterator[dict[str, Any]]:
    """The forecasts with an origin in the period, the latest first."""
    made = Forecast.objects.filter(sensor=sensor, origin__gte=start, origin__lt=end).values("id", *list(COLUMNS)[1:])
    for row in made:
        times = {
            name: value.astimezone(sensor.network.zone).isoformat(timespec="seconds")
            for name, value in row.items()
            if isinstance(value, datetime)
        }
        yield {"sensor": sensor.code, **row, **times}
