"""Upload, preview, confirm and undo."""

from functools import partial
from pathlib import Path
from typing import Any

from django import forms
from django.contrib import admin, messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import URLPattern, reverse

from sensors.admin import blocks
from sensors.admin.base import Admin, ReadOnlyAdmin, local
from sensors.admin.jobs import RESULT_PAGES
from sensors.forms import ImportForm, StationListForm
from sensors.importing.options import Options
from sensors.importing.report import COUNTS, summary
from sensors.models import Import, Job, SavedMapping
from sensors.services import jobs, lists, uploads

FIRST_OPTIONS = ["upload", "network", "timezone", "holidays", "unit", "on_conflict", "mapping"]
FOLDED = [name for name in ImportForm.base_fields if name not in FIRST_OPTIONS]
LISTS = {"stations": ("Station list", lists.import_stations), "calendar": ("Calendar days", lists.import_calendar)}


class FilesInput(forms.FileInput):
    allow_multiple_selected = True


class FilesField(forms.FileField):
    widget = FilesInput

    def clean(self, data: Any, initial: Any = None) -> list[Any]:
        return [forms.FileField.clean(self, file) for file in data or [None]]


class OptionsForm(ImportForm):
    dry_run = None  # type: ignore[assignment]


class UploadForm(OptionsForm):
    upload = FilesField(label="Files", help_text="CSV, TSV, Excel, Parquet, gzip or zip.")
    field_order = FIRST_OPTIONS


class ListUploadForm(StationListForm):
    upload = FilesField(label="Files", help_text="CSV or Excel; for stations, FHWA .sta too.")
    field_order = ["upload"]


def _tabs(current: str) -> list[blocks.Link]:
    return [blocks.Link("Readings", reverse("admin:sensors_import_add"), not current)] + [
        blocks.Link(title, reverse(f"admin:sensors_import_{name}"), name == current)
        for name, (title, _) in LISTS.items()
    ]


def upload(request: HttpRequest) -> HttpResponse:
    form = UploadForm(request.POST or None, request.FILES or None)
    if form.is_valid():
        options = form.parameters()
        files = uploads.keep(options.pop("upload"))
        return redirect(blocks.Link.to(uploads.queue(files, options | {"dry_run": True}, request.user.pk)).url)
    note = "You see how the files are understood before anything is stored."
    return blocks.page(
        request, "Import", [blocks.Form("", form, {"preview": "Preview"}, note, folded=FOLDED)], _tabs("")
    )


def upload_list(request: HttpRequest, name: str) -> HttpResponse:
    form = ListUploadForm(request.POST or None, request.FILES or None)
    if form.is_valid():
        options = form.parameters()
        files = [(shown, Path(path)) for shown, path in uploads.keep(options["upload"])]
        messages.success(request, LISTS[name][1](options["network"], files, Options.of(options)))
        return redirect(
            "admin:sensors_station_changelist" if name == "stations" else "admin:sensors_calendarday_changelist"
        )
    columns = "id, name, latitude, longitude and road class" if name == "stations" else "start, end, kind and name"
    return blocks.page(
        request, "Import", [blocks.Form("", form, {"import": "Import"}, f"Columns: {columns}.")], _tabs(name)
    )


def again(request: HttpRequest, pk: int) -> HttpResponse:
    """Confirm a previewed upload, or preview its files with other options."""
    job = get_object_or_404(Job, pk=pk, kind="import_readings")
    options = job.parameters["settings"] | {"dry_run": False}
    if request.POST.get("action") != "confirm":
        form = OptionsForm(request.POST or None, initial=options)
        if not form.is_valid():
            return blocks.page(request, "Import options", [_options_block(job, form)])
        options = form.parameters() | {"dry_run": True}
    return redirect(blocks.Link.to(uploads.queue(job.parameters["files"], options, request.user.pk)).url)


def _options_block(job: Job, form: forms.Form) -> blocks.Form:
    url = reverse("admin:sensors_import_again", args=[job.pk])
    note = "An option that a message names, such as --date-order, is the field of that name."
    return blocks.Form(
        "Try other options", form, {"preview": "Preview again"}, note, url=url, folded=FOLDED * (not job.error)
    )


