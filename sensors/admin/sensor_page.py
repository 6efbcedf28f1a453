"""A sensor's page. Each app adds its own layers to the chart, and its own tabs."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

import numpy as np
from django.http import HttpRequest
from django.urls import reverse

from sensors.admin import calendar_marks, charts
from sensors.admin.blocks import Block, Link
from sensors.models import Sensor
from sensors.numerics.basics.arrays import Array, Floats, known, ratio
from sensors.numerics.time.timeline import Timeline
from sensors.services.stored import lineage, periods

MOST_POINTS = 4_000
FIRST_VIEW = (timedelta(14), timedelta(7))  # before and after the latest data
FURTHEST_AHEAD = timedelta(4 * 366)


@dataclass(frozen=True)
class Window:
    """The period on the chart. Long ones are drawn as hourly or daily means."""

    sensor: Sensor
    start: datetime
    end: datetime
    by_day: bool = False

    @property
    def means(self) -> str:
        """To follow the unit."""
        return {"": "", "1h": ", hourly means", "1d": ", daily means"}[self.step]

    @property
    def step(self) -> str:
        if self.by_day:
            return "1d"
        minutes = (self.end - self.start) / timedelta(minutes=1)
        return "" if minutes / self.sensor.interval <= MOST_POINTS else "1h" if minutes / 60 <= MOST_POINTS else "1d"

    def thinned(self, timeline: Timeline, *series: Floats) -> tuple[Array, list[Floats]]:
        """The times and the values to draw."""
        if not self.step:
            return charts.times(timeline.grid.zone, timeline.instants), list(series)
        starts = timeline.period_starts(self.step)
        edges = np.flatnonzero(np.diff(starts, prepend=starts[0] - 1))
        means = [
            ratio(np.add.reduceat(np.nan_to_num(each), edges), np.add.reduceat(known(each) * 1.0, edges))
            for each in series
        ]
        return charts.times(timeline.grid.zone, starts[edges]), means


@dataclass(frozen=True)
class Tab:
    title: str
    blocks: Callable[[HttpRequest, Sensor], list[Block]]
    order: int
    applies: Callable[[Sensor], bool] = lambda sensor: True


LAYERS: list[Callable[[Window], list[charts.Trace]]] = []
TABS: dict[str, Tab] = {}


def link(sensor: Sensor, tab: str) -> Link:
    return Link(sensor.code, reverse("admin:sensors_sensor_tab", args=[sensor.pk, tab]))


def tabs(sensor: Sensor, current: str = "") -> list[Link]:
    links = [Link("Chart", reverse("admin:sensors_sensor_change", args=[sensor.pk]), not current)]
    for name, tab in sorted(TABS.items(), key=lambda item: item[1].order):
        if tab.applies(sensor):
            links.append(Link(tab.title, link(sensor, name).url, name == current))
    return links


def figure(sensor: Sensor, start: str = "", end: str = "") -> dict[str, Any]:
    network = sensor.network
    if not (sensor.data_from and network.data_until):
        return charts.figure([])
    shown = (network.data_until - FIRST_VIEW[0], network.data_until + FIRST_VIEW[1])
    if start or end:
        shown = periods.period(network, start, end)
    # Zooming out past all there is shows all there is.
    first, last = max(shown[0], lineage.history_from(sensor)), min(shown[1], network.data_until + FURTHEST_AHEAD)
    window = Window(sensor, first, max(last, first + timedelta(hours=1)))
    traces = [trace for layer in LAYERS for trace in layer(window) if any(y is not None for y in trace["y"])]
    xaxis: dict[str, Any] = {"type": "date"}
    if shown[1] != periods.ALWAYS[1]:
        xaxis["range"] = [f"{time.astimezone(network.zone):%Y-%m-%d %H:%M}" for time in shown]
    yaxis = {"rangemode": "tozero", "fixedrange": True}
    drawn = charts.figure(
        traces, f"Local time, {network.timezone}", sensor.unit_label + window.means, 420, xaxis=xaxis, yaxis=yaxis
    )
    return calendar_marks.on(drawn, [sensor])
