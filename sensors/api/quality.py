"""Gaps and the parts of the quality report."""

from collections.abc import Iterator
from datetime import date, datetime
from typing import get_type_hints

import pyarrow as pa
from rest_framework import serializers

from sensors.api.queries import PeriodQuery
from sensors.api.tabular import TableView, row_serializer
from sensors.errors import InputError
from sensors.services.quality import flag_rows, gap_statistics, outlying_days, quality_report

MOST_SENSORS_FOR_OUTLIERS = 20


class GapsView(TableView):
    """Stretches in which a sensor gave nothing (`missing`), or nothing usable (`rejected`)."""

    name = "gaps"
    serializer_class = row_serializer("Gap", sensor=str, start=datetime, end=datetime, minutes=int, cause=str)

    def parts(self, query: PeriodQuery) -> Iterator[pa.Table]:
        return flag_rows.gaps(query.sensors, *query.period)


class QualityView(TableView):
    """Each sensor's intervals and gaps over whole local days, the sensor most in need of repair first."""

    name = "quality"
    serializer_class = row_serializer("SensorQuality", **get_type_hints(quality_report.SensorQuality))

    def parts(self, query: PeriodQuery) -> list[pa.Table]:
        return self.rows(quality_report.by_sensor(query.sensors, *query.period))


class CoverageView(TableView):
    """Each day's coverage, over the chosen sensors together."""

    name = "coverage"
    serializer_class = row_serializer("DayCoverage", day=date, expected=int, measured=int, coverage=float)

    def parts(self, query: PeriodQuery) -> list[pa.Table]:
        days = quality_report.by_day(query.sensors, *query.period)
        return self.rows((day.isoformat(), due, had, round(had / due, 6)) for day, due, had in days)


class GapLengthsView(TableView):
    """How many gaps there are of each length, over the chosen sensors together."""

    name = "gap-lengths"
    serializer_class = row_serializer("GapLength", minutes=int, gaps=int)

    def parts(self, query: PeriodQuery) -> list[pa.Table]:
        shapes = gap_statistics.shapes(query.sensors, *query.period).values()
        return self.rows(sorted(sum(shapes, gap_statistics.GapShape()).by_minutes.items()))


class OutagesView(TableView):
    """Stretches in which at least half of the chosen sensors had a gap."""

    name = "outages"
    serializer_class = row_serializer("Outage", start=datetime, end=datetime, sensors=int, expected=int)

    def parts(self, query: PeriodQuery) -> list[pa.Table]:
        zone = query.the_network.zone
        return self.rows(
            (
                each.start.astimezone(zone).isoformat(),
                each.end.astimezone(zone).isoformat(),
                each.sensors,
                each.expected,
            )
            for each in gap_statistics.outages(query.sensors, *query.period)
        )


class OutliersQuery(PeriodQuery):
    alpha = serializers.FloatField(default=0.05, min_value=0.001, max_value=0.4, help_text="The outlying share.")


class OutliersView(TableView):
    """Outlying days by the functional bagplot and HDR boxplot, within the period's last two years."""

    name = "outlying-days"
    query_class = OutliersQuery
    serializer_class = row_serializer(
        "OutlyingDay", sensor=str, day=date, day_type=str, kind=str, level=float, bagplot=bool, hdr=bool, holiday=str
    )

    def parts(self, query: OutliersQuery) -> list[pa.Table]:
        if len(query.sensors) > MOST_SENSORS_FOR_OUTLIERS:
            raise InputError(f"Name at most {MOST_SENSORS_FOR_OUTLIERS} sensors.")
        return self.rows(
            {"sensor": sensor.code, **row}
            for sensor in query.sensors
            for day_type in outlying_days.find(sensor, *query.period, query["alpha"])
            for row in day_type.rows()
        )
