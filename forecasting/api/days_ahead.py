from collections.abc import Callable, Iterator
from typing import Any

import pyarrow as pa
from rest_framework import serializers

from forecasting.services import days_ahead
from sensors.api.queries import SensorsQuery
from sensors.api.tabular import TableView, row_serializer
from sensors.errors import InputError
from sensors.services.quality import assessment
from sensors.services.sites import naming
from sensors.services.sites.naming import Subject

MOST_SUBJECTS = 50


class OutlookQuery(SensorsQuery):
    station = serializers.ListField(child=serializers.CharField(), default=list, help_text="A station's code.")
    start = serializers.DateField(help_text="The first day.")
    end = serializers.DateField(required=False, help_text="The last day; the first without it.")


def _rows(query: OutlookQuery, rows: Callable[[Subject, list[days_ahead.Day]], Iterator[dict[str, Any]]]) -> list[Any]:
    subjects = naming.named(query.the_network, query["sensor"], query["station"])
    if query["bbox"]:
        subjects = [subject for subject in subjects if subject.sensors[0] in query.sensors]
    if len(subjects) > MOST_SUBJECTS:
        raise InputError(f"Name at most {MOST_SUBJECTS} sensors or stations.")
    assessment.refresh_if_quick([sensor for subject in subjects for sensor in subject.sensors])
    period = query["start"], query["end"] or query["start"]
    return [row for subject in subjects for row in rows(subject, days_ahead.of(subject, *period))]


class DaysView(TableView):
    """Each chosen day's total and peak hour, with 90% bands, beside the like days of the past. It needs no job."""

    name = "outlook-days"
    query_class = OutlookQuery
    serializer_class = row_serializer("OutlookDay", **days_ahead.DAY_COLUMNS)

    def parts(self, query: OutlookQuery) -> list[pa.Table]:
        return self.rows(_rows(query, days_ahead.day_rows))


class HoursView(TableView):
    """The same days by the hour."""

    name = "outlook-hours"
    query_class = OutlookQuery
    serializer_class = row_serializer("OutlookHour", **days_ahead.HOUR_COLUMNS)

    def parts(self, query: OutlookQuery) -> list[pa.Table]:
        return self.rows(_rows(query, days_ahead.hour_rows))
