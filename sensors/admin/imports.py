"""Upload, preview, confirm and undo."""

from functools import partial

from django import forms
from django.contrib import admin
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import URLPattern, reverse
from django.utils.html import format_html

from sensors.admin import blocks, import_pointing, import_preview
from sensors.admin.base import Admin, ReadOnlyAdmin, local
from sensors.admin.import_forms import (  # noqa: F401 - programs import the fields from here
    FIRST_OPTIONS,
    FilesField,
    FilesInput,
    ListUploadForm,
    OptionsForm,
    UploadForm,
)
from sensors.admin.import_preview import report_blocks
from sensors.admin.jobs import RESULT_PAGES, WHOLE_PAGES
from sensors.errors import InputError
from sensors.forms import ImportForm
from sensors.importing.options import Options
from sensors.importing.recipes import parsing, writing
from sensors.importing.report import summary
from sensors.models import Import, Job, Network, SavedMapping, scope
from sensors.services.loading import lists, uploads
from sensors.services.running import jobs

PREVIEW = "preview_import"
FOLDED = [name for name in ImportForm.base_fields if name not in FIRST_OPTIONS]
LISTS = {"stations": ("Station list", lists.import_stations), "calendar": ("Calendar days", lists.import_calendar)}


def _tabs(current: str) -> list[blocks.Link]:
    return [
        blocks.Link("Readings", reverse("admin:sensors_import_add"), not current),
        *(
            blocks.Link(title, reverse(f"admin:sensors_import_{name}"), name == current)
            for name, (title, _) in LISTS.items()
        ),
        blocks.Link("Earlier imports", reverse("admin:sensors_import_changelist")),
    ]


def _last_network(request: HttpRequest) -> dict[str, str]:
    last = Network.objects.filter(pk=request.session.get("network", 0)).first()
    return {"network": last.name} if last else {}


def upload(request: HttpRequest) -> HttpResponse:
    form = UploadForm(request.POST or None, request.FILES or None, initial=_last_network(request))
    if form.is_valid():
        options = form.parameters()
        files = uploads.keep(options.pop("upload"))
        return redirect(blocks.Link.to(uploads.queue(files, options, request.user.pk, PREVIEW)).url)
    note = "You see how the files are understood before anything is stored."
    block = blocks.Form("", form, {"preview": "Preview"}, note, folded=FOLDED)
    return blocks.page(request, "Load files", [block], _tabs(""))


def upload_list(request: HttpRequest, name: str) -> HttpResponse:
    form = ListUploadForm(request.POST or None, request.FILES or None, initial=_last_network(request))
    if form.is_valid():
        options = form.parameters() | {"list": name}
        files = uploads.keep(options.pop("upload"))
        return redirect(blocks.Link.to(uploads.queue(files, options, request.user.pk, "import_list")).url)
    if name != "stations":
        form.fields = {key: field for key, field in form.fields.items() if not key.endswith("_column")}
    columns = "id, name, latitude, longitude and road class" if name == "stations" else "start, end, kind and name"
    folded = [each for each in form.fields if each not in FIRST_OPTIONS]
    block = blocks.Form("", form, {"import": "Import"}, f"Columns: {columns}.", folded=folded)
    return blocks.page(request, "Load files", [block], _tabs(name))


def again(request: HttpRequest, pk: int) -> HttpResponse:
    """Confirm a previewed upload, or preview its files with other options."""
    job = get_object_or_404(Job, pk=pk, kind__in=[PREVIEW, "import_readings"])
    options = job.parameters["settings"] | {"dry_run": False}
    kind = PREVIEW
    action = request.POST.get("action")
    if action == "confirm":
        confirmed = import_preview.ConfirmForm(request.POST)
        if not confirmed.is_valid():
            raise InputError(f"The mapping's name: {confirmed.errors['save_mapping'][0]}")
        named = confirmed.cleaned_data if "save_mapping" in request.POST else {}
        options = options | named | {"then_refresh": True}
        kind = "import_readings"
    elif "cell" in request.POST:
        options = import_pointing.with_pointed(options, job, request.POST)
    elif action == "use_mapping":
        options |= {
            "mapping": get_object_or_404(SavedMapping, name=request.POST.get("mapping", "").replace("\0", "")).name
        }
    else:
        form = OptionsForm(request.POST or None, initial=options)
        if not form.is_valid():
            if job.kind == PREVIEW and job.result:
                return import_preview.page(request, job, form)
            return blocks.page(request, "Import options", [_options_block(job, form)])
        options = import_preview.with_roles(form.parameters(), import_preview.columns_of(job), request.POST)
    return redirect(blocks.Link.to(uploads.queue(job.parameters["files"], options, request.user.pk, kind)).url)


