"""The admin's first page: what needs me today?"""

from datetime import timedelta
from typing import Any

from django.contrib.humanize.templatetags.humanize import naturaltime
from django.http import HttpRequest
from django.urls import reverse
from django.utils import timezone

from sensors.admin import blocks, charts, filters, problems
from sensors.admin.base import local
from sensors.admin.filters import NetworkForm
from sensors.admin.review import chart_link
from sensors.errors import InputError
from sensors.models import Job, Network, Problem, Stale, Step
from sensors.services.quality import health, quality_report
from trafficsite.lookup import maps

COVERAGE_DAYS, FAILED_DAYS, LISTED, WORST = 60, 7, 50, 8


def context(request: HttpRequest, given: dict[str, Any]) -> dict[str, Any]:
    """Those who only read start at the map."""
    if not request.user.has_perm("sensors.view_sensor"):
        advice = "Ask an administrator to make you a planner or a data manager."
        return given | {"blocks": [blocks.Text("You have no role yet", advice)]}
    manages = request.user.has_perm("sensors.change_flag")
    try:
        parts = _blocks(request) if manages else maps.parts(request)
    except InputError as error:
        parts = [blocks.Text(str(error))]
    return given | {"title": "What needs me today?" if manages else maps.TITLE, "blocks": parts}


def _blocks(request: HttpRequest) -> list[blocks.Block]:
    if not (form := NetworkForm.of(request)):
        return [filters.no_readings(request)]
    return [*form.shown(), *_of_network(request, form.chosen)]


def _of_network(request: HttpRequest, network: Network) -> list[blocks.Block]:
    assert network.data_until
    sensors = list(network.sensors.only("pk", "network"))
    faults = health.faults(network)
    silent = list(health.silent().filter(network=network).order_by("-data_until"))
    waiting = Problem.objects.pressing().filter(network=network)
    failed = Job.objects.filter(state=Job.State.FAILED, created_at__gt=timezone.now() - timedelta(FAILED_DAYS))
    unchecked = Stale.objects.filter(step=Step.QUALITY, sensor__network=network).count()
    to_review = f"{reverse('admin:sensors_problem_changelist')}?network__id__exact={network.pk}&state=pressing"
    facts = {
        "Silent sensors": blocks.Link(f"{len(silent):,} of {len(sensors):,}", blocks.address("sensors_sensor_silent")),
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
        blocks.Link("Review the problems", blocks.address("sensors_problem_next")),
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
        blocks.Text("", links=actions if request.user.has_perm("sensors.add_job") else []),
        problems.table("The worst problems", waiting[:WORST]),
        blocks.Chart(
            "Coverage over time",
            charts.figure(
                [coverage],
                y="% of intervals measured",
                yaxis={"range": [0, 102]},
                xaxis={"type": "date" if len(days) > 7 else "category"},
            ),
            half=True,
        ),
        maps.block(network, title="Stations by health", half=True),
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
