"""Flags, and a manager's decisions."""

from collections.abc import Iterator
from typing import Any

import pyarrow as pa
from drf_spectacular.utils import extend_schema, inline_serializer
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from sensors.api.queries import PeriodQuery
from sensors.api.tabular import TableView
from sensors.models import Flag
from sensors.services import flag_rows, review

Counted = inline_serializer("Decided", {"flags": serializers.IntegerField()})


class FlagsQuery(PeriodQuery):
    severity = serializers.ChoiceField(Flag.Severity.values, required=False)
    rule = serializers.CharField(required=False)


class FlagSerializer(serializers.Serializer[Any]):
    id = serializers.IntegerField()
    sensor = serializers.CharField()
    start = serializers.DateTimeField()
    end = serializers.DateTimeField()
    rule = serializers.CharField()
    severity = serializers.ChoiceField(Flag.Severity.values)
    reason = serializers.CharField()
    decision = serializers.CharField(allow_blank=True, help_text="accepted, rejected, or empty.")
    decided_by = serializers.CharField(allow_null=True)
    decided_at = serializers.DateTimeField(allow_null=True)


class FlagsView(TableView):
    """What the rules and the managers have said about stretches of readings."""

    name = "flags"
    query_class = FlagsQuery
    serializer_class = FlagSerializer

    def parts(self, query: FlagsQuery) -> Iterator[pa.Table]:
        return flag_rows.flags(
            query.sensors, *query.period, **{name: query[name] for name in ("severity", "rule") if query[name]}
        )


class RangeReviewSerializer(PeriodQuery):
    sensor = serializers.ListField(child=serializers.CharField(), min_length=1)
    start = serializers.CharField()
    end = serializers.CharField()
    verdict = serializers.ChoiceField(list(review.DECISIONS))
    reason = serializers.CharField(default="", allow_blank=True, max_length=1000)


class FlagReviewSerializer(serializers.Serializer[Any]):
    flags = serializers.ListField(
        child=serializers.IntegerField(min_value=1, max_value=2**62), min_length=1, max_length=10_000
    )
    verdict = serializers.ChoiceField([review.ACCEPT, review.REJECT, review.WITHDRAW])


class RangeReviewView(APIView):
    write_permission = "sensors.change_flag"

    @extend_schema(request=RangeReviewSerializer, responses=Counted)
    def post(self, request: Request) -> Response:
        """Accept or reject the readings in a period, or mark them as suspect."""
        asked = RangeReviewSerializer(data=request.data)
        asked.is_valid(raise_exception=True)
        return Response(
            {
                "flags": len(
                    review.judge_range(asked.sensors, *asked.period, asked["verdict"], asked["reason"], request.user.pk)
                )
            }
        )


class FlagReviewView(APIView):
    write_permission = "sensors.change_flag"

    @extend_schema(request=FlagReviewSerializer, responses=Counted)
    def post(self, request: Request) -> Response:
        """Accept or reject the readings under these flags, or withdraw the decisions on them."""
        asked = FlagReviewSerializer(data=request.data)
        asked.is_valid(raise_exception=True)
        return Response(
            {
                "flags": review.judge_flags(
                    asked.validated_data["flags"], asked.validated_data["verdict"], request.user.pk
                )
            }
        )
