"""What a manager needs to see to judge a problem."""

from datetime import datetime, timedelta
from typing import Any

import numpy as np
from django.db.models import Sum
from django.db.models.functions import Abs

from sensors.admin import calendar_marks, charts, sensor_page
from sensors.admin.base import local
from sensors.models import Flag, Problem, Sensor
from sensors.numerics.basics.arrays import Floats, known, mean, otherwise, ratio
from sensors.numerics.quality.rules import GARBLED, RULES, family_of
from sensors.numerics.time.timeline import Timeline
from sensors.services.quality import expected, neighbours
from sensors.services.reviewing import review
from sensors.services.sites import reader
from sensors.services.stored import lineage

LEAST_MARGIN = timedelta(3)
BY_DAY_FROM = timedelta(42)  # over longer periods single days cannot be told apart
NEIGHBOURS = (charts.PURPLE, charts.SKY, charts.YELLOW)


def typical_sensor(problem: Problem) -> Sensor:
    """The middle one, by what it misstates. Those that give noise then show nothing, and come last."""
    garbled = [rule for rule in RULES if family_of(rule) == GARBLED and rule != problem.kind]
    noisy = set(
        Flag.objects.overlapping(problem.start, problem.end)
        .filter(sensor__network=problem.network, rule__in=garbled)
        .values_list("sensor", flat=True)
    )
    by_weight = problem.flags.values("sensor").annotate(weight=Sum(Abs("vehicles"))).order_by("-weight", "sensor")
    every = [row["sensor"] for row in by_weight]
    sound = [pk for pk in every if pk not in noisy] or every
    return Sensor.objects.select_related("network").get(pk=sound[(len(sound) - 1) // 2])


def _period(problem: Problem, sensor: Sensor) -> tuple[datetime, datetime]:
    """The problem with half as long again on each side."""
    assert sensor.data_from and sensor.network.data_until
    margin = max((problem.end - problem.start) / 2, LEAST_MARGIN)
    start = max(problem.start - margin, lineage.history_from(sensor))
    end = min(problem.end + margin, sensor.network.data_until)
    if problem.shift_minutes:  # daily means would hide it
        start = max(start, problem.start - LEAST_MARGIN)
        end = min(end, start + 3 * LEAST_MARGIN)
    return start, max(end, start + LEAST_MARGIN)


def _as_proposed(problem: Problem, sensor: Sensor, timeline: Timeline, raw: Floats) -> Floats:
    corrected = np.full(len(raw), np.nan)
    if problem.proposal in (review.SCALE, review.SHIFT):
        for flag in problem.flags.filter(sensor=sensor):
            span = timeline.span(flag.start, flag.end)
            if problem.proposal == review.SCALE:
                corrected[span] = raw[span] * flag.factor
            else:
                places = np.arange(span.start, span.stop) + flag.shift_minutes // sensor.interval
                inside = (places >= 0) & (places < len(raw))
                corrected[places[inside]] = raw[span][inside]
    return corrected


def _at_its_level(other: Floats, due: Floats) -> Floats:
    both = known(other + due)
    return other * otherwise(ratio(mean(due[both]), mean(other[both])), 1)


def figure(problem: Problem, sensor: Sensor) -> dict[str, Any]:
    """The sensor above, and its neighbours below on the same time axis."""
    start, end = _period(problem, sensor)
    timeline = sensor.grid.between(start, end)
    others = neighbours.of(sensor, *sensor.network.days_of(problem.start, problem.end), len(NEIGHBOURS))
    (raw, *around) = (each.raw for each in reader.series([sensor, *others], timeline))
    due = expected.along(sensor, timeline).expected
    window = sensor_page.Window(sensor, start, end, by_day=end - start > BY_DAY_FROM)
    around = [_at_its_level(each, due) for each in around]
    corrected = _as_proposed(problem, sensor, timeline, raw)
    if window.step:  # a mean of half a day must not be set against that of a whole one
        due = np.where(known(raw), due, np.nan)
    x, (raw, due, corrected, *around) = window.thinned(timeline, raw, due, corrected, *around)
    traces = [charts.line("Expected", x, due, charts.GREY, "dash"), charts.line("As read", x, raw, charts.BLUE)]
    if known(corrected).any():
        traces.append(charts.line("As proposed", x, corrected, charts.GREEN, "dot", 2))
    traces += [
        charts.line(other.code, x, values, colour, dash, 1.2, yaxis="y2")
        for other, values, colour, dash in zip(others, around, NEIGHBOURS, charts.DASHES, strict=False)
    ]
    shade = {"type": "rect", "yref": "paper", "y0": 0, "y1": 1, "line": {"width": 0}, "layer": "below"}
    shade |= {"x0": local(sensor.network, problem.start), "x1": local(sensor.network, min(problem.end, end))}
    shade["fillcolor"] = charts.faint(charts.ORANGE, 0.15)
    below = {"domain": [0, 0.3], "rangemode": "tozero", "title": {"text": "Neighbours"}}
    drawn = charts.figure(
        traces,
        y=sensor.unit_label,
        shapes=[shade],
        xaxis={"anchor": "y2" if others else "y"},
        yaxis={"rangemode": "tozero", "domain": [0.36 if others else 0, 1]},
        yaxis2=below,
    )
    drawn["layout"]["xaxis"]["title"]["text"] = f"Local time{window.means}"
    if others:
        drawn["layout"]["xaxis"]["title"]["text"] += "; neighbours are scaled"
    del drawn["layout"]["height"]  # it takes the room that the screen has left
    return calendar_marks.on(drawn, [sensor])
