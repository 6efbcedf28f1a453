"""Users and their API tokens."""

from typing import Any

from django.contrib import admin, messages
from django.contrib.auth import admin as auth_admin
from django.contrib.auth.models import Group, User
from django.db.models import QuerySet
from django.http import HttpRequest
from unfold import forms
from unfold.admin import StackedInline

from sensors.admin.base import Admin
from sensors.admin.networks import STATION_PAGES
from trafficsite.lookup import maps, scheme, station, tabs
from trafficsite.models import NetworkLimit, Token

admin.site.unregister([User, Group])
STATION_PAGES.update(map=maps.page, traffic=station.page, compare=scheme.page)
tabs.register()


class NetworkLimitInline(StackedInline):  # type: ignore[misc]
    model = NetworkLimit
    filter_horizontal = ["networks"]
    extra = 0


@admin.register(User)
class UserAdmin(auth_admin.UserAdmin[User], Admin):
    form = forms.UserChangeForm
    inlines = [NetworkLimitInline]
    add_form = forms.UserCreationForm
    add_fieldsets = [(None, {"fields": ["username", "password1", "password2", "groups"]})]
    change_password_form = forms.AdminPasswordChangeForm

    def get_formsets_with_inlines(self, request: HttpRequest, obj: User | None = None) -> Any:
        """A form that was sent without the limit's fields leaves the limit as it is."""
        if request.method == "GET" or "network_limit-TOTAL_FORMS" in request.POST:
            yield from super().get_formsets_with_inlines(request, obj)

    def save_model(self, request: HttpRequest, obj: User, form: Any, change: bool) -> None:
        # Planners need the admin too, to read it and to make their tokens.
        obj.is_staff = obj.is_staff or not change
        obj.save()


@admin.register(Group)
class GroupAdmin(auth_admin.GroupAdmin, Admin):
    pass


@admin.register(Token)
class TokenAdmin(Admin):
    """Everyone makes and revokes their own; a superuser may revoke anyone's."""

    list_display = ["name", "user", "created_at"]
    fields = ["name"]

    def get_queryset(self, request: HttpRequest) -> QuerySet[Token]:
        return Token.objects.all() if request.user.is_superuser else Token.objects.filter(user_id=request.user.pk or 0)

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def save_model(self, request: HttpRequest, obj: Token, form: Any, change: bool) -> None:
        obj.user_id = request.user.pk or 0
        messages.warning(request, f"Copy the token now; it is not shown again: {obj.issue()}")
