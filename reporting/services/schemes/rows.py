"""A comparison's rows, each with what must be said of it."""

from collections.abc import Iterator
from typing import Any, TypedDict

import numpy as np

from reporting.numerics import effects
from reporting.services.schemes import before_after
from reporting.services.schemes.before_after import Outcome, Scheme
from sensors.models import Network
from sensors.numerics.basics.arrays import Mask, known, or_zero
from sensors.numerics.basics.notes import Notes
from sensors.numerics.basics.units import VOLUME
from sensors.numerics.sites.basis import Basis
from sensors.services.sites.naming import Subject
from sensors.services.stored import periods
from sensors.words import counted, listed

LEAST_COUNTED = 0.5  # of a period's days
FEW_CONTROLS = 3


class Row(TypedDict):
    sensor: str
    before: float | None
    after: float | None
    expected: float | None
    change: float | None
    lower: float | None
    upper: float | None
    reason: str


COLUMNS: dict[str, Any] = dict(Row.__annotations__)


def asked(network: Network, given: dict[str, Any]) -> tuple[Scheme, list[Subject]]:
    """From the parameters of a `CompareForm`."""
    scheme = Scheme(
        network=network,
        before=periods.period(network, given["before_start"], given["before_end"]),
        after=periods.period(network, given["after_start"], given["after_end"]),
        hours=periods.hours_in(given.get("hours", "0-24")),
        weekdays=tuple(map(int, given.get("weekday", ()))),
        controls=tuple(given.get("control", ())),
        by_direction=given.get("directions", False),
    )
    return scheme, before_after.subjects_of(network, given.get("sensor", ()), given.get("stations", False))


def of(scheme: Scheme, outcome: Outcome) -> Row:
    effect = outcome.effect
    lower, upper = effect.band
    has_figure = np.isfinite(effect.change)
    return Row(
        sensor=outcome.code,
        before=_rounded(effect.before, 2),
        after=_rounded(effect.after, 2),
        expected=_rounded(effect.expected, 2) if has_figure else None,
        change=_rounded(effect.change, 4),
        lower=_rounded(lower, 4),
        upper=_rounded(upper, 4),
        reason=_notes(scheme, outcome).text if has_figure else _why_not(scheme, outcome),
    )


def _rounded(value: float, digits: int) -> float | None:
    return round(float(value), digits) if np.isfinite(value) else None


def _why_not(scheme: Scheme, outcome: Outcome) -> str:
    for name, period in (("before", scheme.periods.before), ("after", scheme.periods.after)):
        if not known(outcome.counted[period]).any():
            advice = (
                " If a closure's zeros were rejected, accept them first." if _rejected_days(outcome, name).any() else ""
            )
            return f"No day {name} has enough valid readings.{advice}"
    if not outcome.effect.before > 0:
        return "It had no traffic before."
    return "Its controls were not counted on its days."


def _rejected_days(outcome: Outcome, period: str) -> Mask:
    """Of the period's days: those with most of their hours rejected."""
    return np.asarray((outcome.samples[period].basis == Basis.REJECTED).mean(axis=1) > 0.5)


def _notes(scheme: Scheme, outcome: Outcome) -> Notes:
    notes = Notes()
    for name, sample in outcome.samples.items():
        notes += sample.notes(of=f"the traffic {name}")
    return notes + outcome.of_controls + Notes(tuple(_warnings(scheme, outcome)), tuple(_remarks(scheme, outcome)))


def _remarks(scheme: Scheme, outcome: Outcome) -> Iterator[str]:
    effect = outcome.effect
    lower, upper = effect.band
    if lower <= 0 <= upper:
        stray = np.expm1(effect.error)
        yield f"The change is too small to tell: where nothing was done, such comparisons stray by {stray:.0%}."
    if outcome.controls:
        yield f"Against {counted(len(outcome.controls), 'control')}."
    if outcome.left_out:
        codes = listed([sensor.code for sensor in outcome.left_out], 4)
        yield f"The scheme may have touched {codes} too{'' if scheme.controls else ', and any such road is left out'}."
    for name, sample in outcome.samples.items():
        if (days := _rejected_days(outcome, name)).any():
            as_counted = (sample.rejected + or_zero(sample.values))[days].sum(axis=1).mean()
            vehicles = (
                f", with {as_counted:,.0f} vehicles a day" if outcome.subject.sensors[0].measure == VOLUME else ""
            )
            yield f"Left out as rejected: {counted(int(days.sum()), 'day')} {name}{vehicles}."
    if (hours := int(outcome.hours.sum())) < len(scheme.hours):
        yield f"Of the {hours} hours of the day that were counted both times."
    if 0 < len(outcome.controls) < FEW_CONTROLS or effect.trials < effects.ENOUGH_TRIALS:
        yield f"The band rests on {counted(effect.trials, 'trial')}, and is widened."


def _warnings(scheme: Scheme, outcome: Outcome) -> Iterator[str]:
    """That it rests on too little."""
    if not outcome.controls:
        yield "no control road was counted in both periods, so the season or the weather may explain it."
    is_short_count = all(sensor.status == sensor.Status.SHORT_COUNT for sensor in outcome.subject.sensors)
    for name, period in (("before", scheme.periods.before), ("after", scheme.periods.after)):
        if (share := known(outcome.counted[period]).mean()) < LEAST_COUNTED and not is_short_count:
            yield f"only {share:.0%} of the days {name} were counted."
