"""What a quality rule is given, and what it finds."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

from sensors.numerics.arrays import Floats
from sensors.numerics.timeline import Timeline

NOTE, SUSPECT, REJECTED = "note", "suspect", "rejected"


@dataclass(frozen=True)
class Traits:
    unit: str
    single_lane: bool = False


@dataclass(frozen=True)
class Evidence:
    """One sensor along a timeline. Volumes are in vehicles per interval."""

    timeline: Timeline
    traits: Traits
    values: Floats  # NaN where missing, or already explained by an earlier rule
    usual: Floats


@dataclass(frozen=True)
class Finding:
    span: slice
    severity: str
    reason: str


Rule = Callable[[Evidence], Iterable[Finding]]


def duration(minutes: float) -> str:
    count, name = (
        (minutes, "minute") if minutes < 120 else (minutes / 60, "hour") if minutes < 2880 else (minutes / 1440, "day")
    )
    return f"{round(count, 1):g} {name}{'s' * (count != 1)}"
