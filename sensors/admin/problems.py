"""Problems: the list, worst first, and a page to decide each."""

from datetime import timedelta
from typing import Any

import numpy as np
from django.contrib import admin, messages
from django.db.models import QuerySet, Sum
from django.db.models.functions import Abs
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import URLPattern, reverse

from sensors.admin import blocks, charts, sensor_page
from sensors.admin.base import ReadOnlyAdmin, local
from sensors.admin.review import CorrectionForm, chart_link, decision_of
from sensors.errors import InputError
from sensors.models import Problem, Sensor
from sensors.numerics.arrays import known
from sensors.numerics.rules import RULES
from sensors.numerics.rules.evidence import duration
from sensors.services import expected, problem_rows, review, series

BUTTONS = {
    review.REJECT: "A fault",
    review.LASTING: "Real and lasting",
    review.TEMPORARY: "Real and temporary",
    review.ACCEPT: "Nothing is wrong",
    review.SHIFT: "Shift the clock",
    review.SCALE: "Scale the counts",
}
LEAST_MARGIN, SHOWN_FLAGS = timedelta(3), 100


def proposal_of(problem: Problem) -> str:
    if problem.proposal == review.SHIFT:
        return f"Shift by {problem.shift_minutes:+} minutes"
    if problem.proposal == review.SCALE:
        return f"Scale by {problem.factor:g}" + " or as each sensor needs" * (problem.sensor_count > 1)
    return BUTTONS.get(problem.proposal, "")


def where(problem: Problem) -> str:
    return problem.sensor.code if problem.sensor else f"{problem.sensor_count:,} sensors"


def link(problem: Problem) -> blocks.Link:
    return blocks.Link.to(problem, problem.kind.replace("_", " ").capitalize())


class StateFilter(admin.SimpleListFilter):
    title = parameter_name = "state"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, str]]:
        return [("waiting", "To be decided"), ("open", "Going on"), ("closed", "Over")]

    def queryset(self, request: HttpRequest, queryset: Any) -> QuerySet[Problem]:
        return problem_rows.in_state(queryset, self.value() or "")


@admin.register(Problem)
class ProblemAdmin(ReadOnlyAdmin):
    list_display = ["what", "place", "since", "length", "misstated", "summary", "proposed", "decision"]
    list_filter = [StateFilter, "network", "kind", "decision"]
    list_select_related = ["network", "sensor"]
    search_fields = ["sensor__code"]

    def get_queryset(self, request: HttpRequest) -> QuerySet[Problem]:
        return Problem.objects.found()

    @admin.display(description="Problem", ordering="kind")
    def what(self, problem: Problem) -> str:
        return link(problem).text

    @admin.display(description="Where")
    def place(self, problem: Problem) -> str:
        return where(problem)

    @admin.display(description="From", ordering="start")
    def since(self, problem: Problem) -> str:
        return str(problem.network.day_of(problem.start))

    def length(self, problem: Problem) -> str:
        return duration((problem.end - problem.start) / timedelta(minutes=1)) + ", open" * (problem.state == "open")

    @admin.display(description="Vehicles", ordering="vehicles")
    def misstated(self, problem: Problem) -> str:
        return f"{problem.vehicles:,.0f}"

    @admin.display(description="Proposal")
    def proposed(self, problem: Problem) -> str:
        return proposal_of(problem)

    def pages(self) -> list[URLPattern]:
        return [
            self.page("<int:pk>/change/", show, "change"),
            self.page("<int:pk>/decide/", decide, "decide", "sensors.change_flag"),
        ]


