"""Zeros that come again and again: a closure, or a counter that goes dark."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from sensors.numerics.basics.arrays import known, or_zero, spans, window_sum
from sensors.numerics.quality.reasons import worded
from sensors.numerics.quality.rules.evidence import NOTE, REJECTED, SUSPECT, Finding
from sensors.numerics.quality.rules.history import History, minutes_of
from sensors.numerics.quality.steady import closures
from sensors.numerics.quality.weighing import Sign

CLOSURE_VEHICLES = 5  # times as many as make plain zeros a fault
NIGHT_HOUR = 3
NIGHTLY = 5  # nights of the seven around
RUSH_HOURS_LOST = 0.25  # of a day's traffic; night works take less
BUSIEST_GATED_ROAD = 4_000  # vehicles a day, for one that has always been shut at night
NIGHT_OVER_DAY = 0.3  # an ordinary road's hour of the evening and night, against one of the day


@dataclass(frozen=True)
class _Zeros:
    span: slice
    rule: str
    vehicles: float  # that would have passed
    sign: Sign | None
    severity: str = NOTE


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
        yield _finding(zeros, "dark" if zeros.severity == REJECTED else "always dark")


def _finding(zeros: _Zeros, phrase: str) -> Finding:
    reason = worded(phrase, minutes=minutes_of(zeros.span), vehicles=zeros.vehicles)
    return Finding(zeros.span, zeros.severity, reason, zeros.vehicles, signs=(zeros.sign,) if zeros.sign else ())


def _of_rule(history: History, rule: str) -> Iterator[_Zeros]:
    if history.survey.closed[history.row].any() and not history.traits.is_class:
        yield from (zeros for zeros in _regular_zeros(history) if zeros.rule == rule)


def _regular_zeros(history: History) -> Iterator[_Zeros]:
    """Hours that are always quiet are left out."""
    survey = history.survey
    shut = survey.closed[history.row]
    least = CLOSURE_VEHICLES * history.traits.limits.dead_vehicles
    typical = or_zero(survey.week[history.row])
    open_week = closures.week_when_open(history.hours, shut, survey.days)
    usually = typical[survey.days.acts_as].ravel()
    when_open = or_zero(open_week)[survey.days.acts_as].ravel()
    at_its_busiest = np.tile(np.maximum(typical, or_zero(open_week)).max(axis=0), len(survey.days))
    daily = np.nansum(open_week, axis=1).max()
    nightly = window_sum(shut[:, NIGHT_HOUR] & ~shut.all(axis=1), 3, 3) >= NIGHTLY
    nightly = window_sum(nightly, 3, 3) > 0
    for span in spans(shut.ravel()):
        middle = (span.start + span.stop) // 2 // 24
        hours = span.stop - span.start
        is_night = nightly[middle] and hours < 24
        lost = float(when_open[span].sum())
        if survey.closed_for_weeks[history.row, middle]:
            yield _Zeros(span, "closed", 0, Sign.SAME_SEASON)
        elif is_night and lost >= max(RUSH_HOURS_LOST * daily, least):
            yield _Zeros(span, "dark", lost, Sign.DARK_AT_RUSH_HOUR, REJECTED)
        elif is_night and not lost and daily > BUSIEST_GATED_ROAD and hours >= closures.LONG_NIGHT_HOURS:
            open_hour = daily / max(known(open_week).sum(axis=1).max(), 1)
            yield _Zeros(span, "dark", -NIGHT_OVER_DAY * open_hour * hours, None, SUSPECT)
        elif at_its_busiest[span].sum() < least:
            continue
        elif (
            not is_night and daily > closures.BUSIEST_SHUT_ROAD and at_its_busiest[span].sum() > RUSH_HOURS_LOST * daily
        ):
            yield _Zeros(span, "dark", lost or float(at_its_busiest[span].sum()), Sign.TOO_BUSY_TO_SHUT, REJECTED)
        elif (due := float(usually[span].sum())) >= least:
            yield _Zeros(span, "newly_closed", due, None)
        else:
            yield _Zeros(span, "closed", 0, Sign.EVERY_WEEK)
