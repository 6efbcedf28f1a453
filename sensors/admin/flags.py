"""Flags and gaps."""

from typing import Any

from django.contrib import admin

from sensors.admin.base import ReadOnlyAdmin, local
from sensors.models import Flag, Gap
from sensors.numerics.rules.evidence import duration


class PeriodAdmin(ReadOnlyAdmin):
    list_select_related = ["sensor__network"]
    search_fields = ["sensor__code"]

    @admin.display(description="From (local time)", ordering="start")
    def since(self, row: Any) -> str:
        return local(row.sensor.network, row.start)

    def length(self, row: Any) -> str:
        return duration((row.end - row.start).total_seconds() / 60)


@admin.register(Gap)
class GapAdmin(PeriodAdmin):
    list_display = ["sensor", "since", "length", "cause"]
    list_filter = ["sensor__network", "cause"]


@admin.register(Flag)
class FlagAdmin(PeriodAdmin):
    list_display = ["sensor", "since", "length", "rule", "severity", "reason"]
    list_filter = ["sensor__network", "severity", "rule"]
