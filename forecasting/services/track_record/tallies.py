"""Scores added up, by the database, since a large network has millions."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta

from django.db.models import BooleanField, Count, ExpressionWrapper, Max, Min, Q, Sum
from django.db.models.functions import Abs
from django.db.models.lookups import LessThan

from forecasting.models import Score
from forecasting.services.track_record.horizons import Horizon, latest_start
from sensors.models import Sensor
from sensors.numerics.time.years import DAYS_IN_52_WEEKS

MISSES = ("miss", "day_miss", "median_miss", "median_day_miss", "last_year_miss", "last_year_day_miss")
SIMPLE = ("last_year", "median")


@dataclass(frozen=True)
class Tally:
    """Of one sensor's scores of one kind. Its `sums` are by a score's fields, with the misses unsigned."""

    sensor_id: int
    is_backtest: bool
    has_last_year: bool
    forecasts: int
    earliest: date  # of their first days
    latest: date
    sums: dict[str, float]


def by_sensor(sensors: Sequence[Sensor], horizon: Horizon) -> dict[int, list[Tally]]:
    latest = latest_start(sensors[0].network, horizon.days)
    scores = Score.objects.filter(
        sensor__in=sensors,
        days=horizon.days,
        first_day__range=(latest - timedelta(horizon.years * DAYS_IN_52_WEEKS), latest),
    )
    sums = {name: Sum(Abs(name), default=0.0) for name in MISSES}
    sums |= {name: Sum(name) for name in ("counted", "days_scored", "days_in_band")} | {"bias": Sum("miss")}
    wins = {f"{name}_wins": Count("pk", filter=LessThan(Abs(f"{name}_miss"), Abs("miss"))) for name in SIMPLE}
    added = {**sums, **wins}
    has_last_year = ExpressionWrapper(Q(last_year_miss__isnull=False), BooleanField())
    kinds = scores.values_list("sensor", "is_backtest", has_last_year)
    totals = {f"total_{name}": each for name, each in added.items()}
    found = defaultdict(list)
    for row in kinds.annotate(forecasts=Count("pk"), earliest=Min("first_day"), latest=Max("first_day"), **totals):
        sensor, is_backtest, is_compared, count, earliest, last, *values = row
        by_name = dict(zip(added, values, strict=True))
        found[sensor].append(Tally(sensor, is_backtest, is_compared, count, earliest, last, by_name))
    return found


def total(tallies: Sequence[Tally], name: str) -> float:
    return sum(each.sums[name] for each in tallies)


def separate_periods(tallies: Sequence[Tally], horizon: Horizon) -> int:
    """About how many do not overlap, at the sensor with most: seven nights' forecasts of a week are one week's luck."""
    return max(
        (min(each.forecasts, (each.latest - each.earliest).days // horizon.days + 1) for each in tallies), default=0
    )


def is_on_record(tallies: Sequence[Tally], horizon: Horizon) -> bool:
    """Whether the issued forecasts are enough to take the place of backtests."""
    return separate_periods([each for each in tallies if not each.is_backtest], horizon) >= horizon.enough


def chosen(tallies: Sequence[Tally], horizon: Horizon) -> list[Tally]:
    """Issued forecasts or backtests, never both; and all with a last year, or else none is compared with it."""
    issued = [each for each in tallies if not each.is_backtest]
    backtested = [each for each in tallies if each.is_backtest]
    kind = issued if is_on_record(issued, horizon) or not backtested else backtested
    with_last_year = [each for each in kind if each.has_last_year]
    is_most = 2 * sum(each.forecasts for each in with_last_year) >= sum(each.forecasts for each in kind)
    return with_last_year if is_most else kind
