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
from sensors.services.quality import flag_rows
from sensors.services.reviewing import review

Counted = inline_serializer("Decided", {"flags": serializers.IntegerField()})


class FlagsQuery(PeriodQuery):
    severity = serializers.ChoiceField(Flag.Severity.values, required=False)
    rule = serializers.CharField(required=False)
    problem = serializers.IntegerField(required=False, min_value=1, max_value=2**62)


class FlagSerializer(serializers.Serializer[Any]):
    id = serializers.IntegerField()
    sensor = serializers.CharField()
    start = serializers.DateTimeField()
    end = serializers.DateTimeField()
    rule = serializers.CharField()
    severity = serializers.ChoiceField(Flag.Severity.values)
    reason = serializers.CharField()
    decision = serializers.CharField(allow_blank=True, help_text=f"{', '.join(Flag.Decision.values)}, or empty.")
    decided_by = serializers.CharField(allow_null=True)
    decided_at = serializers.DateTimeField(allow_null=True)
    problem = serializers.IntegerField(allow_null=True, help_text="Shared by the flags of one real-world problem.")
    shift_minutes = serializers.IntegerField(help_text="The shift that the rule proposes.")
    factor = serializers.FloatField(help_text="The factor that the rule proposes.")
    correction = serializers.FloatField(allow_null=True, help_text="The minutes or the factor that were applied.")


class FlagsView(TableView):
    """What the rules and the managers have said about stretches of readings."""

    name = "flags"
    query_class = FlagsQuery
    serializer_class = FlagSerializer

    def parts(self, query: FlagsQuery) -> Iterator[pa.Table]:
        return flag_rows.flags(
            query.sensors,
            *query.period,
            **{name: query[name] for name in ("severity", "rule", "problem") if query[name]},
        )


class CorrectionSerializer(serializers.Serializer[Any]):
    minutes = serializers.IntegerField(required=False, help_text="For shift: added to the readings' times.")
    factor = serializers.FloatField(required=False, help_text="For scale: what the readings are multiplied by.")


class RangeReviewSerializer(PeriodQuery, CorrectionSerializer):
    sensor = serializers.ListField(child=serializers.CharField(), min_length=1)
    start = serializers.CharField()
    end = serializers.CharField()
    verdict = serializers.ChoiceField([*review.DECISIONS, review.WITHDRAW])
    reason = serializers.CharField(default="", allow_blank=True, max_length=1000)


class FlagReviewSerializer(serializers.Serializer[Any]):
    flags = serializers.ListField(
        child=serializers.IntegerField(min_value=1, max_value=2**62), min_length=1, max_length=10_000
    )
    verdict = serializers.ChoiceField([review.ACCEPT, review.REJECT, review.WITHDRAW, review.LASTING, review.TEMPORARY])


class RangeReviewView(APIView):
    write_permission = "sensors.change_flag"

    @extend_schema(request=RangeReviewSerializer, responses=Counted)
    def post(self, request: Request) -> Response:
        """Say what happened in a period, correct its readings, or withdraw the decisions that touch it."""
        asked = RangeReviewSerializer(data=request.data)
        asked.is_valid(raise_exception=True)
        if asked["verdict"] == review.WITHDRAW:
            return Response({"flags": review.withdraw_range(asked.sensors, *asked.period, request.user.pk)})
        correction = asked["minutes"], asked["factor"]
        flags = review.judge_range(
            asked.sensors, *asked.period, asked["verdict"], asked["reason"], request.user.pk, *correction
        )
        return Response({"flags": len(flags)})


class FlagReviewView(APIView):
    write_permission = "sensors.change_flag"

    @extend_schema(request=FlagReviewSerializer, responses=Counted)
    def post(self, request: Request) -> Response:
        """Rule on the readings under these flags, or withdraw the decisions on them."""
        asked = FlagReviewSerializer(data=request.data)
        asked.is_valid(raise_exception=True)
        return Response(
            {
                "flags": review.judge_flags(
                    asked.validated_data["flags"], asked.validated_data["verdict"], request.user.pk
                )
            }
        )
