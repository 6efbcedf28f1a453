"""Problems, and a manager's decisions on them."""

from typing import Any

import pyarrow as pa
from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from sensors.api.flags import CorrectionSerializer, Counted
from sensors.api.queries import PeriodQuery
from sensors.api.tabular import TableView, row_serializer
from sensors.models import Problem
from sensors.services.reviewing import problem_rows, review


class ProblemsQuery(PeriodQuery):
    state = serializers.ChoiceField(
        problem_rows.STATES, required=False, help_text="Going on, over, undecided, or in need of a person."
    )


class ProblemsView(TableView):
    """Each thing that went wrong, once, with those that misstate the most vehicles first."""

    name = "problems"
    query_class = ProblemsQuery
    serializer_class = row_serializer("Problem", **problem_rows.ProblemRow.__annotations__)

    def parts(self, query: ProblemsQuery) -> list[pa.Table]:
        return self.rows(problem_rows.rows(query.the_network, query.sensors, *query.period, query["state"] or ""))


class ProblemReviewSerializer(CorrectionSerializer):
    problem = serializers.IntegerField(min_value=1, max_value=2**62)
    verdict = serializers.ChoiceField(review.PROBLEM_VERDICTS)


class ProblemReviewView(APIView):
    write_permission = "sensors.change_flag"

    @extend_schema(request=ProblemReviewSerializer, responses=Counted)
    def post(self, request: Request) -> Response:
        """Decide a whole problem, take its own proposal, or withdraw the decision."""
        serializer = ProblemReviewSerializer(data=request.data)
        serializer.is_valid(raise_exception=True)
        asked: dict[str, Any] = serializer.validated_data
        problem = get_object_or_404(Problem.objects.found(), pk=asked["problem"])
        count = review.judge_problem(
            problem, asked["verdict"], request.user.pk, asked.get("minutes"), asked.get("factor")
        )
        return Response({"flags": count})