def _options_block(job: Job, form: forms.Form) -> blocks.Form:
    url = reverse("admin:sensors_import_again", args=[job.pk])
    return blocks.Form("Try other options", form, {"preview": "Preview again"}, url=url, folded=FOLDED)


def _onward(request: HttpRequest, network_name: str) -> list[blocks.Link]:
    if network := Network.objects.filter(name=network_name).first():
        request.session["network"] = network.pk
    links = [blocks.Link("Look up a road", blocks.address("sensors_station_map"))]
    if request.user.has_perm("sensors.add_import"):
        links += [
            blocks.Link("Review the problems", blocks.address("sensors_problem_next")),
            blocks.Link("Load more files", blocks.address("sensors_import_add")),
        ]
    return links


def job_result(request: HttpRequest, job: Job) -> list[blocks.Block]:
    parts = report_blocks(job.result) if job.result and "added" in job.result else []
    if job.result and job.result.get("import"):
        link = blocks.Link("Open the import", reverse("admin:sensors_import_change", args=[job.result["import"]]))
        return [blocks.Text("Imported", summary(job.result), [*_onward(request, job.result["network"]), link]), *parts]
    if job.kind != "import_readings" or not request.user.has_perm("sensors.add_import"):
        return parts
    if job.result:
        url = reverse("admin:sensors_import_again", args=[job.pk])
        note = "Nothing is stored until you confirm."
        parts.insert(0, blocks.Form("Preview", forms.Form(), {"confirm": "Import"}, note, url=url))
    return [*parts, _options_block(job, OptionsForm(initial=job.parameters["settings"]))]


def _imported(request: HttpRequest, job: Job) -> HttpResponse:
    parts = job_result(request, job)
    watch = ""
    if following := Job.objects.filter(pk=(job.result or {}).get("next_job", 0)).first():
        said = {Job.State.DONE: "are done", Job.State.FAILED: "failed", Job.State.CANCELLED: "were cancelled"}
        title = f"Its checks, fills and forecasts {said.get(Job.State(following.state), 'follow by themselves')}"
        parts.insert(1, blocks.Text(title, following.error))
        watch = "" if following.finished else blocks.Link.to(following, page="progress").url
    return blocks.page(request, "Load files", parts, watch=watch)


def _list_imported(request: HttpRequest, job: Job) -> HttpResponse:
    assert job.result
    links = _onward(request, job.parameters["settings"]["network"])
    return blocks.page(request, "Load files", [blocks.Text("Imported", job.result["outcome"], links)])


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
    readonly_fields = ["options", "recipe"]

    def recipe(self, mapping: SavedMapping) -> str:
        return format_html("<pre>{}</pre>", writing.as_toml(parsing.recipe_of(Options.of(mapping.options))))

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def has_change_permission(self, request: HttpRequest, obj: SavedMapping | None = None) -> bool:
        """All networks share them."""
        return not scope.is_limited() and super().has_change_permission(request, obj)

    def has_delete_permission(self, request: HttpRequest, obj: SavedMapping | None = None) -> bool:
        return not scope.is_limited() and super().has_delete_permission(request, obj)


RESULT_PAGES["import_readings"] = RESULT_PAGES["import_dropped"] = job_result
WHOLE_PAGES.update(preview_import=import_preview.page, import_readings=_imported, import_list=_list_imported)
