"""Sensors that have stopped reporting, to be retired together."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from sensors.admin import blocks, filters
from sensors.models import Sensor
from sensors.services.loading import short_counts
from sensors.services.quality import health
from sensors.services.running import jobs
from sensors.words import counted


def page(request: HttpRequest) -> HttpResponse:
    if not (form := filters.NetworkForm.of(request)):
        return blocks.page(request, "Silent sensors", [filters.no_readings(request)])
    network = form.chosen
    silent = list(health.silent().filter(network=network).order_by("data_until", "code"))
    if request.method == "POST":
        ticked = set(request.POST.getlist("sensor"))
        chosen = [sensor for sensor in silent if str(sensor.pk) in ticked]
        if chosen:
            short_counts.set_status(chosen, Sensor.Status.RETIRED, by_hand=True)
            jobs.queue(jobs.kind_for(jobs.Role.AFTER_CHANGE), network, {}, request.user.pk)
        messages.success(request, f"Retired {counted(len(chosen), 'sensor')}. The list of sensors can bring them back.")
        return redirect(request.get_full_path())
    rows = [
        (sensor, network.day_of(sensor.data_until), (network.data_until - sensor.data_until).days)
        for sensor in silent
        if sensor.data_until and network.data_until
    ]
    note = "A retired sensor keeps its readings. No more are expected of it, and its silence is not filled or forecast."
    return blocks.page(
        request, "Silent sensors", [*form.shown(), blocks.Templated("admin/silent.html", rows, note=note)]
    )
