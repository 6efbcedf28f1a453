from typing import Any

from django.contrib import admin, messages
from django.db.models import QuerySet
from django.http import Http404, HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404
from django.urls import URLPattern, reverse

from sensors.admin import blocks, review, sensor_page, silent, thresholds
from sensors.admin.base import OverviewAdmin, local, settings_tab
from sensors.admin.jobs import JobActions
from sensors.errors import InputError
from sensors.models import Sensor, Step
from sensors.services.loading import placing, short_counts
from sensors.services.quality import health
from sensors.services.running import stale
from sensors.words import counted


class ReportingFilter(admin.SimpleListFilter):
    title = parameter_name = "reporting"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, str]]:
        return [("silent", "Silent")]

    def queryset(self, request: HttpRequest, queryset: QuerySet[Sensor]) -> QuerySet[Sensor]:
        return queryset.filter(pk__in=health.silent().values("pk")) if self.value() else queryset


@admin.register(Sensor)
class SensorAdmin(JobActions, OverviewAdmin):
    list_display = ["code", "network", "station", "direction", "lane", "unit", "interval", "status", "latest"]
    list_filter = ["network", ReportingFilter, "unit", "interval", "status"]
    actions = ["retire", "reinstate"]
    list_select_related = ["network", "station"]
    search_fields = ["code", "station__code", "station__name"]
    autocomplete_fields = ["station", "total", "same_as"]
    form = thresholds.ThresholdsForm
    fieldsets = [
        (
            None,
            {
                "fields": [
                    "code",
                    "network",
                    "unit",
                    "interval",
                    "status",
                    "station",
                    "direction",
                    "lane",
                    "fhwa_direction",
                    "total",
                    "vehicle_class",
                    "axle_factor",
                ]
            },
        ),
        ("Its part in the station's total", {"fields": ["role", "same_as", "opened", "closed"]}),
        thresholds.FIELDSET,
    ]
    readonly_fields = ["network", "unit", "interval"]

    @admin.display(description="Readings until", ordering="data_until")
    def latest(self, sensor: Sensor) -> str:
        return local(sensor.network, sensor.data_until)

    @admin.action(description="Retire: expect no more readings", permissions=["change"])
    def retire(self, request: HttpRequest, chosen: QuerySet[Sensor]) -> None:
        short_counts.set_status(sensors := list(chosen), Sensor.Status.RETIRED, by_hand=True)
        messages.success(request, f"Retired {counted(len(sensors), 'sensor')}.")

    @admin.action(description="Make permanent: expect readings again", permissions=["change"])
    def reinstate(self, request: HttpRequest, chosen: QuerySet[Sensor]) -> None:
        short_counts.set_status(sensors := list(chosen), Sensor.Status.PERMANENT, by_hand=True)
        messages.success(request, f"Readings are expected of {counted(len(sensors), 'sensor')}.")

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        # Measurements go only by undoing their import. A sensor that is gone is marked retired.
        return False

    def save_model(self, request: HttpRequest, obj: Sensor, form: Any, change: bool) -> None:
        stale.mark_heirs([Sensor.objects.get(pk=obj.pk)] if set(form.changed_data) - {"code"} else [])
        obj.status_by_hand |= "status" in form.changed_data
        obj.save(update_fields=thresholds.changed_fields(form) | {"status_by_hand"})
        if "station" in form.changed_data:
            Sensor.objects.filter(pk=obj.pk).update(group=None)
        placing.follow_totals(obj.network)
        if set(form.changed_data) - {"code"}:
            stale.mark_whole(Step.QUALITY, [obj])

    def overview(self, request: HttpRequest, row: Sensor) -> HttpResponse:
        chart = blocks.Chart("", {}, source=reverse("admin:sensors_sensor_chart", args=[row.pk]))
        return blocks.page(request, row.code, [chart, *review.review_blocks(request, row)], _tabs(request, row, ""))

    def tabs(self, request: HttpRequest, row: Sensor, current: str) -> list[blocks.Link]:
        return _tabs(request, row, current)

    def pages(self) -> list[URLPattern]:
        return [
            *super().pages(),
            self.page("silent/", silent.page, "silent", "change"),
            self.page("<int:pk>/chart/", chart, "chart"),
            self.page("<int:pk>/show/<slug:name>/", tab, "tab"),
            self.page("<int:pk>/review/", review.judge, "review", "sensors.change_flag"),
        ]


def _tabs(request: HttpRequest, sensor: Sensor, current: str) -> list[blocks.Link]:
    station = [blocks.Link.to(sensor.station, f"Station {sensor.station.code}")] if sensor.station else []
    return [*sensor_page.tabs(sensor, current), *settings_tab(request, sensor, current), *station]


def chart(request: HttpRequest, pk: int) -> JsonResponse:
    sensor = get_object_or_404(Sensor.objects.select_related("network"), pk=pk)
    try:
        return JsonResponse(sensor_page.figure(sensor, request.GET.get("start", ""), request.GET.get("end", "")))
    except InputError as error:
        return JsonResponse({"error": str(error)}, status=400)


def tab(request: HttpRequest, pk: int, name: str) -> HttpResponse:
    sensor = get_object_or_404(Sensor.objects.select_related("network"), pk=pk)
    if not (chosen := sensor_page.TABS.get(name)) or not chosen.applies(sensor):
        raise Http404
    parts = chosen.blocks(request, sensor) if sensor.data_from else [blocks.Text("This sensor has no readings.")]
    return blocks.page(request, f"{sensor.code}: {chosen.title}", parts, _tabs(request, sensor, name))
