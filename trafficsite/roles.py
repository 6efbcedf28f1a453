"""The two roles: planners read, data managers write."""

from typing import Any

from django.apps import apps
from django.contrib.auth.management import create_permissions
from django.contrib.auth.models import Group, Permission
from django.db.models import Q

PLANNERS, MANAGERS = "Planners", "Data managers"
DATA_APPS = ["sensors", "imputation", "forecasting"]


def create(**signal: Any) -> None:
    """Runs after every migration, so that the roles cover new tables too."""
    for app in apps.get_app_configs():
        create_permissions(app, verbosity=0, apps=signal.get("apps", apps))
    data = Permission.objects.filter(Q(content_type__app_label__in=DATA_APPS) | Q(content_type__model="periodictask"))
    tokens = Permission.objects.filter(content_type__model="token")
    for name, permissions in ((PLANNERS, data.filter(codename__startswith="view_")), (MANAGERS, data)):
        Group.objects.get_or_create(name=name)[0].permissions.add(*permissions, *tokens)
