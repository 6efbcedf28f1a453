"""Gaps and the quality report."""

from collections.abc import Iterator
from typing import Any

import pyarrow as pa
from rest_framework import serializers

from sensors.api.queries import PeriodQuery
from sensors.api.tabular import TableView
from sensors.models import Gap
from sensors.services import quality_report, tables


class GapSerializer(serializers.Serializer[Any]):
    sensor = serializers.CharField()
    start = serializers.DateTimeField()
    end = serializers.DateTimeField()
    minutes = serializers.IntegerField()
    cause = serializers.ChoiceField(Gap.Cause.choices)


class GapsView(TableView):
    """Stretches in which a sensor gave nothing, or nothing usable."""

    name = "gaps"
    serializer_class = GapSerializer

    def parts(self, query: PeriodQuery) -> Iterator[pa.Table]:
        gaps, zone = Gap.objects.overlapping(*query.period).order_by("start"), query.the_network.zone
        return (
            tables.of_rows(
                (
                    {
                        "sensor": sensor.code,
                        "start": gap.start.astimezone(zone).isoformat(),
                        "end": gap.end.astimezone(zone).isoformat(),
                        "minutes": gap.minutes,
                        "cause": gap.cause,
                    }
                    for gap in gaps.filter(sensor=sensor)
                ),
                self.columns,
            )
            for sensor in query.sensors
        )


class SensorQualitySerializer(serializers.Serializer[Any]):
    sensor = serializers.CharField()
    expected = serializers.IntegerField()
    measured = serializers.IntegerField()
    missing = serializers.IntegerField()
    rejected = serializers.IntegerField()
    suspect = serializers.IntegerField()
    estimated_at_source = serializers.IntegerField()
    coverage = serializers.FloatField(allow_null=True)
    gaps = serializers.IntegerField()


class QualityView(TableView):
    """Each sensor's intervals by kind over whole local days, the sensor most in need of repair first."""

    name = "quality"
    serializer_class = SensorQualitySerializer

    def parts(self, query: PeriodQuery) -> list[pa.Table]:
        return [tables.of_rows(quality_report.by_sensor(query.sensors, *query.period), self.columns)]
