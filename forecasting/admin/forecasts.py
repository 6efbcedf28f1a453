from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404
from django.urls import URLPattern

from forecasting.models import Forecast
from forecasting.services import export
from sensors.admin import blocks, charts, sensor_page
from sensors.admin.base import ReadOnlyAdmin, local
from sensors.services import downloads, series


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
    return _traces(window, view, "Forecast") if view else []


def detail(request: HttpRequest, object_id: int) -> HttpResponseBase:
    forecast = get_object_or_404(Forecast, pk=object_id)
    sensor, network = forecast.sensor, forecast.sensor.network
    if "csv" in request.GET:
        return downloads.response(f"forecast-{forecast.pk}", "csv", export.COLUMNS, [export.table_of(forecast)])
    window = sensor_page.Window(sensor, forecast.start, forecast.end)
    view = export.outlook(sensor, forecast.start, forecast.end, [forecast])
    x, (measured,) = window.thinned(view.timeline, series.load([sensor], view.timeline)[0].measured)
    traces = [*_traces(window, view, "Forecast"), charts.line("Measured", x, measured, charts.BLUE)]
    facts = {"Sensor": blocks.Link.to(sensor), "Method": forecast.method, "Origin": local(network, forecast.origin)}
    facts |= {"From": local(network, forecast.start), "Until": local(network, forecast.end)}
    chart = blocks.Chart("", charts.figure(traces, f"Local time, {network.timezone}", sensor.unit_label, 420))
    parts: list[blocks.Block] = [
        blocks.Facts("", facts),
        chart,
        blocks.Text("", links=[blocks.Link("Download as csv", "?csv")]),
    ]
    return blocks.page(request, f"Forecast for {sensor.code}", parts)


@admin.register(Forecast)
class ForecastAdmin(ReadOnlyAdmin):
    list_display = ["sensor", "method", "made_from", "window"]
    list_filter = ["sensor__network", "method"]
    list_select_related = ["sensor__network"]
    search_fields = ["sensor__code"]

    @admin.display(description="Origin (local time)", ordering="origin")
    def made_from(self, forecast: Forecast) -> str:
        return local(forecast.sensor.network, forecast.origin)

    def window(self, forecast: Forecast) -> str:
        return f"{local(forecast.sensor.network, forecast.start)} to {local(forecast.sensor.network, forecast.end)}"

    def get_queryset(self, request: HttpRequest) -> QuerySet[Forecast]:
        return Forecast.objects.defer("values", "lower", "upper")

    def pages(self) -> list[URLPattern]:
        return [self.page("<int:object_id>/change/", detail, "detail")]


sensor_page.LAYERS.append(layer)
