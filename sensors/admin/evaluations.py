from collections.abc import Callable
from typing import Any

from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.urls import URLPattern

from sensors.admin import blocks, charts, jobs
from sensors.admin.base import ReadOnlyAdmin, local
from sensors.models import Evaluation, Job
from sensors.services.evaluating import evaluation_summary, evaluations
from sensors.services.output import downloads, tables
from sensors.services.running.jobs import Role, kind_for

# The charts of each kind of evaluation.
FIGURES: dict[str, Callable[[Evaluation], list[blocks.Block]]] = {}


LEGEND = (
    "The error is NRMSE: the root mean square error over the mean reading. Lower is better. This verdict pools all "
    "cases; a test below on one kind of gap has fewer, and so is less sure."
)
WORDS = {
    **{name: name.upper() for name in ("rmse", "nrmse", "mae", "mare", "mape", "wape", "aadt")},
    "r2": "R²",
    "sd": "spread",
    "p": "p",
}
HEADINGS = {
    "p_value": "Chance of such a difference (p)",
    "band_coverage": "Share inside the 90% band",
    "level": "Error of the total",
}


def _heading(column: str) -> str:
    text = HEADINGS.get(column) or " ".join(WORDS.get(word, word) for word in column.split("_"))
    return text[:1].upper() + text[1:]


def box_plot(title: str, rows: list[evaluations.Row], score: str, label: str) -> blocks.Chart:
    traces = [
        {
            "type": "box",
            "name": charts.label(method),
            "y": charts.cells(evaluations.column(runs, score)),
            "marker": {"color": charts.BLUE},
        }
        for (method,), runs in evaluations.grouped(rows, "method").items()
    ]
    return blocks.Chart(title, charts.figure(traces, y=label, height=300, showlegend=False), half=True)


def _blocks(evaluation: Evaluation) -> list[blocks.Block]:
    def shown(table: dict[str, Any]) -> blocks.Table:
        return blocks.Table(table["title"], list(map(_heading, table["columns"])), table["rows"], table["note"])

    url = blocks.Link.to(evaluation).url
    links = [
        blocks.Link(f"{each['name'].replace('_', ' ').capitalize()} as CSV", f"{url}?table={each['name']}")
        for each in evaluation.tables
    ]
    summary, *others = (shown(table) for table in evaluation.tables if table["name"] != "runs")
    verdict = blocks.Text(evaluation_summary.sentence(evaluation), LEGEND)
    return [verdict, *FIGURES[evaluation.kind](evaluation), summary, *others, blocks.Text("", links=links)]


def job_result(request: HttpRequest, job: Job) -> list[blocks.Block]:
    evaluation = Evaluation.objects.filter(pk=job.result["evaluation"]).first() if job.result else None
    return _blocks(evaluation) if evaluation else []


def job_page(request: HttpRequest, job: Job) -> HttpResponse:
    failed = list((job.result or {}).get("failed", {}).items())
    failures = [blocks.Table("Sensors that failed", ["Sensor", "Reason"], failed)] if failed else []
    return blocks.page(request, f"Job {job.pk}: {jobs.title_of(job)}", [*job_result(request, job), *failures])


def detail(request: HttpRequest, object_id: int) -> HttpResponseBase:
    evaluation = get_object_or_404(Evaluation, pk=object_id)
    if name := request.GET.get("table"):
        columns, rows = evaluations.rows_of(evaluation, name)
        return downloads.response(f"evaluation-{object_id}-{name}", "csv", columns, [tables.of_rows(rows, columns)])
    facts = {"Network": evaluation.network, **blocks.described(evaluation.parameters)}
    return blocks.page(request, str(evaluation), [*_blocks(evaluation), blocks.Facts("What was asked", facts)])


@admin.register(Evaluation)
class EvaluationAdmin(ReadOnlyAdmin):
    list_display = ["__str__", "network", "when"]
    list_filter = ["network", "kind"]

    def when(self, evaluation: Evaluation) -> str:
        return local(evaluation.network, evaluation.created_at)

    def get_queryset(self, request: HttpRequest) -> QuerySet[Evaluation]:
        return Evaluation.objects.defer("tables").select_related("network")

    def has_add_permission(self, request: HttpRequest) -> bool:
        return request.user.has_perm("sensors.add_job")

    def add_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        return redirect("admin:sensors_job_start", kind_for(Role.FIRST_COMPARISON))

    def pages(self) -> list[URLPattern]:
        return [self.page("<int:object_id>/change/", detail, "detail")]
