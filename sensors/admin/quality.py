"""The quality report."""

from django.http import HttpRequest, HttpResponse

from sensors.admin import blocks
from sensors.admin.filters import NetworkPeriodForm
from sensors.models import Network
from sensors.services import networks, quality_report


def network_page(request: HttpRequest) -> HttpResponse:
    if not (first := Network.objects.first()):
        return blocks.page(request, "Quality report", [blocks.Text("There are no readings yet.")])
    form = NetworkPeriodForm(request, network=first.pk)
    network = form.cleaned_data["network"]
    sensors = {sensor.code: sensor for sensor in networks.sensors_of(network)}
    rows = [
        [
            blocks.Link.to(sensors[row.sensor]),
            blocks.percent(row.coverage),
            row.missing,
            row.rejected,
            row.suspect,
            row.gaps,
        ]
        for row in quality_report.by_sensor(list(sensors.values()), *form.period(network))
    ]
    table = blocks.Table("Sensors", ["Sensor", "Coverage", "Missing", "Rejected", "Suspect", "Gaps"], rows)
    return blocks.page(request, "Quality report", [form.block(), table])
