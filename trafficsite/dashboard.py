"""The admin's first page: what needs me today?"""

from datetime import timedelta
from typing import Any

import numpy as np
from django import forms
from django.conf import settings
from django.contrib.humanize.templatetags.humanize import naturaltime
from django.http import HttpRequest
from django.urls import reverse
from django.utils import timezone

from sensors.admin import blocks, charts, problems
from sensors.admin.base import local
from sensors.admin.filters import FilterForm
from sensors.admin.review import chart_link
from sensors.errors import InputError
from sensors.models import Job, Network, Problem, Sensor, Stale, Step
from sensors.services import health, quality_report

COVERAGE_DAYS, FAILED_DAYS, LISTED, WORST = 60, 7, 50, 8
STATES = {"Sound": (charts.BLUE, "circle"), "Faulty": (charts.ORANGE, "triangle-up"), "Silent": (charts.RED, "x")}


class NetworkForm(FilterForm):
    network = forms.ModelChoiceField(Network.objects.exclude(data_until=None), empty_label=None)


def context(request: HttpRequest, given: dict[str, Any]) -> dict[str, Any]:
    return given | {"title": "What needs me today?", "blocks": _blocks(request)}


def _blocks(request: HttpRequest) -> list[blocks.Block]:
    if not request.user.has_perm("sensors.view_sensor"):
        return [blocks.Text("You have no role yet", "Ask an administrator to make you a planner or a data manager.")]
    networks = list(Network.objects.exclude(data_until=None).order_by("-data_until"))
    if not networks:
        start = [blocks.Link("Import your first file", reverse("admin:sensors_import_add"))]
        note = (
            "Upload a file of counts, travel times or speeds. You see how it is understood before anything is stored."
        )
        return [blocks.Text("There are no readings yet", note, start * request.user.has_perm("sensors.add_import"))]
    try:
        form = NetworkForm(request, network=networks[0].pk)
    except InputError as error:
        return [blocks.Text(str(error))]
    return [*[form.block()] * (len(networks) > 1), *_of_network(request, form.cleaned_data["network"])]


def _of_network(request: HttpRequest, network: Network) -> list[blocks.Block]:
    assert network.data_until
    sensors, faults = list(network.sensors.all()), health.faults(network)
    silent = list(health.silent().filter(network=network).order_by("-data_until"))
    waiting = Problem.objects.waiting().filter(network=network)
    failed = Job.objects.filter(state=Job.State.FAILED, created_at__gt=timezone.now() - timedelta(FAILED_DAYS))
    unchecked = Stale.objects.filter(step=Step.QUALITY, sensor__network=network).count()
    to_review = f"{reverse('admin:sensors_problem_changelist')}?network__id__exact={network.pk}&state=waiting"
    facts = {
        "Silent sensors": f"{len(silent):,} of {len(sensors):,}",
        "Faulty in the last week": len(faults),
        "Problems to decide": blocks.Link(f"{waiting.count():,}", to_review),
        "Jobs failed this week": blocks.Link(
            str(failed.count()), reverse("admin:sensors_job_changelist") + "?state__exact=failed"
        ),
        f"Data until {local(network, network.data_until)}": naturaltime(network.data_until),
        "Sensors with unchecked data": unchecked,
    }
    actions = [
        blocks.Link("Import a file", reverse("admin:sensors_import_add")),
        blocks.Link("Bring up to date", f"{reverse('admin:sensors_job_start', args=['refresh'])}?network={network.pk}"),
        blocks.Link(
            "Compare methods",
            f"{reverse('admin:sensors_job_start', args=['evaluate_imputation'])}?network={network.pk}",
        ),
    ]
    days = quality_report.by_day(sensors, network.data_until - timedelta(COVERAGE_DAYS), network.data_until)
    coverage = charts.line(
        "Measured", [str(day) for day, _, _ in days], [100 * had / due for _, due, had in days], charts.BLUE, width=2
    )
    latest = sorted(faults.values(), key=lambda flag: flag.end, reverse=True)[:LISTED]
    return [
        blocks.Facts(network.name, facts, network.description),
        *[blocks.Text("", links=actions)] * request.user.has_perm("sensors.add_job"),
        blocks.Table(
            "The worst problems",
            ["Problem", "Where", "From", "Vehicles misstated", "What was seen"],
            [
                [problems.link(p), problems.where(p), network.day_of(p.start), round(p.vehicles), p.summary]
                for p in waiting.select_related("sensor")[:WORST]
            ],
        ),
        blocks.Chart(
            "Coverage over time",
            charts.figure([coverage], y="% of intervals measured", yaxis={"range": [0, 102]}),
            half=True,
        ),
        _map(network, sensors, set(faults), {sensor.pk for sensor in silent}),
        blocks.Table(
            "Faulty sensors",
            ["Sensor", "From", "Reason"],
            [[blocks.Link.to(f.sensor), chart_link(f), f.reason] for f in latest],
        ),
        blocks.Table(
            "Silent sensors",
            ["Sensor", "Since"],
            [[blocks.Link.to(s), local(network, s.data_until)] for s in silent[:LISTED]],
            half=True,
        ),
        blocks.Table(
            "Failed jobs",
            ["Job", "Why"],
            [[blocks.Link.to(job), job.error[:200]] for job in failed.defer("parameters")[:10]],
            half=True,
        ),
    ]


def _map(network: Network, sensors: list[Sensor], faulty: set[int], silent: set[int]) -> blocks.Block:
    """A station shows the state of its worst sensor, and leads to it."""
    worst = {s.station_id: s for s in sorted(sensors, key=lambda s: (s.pk in silent, s.pk in faulty))}
    stations = [each for each in network.stations.exclude(latitude=None).exclude(longitude=None) if each.pk in worst]
    if not stations:
        return blocks.Text("Stations by health", "Import a station list with coordinates to see the map.", half=True)
    state = np.array(
        ["Silent" if worst[s.pk].pk in silent else "Faulty" if worst[s.pk].pk in faulty else "Sound" for s in stations]
    )
    longitude, latitude = np.array([(s.longitude, s.latitude) for s in stations], float).T
    names, links = np.array([(charts.label(str(s)), blocks.Link.to(worst[s.pk]).url) for s in stations]).T
    traces = [
        charts.points(
            name,
            longitude[here],
            latitude[here],
            colour,
            symbol,
            11 if len(stations) < 200 else 6,
            text=names[here].tolist(),
            customdata=links[here].tolist(),
            hoverinfo="text",
        )
        for name, (colour, symbol) in STATES.items()
        if (here := state == name).any()
    ]
    shape = {"scaleanchor": "x", "scaleratio": 1 / max(float(np.cos(np.radians(latitude.mean()))), 0.05)}
    figure = charts.figure(traces, "Longitude", "Latitude", yaxis=shape, showlegend=True)
    if settings.MAP_TILES:
        for size, trace in enumerate(traces):
            trace |= {
                "type": "scattermap",
                "lon": trace.pop("x"),
                "lat": trace.pop("y"),
                "marker": {"color": trace["marker"]["color"], "size": 9 + 4 * size},
            }
        tiles = {"below": "traces", "sourcetype": "raster", "source": [settings.MAP_TILES]}
        zoom = float(np.log2(200 / max(np.ptp(longitude), 2 * np.ptp(latitude), 0.02)))
        figure["layout"]["map"] = {
            "style": "white-bg",
            "layers": [tiles],
            "zoom": zoom,
            "center": {"lon": longitude.mean(), "lat": latitude.mean()},
        }
    return blocks.Chart("Stations by health", figure, half=True)
