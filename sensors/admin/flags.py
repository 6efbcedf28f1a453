"""Flags and gaps."""

from typing import Any

from django.contrib import admin, messages
from django.db.models import QuerySet
from django.http import HttpRequest

from sensors.admin.base import ReadOnlyAdmin, local
from sensors.admin.review import chart_link, decision_of
from sensors.models import Flag, Gap
from sensors.numerics.quality.reasons import duration
from sensors.services.reviewing import review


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


def _deciding(verdict: str, description: str) -> Any:
    def action(_: admin.ModelAdmin[Flag], request: HttpRequest, chosen: QuerySet[Flag]) -> None:
        count = review.judge_flags(list(chosen.values_list("pk", flat=True)), verdict, request.user.pk)
        messages.success(request, f"Recorded for {count:,} flags. Gaps and estimates are being refreshed.")

    action.__name__ = verdict
    return admin.action(action, description=description, permissions=["review"])


@admin.register(Flag)
class FlagAdmin(PeriodAdmin):
    list_display = ["sensor", "on_chart", "length", "rule", "severity", "reason", "decided"]
    list_display_links = None
    list_filter = ["sensor__network", "severity", "rule", ("decision", admin.EmptyFieldListFilter)]
    list_select_related = ["sensor__network", "decided_by"]
    actions = [
        _deciding(review.ACCEPT, "Accept the readings"),
        _deciding(review.REJECT, "Reject the readings"),
        _deciding(review.WITHDRAW, "Withdraw the decision"),
    ]

    @admin.display(description="From (local time)", ordering="start")
    def on_chart(self, flag: Flag) -> str:
        return chart_link(flag).html

    @admin.display(description="Decision")
    def decided(self, flag: Flag) -> str:
        return decision_of(flag)

    def has_review_permission(self, request: HttpRequest) -> bool:
        return request.user.has_perm("sensors.change_flag")
