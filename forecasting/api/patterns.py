"""Day patterns, their calendar, and alerts."""

from collections.abc import Iterator
from datetime import date, datetime
from typing import Any

import pyarrow as pa

from forecasting.services.day_patterns import pattern_rows
from sensors.api.queries import PeriodQuery, SensorsQuery
from sensors.api.tabular import TableView, row_serializer
from sensors.models import Sensor
from sensors.numerics.time.timeline import iso_stamps


class PatternsView(TableView):
    """Each pattern's curve and standard deviation, a row for each time of day."""

    name = "patterns"
    query_class = SensorsQuery
    serializer_class = row_serializer(
        "PatternValue", sensor=str, pattern=int, name=str, days=int, time=str, mean=float, deviation=float
    )

    def parts(self, query: SensorsQuery) -> Iterator[pa.Table]:
        return self.rows_by_sensor(query, _curves)


def _curves(sensor: Sensor) -> Iterator[dict[str, Any]]:
    for pattern in pattern_rows.patterns(sensor):
        for slot, (mean, deviation) in enumerate(zip(pattern["mean"], pattern["deviation"], strict=True)):
            yield pattern | {
                "time": "{:02}:{:02}".format(*divmod(slot * sensor.interval, 60)),
                "mean": mean,
                "deviation": deviation,
            }


class PatternDaysView(TableView):
    """Which pattern each day belongs to."""

    name = "pattern-days"
    serializer_class = row_serializer("PatternDay", sensor=str, day=date, pattern=int, name=str)

    def parts(self, query: PeriodQuery) -> Iterator[pa.Table]:
        first, last = query.the_network.days_of(*query.period)
        return self.rows_by_sensor(
            query,
            lambda sensor: sorted(
                (sensor.code, str(day), each["pattern"], each["name"])
                for each in pattern_rows.patterns(sensor)
                for day in each["members"]
                if first <= day <= last
            ),
        )


class AlertsView(TableView):
    """Moments at which a day left its pattern."""

    name = "alerts"
    serializer_class = row_serializer(
        "Alert", sensor=str, time=datetime, raised_at=datetime, from_pattern=str, to_pattern=str
    )

    def parts(self, query: PeriodQuery) -> Iterator[pa.Table]:
        period = query.period
        zone = query.the_network.zone
        return self.rows_by_sensor(
            query,
            lambda sensor: (
                (
                    sensor.code,
                    *(time.astimezone(zone).isoformat() for time in (each.time, each.raised_at)),
                    each.from_pattern,
                    each.to_pattern,
                )
                for each in pattern_rows.alerts(sensor, *period)
            ),
        )


class RevisionsView(TableView):
    """The profile that each alert gave the rest of its day."""

    name = "revisions"
    serializer_class = row_serializer("RevisedValue", sensor=str, alert=datetime, timestamp=datetime, value=float)

    def parts(self, query: PeriodQuery) -> Iterator[pa.Table]:
        period, network = query.period, query.the_network

        def values(sensor: Sensor) -> Iterator[tuple[Any, ...]]:
            for alert in pattern_rows.alerts(sensor, *period):
                instants, revised = pattern_rows.revised(sensor, alert)
                for stamp, value in zip(
                    iso_stamps(network.timezone, instants).tolist(), revised.round(2).tolist(), strict=True
                ):
                    yield sensor.code, alert.time.astimezone(network.zone).isoformat(), stamp, value

        return self.rows_by_sensor(query, values)
