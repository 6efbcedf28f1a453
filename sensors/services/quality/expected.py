"""What a sensor would normally have read, and how surprising its readings are."""

from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
from django.db.models import F

from sensors.models import Decision, Sensor
from sensors.numerics.basics import units
from sensors.numerics.basics.arrays import Floats, Ints, Mask, known, ratio
from sensors.numerics.basics.series import Series, Standing
from sensors.numerics.quality.steady import week
from sensors.numerics.time.calendar import Days
from sensors.numerics.time.timeline import Timeline
from sensors.numerics.usual_days import expectation
from sensors.services.quality import baselines
from sensors.services.sites import reader
from sensors.services.stored import lineage, networks

LEAST_LEVEL = np.log(0.1)  # a trickle says nothing of the normal, even if it is accepted


@dataclass(frozen=True)
class Expectation:
    """Along a timeline, or its hours, days or months, in the units of the export."""

    expected: Floats
    surprise: Floats


def along(sensor: Sensor, timeline: Timeline, interval: str = "") -> Expectation:
    """For each interval. With an `interval` such as "1d", each carries the figures of the period that it is in.

    Each calendar year is worked out apart, so that a figure does not depend on the range that was asked for.
    """
    found = np.full((2, len(timeline)), np.nan)
    for year in range(timeline.first.year, timeline.last.year + 1):
        shared = max(timeline.first, date(year, 1, 1)), min(timeline.last, date(year, 12, 31))
        context = _context(sensor, year, *shared)
        (judged,) = reader.series([sensor], context)
        days = networks.calendar_days(sensor.network, context.first, context.last)
        due, ordinary = _normally(sensor, judged, days)
        if interval:
            due, surprise = _by_period(sensor, judged.readings, due, ordinary, context.period_starts(interval))
        else:
            scatter = expectation.scatter(context.to_matrix(expectation.departures(ordinary, due)), days)
            surprise = expectation.departures(judged.readings, due) / context.from_matrix(scatter)
        found[:, timeline.day_span(*shared)] = np.array([due, surprise])[:, context.day_span(*shared)]
    return Expectation(*found)


def _context(sensor: Sensor, year: int, first: date, last: date) -> Timeline:
    """Half a year on each side of the year, as far as there are data."""
    assert sensor.data_from and sensor.network.last_day
    begun = max(sensor.network.day_of(lineage.history_from(sensor)), date(year - 1, 7, 1))
    return sensor.grid.timeline(min(first, begun), max(last, min(sensor.network.last_day, date(year + 1, 6, 30))))


def _normally(sensor: Sensor, judged: Series, days: Days) -> tuple[Floats, Floats]:
    """The expected values, and the valid readings with any lasting departure taken out."""
    timeline = judged.timeline
    levels = baselines.load([sensor], judged.timeline)
    departure = levels.departure[0]
    late = levels.zone_late * 60 // sensor.interval
    sound = timeline.to_matrix(np.where(judged.standing == Standing.SOUND, judged.usable, np.nan))
    sound[departure < LEAST_LEVEL] = np.nan
    shut = _shut_for_weeks(sensor, timeline)
    sound[shut] = np.nan
    straight = week.moved(sound[None], late)[0]
    due = week.moved(expectation.expected(straight, days, levels.normal[0], departure)[None], -late)[0]
    return timeline.from_matrix(np.where(shut[:, None], 0, due)), timeline.from_matrix(
        sound / np.exp(departure)[:, None]
    )


def _shut_for_weeks(sensor: Sensor, timeline: Timeline) -> Mask:
    """By day. A closure of every week is part of the weekday's usual, but one of every winter is not."""
    shut = np.zeros(timeline.day_count, bool)
    closures = sensor.flags.overlapping(*timeline.period(slice(0, len(timeline)))).exclude(decision=Decision.REJECTED)
    for start, end in closures.filter(rule="closed", end__gt=F("start") + timedelta(7)).values_list("start", "end"):
        shut[timeline.day_index[timeline.span(start, end)]] = True
    return shut


def _by_period(sensor: Sensor, readings: Floats, due: Floats, ordinary: Floats, starts: Ints) -> tuple[Floats, Floats]:
    """Totals of vehicles, or means. A period is judged on the intervals that have a reading."""
    _, period = np.unique(starts, return_inverse=True)
    total: Floats = np.bincount(period, due).astype(float)
    total = total * sensor.vehicles_per_unit if sensor.measure == units.VOLUME else total / np.bincount(period)

    def departures(values: Floats) -> Floats:
        counted, matched = (np.bincount(period, np.where(known(values + due), each, 0)) for each in (values, due))
        return expectation.departures(total * ratio(counted, matched), total)

    return total[period], (departures(readings) / expectation.overall_scatter(departures(ordinary)))[period]
