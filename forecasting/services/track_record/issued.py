"""The scores of the schedule's forecasts. One that somebody asked for may be of the past, and so is left out."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta

import numpy as np
from django.db.models import Q

from forecasting.models import Score
from forecasting.services import scheduled
from forecasting.services.track_record import scoring
from forecasting.services.track_record.horizons import HORIZONS, Horizon, latest_start
from sensors.models import Sensor
from sensors.numerics.basics.panel import Banded


@dataclass
class Rescored:
    scores: list[Score] = field(default_factory=list)
    replaced: Q = field(default_factory=lambda: Q(pk=None))  # a period whose readings were rejected gets no new one

    def store(self) -> None:
        Score.objects.filter(self.replaced, is_backtest=False).delete()
        Score.objects.bulk_create(self.scores, ignore_conflicts=True)


def rescored(sensors: Sequence[Sensor], first: date, last: date) -> Rescored:
    """The periods that are over, and that hold any of these days. The sensors are of one group."""
    found = Rescored()
    for horizon in HORIZONS:
        # Of several forecasts in a day, the last one counts.
        claims = {(each.sensor, each.first_day): each for each in _claims(sensors, horizon, first, last)}
        found.scores += scoring.scores(list(claims.values()))
        by_day = defaultdict(list)
        for sensor, day in claims:
            by_day[day].append(sensor.pk)
        for day, some in by_day.items():
            found.replaced |= Q(sensor__in=some, days=horizon.days, first_day=day)
    return found


def _claims(sensors: Sequence[Sensor], horizon: Horizon, first: date, last: date) -> Iterator[scoring.Claim]:
    network = sensors[0].network
    by_id = {sensor.pk: sensor for sensor in sensors if not sensor.vehicle_class}
    starts = first - timedelta(horizon.days - 1), min(last, latest_start(network, horizon.days))
    after, until = network.period_of(*(day - timedelta(1) for day in starts))
    made = scheduled.forecasts(horizon.issued_days)
    wanted = made.filter(sensor__in=by_id, origin__gt=after, origin__lte=until, values__isnull=False)
    for each in wanted.order_by("origin"):
        band, day_band = Banded(each.values, each.lower, each.upper), np.column_stack([each.day_lower, each.day_upper])
        sensor = by_id[each.sensor_id]
        yield scoring.Claim(sensor, each.origin, each.end, horizon.days, band, day_band, each.readings_until)
