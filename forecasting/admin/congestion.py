"""Congestion in the admin."""

from datetime import datetime, timedelta

import numpy as np
from django import forms
from django.contrib import admin
from django.http import HttpRequest

from forecasting.models import CongestionEvent
from forecasting.numerics.travel_times.reliability import FIGURES, as_times
from forecasting.services import congestion, export
from sensors.admin import blocks, calendar_marks, charts, sensor_page
from sensors.admin.base import local
from sensors.admin.filters import PeriodForm
from sensors.admin.flags import PeriodAdmin
from sensors.models import Sensor
from sensors.numerics.basics import units
from sensors.numerics.basics.panel import CannotAnswerError
from sensors.numerics.time.calendar import WEEKDAYS
from sensors.services.stored import networks

HEADINGS = [
    "Period",
    "Readings",
    "Coverage",
    "Mean",
    "Free flow",
    "Recurring delay",
    "Non-recurring delay",
    "Reliability ratio",
    "Buffer index",
]


class RouteForm(PeriodForm):
    route = forms.CharField(
        required=False, label="As a route with the links", widget=forms.TextInput({"placeholder": "code, code"})
    )


def _charts(sensor: Sensor, start: datetime, end: datetime) -> list[blocks.Block]:
    network = sensor.network
    unit = congestion.delay_unit(sensor)
    end = min(end, network.data_until or end)
    try:
        analysis = congestion.analyse(sensor, network.days_of(start, end)[1])
    except CannotAnswerError as reason:
        return [blocks.Text("No profile", f"This link {reason}")]
    link, timeline = analysis.link, analysis.timeline
    window = sensor_page.Window(sensor, max(start, end - timedelta(congestion.WINDOW_DAYS)), end + timedelta(7))
    x, series = window.thinned(timeline, *map(analysis.along, (link.measured, link.background, link.spikes)))
    shown = x >= local(network, window.start).replace(" ", "T")
    styles = [
        ("Measured", charts.SKY, "solid", 1),
        ("Background", charts.BLUE, "solid", 2),
        ("Spikes", charts.RED, "dot", 1.5),
    ]
    traces = [
        charts.line(name, x[shown], values[shown], colour, dash, width)
        for (name, colour, dash, width), values in zip(styles, series, strict=True)
    ]
    if view := export.latest(sensor, end, window.end, "warwick"):
        x, (value,) = window.thinned(view.timeline, as_times(view.forecast.value, sensor.measure))
        traces.append(charts.line("Forecast", x, value, charts.GREEN, "dash"))
    hours = charts.cells(np.arange(sensor.grid.slots) * sensor.interval / 60)
    week = {
        "type": "heatmap",
        "x": hours,
        "y": WEEKDAYS,
        "z": charts.cells(link.from_monday),
        "colorscale": "YlOrRd",
        "reversescale": True,
    }
    return [
        blocks.Chart(
            "Background, spikes and forecast",
            calendar_marks.on(charts.figure(traces, f"Local time, {network.timezone}", unit, 400), [sensor]),
        ),
        blocks.Chart(
            "The recurring week",
            charts.figure([week], "Hour", height=280, yaxis={"autorange": "reversed"}),
            f"In {unit}; darker is slower.",
        ),
    ]


def tab(request: HttpRequest, sensor: Sensor) -> list[blocks.Block]:
    network = sensor.network
    form = RouteForm(request, start=network.last_day and network.last_day - timedelta(6))
    period = form.period(network)
    codes = [code.strip() for code in form.cleaned_data["route"].split(",") if code.strip()]
    delays = congestion.delays(networks.sensors_of(network, [sensor.code, *codes]), *period)
    rows = [
        [row["period"], row["readings"], blocks.percent(row["coverage"]), *(row[name] for name in FIGURES)]
        for row in delays
    ]
    events = CongestionEvent.objects.overlapping(*period).filter(sensor=sensor)
    unit = f"In {congestion.delay_unit(sensor)}."
    return [
        form.block(),
        *_charts(sensor, *period),
        blocks.Table(f"Delay on {delays[0]['sensor'] if delays else sensor.code}", HEADINGS, rows, unit),
        blocks.Table(
            "Events",
            ["From", "Minutes", "Extra delay", "Peak delay"],
            [[local(network, e.start), e.minutes, e.extra_delay, e.peak_delay] for e in events],
            unit,
        ),
    ]


@admin.register(CongestionEvent)
class CongestionEventAdmin(PeriodAdmin):
    list_display = ["link", "since", "length", "extra_delay", "peak_delay"]
    list_display_links = None
    list_filter = ["sensor__network"]

    def link(self, event: CongestionEvent) -> str:
        first, last = event.sensor.network.days_of(event.start, event.end)
        return blocks.Link(
            event.sensor.code, f"{sensor_page.link(event.sensor, 'congestion').url}?start={first}&end={last}"
        ).html


sensor_page.TABS["congestion"] = sensor_page.Tab(
    "Congestion", tab, order=25, applies=lambda sensor: sensor.measure != units.VOLUME
)
