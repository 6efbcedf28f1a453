"""A network's AADT for one year: what would be published, what is still open, and the edition's files."""

from collections.abc import Sequence
from datetime import date
from typing import Any

from django import forms
from django.core.exceptions import PermissionDenied
from django.core.paginator import Paginator
from django.db.models import Count, F, Max, Q, QuerySet
from django.db.models.functions import Coalesce
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from reporting.forms import PublishForm
from reporting.models import Edition, SiteFigure
from reporting.services.aadt import best_aadt, site_figures
from reporting.services.publishing import files
from sensors.admin import blocks, filters
from sensors.admin.base import local
from sensors.models import Job, Network, Problem
from sensors.numerics.basics.notes import heading
from sensors.services.running import jobs

ROWS_A_PAGE = 100
WARNED = ~Q(warning="")
SORTS = {"code": "Site", "name": "Name", "aadt": "AADT", "width": "90% band", "basis": "Basis"}
SORTS |= {"coverage": "Coverage", "growth": "Growth"}


class TableForm(filters.NetworkYearForm):
    q = forms.CharField(required=False, label="Site or name", widget=forms.SearchInput)
    only = forms.ChoiceField(
        required=False, label="Show", choices={"": "All", "warned": "With a warning", "withheld": "Withheld"}
    )
    sort = forms.ChoiceField(
        initial="code", choices={way + name: name for name in SORTS for way in ("", "-")}, widget=forms.HiddenInput
    )


class NoteForm(forms.Form):
    note = PublishForm.base_fields["note"]


def freshness(
    request: HttpRequest, network: Network, year: int, shown: Sequence[SiteFigure] = ()
) -> list[blocks.Block]:
    """A notice, if the stored figures are behind the data."""
    if not (site_figures.out_of_date(network, year) or site_figures.outdated(shown)):
        return []
    at = SiteFigure.objects.filter(network=network, year=year).aggregate(at=Max("worked_out_at"))["at"]
    title = "These AADT figures are out of date" if at else "The AADT figures are still to be worked out"
    note = f"Readings or decisions have changed since {local(network, at)}. " if at else ""
    note += "They are worked out in the background, after the checks."
    if not request.user.has_perm("imputation.add_edition"):
        return [blocks.Text(title, note)]
    url = blocks.address("imputation_edition_year", network=network.pk, year=year)
    return [blocks.Form(title, forms.Form(), {"work_out": "Work them out now"}, note, url=url)]


def page(request: HttpRequest) -> HttpResponse:
    if not (form := TableForm.of(request)):
        return blocks.page(request, "AADT by year", [filters.no_readings(request)])
    network, year = form.chosen, form.year_chosen
    if request.method == "POST":
        return _act(request, network, year)
    figures = SiteFigure.objects.filter(network=network, year=year)
    edition = network.editions.filter(year=year).defer("tables", "changes", "differences").first()
    table, shown = _table(form, figures, edition)
    parts = [
        *freshness(request, network, year, shown),
        _summary(network, year, figures),
        *_publishing(request, network, year, edition),
        form.block(),
        table,
    ]
    return blocks.page(request, f"AADT of {network.name} in {year}", parts)


def _act(request: HttpRequest, network: Network, year: int) -> HttpResponse:
    if not request.user.has_perm("imputation.add_edition"):
        raise PermissionDenied
    action = request.POST.get("action")
    if action in ("publish", "new_edition"):
        asked = {"year": year, "note": request.POST.get("note"), "new_edition": action == "new_edition"}
        job = jobs.queue("publish", network, PublishForm.checked(asked), request.user.pk)
    else:
        job = jobs.queue(site_figures.KIND, network, {}, request.user.pk)
    return redirect(blocks.Link.to(job).url)


def _summary(network: Network, year: int, figures: QuerySet[SiteFigure]) -> blocks.Facts:
    def only(text: int, kind: str) -> blocks.Link:
        return blocks.Link(
            f"{text:,}", blocks.address("imputation_edition_year", network=network.pk, year=year, only=kind)
        )

    by_basis = dict(figures.values_list("basis").annotate(Count("pk")))
    period = network.period_of(date(year, 1, 1), date(year, 12, 31))
    waiting = Problem.objects.pressing().overlapping(*period).filter(network=network).count()
    queue = blocks.address("sensors_problem_changelist", network__id__exact=network.pk, state="pressing", year=year)
    facts: dict[str, Any] = {basis.capitalize(): by_basis.get(basis, 0) for basis in best_aadt.BASES}
    facts |= {
        "Withheld": only(by_basis.get("", 0), "withheld"),
        "With a warning": only(figures.filter(WARNED).count(), "warned"),
        "Problems to decide": blocks.Link(f"{waiting:,}", queue),
    }
    ended = network.last_day and network.last_day < date(year, 12, 31)
    return blocks.Facts(
        "", facts, f"The year is not complete: the readings end on {network.last_day}." if ended else ""
    )


