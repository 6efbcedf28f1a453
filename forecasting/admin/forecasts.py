from collections.abc import Callable
from itertools import islice
from typing import Any

import numpy as np
from django.contrib import admin
from django.db.models import Q, QuerySet
from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404
from django.urls import URLPattern, reverse

from forecasting.admin import track_record
from forecasting.models import Forecast
from forecasting.models.forecasts import ARRAYS
from forecasting.services import export, freshness, record
from sensors.admin import blocks, calendar_marks, charts, jobs, sensor_page
from sensors.admin.base import ReadOnlyAdmin, local
from sensors.models import Job, Sensor
from sensors.numerics.basics import notes
from sensors.services.output import downloads
from sensors.services.sites import reader
from sensors.services.stored import periods


def _traces(window: sensor_page.Window, view: export.Outlook, name: str) -> list[charts.Trace]:
    forecast = view.forecast
    x, (value, lower, upper) = window.thinned(view.timeline, forecast.value, forecast.lower, forecast.upper)
    return [
        charts.band("90% band", x, lower, upper, charts.GREEN, legendgroup="f", showlegend=False),
        charts.line(name, x, value, charts.GREEN, "dash", legendgroup="f"),
    ]


def layer(window: sensor_page.Window) -> list[charts.Trace]:
    start = max(window.start, window.sensor.network.data_until or window.start)
    view = export.latest(window.sensor, start, window.end, "auto") if start < window.end else None
    if not view:
        return []
    # In the legend, since a zoom fetches the figure alone.
    is_warned = any(notes.is_warning(reason) for reason in view.reasons(by_hour=True))
    return _traces(window, view, f"Forecast. {notes.WARNING}: see the Forecasts tab" if is_warned else "Forecast")


def _against_readings(forecast: Forecast, title: str) -> blocks.Chart:
    sensor = forecast.sensor
    window = sensor_page.Window(sensor, forecast.start, forecast.end)
    view = export.outlook(sensor, forecast.start, forecast.end, [forecast])
    x, (measured,) = window.thinned(view.timeline, reader.series([sensor], view.timeline)[0].measured)
    traces = [*_traces(window, view, "Forecast"), charts.line("Measured", x, measured, charts.BLUE)]
    figure = charts.figure(traces, f"Local time, {sensor.network.timezone}", sensor.unit_label, 380)
    made = f"By {forecast.method}, from what was known at {local(sensor.network, forecast.origin)}."
    return blocks.Chart(title, calendar_marks.on(figure, [sensor]), f"{view.reasons(by_hour=True)[-1]} {made}".strip())


def _latest_charts(sensor: Sensor) -> list[blocks.Block]:
    whole = sensor.forecasts.filter(values__isnull=False).order_by("-origin", "end")
    until = sensor.data_until
    current = whole.filter(end__gt=until).first() if sensor.status != Sensor.Status.RETIRED else None
    chosen = {
        "The latest forecast that has run its course, against what happened": whole.filter(end__lte=until).first(),
        "The current forecast": current,
    }
    return [_against_readings(forecast, title) for title, forecast in chosen.items() if forecast]


def detail(request: HttpRequest, object_id: int) -> HttpResponseBase:
    forecast = get_object_or_404(Forecast, pk=object_id)
    sensor = forecast.sensor
    network = forecast.sensor.network
    if "csv" in request.GET:
        return downloads.response(f"forecast-{forecast.pk}", "csv", export.COLUMNS, [export.table_of(forecast)])
    facts = {"Sensor": blocks.Link.to(sensor), "Method": forecast.method, "Origin": local(network, forecast.origin)}
    facts |= {"From": local(network, forecast.start), "Until": local(network, forecast.end)}
    facts |= {"From readings until": local(network, forecast.readings_until)}
    facts |= {"NRMSE": forecast.nrmse, "Last year's NRMSE": forecast.last_year_nrmse}
    facts |= {f"AADT {y['year']}": f"{y['aadt']:,.0f} ({y['lower']:,.0f} to {y['upper']:,.0f})" for y in forecast.years}
    parts: list[blocks.Block] = [
        blocks.Facts("", facts),
        _against_readings(forecast, ""),
        blocks.Text("", links=[blocks.Link("Download as csv", "?csv")]),
    ]
    return blocks.page(request, f"Forecast for {sensor.code}", parts)


