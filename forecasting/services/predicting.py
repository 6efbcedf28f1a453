"""Asks the forecasters, with nothing but what was known at the origin."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, datetime, time, timedelta
from functools import cache
from typing import Any

import numpy as np

from forecasting.numerics import both_readings, yearly
from forecasting.numerics.blend import anchoring
from forecasting.numerics.both_readings import Alternatives
from forecasting.numerics.forecasters import FORECASTERS
from forecasting.numerics.question import Question
from forecasting.services import grounds, network_growth
from sensors.models import Sensor
from sensors.numerics.basics import units
from sensors.numerics.basics.arrays import Floats, known
from sensors.numerics.basics.panel import Banded, CannotAnswerError, Panel
from sensors.numerics.basics.refits import Refit
from sensors.numerics.sites.doubt import Doubt
from sensors.numerics.time.timeline import Timeline
from sensors.numerics.time.years import DAYS_IN_52_WEEKS, DAYS_IN_YEAR
from sensors.numerics.usual_days import blind_hours
from sensors.services.running.groups import Group
from sensors.services.running.isolation import alone
from sensors.services.running.progress import SILENT, Progress
from sensors.services.sites import naming, reader
from sensors.services.sites.reader import Site
from sensors.services.sites.stretches import MARGIN
from sensors.services.sites.vantage import Vantage

FEWEST_DAYS_OF_A_YEAR = DAYS_IN_52_WEEKS


@dataclass
class Answers:
    timeline: Timeline
    span: slice  # the window, on the timeline
    forecasts: dict[Sensor, Banded] = field(default_factory=dict)  # over the span, in each sensor's unit
    details: dict[Sensor, dict[str, Any]] = field(default_factory=dict)
    years: dict[Sensor, list[dict[str, float]]] = field(default_factory=dict)
    failed: dict[str, str] = field(default_factory=dict)
    readings_until: dict[Sensor, datetime] = field(default_factory=dict)  # the end of the last one that was used
    doubts: dict[Sensor, Doubt] = field(default_factory=dict)


def history_days(method: str, options: dict[str, Any]) -> int:
    return int(options.get("history_days", 0)) or max(
        FORECASTERS[method].history_days, 7 * (int(options.get("weeks", 0)) + 4)
    )


def predict(
    group: Group,
    sensors: Sequence[Sensor],
    method: str,
    past: Panel,
    times: tuple[datetime, datetime, datetime],
    options: dict[str, Any],
    progress: Progress = SILENT,
    stored: dict[int, Any] | None = None,
    refit: Refit | None = None,
    vantage: Vantage | None = None,
    of_network: network_growth.Source | None = None,
) -> Answers:
    """For those of the sensors that are in the group. `times` are the origin, the start and the end.

    With the `vantage` from which `past` was read, the bands hold both readings of what was then undecided.
    """
    origin, *window = times
    timeline = group.grid.between(*window)
    local = origin.astimezone(group.network.zone)
    past = past.on_days(slice(-history_days(method, options) - 1, None))
    slot = (local.hour * 60 + local.minute) // group.grid.minutes
    question = Question(past, slot, group.days(timeline), options, stored or {}, refit=refit)
    is_far = question.ahead.number[-1] - question.today > anchoring.FROM_DAYS
    if of_network and is_far and FORECASTERS[method].uses_growth and group.measure == units.VOLUME:
        question = replace(question, experience=of_network())
    level_errors = cache(lambda: yearly.level_errors(past))
    answers = Answers(timeline, timeline.span(*window))
    wanted = set(sensors)
    answer = None
    members = [sensor for sensor in group.sensors if sensor in wanted]
    sites = dict(zip(members, reader.read(naming.of_sensors(members), vantage), strict=True)) if vantage else {}
    for index, sensor in progress.each([each for each in enumerate(group.sensors) if each[1] in wanted], "Forecasting"):
        with alone(sensor, vars(answers)):
            if group.measure not in FORECASTERS[method].measures:
                raise CannotAnswerError(
                    f"measures {group.measure.replace('_', ' ')}, which {method} does not forecast."
                )
            if answers.span.start == answers.span.stop:
                raise CannotAnswerError("has no interval that starts in this window.")
            if not known(past.values[index]).any():
                raise CannotAnswerError(
                    f"has no valid reading before the forecast's start, in the {len(past.days)} days that are used."
                )
            if group.measure == units.VOLUME and not sensor.vehicle_class and not np.nansum(past.values[index]):
                raise CannotAnswerError(f"has counted no vehicle in the {len(past.days)} days that are used.")
            answer = answer or FORECASTERS[method].load()(question)
            days = _with_blind_hours(answer(index).tidy(), question, index)
            answers.readings_until[sensor] = _readings_until(past, index, group)
            details = question.details.setdefault(index, {})
            as_counted = details.pop("as_counted", days), details.pop("as_counted_days", None)
            if site := sites.get(sensor):
                answers.doubts[sensor], others = _in_doubt(site, method, answers.readings_until[sensor], origin)
                days = _holding(others, days, *as_counted, details, group.grid.minutes) if others else days
            matrices = days.stacked() / sensor.vehicles_per_unit
            answers.forecasts[sensor] = Banded(*timeline.from_matrix(matrices)[:, answers.span])
            answers.details[sensor] = details
            if group.measure == units.VOLUME and timeline.day_count >= FEWEST_DAYS_OF_A_YEAR:
                answers.years[sensor] = list(_years(answers, sensor, origin, level_errors()[index]))
    return answers


def _in_doubt(site: Site, method: str, readings_until: datetime, origin: datetime) -> tuple[Doubt, Alternatives]:
    network, chosen = site.subject.network, FORECASTERS[method]
    last_valid, until = (network.day_of(time - timedelta(seconds=1)) for time in (readings_until, origin))
    doubt, others = grounds.at_origin(site, last_valid, until, chosen.level_days, chosen.sees_past_faults)
    # At an earlier origin the problems had no numbers, and a forecast must be the same whenever it is made.
    return replace(doubt, stakes=tuple(replace(stake, problem=0) for stake in doubt.stakes)), others


def _holding(
    others: Alternatives,
    forecast: Banded,
    as_counted: Banded,
    as_counted_days: Floats | None,
    details: dict[str, Any],
    minutes: int,
) -> Banded:
    """The forecast with a band that holds the others too. Those of its days and its years are in `details`."""
    if "day_band" in details:
        of_days = details["day_band"] if as_counted_days is None else as_counted_days
        details["day_band"] = both_readings.held_by_day(details["day_band"], of_days, others)
    level = float(both_readings.multiple(as_counted.value, forecast.value))
    below, above = details.get("unsettled", (0, 0))
    if others.lowest < 1:
        below = max(below, 1 - level * others.lowest * (1 - MARGIN))
    if others.highest > 1:
        above = max(above, level * others.highest * (1 + MARGIN) - 1)
    details["unsettled"] = below, above
    return both_readings.held(forecast, as_counted, others, minutes)


def _with_blind_hours(forecast: Banded, question: Question, sensor: int) -> Banded:
    """Hours that the sensor never measures come from like sensors, or have no forecast."""
    past = question.history
    cells = blind_hours.on_days(blind_hours.of(past, sensor), question.ahead)
    if past.measure != units.VOLUME or not cells.any():
        return forecast
    like = blind_hours.borrowed(past, sensor, forecast.value, question.ahead)
    for name in ("day_band", "as_counted", "as_counted_days"):
        question.details.get(sensor, {}).pop(name, None)
    return Banded(
        np.where(cells, like.value, forecast.value),
        np.where(cells, like.lower, forecast.lower),
        np.where(cells, like.upper, forecast.upper),
    )


def _readings_until(past: Panel, sensor: int, group: Group) -> datetime:
    day, slot = divmod(int(np.flatnonzero(known(past.series[sensor]))[-1]), past.slots)
    midnight = datetime.combine(past.days[[day]].dates[0], time(), group.network.zone)
    return midnight + timedelta(minutes=(slot + 1) * past.minutes)


def _years(answers: Answers, sensor: Sensor, origin: datetime, error: float) -> Iterator[dict[str, float]]:
    """AADT is the mean of the forecast's own daily totals, so the two agree."""
    counts = np.full(len(answers.timeline), np.nan)
    counts[answers.span] = answers.forecasts[sensor].value * sensor.vehicles_per_unit
    totals = answers.timeline.per_day(counts)
    years = np.array([day.year for day in answers.timeline.days])
    for year in np.unique(years).tolist():
        if len(days := totals[(years == year) & known(totals)]) >= FEWEST_DAYS_OF_A_YEAR:
            ahead = (date(year, 12, 31) - sensor.network.day_of(origin)).days / DAYS_IN_YEAR
            aadt = float(days.mean())
            reach = float(error * max(ahead, 1) ** yearly.ERROR_GROWTH)
            below, above = np.hypot(reach, answers.details[sensor].get("unsettled", (0, 0))).tolist()
            band = {"aadt": aadt, "lower": aadt * max(1 - below, 0), "upper": aadt * (1 + above)}
            yield {"year": year, **{name: round(value, 2) for name, value in band.items()}}
