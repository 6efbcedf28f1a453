"""The quality report, of a network and of a sensor."""

from collections.abc import Sequence
from datetime import datetime
from urllib.parse import urlencode

from django import forms
from django.http import HttpRequest, HttpResponse

from sensors.admin import blocks, charts, quality_charts, sensor_page
from sensors.admin.base import local
from sensors.admin.filters import NetworkPeriodForm, PeriodForm
from sensors.models import Network, Sensor
from sensors.numerics.quality.reasons import duration
from sensors.services.quality import gap_statistics, outlying_days, quality_report
from sensors.services.stored import networks


def _length(minutes: float | None) -> str | None:
    return duration(minutes) if minutes else None


def _summary(
    sensors: Sequence[Sensor], rows: list[quality_report.SensorQuality], period: tuple[datetime, datetime]
) -> list[blocks.Block]:
    shape = sum(gap_statistics.shapes(sensors, *period).values(), gap_statistics.GapShape())
    expected = sum(row.expected for row in rows) or float("nan")
    facts = {
        name.capitalize(): blocks.percent(sum(getattr(row, name) for row in rows) / expected)
        for name in ("measured", "missing", "rejected", "suspect")
    } | {
        "Gaps": shape.count,
        "Mean gap": _length(shape.mean_minutes),
        "Commonest gap": _length(shape.commonest_minutes),
        "Gap pattern": shape.pattern,
    }
    histogram = charts.figure(
        [charts.bars("Gaps", list(shape.histogram), list(shape.histogram.values()))], "Length, up to", "Gaps", 240
    )
    return [
        blocks.Facts("", facts),
        quality_charts.coverage(quality_report.by_day(sensors, *period)),
        blocks.Chart("Gaps by length", histogram, half=True),
    ]


def _download(form: PeriodForm, network: Network, **more: str) -> blocks.Text:
    query = urlencode({"network": network.name, **more, **form.dates(), "format": "csv"})
    return blocks.Text(
        "",
        links=[
            blocks.Link(f"{name.capitalize()} as CSV", f"/api/v1/{name}/?{query}")
            for name in ("quality", "flags", "gaps")
        ],
    )


def network_page(request: HttpRequest) -> HttpResponse:
    if not (first := Network.objects.first()):
        return blocks.page(request, "Quality report", [blocks.Text("There are no readings yet.")])
    form = NetworkPeriodForm(request, network=first.pk)
    network = form.cleaned_data["network"]
    sensors, period = networks.sensors_of(network), form.period(network)
    report = quality_report.by_sensor(sensors, *period)
    links = {s.code: sensor_page.link(s, "quality") for s in sensors}
    ranking = blocks.Table(
        "Sensors by need of repair",
        ["Sensor", "Need", "Coverage", "Rejected", "Suspect", "Gaps", "Mean gap", "Pattern", "What to do"],
        [
            [
                links[r.sensor],
                f"{100 * r.repair_need:.0f}",
                blocks.percent(r.coverage),
                r.rejected,
                r.suspect,
                r.gaps,
                _length(r.mean_gap_minutes),
                r.gap_pattern,
                r.advice,
            ]
            for r in report
        ],
        "Need runs from 0 to 100: the share of unsound intervals, with most weight on the last two weeks.",
    )
    outages = [
        [
            local(network, each.start),
            duration((each.end - each.start).total_seconds() / 60),
            f"{each.sensors} of {each.expected}",
        ]
        for each in reversed(gap_statistics.outages(sensors, *period))
    ]
    shared = blocks.Table("Outages of many sensors at once", ["From", "Length", "Sensors"], outages, half=True)
    return blocks.page(
        request,
        "Quality report",
        [form.block(), *_summary(sensors, report, period), shared, ranking, _download(form, network)],
    )


class SensorQualityForm(PeriodForm):
    alpha = forms.FloatField(initial=0.05, min_value=0.001, max_value=0.4, label="Outlying share (alpha)")


def sensor_tab(request: HttpRequest, sensor: Sensor) -> list[blocks.Block]:
    form = SensorQualityForm(request)
    period = form.period(sensor.network)
    report = quality_report.by_sensor([sensor], *period)
    day_types = outlying_days.find(sensor, *period, form.cleaned_data["alpha"])
    outlying = blocks.Table(
        "Outlying days",
        ["Day", "Type", "Differs in", "Level", "Bagplot", "HDR", "Holiday or event"],
        sorted((list(row.values()) for each in day_types for row in each.rows()), reverse=True),
        "Days to look at, not proof of a fault. The last two years of the period are analysed.",
        half=True,
    )
    return [
        form.block(),
        *(blocks.Text("What to do", row.advice) for row in report if row.advice),
        *_summary([sensor], report, period),
        outlying,
        *(block for each in day_types for block in quality_charts.outlying(sensor, each)),
        _download(form, sensor.network, sensor=sensor.code),
    ]


sensor_page.TABS["quality"] = sensor_page.Tab("Quality", sensor_tab, order=20)
