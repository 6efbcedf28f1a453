from collections.abc import Iterator
from typing import Any

import pyarrow as pa
from rest_framework import serializers

from reporting.forms import CompareForm
from reporting.services.schemes import before_after, rows
from sensors.api.queries import SensorsQuery, fields_of
from sensors.api.tabular import TableView, row_serializer
from sensors.errors import InputError
from sensors.services.quality import assessment

MOST_SUBJECTS = 100


class CompareQuery(SensorsQuery):
    def get_fields(self) -> dict[str, Any]:
        own = fields_of(CompareForm)
        times = {
            name: serializers.CharField(help_text=own[name].help_text)
            for name in own
            if name.endswith(("_start", "_end"))
        }
        return own | super().get_fields() | times


class CompareView(TableView):
    """What a scheme changed. `change` is `after` over `expected`, less 1, and `lower` and `upper` are its 90% band."""

    name = "compare"
    query_class = CompareQuery
    serializer_class = row_serializer("Comparison", **rows.COLUMNS)

    def parts(self, query: CompareQuery) -> Iterator[pa.Table]:
        given = CompareForm.checked(
            {key: value for key, value in query.validated_data.items() if key in CompareForm.base_fields}
        )
        scheme, subjects = rows.asked(query.the_network, given)
        if query["bbox"]:
            subjects = [subject for subject in subjects if subject.sensors[0] in query.sensors]
        if len(subjects) > MOST_SUBJECTS:
            raise InputError(f"Name at most {MOST_SUBJECTS} sensors or stations, or use the command `compare`.")
        assessment.refresh_if_quick([sensor for subject in subjects for sensor in subject.sensors])
        outcomes = before_after.outcomes(scheme, subjects, are_all=not (query["sensor"] or query["bbox"]))
        return iter(self.rows([rows.of(scheme, outcome) for outcome in outcomes]))
