"""What a quality rule is given, and what it finds."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from sensors.numerics.basics import units
from sensors.numerics.basics.arrays import Array, Floats, Mask, known, or_zero, otherwise, ratio
from sensors.numerics.quality.reasons import Facts, Reason, worded
from sensors.numerics.quality.register import Entry
from sensors.numerics.quality.rules.thresholds import Thresholds
from sensors.numerics.quality.scales import special_days
from sensors.numerics.quality.weighing import SEVERITIES, Sign, weigh
from sensors.numerics.time.calendar import Days
from sensors.numerics.time.timeline import Timeline

NOTE, SUSPECT, REJECTED = SEVERITIES
CROWD_HOURS = 3


@dataclass(frozen=True)
class Traits:
    unit: str
    station: object = None  # the same for the sensors of one site
    direction: str = ""
    lane: str = ""
    limits: Thresholds = field(default_factory=Thresholds)
    road_class: str = ""
    is_class: bool = False  # it counts one class of vehicles, and so may be empty for days
    entries: tuple[Entry, ...] = ()  # what the calendar has for this very road


@dataclass(frozen=True)
class Evidence:
    """One sensor. Arrays are by the timeline's intervals, unless they say otherwise; volumes are vehicles in each."""

    timeline: Timeline
    days: Days
    traits: Traits
    values: Floats  # NaN where missing, or already explained by an earlier rule
    usual: Floats  # for the calendar, from nearby days
    steady: Floats  # likewise from all the days, so that a change of some weeks stands out
    peers: Floats  # how the sensors that it moves with stand against their usual; NaN without any
    peer_count: int
    peers_by_day: Floats  # per day, the same against their steady profiles
    change_by_year: Floats  # 2 x days: the log ratio to 52 weeks before, its own and its peers'
    ways: Floats | None  # values and typical profile (2) for its direction and the opposite one (2)
    counts: Floats | None = None  # for a speed: the vehicles that its own total counted
    typical: Floats | None = None  # its typical week over years, for where no day nearby gives a usual

    @property
    def limits(self) -> Thresholds:
        return self.traits.limits

    @property
    def measure(self) -> str:
        return units.MEASURES[self.traits.unit]

    @cached_property
    def expected(self) -> Floats:
        """The usual, moved as the peers moved, and never past the most that it usually or ever reads."""
        highest = np.fmax.reduce(np.fmax(self.values, self.usual), initial=0)
        return np.asarray(np.minimum(self.usual * otherwise(self.peers, 1), highest))

    @property
    def special_days(self) -> Mask:
        return special_days(self.days)

    def on_event(self, span: slice) -> bool:
        """Whether it lies mostly on the days of a calendar event, whose crowds may leave after midnight."""
        since = np.maximum(np.arange(span.start, span.stop) - CROWD_HOURS * cells_per_hour(self.timeline), 0)
        event = self.days.event != ""
        return bool((event[self.timeline.day_index[span]] | event[self.timeline.day_index[since]]).mean() > 0.5)

    def minutes(self, span: slice) -> int:
        return int((span.stop - span.start) * self.timeline.grid.minutes)

    def cells(self, hours: slice) -> slice:
        step = cells_per_hour(self.timeline)
        return slice(hours.start * step, min(hours.stop * step, len(self.timeline)))

    def day_cells(self, days: slice) -> slice:
        return slice(int(self.timeline.day_starts[days.start]), int(self.timeline.day_starts[days.stop]))

    @property
    def company_phrase(self) -> str:
        """How to end a reason when the sensor is alone in what it shows."""
        if not self.peer_count:
            return "no peers"
        return "peers normal" if self.peer_count > 1 else "peer normal"

    def company(self) -> str:
        return worded(self.company_phrase, peers=self.peer_count).removesuffix(".")


@dataclass(frozen=True)
class Finding:
    span: slice
    severity: str
    reason: str  # from `reasons.worded`
    vehicles: float = 0  # how many it misstates; negative for a level that is too low
    shift_minutes: int = 0  # to add to the readings' times, if that would put them right
    factor: float = 1  # to multiply them by, likewise
    share: float = 1  # for a change of level: the multiple of the normal that was read
    signs: tuple[Sign, ...] = ()

    @classmethod
    def of(cls, span: slice, reason: str, *signs: Sign, **figures: Any) -> "Finding":
        """A rule says what it saw, and never how grave that is. `judging` adds the signs that the rule cannot see."""
        return cls(span, weigh(signs).severity, reason, signs=signs, **figures)

    @property
    def facts(self) -> Facts:
        return self.reason.facts if isinstance(self.reason, Reason) else {}

    def part(self, span: slice) -> "Finding":
        share = (span.stop - span.start) / (self.span.stop - self.span.start)
        return replace(self, span=span, vehicles=self.vehicles * share)


def cells_per_hour(timeline: Timeline) -> int:
    return max(1, round(60 / timeline.grid.minutes))


def hourly(timeline: Timeline, values: Array) -> Floats:
    """Sums of the known values over about an hour each, along the last axis."""
    return np.add.reduceat(or_zero(values * 1.0), np.arange(0, len(timeline), cells_per_hour(timeline)), axis=-1)


def daily(timeline: Timeline, values: Array) -> Floats:
    starts = np.minimum(timeline.day_starts[:-1], len(timeline) - 1)
    return np.add.reduceat(or_zero(values * 1.0), starts, axis=-1)


def shared(first: Floats, second: Floats) -> tuple[Floats, Floats]:
    """Each only where both are known, so that their sums compare."""
    both = known(first) & known(second)
    return np.where(both, first, np.nan), np.where(both, second, np.nan)


def day_ratio(timeline: Timeline, values: Floats, profile: Floats) -> Floats:
    """NaN for a day whose readings cover under half of its profile."""
    values, matched = shared(values, profile)
    covered = daily(timeline, matched)
    return np.where(covered >= daily(timeline, profile) / 2, ratio(daily(timeline, values), covered), np.nan)


def stretches(scores: Floats, least: float) -> list[slice]:
    """The separate stretches whose scores add up to `least` or more, each as high as it can be."""
    found = []
    todo = [(0, len(scores))]
    while todo:
        start, stop = todo.pop()
        totals = np.concatenate([[0], np.cumsum(scores[start:stop])])
        gains = totals - np.minimum.accumulate(totals)
        if gains[end := int(gains.argmax())] >= least:
            begin = end - int(totals[end::-1].argmin())
            found.append(slice(start + begin, start + end))
            todo += [(start, start + begin), (start + end, stop)]
    return sorted(found, key=lambda span: span.start)
