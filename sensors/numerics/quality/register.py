"""What the agency knows of one road, as signs. The readings alone often cannot tell road works from a lost lane."""

from collections.abc import Sequence
from dataclasses import dataclass

from sensors.numerics.quality.scales import SAME_DAY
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
class Explanation:
    sign: Sign
    until: int  # what goes on past this hour is left unexplained


def explanation(entries: Sequence[Entry], hours: slice, is_fall: bool, is_outage: bool) -> Explanation | None:
    """Only of what began with an entry or during it: works in June do not explain a lane that was lost in March.

    Works do not explain an outage, since they often cut the loop.
    """
    signs = {}
    if is_fall:
        signs[CLOSURE] = Sign.CLOSURE
    if is_fall and not is_outage:
        signs[WORKS] = Sign.WORKS
    for entry in sorted(entries, key=lambda each: each.start):
        if entry.kind in signs and entry.start - entry.leeway <= hours.start < entry.end:
            last = _last_phase(entry, [each for each in entries if each.kind in signs])
            return Explanation(signs[entry.kind], hours.stop if hours.stop <= last.end + last.leeway else last.end)
    schemes = (entry for entry in entries if entry.kind == SCHEME and not is_outage)
    if any(entry.start - 24 * SAME_DAY <= hours.start < entry.end + 24 * SAME_DAY for entry in schemes):
        return Explanation(Sign.SCHEME, hours.stop)
    return None


def _last_phase(entry: Entry, others: Sequence[Entry]) -> Entry:
    """Entries that follow on are one job."""
    for other in sorted(others, key=lambda each: each.start):
        if other.start <= entry.end + min(entry.leeway, other.leeway) and other.end > entry.end:
            entry = other
    return entry


def is_disrupted(entries: Sequence[Entry], hours: slice) -> bool:
    """Whether works or a closure take up most of these hours."""
    overlaps = (
        min(each.end, hours.stop) - max(each.start, hours.start) for each in entries if each.kind in (WORKS, CLOSURE)
    )
    return bool(2 * sum(max(overlap, 0) for overlap in overlaps) > hours.stop - hours.start)
