"""Congestion events, delay and reliability, and WARWICK's view of a link."""

from collections.abc import Iterator
from datetime import datetime

import numpy as np
import pyarrow as pa
from rest_framework import serializers

from forecasting.models import CongestionEvent
from forecasting.services import congestion
from sensors.api.queries import PeriodQuery
from sensors.api.tabular import TableView, row_serializer
from sensors.errors import InputError
from sensors.numerics.basics.panel import CannotAnswerError
from sensors.services.output import tables


class EventsView(TableView):
    """Jams that do not recur. Delays are seconds per trip, or per kilometre or mile for a speed sensor."""

    name = "congestion-events"
    serializer_class = row_serializer(
        "CongestionEvent", sensor=str, start=datetime, minutes=int, extra_delay=float, peak_delay=float
    )

    def parts(self, query: PeriodQuery) -> Iterator[pa.Table]:
        events = CongestionEvent.objects.overlapping(*query.period).order_by("start")
        zone = query.the_network.zone
        return self.rows_by_sensor(
            query,
            lambda sensor: (
                (sensor.code, each.start.astimezone(zone).isoformat(), each.minutes, each.extra_delay, each.peak_delay)
                for each in events.filter(sensor=sensor)
            ),
        )


class DelayQuery(PeriodQuery):
    route = serializers.BooleanField(default=False, help_text="Take the links together, as one route.")


class DelayView(TableView):
    """Recurring and non-recurring delay, the reliability ratio and the buffer index, from measurements."""

    name = "delay"
    query_class = DelayQuery
    serializer_class = row_serializer("Delay", **congestion.DELAY_COLUMNS)

    def parts(self, query: DelayQuery) -> list[pa.Table]:
        links = congestion.links_among(query.sensors)
        routes = [links] if query["route"] and links else [[link] for link in links]
        return self.rows(row for route in routes for row in congestion.delays(route, *query.period))


def _analysis(query: PeriodQuery) -> congestion.Analysis:
    network = query.the_network
    if len(links := congestion.links_among(query.sensors)) != 1 or not network.last_day:
        raise InputError("Name one sensor of travel time or speed.")
    try:
        return congestion.analyse(links[0], min(network.days_of(*query.period)[1], network.last_day))
    except CannotAnswerError as reason:
        raise InputError(f"Sensor {links[0].code} {reason}") from reason


class SplitView(TableView):
    """One link's series as background and spikes, with its profile, over the period's last eight weeks."""

    name = "split"
    serializer_class = row_serializer(
        "Split", timestamp=datetime, measured=float | None, background=float, spikes=float, profile=float
    )

    def parts(self, query: PeriodQuery) -> list[pa.Table]:
        analysis = _analysis(query)
        link = analysis.link
        span = analysis.timeline.span(*query.period)
        series = {
            "measured": link.measured,
            "background": link.background,
            "spikes": link.spikes,
            "profile": link.profile_of(link.days),
        }
        columns = {name: tables.numbers(analysis.along(values)[span], 2) for name, values in series.items()}
        return [pa.table({"timestamp": pa.array(analysis.timeline.stamps[span].tolist(), pa.string()), **columns})]


class WeekView(TableView):
    """One link's recurring week, from the period's last eight. Monday is 1."""

    name = "week"
    serializer_class = row_serializer("WeekValue", weekday=int, time=str, value=float)

    def parts(self, query: PeriodQuery) -> list[pa.Table]:
        link = _analysis(query).link
        return self.rows(
            (weekday + 1, "{:02}:{:02}".format(*divmod(slot * link.minutes, 60)), round(float(value), 2))
            for (weekday, slot), value in np.ndenumerate(link.from_monday)
        )
