"""What the admin's classes share."""

from collections.abc import Callable
from datetime import datetime
from typing import TYPE_CHECKING, Any

from django.contrib import admin, messages
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import redirect
from django.urls import URLPattern, path

from sensors.admin import blocks
from sensors.errors import InputError
from sensors.models import Network

if TYPE_CHECKING:
    ModelAdmin = admin.ModelAdmin[Any]
else:
    from unfold.admin import ModelAdmin

View = Callable[..., HttpResponseBase]


class Admin(ModelAdmin):
    list_per_page = 50
    list_before_template = "admin/list_purpose.html"
    show_full_result_count = False

    def pages(self) -> list[URLPattern]:
        """The pages beyond Django's own."""
        return []

    def get_urls(self) -> list[URLPattern]:
        return [*self.pages(), *super().get_urls()]

    def page(self, route: str, view: View, name: str, permission: str = "view") -> URLPattern:
        """`permission` is a verb on this model, such as "change", or a whole name such as "sensors.add_job"."""
        app, model = self.opts.app_label, self.opts.model_name

        def guarded(request: HttpRequest, **parts: Any) -> Any:
            if not request.user.has_perm(permission if "." in permission else f"{app}.{permission}_{model}"):
                raise PermissionDenied
            try:
                return view(request, **parts)
            except InputError as error:
                messages.error(request, str(error))
                return redirect(request.path if request.GET or request.POST else "admin:index")

        return path(route, self.admin_site.admin_view(guarded), name=f"{app}_{model}_{name}")


class OverviewAdmin(Admin):
    """A row's address shows its traffic. Its form is apart, under Settings."""

    change_form_outer_before_template = "admin/blocks.html"

    def overview(self, request: HttpRequest, row: Any) -> HttpResponse:
        raise NotImplementedError

    def tabs(self, request: HttpRequest, row: Any, current: str) -> list[blocks.Link]:
        raise NotImplementedError

    def pages(self) -> list[URLPattern]:
        return [self.page("<int:pk>/settings/", self._settings, "settings")]

    def _settings(self, request: HttpRequest, pk: int) -> HttpResponse:
        return super().change_view(request, str(pk))

    def change_view(self, request: HttpRequest, object_id: str, *args: Any, **kwargs: Any) -> HttpResponse:
        looking = request.method == "GET" and "_popup" not in request.GET and self.has_view_permission(request)
        if not (looking and (row := self.get_object(request, object_id))):
            return super().change_view(request, object_id, *args, **kwargs)
        try:
            return self.overview(request, row)
        except InputError as error:
            messages.error(request, str(error))
            return redirect(request.path if request.GET else "admin:index")

    def render_change_form(
        self, request: HttpRequest, context: dict[str, Any], *args: Any, **kwargs: Any
    ) -> HttpResponse:
        if (row := kwargs.get("obj")) and "_popup" not in request.GET:
            context["page_tabs"] = self.tabs(request, row, "settings")
        return super().render_change_form(request, context, *args, **kwargs)


def settings_tab(request: HttpRequest, row: Any, current: str) -> list[blocks.Link]:
    """For those who may change the row."""
    if not request.user.has_perm(f"{row._meta.app_label}.change_{row._meta.model_name}"):
        return []
    return [blocks.Link("Settings", blocks.Link.to(row, page="settings").url, current == "settings")]


class ReadOnlyAdmin(Admin):
    """For rows that the system writes."""

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False


def local(network: Network | None, time: datetime | None) -> str:
    return f"{time.astimezone(network.zone if network else None):%Y-%m-%d %H:%M}" if time else "-"
