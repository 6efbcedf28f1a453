"""Readings and estimates on a sensor's page."""

from datetime import datetime
from urllib.parse import urlencode

import numpy as np
from django.http import HttpRequest

from imputation.numerics.best_values import IMPUTED
from imputation.services.estimates import export
from sensors.admin import blocks, charts, sensor_page
from sensors.admin.filters import PeriodForm
from sensors.models import Sensor
from sensors.numerics.basics import units
from sensors.numerics.basics.arrays import known, otherwise
from sensors.numerics.time.timeline import Timeline
from sensors.services.output import tables
from sensors.services.sites import naming


def layer(window: sensor_page.Window) -> list[charts.Trace]:
    """With the sensor's forerunners, each up to the start of the next, and in this sensor's unit."""
    traces: list[charts.Trace] = []
    end = window.end
    for sensor in naming.of_sensor(window.sensor).sensors:
        if timeline := export.timeline_of(sensor, export.Selection(window.start, end)):
            own = _traces(window, sensor, timeline, end)
            traces += [trace | {"showlegend": False} for trace in own] if traces else own
        end = min(end, sensor.data_from or end)
    return traces


def _traces(window: sensor_page.Window, sensor: Sensor, timeline: Timeline, end: datetime) -> list[charts.Trace]:
    best = export.best(sensor, timeline)
    scale = np.full(len(timeline), sensor.vehicles_per_unit / window.sensor.vehicles_per_unit)
    if sensor.measure == units.VOLUME:
        scale *= window.sensor.interval / sensor.interval
    if sensor != window.sensor:
        scale[timeline.instants >= end.timestamp()] = np.nan
    flagged, measured = best.flag > 0, best.coverage > 0
    x, (value, lower, upper, estimated, suspect, rejected) = window.thinned(
        timeline,
        best.value * scale,
        otherwise(best.lower, best.value) * scale,
        otherwise(best.upper, best.value) * scale,
        np.where(known(best.value), best.status == IMPUTED, np.nan),
        np.where(flagged & measured, best.raw * scale, np.nan),
        np.where(flagged & ~measured, best.raw * scale, np.nan),
    )
    # A mean with any estimate in it is an estimate. Its line joins the measurements on either side.
    guess = estimated > 0
    joined = guess | np.roll(guess, 1) | np.roll(guess, -1)
    sound = np.where(guess, np.nan, value)
    alone = known(sound) & ~np.roll(known(sound), 1) & ~np.roll(known(sound), -1)
    return [
        charts.band(
            "90% band", x, np.where(joined, lower, np.nan), upper, charts.ORANGE, legendgroup="e", showlegend=False
        ),
        charts.line("Estimated", x, np.where(joined, value, np.nan), charts.ORANGE, "dot", 2, legendgroup="e"),
        charts.line("Measured", x, sound, charts.BLUE, legendgroup="m"),
        charts.points("Measured", x[alone], sound[alone], charts.BLUE, size=3, legendgroup="m", showlegend=False),
        charts.points("Suspect", x[known(suspect)], suspect[known(suspect)], charts.PURPLE, "triangle-up-open"),
        charts.points("Rejected", x[known(rejected)], rejected[known(rejected)], charts.RED, "x", 5),
    ]


def tab(request: HttpRequest, sensor: Sensor) -> list[blocks.Block]:
    form = PeriodForm(request, start=sensor.network.last_day, end=sensor.network.last_day)
    table = next(export.tables_of([sensor], export.Selection(*form.period(sensor.network))), None)
    columns = export.COLUMNS[1:]
    rows = [list(row.values()) for row in tables.records(table.select(columns)[: blocks.MOST_ROWS])] if table else []

    query = urlencode({"network": sensor.network.name, "sensor": sensor.code, **form.dates()})
    links = [
        blocks.Link(f"Download as {ending}", f"/api/v1/readings/?{query}&format={ending}") for ending in ("csv", "xlsx")
    ]
    cut = f" These are the first {len(rows)} of {len(table):,} rows." if table and len(table) > len(rows) else ""
    shown = blocks.Table("Readings", [name.capitalize() for name in columns], rows, f"In {sensor.unit_label}.{cut}")
    return [form.block(), blocks.Text("", links=links), shown]


sensor_page.LAYERS.append(layer)
sensor_page.TABS["readings"] = sensor_page.Tab("Readings", tab, order=10)
