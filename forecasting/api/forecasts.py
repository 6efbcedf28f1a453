from collections.abc import Iterator
from typing import Any

import pyarrow as pa
from rest_framework import serializers

from forecasting.models import Forecast
from forecasting.numerics.forecasters import FORECASTERS
from forecasting.services import export, record, site_outlook
from sensors.api.queries import PeriodQuery, SensorsQuery
from sensors.api.tabular import TableView, row_serializer
from sensors.services.sites import naming, reader


class ForecastsQuery(PeriodQuery):
    method = serializers.ChoiceField(list(FORECASTERS), default="auto")
    station = serializers.ListField(child=serializers.CharField(), default=list, help_text="A station's code.")
    interval = serializers.ChoiceField(export.INTERVALS, required=False, help_text="Totals by hour or day.")


class RecordView(TableView):
    """Every forecast with an origin in the period, and how it did beside the same weekday last year."""

    name = "forecast-record"
    serializer_class = row_serializer("ForecastRecord", **record.COLUMNS)

    def parts(self, query: PeriodQuery) -> Iterator[pa.Table]:
        period = query.period
        return self.rows_by_sensor(query, lambda sensor: record.rows(sensor, *period))


class ForecastValueSerializer(serializers.Serializer[Any]):
    sensor = serializers.CharField()
    timestamp = serializers.DateTimeField(help_text="The start of the interval.")
    value = serializers.FloatField()
    lower = serializers.FloatField()
    upper = serializers.FloatField()
    method = serializers.CharField()
    readings_until = serializers.DateTimeField(allow_null=True, help_text="How old the readings behind it are.")
    reason = serializers.CharField(allow_blank=True, help_text="What is in doubt, and whether it is out of date.")


class YearsQuery(SensorsQuery):
    method = serializers.ChoiceField(list(FORECASTERS), default="auto")
    station = serializers.ListField(child=serializers.CharField(), default=list, help_text="A station's code.")
    stations = serializers.BooleanField(default=False, help_text="A row for every station, in place of the sensors.")


class ForecastAadtView(TableView):
    """For each calendar year that a stored forecast covers, the latest one's AADT with its 90% band."""

    name = "forecast-aadt"
    query_class = YearsQuery
    serializer_class = row_serializer("ForecastAadt", **export.YEAR_COLUMNS)

    def parts(self, query: YearsQuery) -> Iterator[pa.Table]:
        if query["station"] or query["stations"]:
            stations = naming.named(query.the_network, stations=query["station"], all_stations=True)
            return iter(
                self.rows(site_outlook.station_years(stations, Forecast.objects.filter(method=query["method"])))
            )
        return self.rows_by_sensor(query, lambda sensor: export.years(sensor.forecasts.filter(method=query["method"])))


class ForecastsView(TableView):
    """For each interval, the stored forecast with the latest origin. A `forecast` job makes new ones."""

    name = "forecasts"
    query_class = ForecastsQuery
    serializer_class = ForecastValueSerializer

    def parts(self, query: ForecastsQuery) -> Iterator[pa.Table]:
        subjects = naming.named(query.the_network, stations=query["station"]) if query["station"] else []
        if query["sensor"] or not query["station"]:
            subjects += naming.of_sensors(query.sensors)
        return site_outlook.tables(reader.read(subjects), query.period, query["method"], query["interval"] or "")