def show(request: HttpRequest, pk: int) -> HttpResponse:
    problem = get_object_or_404(Problem.objects.found().select_related("network", "sensor"), pk=pk)
    network = problem.network
    facts = {
        "From": local(network, problem.start),
        "Until": local(network, problem.end),
        "State": problem.state,
        "Vehicles misstated": round(problem.vehicles),
        "Proposal": proposal_of(problem) or None,
        "Decision": problem.get_decision_display() or None,
    }
    remedy = f" On the road: {RULES[problem.kind].remedy}." if problem.kind in RULES else ""
    flags = problem.flags.select_related("sensor__network", "decided_by").order_by("start")[:SHOWN_FLAGS]
    parts: list[blocks.Block] = [
        blocks.Facts("", facts, problem.summary + remedy),
        *[_decision_form(problem)] * request.user.has_perm("sensors.change_flag"),
        _chart(problem),
        blocks.Table(
            f"Flags ({problem.flag_count:,})",
            ["Sensor", "From", "Severity", "Reason", "Decision"],
            [[blocks.Link.to(f.sensor), chart_link(f), f.severity, f.reason, decision_of(f)] for f in flags],
        ),
    ]
    return blocks.page(request, f"{link(problem).text} at {where(problem)}", parts)


def _decision_form(problem: Problem) -> blocks.Form:
    buttons = ({review.PROPOSED: proposal_of(problem)} if problem.proposal else {}) | {
        verdict: text for verdict, text in BUTTONS.items() if text != proposal_of(problem)
    }
    if problem.undecided_flags < problem.flag_count:
        buttons[review.WITHDRAW] = "Withdraw the decision"
    url = reverse("admin:sensors_problem_decide", args=[problem.pk])
    return blocks.Form("What happened?", CorrectionForm(), buttons, url=url, folded=list(CorrectionForm.base_fields))


def _chart(problem: Problem) -> blocks.Chart:
    """The sensor that the problem misstates most, with as long again before and after."""
    worst = problem.flags.values("sensor").annotate(weight=Sum(Abs("vehicles"))).order_by("-weight", "sensor")[0]
    sensor = Sensor.objects.select_related("network").get(pk=worst["sensor"])
    assert sensor.data_from and sensor.network.data_until
    margin = max((problem.end - problem.start) / 2, LEAST_MARGIN)
    start, end = max(problem.start - margin, sensor.data_from), min(problem.end + margin, sensor.network.data_until)
    if problem.shift_minutes:
        end = min(end, (start := max(start, problem.start - LEAST_MARGIN)) + 3 * LEAST_MARGIN)  # daily means hide it
    timeline = sensor.grid.between(start, max(end, start + LEAST_MARGIN))
    raw, due = series.load([sensor], timeline)[0].raw, expected.along(sensor, timeline).expected
    window = sensor_page.Window(sensor, start, end)
    x, (raw, due) = window.thinned(timeline, raw, np.where(known(raw), due, np.nan) if window.step else due)
    traces = [charts.line("Expected", x, due, charts.GREY, "dash"), charts.line("As read", x, raw, charts.BLUE)]
    edges = [local(sensor.network, time) for time in (problem.start, min(problem.end, end))]
    shade = {"type": "rect", "x0": edges[0], "x1": edges[1], "yref": "paper", "y0": 0, "y1": 1, "line": {"width": 0}}
    shade["fillcolor"] = charts.faint(charts.ORANGE, 0.15)
    figure = charts.figure(traces, y=sensor.unit_label, shapes=[shade], yaxis={"rangemode": "tozero"})
    return blocks.Chart(sensor.code, figure)


def decide(request: HttpRequest, pk: int) -> HttpResponse:
    problem, verdict = get_object_or_404(Problem.objects.found(), pk=pk), request.POST.get("action")
    if verdict in review.PROBLEM_VERDICTS:
        try:
            review.judge_problem(problem, verdict, request.user.pk, *CorrectionForm.correction(request, verdict))
        except InputError as error:
            messages.error(request, str(error))
        else:
            messages.success(request, "Recorded. Gaps and estimates are being refreshed.")
    return redirect(link(problem).url if Problem.objects.found().filter(pk=pk) else "admin:sensors_problem_changelist")
