"""What the agency knows of one road, as signs. The readings alone often cannot tell road works from a lost lane."""

from collections.abc import Sequence
from dataclasses import dataclass

from sensors.numerics.quality.scales import LASTING_DAYS, SAME_DAY
from sensors.numerics.quality.weighing import Sign

WORKS, CLOSURE, SCHEME, COUNTER = OF_ONE_ROAD = "works", "closure", "scheme", "counter"


@dataclass(frozen=True)
class Entry:
    """Times are wall-clock hours, 24 to every day, from the midnight of day number 0."""

    kind: str
    start: int
    end: int  # excluded

    @property
    def leeway(self) -> int:
        """A closure of one day may begin the evening before. The dates of a summer's works are rougher."""
        return min(24 * SAME_DAY, (self.end - self.start) // 2)


@dataclass(frozen=True)
class Oddity:
    """What a rule found, as far as the calendar needs to know."""

    hours: slice
    is_fall: bool
    is_outage: bool  # next to nothing was counted
    has_traffic: bool  # most of its hours have some vehicles
    is_over: bool  # the normal came back


@dataclass(frozen=True)
class Explanation:
    sign: Sign
    until: int  # what goes on past this hour is left unexplained


def explanation(entries: Sequence[Entry], seen: Oddity) -> Explanation | None:
    """Only of what began with an entry: works in June do not explain a lane that was lost in March."""
    if seen.has_traffic and any(_is_its_effect(entry, seen) for entry in entries if entry.kind == SCHEME):
        return Explanation(Sign.SCHEME_PASSED if seen.is_over else Sign.SCHEME, seen.hours.stop)
    if not seen.is_fall:
        return None
    # Works do not explain an outage, since they often cut the loop.
    signs = {CLOSURE: Sign.CLOSURE} if seen.is_outage else {CLOSURE: Sign.CLOSURE, WORKS: Sign.WORKS}
    jobs = sorted((entry for entry in entries if entry.kind in signs), key=lambda entry: entry.start)
    for entry in (entry for entry in jobs if entry.start - entry.leeway <= seen.hours.start < entry.end):
        last = _last_phase(entry, jobs)
        ends_in_time = seen.hours.stop <= last.end + last.leeway
        # A lane may be lost in the middle of a year's works, and then stays lost.
        if (
            seen.hours.start < entry.start + 24 * LASTING_DAYS
            or (ends_in_time and seen.is_over)
            or entry.kind == CLOSURE
        ):
            if ends_in_time:
                return Explanation(signs[entry.kind], seen.hours.stop)
            if seen.has_traffic and any(_follows(scheme, last) for scheme in entries if scheme.kind == SCHEME):
                return Explanation(Sign.SCHEME, seen.hours.stop)
            return Explanation(signs[entry.kind], last.end)
    return None


def _is_its_effect(scheme: Entry, seen: Oddity) -> bool:
    """A scheme shows when it is begun, or when it is opened."""
    return any(
        day - 24 * SAME_DAY <= seen.hours.start < day + 24 * (SAME_DAY + 1) for day in (scheme.start, scheme.end - 24)
    )


def _follows(scheme: Entry, works: Entry) -> bool:
    return works.start <= scheme.start <= works.end + works.leeway


def _last_phase(entry: Entry, others: Sequence[Entry]) -> Entry:
    """Entries that follow on are one job. `others` are in order."""
    for other in others:
        if other.start <= entry.end + min(entry.leeway, other.leeway) and other.end > entry.end:
            entry = other
    return entry


def is_disrupted(entries: Sequence[Entry], hours: slice) -> bool:
    """Whether works or a closure take up most of these hours."""
    overlaps = (
        min(each.end, hours.stop) - max(each.start, hours.start) for each in entries if each.kind in (WORKS, CLOSURE)
    )
    return bool(2 * sum(max(overlap, 0) for overlap in overlaps) > hours.stop - hours.start)
