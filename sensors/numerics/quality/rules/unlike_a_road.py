"""Counts that no road gives, whatever the sensor's own past says."""

from collections.abc import Iterator

import numpy as np

from sensors.numerics.basics.arrays import known, mean, spans
from sensors.numerics.quality.reasons import worded
from sensors.numerics.quality.rules.evidence import Finding
from sensors.numerics.quality.rules.history import History, minutes_of
from sensors.numerics.quality.rules.signs import has_no_shape, unlikeness
from sensors.numerics.quality.steady import week
from sensors.numerics.quality.steady.nights import BusyNights
from sensors.numerics.quality.weighing import Sign

LANE_HOURS, ROAD_HOURS = 11, 16  # no day holds more than so many of the highest hourly flow that is possible
FEWEST_IN_CLASS = 5  # other roads
ABOVE_CLASS, BELOW_CLASS = 4, 0.05  # times the busiest of them, and the quietest


def noise(history: History) -> Iterator[Finding]:
    for nights in history.busy_nights:
        if nights.is_flat:
            yield _finding(history, nights, "noise", [Sign.NO_NIGHT])
        elif _has_no_shape(history, nights):
            yield _finding(history, nights, "phantoms", [_of_nights(nights), Sign.SHAPE_LOST])


def phantoms(history: History) -> Iterator[Finding]:
    """Vehicles that a loop makes up round the clock show at night. So does a diversion for night works."""
    for nights in history.busy_nights:
        if not nights.is_flat and not _has_no_shape(history, nights):
            signs = [_of_nights(nights)]
            if nights.days_rose_alike:
                signs.append(Sign.DAYS_ROSE_ALIKE)
            yield _finding(history, nights, "phantoms", signs)


def _of_nights(nights: BusyNights) -> Sign:
    return Sign.BUSY_NIGHTS if np.isnan(nights.usual_share) else Sign.NIGHTS_ROSE


def _has_no_shape(history: History, nights: BusyNights) -> bool:
    """The days of a street of bars are always unlike one another."""
    day_off = history.survey.days.day_off
    ordinary = unlikeness(np.delete(history.hours, nights.days, axis=0), np.delete(day_off, nights.days))
    return has_no_shape(history.hours[nights.days], day_off[nights.days], ordinary)


def _finding(history: History, nights: BusyNights, phrase: str, signs: list[Sign]) -> Finding:
    span = history.with_readings(nights.days.start, nights.days.stop)
    counted = float(np.nansum(history.hours.ravel()[span]))
    if np.isnan(nights.usual_share):
        # With no sound day to go by, what lies under the night's level may all be made up.
        due = counted * max(1 - nights.share, 0)
        misstated = counted - due
        comparison = ""
    else:
        excess = (history.hours - history.expected).ravel()[span]
        due = counted - np.nansum(excess)
        misstated = np.copysign(np.nansum(np.abs(excess)), counted - due)
        comparison = "usual nights"
    shares = {"share": nights.share, "usual_share": nights.usual_share}
    reason = worded(phrase, comparison, minutes=minutes_of(span), due_share=due / max(counted, 1), **shares)
    return Finding.of(span, reason, *signs, vehicles=float(misstated))


def implausible(history: History) -> Iterator[Finding]:
    """A level that no such road has: a wrong unit, a total filed as a lane, or a counter that always trickled."""
    limits = history.traits.limits
    limit = LANE_HOURS * limits.highest_lane_flow if history.traits.lane else ROAD_HOURS * limits.highest_road_flow
    daily = np.where(known(history.hours).all(axis=1), history.hours.sum(axis=1), np.nan)
    too_high = spans(week.running_median(daily, 3) > limit) if (daily > limit).any() else []
    for days in too_high:
        span = history.with_readings(days.start, days.stop)
        reason = worded("over any road", daily=mean(daily[days]), limit=limit, minutes=minutes_of(span))
        yield Finding.of(span, reason, Sign.OVER_ANY_ROAD, vehicles=float(np.nansum(daily[days])))
    if not too_high:
        yield from _unlike_its_class(history)


def _unlike_its_class(history: History) -> Iterator[Finding]:
    """Lanes are compared with lanes, and a station's own other sensors do not count."""
    own = history.traits
    if not own.road_class or own.is_class:
        return
    levels = history.survey.week.sum(axis=2).mean(axis=1)
    others = [
        levels[row]
        for row, other in enumerate(history.group)
        if (other.road_class, bool(other.lane), other.is_class) == (own.road_class, bool(own.lane), False)
        and other.station != own.station
        and levels[row] > 0
    ]
    if len(others) < FEWEST_IN_CLASS:
        return
    level = levels[history.row]
    if level > ABOVE_CLASS * max(others) or 0 < level < BELOW_CLASS * min(others):
        span = history.with_readings(0, len(history.hours))
        reason = worded("unlike its class", daily=level, low=min(others), high=max(others))
        misstated = np.nansum(history.hours) * (1 - np.median(others) / level)
        yield Finding.of(span, reason, Sign.UNLIKE_ITS_CLASS, vehicles=float(misstated))
