from collections import defaultdict
from collections.abc import Callable
from typing import Any

from django import forms
from django.contrib import admin, messages
from django.db.models import QuerySet
from django.http import Http404, HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import URLPattern, reverse
from django.utils.html import format_html

from sensors.admin import blocks, widgets
from sensors.admin.base import Admin, ReadOnlyAdmin, local
from sensors.forms import ParametersForm, form_of
from sensors.models import Job, Network, Sensor
from sensors.services.running import jobs
from sensors.services.stored import networks

# How a kind of job shows its result, where a list of its entries will not do.
RESULT_PAGES: dict[str, Callable[[HttpRequest, Job], list[blocks.Block]]] = {}
# Kinds whose result is a page of its own, with nothing of the job on it.
WHOLE_PAGES: dict[str, Callable[[HttpRequest, Job], HttpResponse]] = {}


def title_of(job: Job) -> str:
    return jobs.KINDS[job.kind].title if job.kind in jobs.KINDS else job.kind


def announce(request: HttpRequest, job: Job) -> None:
    link = blocks.Link.to(job)
    messages.success(request, format_html('Queued <a href="{}">job {}: {}</a>.', link.url, job.pk, title_of(job)))


class JobActions(Admin):
    """Actions that queue a job for the chosen sensors or networks."""

    def get_actions(self, request: HttpRequest) -> dict[str, Any]:
        actions: dict[str, Any] = super().get_actions(request)
        if request.user.has_perm("sensors.add_job"):
            actions |= {name: (_queueing(name), name, kind.title) for name, kind in jobs.KINDS.items() if kind.form}
        return actions


def _queueing(kind: str) -> Callable[..., HttpResponse | None]:
    def action(_: Admin, request: HttpRequest, chosen: QuerySet[Any]) -> HttpResponse | None:
        codes: dict[Network, list[str]] = defaultdict(list)
        for row in chosen:
            codes[row.network if isinstance(row, Sensor) else row] += [row.code] if isinstance(row, Sensor) else []
        form = form_of(kind)
        if any(field.required and field.initial is None for field in form.base_fields.values()):
            network, sensors = next(iter(codes.items()))
            return _start_page(request, kind, _start_form(kind)(initial={"network": network, "sensor": sensors}))
        for network, sensors in codes.items():
            announce(request, jobs.queue(kind, network, form.checked({"sensor": sensors}), request.user.pk))
        return None

    return action


def _start_form(kind: str) -> Any:
    network = forms.ModelChoiceField(Network.objects.all(), empty_label=None)
    return type("StartForm", (form_of(kind),), {"network": network, "field_order": ["network"]})


def _start_page(request: HttpRequest, kind: str, form: ParametersForm) -> HttpResponse:
    def url(name: str) -> str:
        return reverse("admin:sensors_job_start", args=[name])

    tabs = [blocks.Link(each.title, url(name), name == kind) for name, each in jobs.KINDS.items() if each.form]
    block = blocks.Form("", widgets.with_pickers(form), {"queue": "Run"}, url=url(kind), folded=form.folded)
    return blocks.page(request, "Run a job", [block], tabs)


def start(request: HttpRequest, kind: str) -> HttpResponse:
    if kind not in jobs.KINDS or not jobs.KINDS[kind].form:
        raise Http404
    initial: dict[str, Any] = {"network": request.session.get("network"), **request.GET.dict()}
    form = _start_form(kind)(request.POST or None, initial=initial | {"sensor": request.GET.getlist("sensor")})
    if not widgets.with_pickers(form).is_valid():
        return _start_page(request, kind, form)
    parameters = form.parameters()
    network = parameters.pop("network")
    networks.sensors_of(network, parameters.get("sensor", ()))
    return redirect(blocks.Link.to(jobs.queue(kind, network, parameters, request.user.pk)).url)


def detail(request: HttpRequest, object_id: int) -> HttpResponse:
    job = get_object_or_404(Job, pk=object_id)
    if job.state == Job.State.DONE and job.kind in WHOLE_PAGES:
        return WHOLE_PAGES[job.kind](request, job)
    facts: dict[str, Any] = {"State": job.get_state_display(), "Network": job.network, "Asked by": job.user}
    facts |= {"Started": local(job.network, job.started_at), "Finished": local(job.network, job.finished_at)}
    facts |= blocks.described(job.parameters)
    parts: list[blocks.Block] = [blocks.Facts("", facts)]
    if job.error:
        parts.append(blocks.Text("Why it failed", job.error))
    if not job.finished and request.user.has_perm("sensors.change_job"):
        parts.append(
            blocks.Form("", forms.Form(), {"cancel": "Cancel this job"}, url=blocks.Link.to(job, page="cancel").url)
        )
    if job.finished and job.kind in RESULT_PAGES:
        parts += RESULT_PAGES[job.kind](request, job)
    elif job.result:
        parts.append(blocks.Facts("Result", blocks.described(job.result)))
    if job.result and job.result.get("failed"):
        parts.append(blocks.Table("Sensors that failed", ["Sensor", "Reason"], list(job.result["failed"].items())))
    if job.result and job.result.get("reports"):
        parts.append(blocks.Table("What the method chose", ["Sensor", "Choice"], list(job.result["reports"].items())))
    watch = "" if job.finished else blocks.Link.to(job, page="progress").url
    return blocks.page(request, f"Job {job.pk}: {title_of(job)}", parts, watch=watch)


def progress(request: HttpRequest, pk: int) -> JsonResponse:
    job = get_object_or_404(Job, pk=pk)
    activity = job.activity or ("Waiting for a worker" if job.state == Job.State.QUEUED else "Running")
    return JsonResponse({"finished": job.finished, "progress": job.progress, "activity": activity})


def cancel(request: HttpRequest, pk: int) -> HttpResponse:
    job = get_object_or_404(Job, pk=pk)
    if request.method == "POST":
        jobs.cancel(job)
    return redirect(blocks.Link.to(job).url)


@admin.register(Job)
class JobAdmin(ReadOnlyAdmin):
    list_display = ["title", "network", "state", "done", "asked", "error"]
    list_filter = ["state", "kind", "network"]
    list_select_related = ["network"]
    search_fields = ["kind", "error"]

    @admin.display(ordering="id")
    def title(self, job: Job) -> str:
        return f"{job.pk}: {title_of(job)}"

    def done(self, job: Job) -> str:
        return f"{job.progress:.0%}"

    def asked(self, job: Job) -> str:
        return local(job.network, job.created_at)

    def get_queryset(self, request: HttpRequest) -> QuerySet[Job]:
        return Job.objects.defer("result", "parameters")

    def has_add_permission(self, request: HttpRequest) -> bool:
        return request.user.has_perm("sensors.add_job")

    def add_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        return redirect("admin:sensors_job_start", jobs.kind_for(jobs.Role.FIRST_OFFERED))

    def pages(self) -> list[URLPattern]:
        return [
            self.page("start/<slug:kind>/", start, "start", "add"),
            self.page("<int:object_id>/change/", detail, "detail"),
            self.page("<int:pk>/progress/", progress, "progress"),
            self.page("<int:pk>/cancel/", cancel, "cancel", "change"),
        ]