def report_blocks(report: dict[str, Any]) -> list[blocks.Block]:
    counts = {label.capitalize(): report[name] for name, label in COUNTS.items() if report[name] or name == "added"}
    parts: list[blocks.Block] = [
        blocks.Facts("Readings", counts | {"Sensors": report["sensors"], "New sensors": report["new_sensors"]})
    ]
    if report["notes"]:
        parts.append(blocks.Text("Notes", "\n".join(report["notes"])))
    for title, key in (("Set aside", "set_aside_lines"), ("Conflicts", "conflict_lines")):
        if rows := [[each["file"], each["line"], each["reason"]] for each in report[key]]:
            parts.append(blocks.Table(title, ["File", "Line", "Reason"], rows))
    for found in report["files"][:10]:
        facts = {name.capitalize(): value for name, value in found.items() if name not in ("file", "first rows")}
        parts.append(blocks.Facts(f"How {found['file']} was read", facts))
        parts.append(blocks.Table("Its first readings", ["Sensor", "Start", "Value"], found.get("first rows", [])))
    return parts


def job_result(request: HttpRequest, job: Job) -> list[blocks.Block]:
    parts = report_blocks(job.result) if job.result and "added" in job.result else []
    if job.result and job.result.get("import"):
        link = blocks.Link("Open the import", reverse("admin:sensors_import_change", args=[job.result["import"]]))
        return [blocks.Text("Imported", summary(job.result), [link]), *parts]
    if job.kind != "import_readings" or not request.user.has_perm("sensors.add_import"):
        return parts
    if job.result:
        url = reverse("admin:sensors_import_again", args=[job.pk])
        parts.insert(
            0,
            blocks.Form(
                "Preview", forms.Form(), {"confirm": "Import"}, "Nothing is stored until you confirm.", url=url
            ),
        )
    return [*parts, _options_block(job, OptionsForm(initial=job.parameters["settings"]))]


def detail(request: HttpRequest, object_id: int) -> HttpResponse:
    record = get_object_or_404(Import, pk=object_id)
    facts = {"Files": record.name, "Network": record.network, "By": record.user}
    facts |= {"When": local(record.network, record.created_at), "Undone": local(record.network, record.undone_at)}
    parts: list[blocks.Block] = [blocks.Facts("", facts), *report_blocks(record.report)]
    if not record.undone_at and request.user.has_perm("sensors.delete_import"):
        note = "Takes its readings out, and brings back those that it replaced."
        parts.insert(
            1,
            blocks.Form(
                "", forms.Form(), {"undo": "Undo this import"}, note, url=blocks.Link.to(record, page="undo").url
            ),
        )
    return blocks.page(request, str(record), parts)


def undo(request: HttpRequest, pk: int) -> HttpResponse:
    record = get_object_or_404(Import, pk=pk)
    if request.method != "POST":
        return redirect(blocks.Link.to(record).url)
    return redirect(blocks.Link.to(jobs.queue("undo_import", record.network, {"number": pk}, request.user.pk)).url)


@admin.register(Import)
class ImportAdmin(ReadOnlyAdmin):
    list_display = ["id", "name", "network", "when", "outcome"]
    list_display_links = ["id", "name"]
    list_filter = ["network"]
    list_select_related = ["network"]
    search_fields = ["name", "checksum"]

    def when(self, record: Import) -> str:
        return local(record.network, record.created_at)

    def outcome(self, record: Import) -> str:
        return "Undone." if record.undone_at else summary(record.report)

    def has_add_permission(self, request: HttpRequest) -> bool:
        return request.user.has_perm("sensors.add_import")

    def pages(self) -> list[URLPattern]:
        return [
            self.page("add/", upload, "upload", "add"),
            *(self.page(f"add/{name}/", partial(upload_list, name=name), name, "add") for name in LISTS),
            self.page("job/<int:pk>/", again, "again", "add"),
            self.page("<int:object_id>/change/", detail, "detail"),
            self.page("<int:pk>/undo/", undo, "undo", "delete"),
        ]


@admin.register(SavedMapping)
class SavedMappingAdmin(Admin):
    """Mappings are saved by an import; here they are renamed or removed."""

    list_display = ["name", "options"]
    readonly_fields = ["options"]

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False


RESULT_PAGES["import_readings"] = RESULT_PAGES["import_dropped"] = job_result
