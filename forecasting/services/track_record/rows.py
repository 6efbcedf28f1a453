"""The record as rows, for the page, the routes and the command.

An error is the vehicles by which the totals were out, over the vehicles counted. A mean of percentages would be ruled
by the few days on which a road was nearly empty.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields
from datetime import date, timedelta
from typing import Any

from forecasting.services.track_record import tallies
from forecasting.services.track_record.horizons import HORIZONS, Horizon, latest_start
from forecasting.services.track_record.tallies import Tally
from sensors.models import Sensor

ISSUED, BACKTESTS = "issued", "backtests"
SIMPLE_ANSWERS = {"last_year": "last year", "median": "four-week median"}
LUCK = 0.05  # a simple answer wins only if a coin would come closer so often less than once in twenty times
LEAST_GAIN = 0.1  # and if its error is lower by this share
FEW = 3  # a horizon with fewer separate periods says so


@dataclass(frozen=True, kw_only=True)
class Figures:
    """Errors are shares of what was counted: in the period's total, and in the totals of its single days."""

    measure: str
    horizon: str
    basis: str = ""
    forecasts: int = 0
    first_day: date | None = None
    last_day: date | None = None
    error: float | None = None
    last_year_error: float | None = None
    median_error: float | None = None
    day_error: float | None = None
    last_year_day_error: float | None = None
    median_day_error: float | None = None
    bias: float | None = None  # above zero, the forecasts were too high
    band_held: float | None = None  # the share of the days whose total was inside its band

    def cells(self) -> dict[str, Any]:
        """For a table, whose dates are text."""
        return {name: str(value) if isinstance(value, date) else value for name, value in vars(self).items()}


@dataclass(frozen=True, kw_only=True)
class HorizonRow(Figures):
    sensors: int = 0
    reason: str = ""


@dataclass(frozen=True, kw_only=True)
class SiteRow(Figures):
    sensor: str
    beaten_by: str = ""  # the simple answer that wins here
    beaten_in: int | None = None  # so many of the forecasts


HORIZON_COLUMNS: dict[str, Any] = {each.name: each.type for each in fields(HorizonRow)}
SITE_COLUMNS: dict[str, Any] = {"sensor": str} | {each.name: each.type for each in fields(SiteRow)}


@dataclass(frozen=True)
class Record:
    horizons: list[HorizonRow]  # four for each measure
    sites: list[SiteRow]


def of(sensors: Sequence[Sensor]) -> Record:
    """Of one network's sensors. Classes are left out, since their vehicles are in their totals."""
    record = Record([], [])
    sensors = [each for each in sensors if each.data_from and not each.vehicle_class]
    for measure in sorted({each.measure for each in sensors}, reverse=True):
        alike = [each for each in sensors if each.measure == measure]
        for horizon in HORIZONS:
            found = tallies.by_sensor(alike, horizon)
            record.horizons.append(_horizon_row(alike, horizon, [each for some in found.values() for each in some]))
            record.sites.extend(_site_row(each, horizon, found[each.pk]) for each in alike if each.pk in found)
    return record


def first_day(sensors: Sequence[Sensor]) -> date:
    return sensors[0].network.day_of(min(each.data_from for each in sensors if each.data_from))


def _figures(used: list[Tally], horizon: Horizon) -> dict[str, Any]:
    def share(name: str, whole: str = "counted") -> float | None:
        if name.startswith("last_year") and not all(each.has_last_year for each in used):
            return None
        return round(tallies.total(used, name) / tallies.total(used, whole), 4)

    return {
        "basis": BACKTESTS if used[0].is_backtest else ISSUED,
        "forecasts": sum(each.forecasts for each in used),
        "first_day": min(each.earliest for each in used),
        "last_day": max(each.latest for each in used) + timedelta(horizon.days - 1),
        **{name.replace("miss", "error"): share(name) for name in tallies.MISSES},
        "bias": share("bias"),
        "band_held": share("days_in_band", "days_scored"),
    }


def _horizon_row(sensors: Sequence[Sensor], horizon: Horizon, found: list[Tally]) -> HorizonRow:
    measure = sensors[0].measure
    if not (used := tallies.chosen(found, horizon)):
        return HorizonRow(measure=measure, horizon=horizon.name, reason=_why_empty(sensors, horizon))
    figures = _figures(used, horizon)
    remarks = []
    if figures["last_year_error"] is None:
        remarks.append("Most of these forecasts have no readings from a year before.")
    if tallies.separate_periods(used, horizon) < FEW:
        remarks.append(f"It rests on fewer than {FEW} separate {horizon.name}s, so luck plays a large part.")
    count = len({each.sensor_id for each in used})
    return HorizonRow(measure=measure, horizon=horizon.name, **figures, sensors=count, reason=" ".join(remarks))


def _why_empty(sensors: Sequence[Sensor], horizon: Horizon) -> str:
    have = max((latest_start(sensors[0].network, 0) - first_day(sensors)).days, 0)
    if have < (needed := horizon.history_days + horizon.days):
        return f"It needs {needed:,} days of readings, and has {have:,}."
    return "No issued forecast or backtest has been scored yet."


def _site_row(sensor: Sensor, horizon: Horizon, found: list[Tally]) -> SiteRow:
    used = tallies.chosen(found, horizon)
    figures = _figures(used, horizon)
    winners = [name for name in SIMPLE_ANSWERS if _wins(name, figures, used, horizon)]
    if best := min(winners, key=lambda name: figures[f"{name}_error"], default=None):
        figures |= {"beaten_by": SIMPLE_ANSWERS[best], "beaten_in": int(tallies.total(used, f"{best}_wins"))}
    return SiteRow(sensor=sensor.code, measure=sensor.measure, horizon=horizon.name, **figures)


def _wins(name: str, figures: dict[str, Any], used: list[Tally], horizon: Horizon) -> bool:
    """By a sign test over the periods that do not overlap."""
    error = figures[f"{name}_error"]
    if error is None or error >= (1 - LEAST_GAIN) * figures["error"]:
        return False
    periods = tallies.separate_periods(used, horizon)
    won = int(tallies.total(used, f"{name}_wins") * periods // figures["forecasts"])
    return bool(sum(math.comb(periods, count) for count in range(won, periods + 1)) / 2**periods < LUCK)