def _publishing(request: HttpRequest, network: Network, year: int, edition: Edition | None) -> list[blocks.Block]:
    if edition:
        url = blocks.Link.to(edition).url
        links = [blocks.Link(each.title, f"{url}?file={name}") for name, each in files.FORMATS.items()]
        note = f"By {edition.published_by}, {files.signature(edition)['Published at']}. {edition.note}"
        state = blocks.Text(f"Published as edition {edition.number}", note, [*links, blocks.Link("Details", url)], True)
    else:
        state = blocks.Text(
            "Not published",
            "Publishing freezes the figures as the readings then give them, and makes the files.",
            half=True,
        )
    if not request.user.has_perm("imputation.add_edition"):
        return [state]
    if network.last_day and network.last_day >= date(year, 12, 31) and site_figures.out_of_date(network, year):
        return [state, blocks.Text("", "Have the figures worked out before you publish them.", half=True)]
    buttons = {"new_edition": "Issue a new edition"} if edition else {"publish": f"Publish {year}"}
    url = blocks.address("imputation_edition_year", network=network.pk, year=year)
    return [state, blocks.Form("", NoteForm(), buttons, url=url, half=True)]


def _table(
    form: TableForm, figures: QuerySet[SiteFigure], edition: Edition | None
) -> tuple[blocks.Table, list[SiteFigure]]:
    """With the figures that it shows."""
    asked = form.cleaned_data

    def address(**changes: Any) -> str:
        kept = {
            "network": form.chosen.pk,
            "year": form.year_chosen,
            **{key: asked[key] for key in ("q", "only", "sort")},
        }
        return blocks.address("imputation_edition_year", **kept | changes)

    def sorting(name: str) -> blocks.Link:
        arrow = {name: " ▲", f"-{name}": " ▼"}.get(asked["sort"], "")
        return blocks.Link(SORTS[name] + arrow, address(sort=f"-{name}" if asked["sort"] == name else name))

    named = figures.annotate(
        code=Coalesce("station__code", "sensor__code"),
        name=F("station__name"),
        width=(F("upper") - F("lower")) / (F("aadt") + 1),
    )
    shown = {"": Q(), "warned": WARNED, "withheld": Q(aadt=None)}[asked["only"]]
    key = F(asked["sort"].lstrip("-"))
    order = key.desc(nulls_last=True) if asked["sort"].startswith("-") else key.asc(nulls_last=True)
    found = named.filter(shown, Q(code__icontains=asked["q"]) | Q(name__icontains=asked["q"])).order_by(order, "code")
    size = max(found.count(), 1) if form.data.get("page") == "all" else ROWS_A_PAGE
    part = Paginator(found, size).get_page(form.data.get("page"))
    published = _published(edition)
    rows = [_row(figure, published if edition else None) for figure in part]
    turns = [(f"Page {n}", n) for n in (part.number - 1, part.number + 1) if 1 <= n <= part.paginator.num_pages]
    headings: list[blocks.Link | str] = [*map(sorting, SORTS)]
    if edition:
        headings.append("Published")
    table = blocks.Table(
        "",
        [*headings, "Notes"],
        rows,
        f"Sites {part.start_index():,} to {part.end_index():,} of {part.paginator.count:,}." if rows else "",
        "No site has a figure here.",
        links=[blocks.Link(text, address(page=number)) for text, number in turns],
        tall=True,
        api=blocks.api_call("pages", page=address(page="all").removeprefix(blocks.address("index")), part="table"),
    )
    return table, list(part)


def _published(edition: Edition | None) -> dict[tuple[str, str], float | None]:
    sites = Edition.objects.values_list("tables__sites", flat=True).get(pk=edition.pk) if edition else []
    return {(site["kind"], site["site"]): site["aadt"] for site in sites}


def band(figure: SiteFigure) -> str | None:
    return None if figure.aadt is None else f"{figure.lower:,.0f} to {figure.upper:,.0f}"


def notes(reason: str, warned: bool = False) -> blocks.Folded | str:
    return blocks.Folded(heading(warned), reason) if reason else ""


def growth(figure: SiteFigure) -> str | None:
    return None if figure.growth is None else f"{figure.growth:+.1%}"


def _row(figure: Any, published: dict[tuple[str, str], float | None] | None) -> list[Any]:
    """`figure` is a `SiteFigure` with its site's code and name."""
    kind, pk = ("station", figure.station_id) if figure.station_id else ("sensor", figure.sensor_id)
    query = {"year": figure.year} if figure.station_id else {}
    cells = [
        blocks.Link(figure.code, blocks.address(f"sensors_{kind}_change", pk, **query)),
        figure.name or "",
        None if figure.aadt is None else round(figure.aadt),
        band(figure),
        figure.basis or "withheld",
        blocks.percent(figure.coverage),
        growth(figure),
    ]
    if published is not None:
        before = published.get((kind, figure.code))
        same = before == figure.aadt or (before is not None and cells[2] == round(before))
        cells.append("the same" if same else "not in it" if before is None else f"differs: {before:,.0f}")
    return [*cells, notes(figure.reason, bool(figure.warning))]


def after_job(request: HttpRequest, job: Job) -> HttpResponse:
    return redirect(blocks.address("imputation_edition_year", network=job.network_id))
