from collections.abc import Iterator
from typing import Any

import pyarrow as pa
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.renderers import JSONRenderer
from rest_framework.request import Request
from rest_framework.response import Response

from imputation.numerics.best_values import STATUSES
from imputation.services.estimates import export
from sensors.api import imports
from sensors.api.queries import PeriodQuery
from sensors.api.tabular import TableView


class ReadingsQuery(PeriodQuery):
    interval = serializers.ChoiceField(export.INTERVALS, required=False, help_text="Totals by hour, day or month.")
    weekday = serializers.ListField(
        child=serializers.IntegerField(min_value=1, max_value=7),
        default=list,
        help_text="1 is Monday; repeat it for several.",
    )
    holidays = serializers.ChoiceField(["only", "exclude"], required=False)
    measured_only = serializers.BooleanField(default=False, help_text="Leave out every estimate.")
    expected = serializers.BooleanField(default=False, help_text="Add the columns expected and surprise.")


class ReadingSerializer(serializers.Serializer[Any]):
    sensor = serializers.CharField()
    timestamp = serializers.DateTimeField(help_text="The start of the interval.")
    value = serializers.FloatField(allow_null=True)
    status = serializers.ChoiceField(STATUSES)
    method = serializers.CharField(allow_blank=True)
    lower = serializers.FloatField(allow_null=True)
    upper = serializers.FloatField(allow_null=True)
    raw = serializers.FloatField(allow_null=True, help_text="What was imported.")
    flag = serializers.CharField(allow_blank=True, help_text="The rule that made it suspect or rejected.")
    coverage = serializers.FloatField(help_text="The share of the period that was measured.")
    expected = serializers.FloatField(required=False, allow_null=True, help_text="What it would normally have read.")
    surprise = serializers.FloatField(
        required=False, allow_null=True, help_text="The departure from that, in units of its usual scatter."
    )
    checked = serializers.BooleanField(help_text="False until the quality rules have seen it, or if they failed.")


class ReadingsView(TableView):
    """Measurements and estimates, each saying which it is."""

    name = "readings"
    query_class = ReadingsQuery
    serializer_class = ReadingSerializer

    write_permission = "sensors.add_import"

    @extend_schema(request=imports.LiveSerializer, responses={(200, "application/json"): dict})
    def post(self, request: Request) -> Response:
        """Store live readings at once, all or none, and answer with the import's report."""
        request.accepted_renderer = JSONRenderer()
        request.accepted_media_type = JSONRenderer.media_type
        return imports.receive_live(request)

    @property
    def columns(self) -> list[str]:
        wanted = ReadingsQuery.of(self.request)["expected"]
        return [name for name in super().columns if wanted or name not in export.EXPECTED_COLUMNS]

    def parts(self, query: ReadingsQuery) -> Iterator[pa.Table]:
        holidays = {"only": True, "exclude": False}.get(query["holidays"])
        selection = export.Selection(
            *query.period,
            query["interval"] or "",
            query["weekday"],
            holidays,
            query["measured_only"],
            query["expected"],
        )
        return export.tables_of(query.sensors, selection)