def tab(request: HttpRequest, sensor: Sensor) -> list[blocks.Block]:
    issued = list(islice(record.rows(sensor, *periods.ALWAYS), blocks.MOST_ROWS))
    scored = [row for row in issued if row["method"] == "auto" and row["nrmse"] is not None]
    origins = [row["origin"][:16] for row in scored]
    errors = np.array([[row["nrmse"], row["last_year_nrmse"]] for row in scored], float).reshape(-1, 2)
    traces = [
        charts.points("auto", origins, errors[:, 0], charts.GREEN, size=9),
        charts.points("The same weekday last year", origins, errors[:, 1], charts.GREY, "x", 9),
    ]
    rows = [
        [
            blocks.Link(
                row["origin"][:16].replace("T", " "), reverse("admin:forecasting_forecast_change", args=[row["id"]])
            ),
            *(
                row["method"],
                row["end"][:10],
                row["scored"],
                row["nrmse"],
                row["last_year_nrmse"],
                row["mare"],
                blocks.percent(row["band_coverage"]),
            ),
        ]
        for row in issued
    ]
    years = [
        [str(y["year"]), y["method"], y["aadt"], y["lower"], y["upper"], y["origin"][:10], y["reason"]]
        for y in export.years(sensor.forecasts.all())
    ]
    figure = charts.figure(traces, "Origin", "NRMSE; lower is better", 300, yaxis={"rangemode": "tozero"})
    parts: list[blocks.Block] = [*_latest_charts(sensor)]
    if years:
        headings = ["Year", "Method", "AADT", "Lower", "Upper", "Origin", "Notes"]
        parts.append(blocks.Table("Forecast AADT, with its 90% band", headings, years))
    if scored:
        parts.append(blocks.Chart("How the forecasts did", figure))
    return [
        *parts,
        blocks.Table(
            "Issued forecasts",
            ["Origin", "Method", "Until", "Measurements", "NRMSE", "Last year's NRMSE", "MARE", "Inside the band"],
            rows,
        ),
    ]


def job_result(request: HttpRequest, job: Job) -> list[blocks.Block]:
    if not job.result:
        return []
    made = Forecast.objects.filter(
        sensor__network=job.network, **{key: job.result[key] for key in ("method", "origin", "start", "end")}
    )
    codes, stations = job.parameters.get("sensor", ()), job.parameters.get("station", ())
    if codes or stations:
        made = made.filter(Q(sensor__code__in=codes) | Q(sensor__station__code__in=stations))
    listed = made.defer(*ARRAYS).select_related("sensor__station", "sensor__network").order_by("sensor__code")
    shown = list(listed[: blocks.MOST_ROWS])
    outdated = freshness.outdated(shown)
    rows = [
        [
            blocks.Link.to(forecast, forecast.sensor.code),
            blocks.Link.to(forecast.sensor.station) if forecast.sensor.station else "",
            "; ".join(
                f"{y['year']}: {y['aadt']:,.0f} ({y['lower']:,.0f} to {y['upper']:,.0f})" for y in forecast.years
            ),
            freshness.grounds_of(forecast, forecast.pk in outdated).reason(by_hour=True)
            or job.result.get("warnings", {}).get(forecast.sensor.code, "").capitalize(),
        ]
        for forecast in shown
    ]
    summary = blocks.Facts("Result", {"Sensors": job.result["sensors"], "Method": job.result["method"]})
    return [summary, blocks.Table("Forecasts", ["Sensor", "Station", "AADT, with its 90% band", "Notes"], rows)]


@admin.register(Forecast)
class ForecastAdmin(ReadOnlyAdmin):
    list_display = ["sensor", "method", "made_from", "window", "nrmse", "last_year_nrmse"]
    list_filter = ["sensor__network", "method"]
    list_select_related = ["sensor__network"]
    search_fields = ["sensor__code"]
    list_before_template = "admin/forecast_runs.html"

    @admin.display(description="Origin (local time)", ordering="origin")
    def made_from(self, forecast: Forecast) -> str:
        return local(forecast.sensor.network, forecast.origin)

    def window(self, forecast: Forecast) -> str:
        return f"{local(forecast.sensor.network, forecast.start)} to {local(forecast.sensor.network, forecast.end)}"

    def get_queryset(self, request: HttpRequest) -> QuerySet[Forecast]:
        return Forecast.objects.defer(*ARRAYS)

    def changelist_view(self, request: HttpRequest, extra_context: dict[str, Any] | None = None) -> HttpResponse:
        """With a list's filters, search or order, this address still gives the list."""
        if set(request.GET) - {"network", "action"}:
            return self._runs(request)
        guarded: Callable[..., HttpResponse] = self.page("", track_record.page, "record").callback
        return guarded(request)

    def _runs(self, request: HttpRequest) -> HttpResponse:
        return super().changelist_view(request, {"page_tabs": track_record.tabs("runs")})

    def pages(self) -> list[URLPattern]:
        return [self.page("runs/", self._runs, "runs"), self.page("<int:object_id>/change/", detail, "detail")]


sensor_page.LAYERS.append(layer)
sensor_page.TABS["forecasts"] = sensor_page.Tab("Forecasts", tab, order=40)
jobs.RESULT_PAGES["forecast"] = job_result
