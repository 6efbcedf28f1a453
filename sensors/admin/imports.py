from django.contrib import admin

from sensors.admin.base import ReadOnlyAdmin
from sensors.models import Import


@admin.register(Import)
class ImportAdmin(ReadOnlyAdmin):
    list_display = ["name", "network", "created_at"]
