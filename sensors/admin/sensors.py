from typing import Any

from django.contrib import admin
from django.http import Http404, HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404
from django.urls import URLPattern, reverse

from sensors.admin import blocks, review, sensor_page, thresholds
from sensors.admin.base import Admin, local
from sensors.admin.jobs import JobActions
from sensors.errors import InputError
from sensors.models import Sensor, Step
from sensors.services import placing, stale


@admin.register(Sensor)
class SensorAdmin(JobActions, Admin):
    list_display = ["code", "network", "station", "direction", "lane", "unit", "interval", "status", "latest"]
    list_filter = ["network", "unit", "interval", "status"]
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
                    "total",
                    "vehicle_class",
                ]
            },
        ),
        ("Its part in the station's total", {"fields": ["role", "same_as", "opened", "closed"]}),
        thresholds.FIELDSET,
    ]
    readonly_fields = ["network", "unit", "interval"]
    change_form_outer_before_template = "admin/blocks.html"

    @admin.display(description="Readings until", ordering="data_until")
    def latest(self, sensor: Sensor) -> str:
        return local(sensor.network, sensor.data_until)

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        # Measurements go only by undoing their import. A sensor that is gone is marked retired.
        return False

    def save_model(self, request: HttpRequest, obj: Sensor, form: Any, change: bool) -> None:
        obj.status_by_hand |= "status" in form.changed_data
        obj.save(update_fields=thresholds.changed_fields(form) | {"status_by_hand"})
        if "station" in form.changed_data:
            Sensor.objects.filter(pk=obj.pk).update(group=None)
        placing.follow_totals(obj.network)
        if set(form.changed_data) - {"code"}:
            stale.mark_whole(Step.QUALITY, [obj])

    def render_change_form(
        self, request: HttpRequest, context: dict[str, Any], *args: Any, **kwargs: Any
    ) -> HttpResponse:
        sensor = kwargs["obj"]
        chart = blocks.Chart("", {}, source=reverse("admin:sensors_sensor_chart", args=[sensor.pk]))
        context |= {"blocks": [chart, *review.review_blocks(request, sensor)], "page_tabs": sensor_page.tabs(sensor)}
        return super().render_change_form(request, context, *args, **kwargs)

    def pages(self) -> list[URLPattern]:
        return [
            self.page("<int:pk>/chart/", chart, "chart"),
            self.page("<int:pk>/show/<slug:name>/", tab, "tab"),
            self.page("<int:pk>/review/", review.judge, "review", "sensors.change_flag"),
        ]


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
    return blocks.page(request, f"{sensor.code}: {chosen.title}", parts, sensor_page.tabs(sensor, name))
