"""Published years: their figures, their files, and what has changed since."""

from urllib.parse import urlencode

from django import forms
from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.urls import URLPattern

from reporting.admin import year
from reporting.forms import PublishForm
from reporting.models import Edition
from reporting.services.aadt.rows import Row
from reporting.services.publishing import editions, files
from sensors.admin import blocks, jobs, problems
from sensors.admin.base import ReadOnlyAdmin, local
from sensors.models import Job
from sensors.numerics.basics.notes import is_warning
from sensors.services.running.jobs import queue

LISTED = 200


def _differences(title: str, rows: list[Row], note: str = "") -> blocks.Table:
    cells = [[row[name] for name in editions.DIFFERENCES] for row in rows]
    return blocks.Table(title, ["Table", "Site", "Figure", "Before", "After"], cells, note, "Nothing differs.")


def _sites(edition: Edition) -> blocks.Table:
    url = blocks.Link.to(edition).url
    rows = [
        [
            blocks.Link(site["site"], f"{url}?{urlencode({'file': 'html', 'site': site['site']})}"),
            *(None if site[name] is None else round(site[name]) for name in ("aadt", "lower", "upper")),
            site["basis"],
            blocks.percent(site["coverage"]),
            year.notes(site["reason"], site.get("warned", is_warning(site["reason"]))),
        ]
        for site in edition.tables["sites"][:LISTED]
    ]
    headings = ["Site", "AADT", "From", "To", "Basis", "Coverage", "Notes"]
    more = f" These are the first {LISTED}; the files have all." if len(edition.tables["sites"]) > LISTED else ""
    return blocks.Table("Sites", headings, rows, f"With the 90% band. A site's name opens its sheet to print.{more}")


def detail(request: HttpRequest, object_id: int) -> HttpResponseBase:
    edition = get_object_or_404(Edition, pk=object_id)
    if name := request.GET.get("file"):
        return files.response(edition, name, request.GET.get("site", ""))
    latest = editions.find(edition.network, edition.year)
    url = blocks.Link.to(edition).url
    may_publish = latest == edition and request.user.has_perm("imputation.add_edition")
    if may_publish and (asked := request.POST.get("action")) in ("compare", "new_edition"):
        parameters = PublishForm.checked({"year": edition.year, asked: True})
        return redirect(blocks.Link.to(queue("publish", edition.network, parameters, request.user.pk)).url)
    facts = files.signature(edition) | {"Year": str(edition.year)}
    parts: list[blocks.Block] = [
        blocks.Facts("", facts | ({} if latest == edition else {"Replaced by": blocks.Link.to(latest)})),
        blocks.Text(
            "Files", links=[blocks.Link(each.title, f"{url}?file={name}") for name, each in files.FORMATS.items()]
        ),
    ]
    if may_publish:
        buttons = {"compare": "Compare with today's data", "new_edition": "Issue a new edition"}
        parts.append(blocks.Form("", forms.Form(), buttons))
    if edition.compared_at:
        when = f"Compared on {local(edition.network, edition.compared_at)}."
        parts.append(_differences("What later data would change", edition.differences, when))
    if edition.number > 1:
        parts.append(_differences("Changes from the edition before", edition.changes))
    return blocks.page(request, str(edition), [*parts, _sites(edition)])


def job_result(request: HttpRequest, job: Job) -> list[blocks.Block]:
    if not job.result:
        return []
    edition = Edition.objects.defer("tables").get(pk=job.result["id"])
    said = (
        "Published" if job.result["published"] else f"Not published again: {job.result['differences']:,} entries differ"
    )
    address = blocks.address("imputation_edition_year", network=edition.network_id, year=edition.year)
    table = blocks.Link("The year's table and its files", address)
    return [blocks.Text(said, links=[table, blocks.Link.to(edition)])]


def _after_publishing(request: HttpRequest, job: Job) -> HttpResponse:
    """A comparison's differences are on the edition's page."""
    assert job.result
    if not job.result["published"]:
        return blocks.page(request, "Publish a year", job_result(request, job))
    return redirect(blocks.address("imputation_edition_year", network=job.network_id, year=job.parameters["year"]))


@admin.register(Edition)
class EditionAdmin(ReadOnlyAdmin):
    list_display = ["__str__", "network", "published_by", "when", "note"]
    list_filter = ["network", "year"]

    def when(self, edition: Edition) -> str:
        return local(edition.network, edition.published_at)

    def get_queryset(self, request: HttpRequest) -> QuerySet[Edition]:
        return Edition.objects.defer("tables", "changes", "differences").select_related("network")

    def has_add_permission(self, request: HttpRequest) -> bool:
        return request.user.has_perm("imputation.add_edition")

    def pages(self) -> list[URLPattern]:
        def add(request: HttpRequest) -> HttpResponse:
            return redirect("admin:sensors_job_start", "publish")

        return [
            self.page("year/", year.page, "year"),
            self.page("add/", add, "add", "add"),
            self.page("<int:object_id>/change/", detail, "change"),
        ]


jobs.RESULT_PAGES["publish"] = job_result
jobs.WHOLE_PAGES.update(site_figures=year.after_job, publish=_after_publishing)
problems.AFTER_THE_QUEUE["The year's figures"] = "imputation_edition_year"
