"""Tells recurring congestion from events, link by link."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from typing import TYPE_CHECKING, Any

import numpy as np
from django.db import transaction

from forecasting.models import CongestionEvent
from forecasting.numerics.travel_times import reliability
from forecasting.services import forecasts
from sensors.errors import InputError
from sensors.models import Network, Sensor, Stale, Step
from sensors.numerics.basics import units
from sensors.numerics.basics.arrays import Floats, known
from sensors.numerics.basics.panel import CannotAnswerError
from sensors.numerics.time.timeline import Timeline
from sensors.services.quality import assessment
from sensors.services.running import stale
from sensors.services.running.isolation import alone
from sensors.services.running.progress import Progress
from sensors.services.sites import reader
from sensors.services.stored import lineage, networks, periods

if TYPE_CHECKING:
    from forecasting.numerics.travel_times.warwick import Link

WINDOW_DAYS = 56
LONGEST_PERIOD = timedelta(3 * 366)
DELAY_COLUMNS = {"sensor": str, "period": str, "unit": str, "readings": int, "coverage": float} | dict.fromkeys(
    reliability.FIGURES, float | None
)


def links_among(sensors: Sequence[Sensor]) -> list[Sensor]:
    return [sensor for sensor in sensors if sensor.measure != units.VOLUME]


def weekly_job(network: Network, progress: Progress, sensor: Sequence[str] = ()) -> dict[str, Any]:
    """Find the new events, and forecast the coming week."""
    links = links_among(networks.sensors_of(network, sensor))
    outcome: dict[str, Any] = {"links": len(links), "events": 0, "failed": {}}
    if links and network.data_until and network.last_day:
        assessment.refresh(links, progress.part(0, 0.1))
        todo = stale.pending(Step.CONGESTION, links)
        for link in progress.part(0.1, 0.5).each([link for link in links if link.pk in todo], "Finding events"):
            with alone(link, outcome):
                outcome["events"] += _find_events(link, todo[link.pk])
        outcome["failed"] |= forecasts.issue(links, "warwick", forecasts.coming(network, 7), {}, progress.part(0.5, 1))
    return outcome


@dataclass(frozen=True)
class Analysis:
    link: "Link"
    timeline: Timeline

    def along(self, flat: Floats) -> Floats:
        return self.timeline.from_matrix(flat.reshape(self.timeline.day_count, -1))


def analyse(sensor: Sensor, last: date) -> Analysis:
    """The eight weeks that end on this day."""
    from forecasting.numerics.travel_times import warwick  # SciPy is slow to load

    timeline = sensor.grid.timeline(last - timedelta(WINDOW_DAYS - 1), last)
    times = reliability.as_times(timeline.to_matrix(reader.series([sensor], timeline)[0].measured), sensor.measure)
    link = warwick.Link.of(times, networks.calendar_days(sensor.network, timeline.first, last), sensor.interval, {})
    return Analysis(link, sensor.grid.timeline(link.days.dates[0], link.days.dates[-1]))


def _events(sensor: Sensor, first: date, last: date) -> Iterator[CongestionEvent]:
    """Those that start on these days, judged with the weeks before; the first weeks, with those after."""
    assert sensor.data_from
    analysis = analyse(
        sensor, max(last, sensor.network.day_of(lineage.history_from(sensor)) + timedelta(WINDOW_DAYS - 1))
    )
    timeline = analysis.timeline
    cells = timeline.day_index * sensor.grid.slots + timeline.slot
    for span, extra in analysis.link.events():
        inside = np.flatnonzero((cells >= span.start) & (cells < span.stop))
        start, end = timeline.period(slice(inside[0], inside[-1] + 1))
        if first <= sensor.network.day_of(start) <= last:
            delays = {
                "extra_delay": round(float(np.nanmean(extra)), 1),
                "peak_delay": round(float(np.nanmax(extra)), 1),
            }
            yield CongestionEvent(sensor=sensor, start=start, end=end, **delays)


def _find_events(sensor: Sensor, row: Stale) -> int:
    events: list[CongestionEvent] = []
    for window in periods.windows(row.first_day, row.last_day, WINDOW_DAYS // 2):
        with suppress(CannotAnswerError):  # the forecast gives the reason
            events += _events(sensor, *window)
    with transaction.atomic():
        if stale.claim([row]):
            start, end = sensor.network.period_of(row.first_day, row.last_day)
            CongestionEvent.objects.filter(sensor=sensor, start__gte=start, start__lt=end).delete()
            CongestionEvent.objects.bulk_create(events)
    return len(events)


def delays(route: Sequence[Sensor], start: datetime, end: datetime) -> list[dict[str, Any]]:
    """For one link, or for several in a row at the times when all of them were measured."""
    first = route[0]
    if len(route) > 1 and any((link.unit, link.grid) != ("seconds", first.grid) for link in route):
        raise InputError("A route's links must all be travel times at one interval.")
    end = min(end, first.network.data_until or end)
    if not first.data_from or (start := max(start, lineage.history_from(first), end - LONGEST_PERIOD)) >= end:
        return []
    timeline = first.grid.between(start, end)
    span = timeline.span(start, end)
    in_events = np.zeros(len(timeline))
    times = np.sum(
        [reliability.as_times(each.measured[span], first.measure) for each in reader.series(route, timeline)], axis=0
    )
    for event in CongestionEvent.objects.overlapping(start, end).filter(sensor__in=route):
        in_events[timeline.span(event.start, event.end)] += event.extra_delay
    weekend = networks.calendar_days(first.network, timeline.first, timeline.last).weekend[timeline.day_index]
    named = {"sensor": " + ".join(link.code for link in route), "unit": delay_unit(first)}
    return [
        named
        | {
            "period": name,
            "readings": int(known(times[chosen]).sum()),
            "coverage": round(float(known(times[chosen]).mean()), 4),
        }
        | reliability.figures(times[chosen], in_events[span][chosen], reliability.free_flow(times))
        for name, chosen in reliability.periods(weekend[span], timeline.slot[span] * first.interval / 60).items()
        if chosen.any()
    ]


def delay_unit(sensor: Sensor) -> str:
    return {"km/h": "seconds per km", "mph": "seconds per mile"}.get(sensor.unit, sensor.unit)
