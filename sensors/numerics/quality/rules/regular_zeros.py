"""Zeros that come again and again: a closure, or a counter that goes dark."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from sensors.numerics.basics.arrays import Floats, known, or_zero, spans, window_sum
from sensors.numerics.quality.reasons import worded
from sensors.numerics.quality.rules.evidence import Finding
from sensors.numerics.quality.rules.history import History, minutes_of
from sensors.numerics.quality.steady import closures
from sensors.numerics.quality.weighing import Sign

CLOSURE_VEHICLES = 5  # times as many as make plain zeros a fault
NIGHT_HOUR = 3
NIGHTLY = 5  # nights of the seven around
RUSH_HOURS_LOST = 0.25  # of a day's traffic; night works take less
LONGER_NIGHTS = 0.75  # a quantile: a solar counter loses most in midwinter
LONG_NIGHT_HOURS = 8
BUSIEST_GATED_ROAD = 4_000  # vehicles a day, for one that has always been shut at night
NIGHT_OVER_DAY = 0.3  # an ordinary road's hour of the evening and night, against one of the day


@dataclass(frozen=True)
class _Zeros:
    span: slice
    rule: str
    vehicles: float  # that would have passed; negative while the zeros are in use, as for any low count
    signs: tuple[Sign, ...] = ()


def closed(history: History) -> Iterator[Finding]:
    """A note, so that a manager who knows better can reject it."""
    for zeros in _of_rule(history, "closed"):
        yield _finding(zeros, "closed")


def newly_closed(history: History) -> Iterator[Finding]:
    """A weekly closure that most of the history lacks may as well be a battery that runs flat."""
    for zeros in _of_rule(history, "newly_closed"):
        yield _finding(zeros, "newly closed")


def dark(history: History) -> Iterator[Finding]:
    """A solar counter in winter, a camera at night, or a feed that leaves out the same hours each week."""
    for zeros in _of_rule(history, "dark"):
        yield _finding(zeros, "always dark" if Sign.ALWAYS_DARK in zeros.signs else "dark")


def _finding(zeros: _Zeros, phrase: str) -> Finding:
    reason = worded(phrase, minutes=minutes_of(zeros.span), vehicles=zeros.vehicles)
    return Finding.of(zeros.span, reason, *zeros.signs, vehicles=zeros.vehicles)


def _of_rule(history: History, rule: str) -> Iterator[_Zeros]:
    if history.survey.closed[history.row].any() and not history.traits.is_class:
        yield from (zeros for zeros in _regular_zeros(history) if zeros.rule == rule)


def _regular_zeros(history: History) -> Iterator[_Zeros]:
    survey = history.survey
    shut = survey.closed[history.row]
    road = _Road.of(history)
    nightly = window_sum(shut[:, NIGHT_HOUR] & ~shut.all(axis=1), 3, 3) >= NIGHTLY
    season = np.cumsum(np.diff(window_sum(nightly, 3, 3) > 0, prepend=False))  # odd numbers are nightly
    nights = defaultdict(list)
    for span in spans(shut.ravel()):
        middle = (span.start + span.stop) // 2 // 24
        if survey.closed_for_weeks[history.row, middle]:
            yield _Zeros(span, "closed", 0, (Sign.SAME_SEASON,))
        elif season[middle] % 2 and span.stop - span.start < 24:
            nights[season[middle]].append(span)
        elif zeros := _weekly(road, span):
            yield zeros
    for some in nights.values():
        yield from _nightly(road, some)


@dataclass(frozen=True)
class _Road:
    """What it carries, by the history's wall-clock hours."""

    usually: Floats
    when_open: Floats  # 0 in hours that hardly ever are
    at_its_busiest: Floats  # on any day of the week
    daily: float  # vehicles on its busiest day of the week
    hourly: float  # in a mean open hour of that day
    least: float  # so many lost vehicles are worth a flag

    @classmethod
    def of(cls, history: History) -> "_Road":
        survey = history.survey
        typical = or_zero(survey.week[history.row])
        open_week = closures.week_when_open(history.hours, survey.closed[history.row], survey.days)
        daily = float(np.nansum(open_week, axis=1).max())
        return cls(
            usually=typical[survey.days.acts_as].ravel(),
            when_open=or_zero(open_week)[survey.days.acts_as].ravel(),
            at_its_busiest=np.tile(np.maximum(typical, or_zero(open_week)).max(axis=0), len(survey.days)),
            daily=daily,
            hourly=daily / max(known(open_week).sum(axis=1).max(), 1),
            least=CLOSURE_VEHICLES * history.traits.limits.dead_vehicles,
        )


def _weekly(road: _Road, span: slice) -> _Zeros | None:
    """Hours that are always quiet are left out."""
    most = float(road.at_its_busiest[span].sum())
    if most < road.least:
        return None
    if road.daily > closures.BUSIEST_SHUT_ROAD and most > RUSH_HOURS_LOST * road.daily:
        return _Zeros(span, "dark", float(road.when_open[span].sum()) or most, (Sign.NO_TRAFFIC, Sign.TOO_BUSY_TO_SHUT))
    if (due := float(road.usually[span].sum())) >= road.least:
        return _Zeros(span, "newly_closed", -due)
    return _Zeros(span, "closed", 0, (Sign.EVERY_WEEK,))


def _nightly(road: _Road, nights: list[slice]) -> Iterator[_Zeros]:
    """The nights of one season, which are judged together."""
    lost = [float(road.when_open[span].sum()) for span in nights]
    lengths = [span.stop - span.start for span in nights]
    goes_dark = np.quantile(lost, LONGER_NIGHTS) >= max(RUSH_HOURS_LOST * road.daily, road.least)
    always_dark = not np.median(lost) and road.daily > BUSIEST_GATED_ROAD and np.median(lengths) >= LONG_NIGHT_HOURS
    for span, vehicles, hours in zip(nights, lost, lengths, strict=True):
        if goes_dark:
            yield _Zeros(span, "dark", vehicles, (Sign.DARK_AT_RUSH_HOUR,))
        elif always_dark:
            yield _Zeros(span, "dark", -NIGHT_OVER_DAY * road.hourly * hours, (Sign.ALWAYS_DARK,))
        elif vehicles >= road.least:
            yield _Zeros(span, "newly_closed", -vehicles)
