"""Patterns and alerts in the admin."""

from datetime import timedelta
from urllib.parse import urlencode

import numpy as np
from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest
from django.urls import reverse

from forecasting.models import Alert, PatternModel
from forecasting.services.day_patterns import pattern_rows
from sensors.admin import blocks, charts, quality_charts, sensor_page
from sensors.admin.base import ReadOnlyAdmin, local
from sensors.models import Sensor

DRAWN = 7  # the rest share one colour
REVISIONS_UP_TO = timedelta(32)


def _day_link(alert: Alert) -> blocks.Link:
    day = alert.sensor.network.day_of(alert.time - timedelta(seconds=1))
    return blocks.Link(
        local(alert.sensor.network, alert.time), f"{blocks.Link.to(alert.sensor).url}?start={day}&end={day}"
    )


def tab(request: HttpRequest, sensor: Sensor) -> list[blocks.Block]:
    query = urlencode({"network": sensor.network_id, "sensor": sensor.code})
    links = [
        blocks.Link("Learn or re-cluster", f"{reverse('admin:sensors_job_start', args=['learn_patterns'])}?{query}")
    ]
    action = blocks.Text("", links=links if request.user.has_perm("sensors.add_job") else [])
    if not (model := PatternModel.objects.filter(sensor=sensor).first()):
        return [
            blocks.Text("No patterns yet", "They need 14 whole days. Those of volumes are learnt each night."),
            action,
        ]
    patterns = list(pattern_rows.patterns(sensor))
    hours = np.arange(sensor.grid.slots) * sensor.interval / 60
    traces = []
    for rank, each in enumerate(patterns[:DRAWN]):
        mean = np.array(each["mean"])
        deviation = np.array(each["deviation"])
        colour = charts.PALETTE[rank]
        traces.append(
            charts.band(
                "",
                hours,
                np.maximum(mean - deviation, 0),
                mean + deviation,
                colour,
                0.12,
                showlegend=False,
                legendgroup=str(rank),
            )
        )
        traces.append(
            charts.line(
                f"{rank + 1}: {each['name']}", hours, mean, colour, charts.DASHES[rank % 5], 2, legendgroup=str(rank)
            )
        )
    days, ranks, names = zip(
        *sorted(
            (day, min(rank, DRAWN) + 1, each["name"]) for rank, each in enumerate(patterns) for day in each["members"]
        ),
        strict=True,
    )
    steps = [[(rank + edge) / (DRAWN + 1), colour] for rank, colour in enumerate(charts.PALETTE) for edge in (0, 1)]
    calendar = quality_charts.calendar(
        list(days),
        list(ranks),
        list(names),
        colorscale=steps,
        zmin=0.5,
        zmax=DRAWN + 1.5,
        showscale=False,
        texttemplate="%{z}",
    )
    facts = {
        "Patterns": len(patterns),
        "Clustered on": model.clustered_on,
        "Because": model.cause,
        "Road changed": model.since,
    }
    return [
        blocks.Facts("", facts),
        blocks.Chart(
            "The commonest patterns",
            charts.figure(traces, "Hour", sensor.unit_label, 420),
            "Means, with one standard deviation.",
        ),
        blocks.Chart("Days by pattern", calendar, f"Numbered as above; {DRAWN + 1} is any other."),
        blocks.Table("All patterns", ["Name", "Days"], [[each["name"], each["days"]] for each in patterns], half=True),
        blocks.Table(
            "Latest alerts",
            ["Time", "From", "To"],
            [[_day_link(a), a.from_pattern, a.to_pattern] for a in sensor.alerts.all()[:50]],
            half=True,
        ),
        action,
    ]


def layer(window: sensor_page.Window) -> list[charts.Trace]:
    """Each revision from its alert until the next one."""
    sensor = window.sensor
    alerts = (
        pattern_rows.alerts(sensor, window.start, window.end) if window.end - window.start < REVISIONS_UP_TO else []
    )
    x, y, marks = [], [], []
    for alert, following in zip(alerts, [*alerts[1:], None], strict=False):
        instants, values = pattern_rows.revised(sensor, alert)
        standing = instants < (following.time.timestamp() if following else np.inf)
        x += [*charts.times(sensor.network.timezone, instants[standing]).tolist(), None]
        y += [*values[standing], np.nan]
        marks.append(
            (
                local(sensor.network, alert.time),
                values[0] if len(values) else alert.profile[-1],
                charts.label(f"Now like: {alert.to_pattern}"),
            )
        )
    if not alerts:
        return []
    times, heights, texts = zip(*marks, strict=True)
    return [
        charts.line(
            "Revised profile", np.array(x, object), y, charts.GREY, "dashdot", legendgroup="a", showlegend=False
        ),
        charts.points("Alert and revision", times, heights, charts.GREY, "diamond", 8, text=texts, legendgroup="a"),
    ]


@admin.register(Alert)
class AlertAdmin(ReadOnlyAdmin):
    list_display = ["sensor", "when", "from_pattern", "to_pattern"]
    list_display_links = None
    list_filter = ["sensor__network"]
    search_fields = ["sensor__code"]
    exclude = ["profile"]

    @admin.display(description="Local time", ordering="time")
    def when(self, alert: Alert) -> str:
        return _day_link(alert).html

    def get_queryset(self, request: HttpRequest) -> QuerySet[Alert]:
        return Alert.objects.defer("profile").select_related("sensor__network")


sensor_page.LAYERS.append(layer)
sensor_page.TABS["patterns"] = sensor_page.Tab("Patterns", tab, order=30)
