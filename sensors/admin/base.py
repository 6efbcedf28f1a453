"""What the admin's classes share."""

from collections.abc import Callable
from datetime import datetime
from typing import TYPE_CHECKING, Any

from django.contrib import admin, messages
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest
from django.http.response import HttpResponseBase
from django.shortcuts import redirect
from django.urls import URLPattern, path

from sensors.errors import InputError
from sensors.models import Network

if TYPE_CHECKING:
    ModelAdmin = admin.ModelAdmin[Any]
else:
    from unfold.admin import ModelAdmin

View = Callable[..., HttpResponseBase]


class Admin(ModelAdmin):
    list_per_page = 50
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
