"""Brings a sensor's stored flags in line with those just found. A flag that only grows keeps its number."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import datetime

from sensors.models import Flag
from sensors.models.bulk import update_rows
from sensors.numerics.quality import gathering

FOUND_FIELDS = ["start", "end", "facts", "signs", "vehicles", "year_share", "share", "shift_minutes", "factor"]


@dataclass
class FlagUpdate:
    new: list[Flag] = field(default_factory=list)
    gone: list[Flag] = field(default_factory=list)
    altered: list[tuple[Flag, Flag]] = field(default_factory=list)  # each stored flag, with what it is to become

    def __add__(self, other: "FlagUpdate") -> "FlagUpdate":
        return FlagUpdate(self.new + other.new, self.gone + other.gone, self.altered + other.altered)

    def moved_periods(self) -> Iterator[tuple[str, datetime, datetime]]:
        """Where a rule's flags come or go, with the rule."""
        yield from ((flag.rule, flag.start, flag.end) for flag in self.new + self.gone)
        for old, new in self.altered:
            for edges in ((old.start, new.start), (old.end, new.end)):
                if edges[0] != edges[1]:
                    yield old.rule, min(edges), max(edges)

    def since(self, settled: datetime) -> "FlagUpdate":
        """Without the second thoughts on what lies before `settled`, unless they come with news of the present."""
        if any(flag.start < settled < flag.end for flag in self.new + self.gone):
            return self
        altered = [(old, new) for old, new in self.altered if max(old.end, new.end) > settled]
        if any(min(old.end, new.end) < settled for old, new in altered):
            return self
        for old, new in altered:
            new.start = old.start if min(old.start, new.start) < settled else new.start
        came, went = ([flag for flag in some if flag.end > settled] for some in (self.new, self.gone))
        return FlagUpdate(came, went, altered)

    def of_rejections(self) -> "FlagUpdate":
        """The part that changes which readings are used."""
        new, gone = ([flag for flag in some if _rejects(flag)] for some in (self.new, self.gone))
        return FlagUpdate(new, gone, [(old, new) for old, new in self.altered if _rejects(old)])

    def save(self) -> set[int]:
        """Returns the problems whose flags changed."""
        Flag.objects.filter(pk__in=[flag.pk for flag in self.gone]).delete()
        for old, new in self.altered:
            for name in FOUND_FIELDS:
                setattr(old, name, getattr(new, name))
        altered = [old for old, _ in self.altered]
        update_rows(altered, FOUND_FIELDS)
        # Those of earlier releases had their sentence stored.
        Flag.objects.filter(pk__in=[flag.pk for flag in altered if flag.facts]).exclude(reason="").update(reason="")
        Flag.objects.bulk_create(self.new, batch_size=2000)
        return {flag.problem_id for flag in self.gone + altered if flag.problem_id}


def update_to(stored: Sequence[Flag], found: Sequence[Flag]) -> FlagUpdate:
    """`stored` are the flags that the rules may replace."""
    result = FlagUpdate()
    left = {(*_kind(flag), flag.start): flag for flag in stored}
    result.gone = [flag for flag in stored if left[*_kind(flag), flag.start] is not flag]
    unmatched = []
    for flag in found:
        if old := left.pop((*_kind(flag), flag.start), None):
            if any(getattr(old, name) != getattr(flag, name) for name in FOUND_FIELDS):
                result.altered.append((old, flag))
        else:
            unmatched.append(flag)
    for flag in unmatched:
        alike = (key for key, old in left.items() if key[:-1] == _kind(flag) and _overlap(old, flag))
        if key := next(alike, None):
            result.altered.append((left.pop(key), flag))
        else:
            result.new.append(flag)
    result.gone += left.values()
    # A flag that has turned into another fault must earn its problem's decision again.
    for old, new in [pair for pair in result.altered if pair[0].inherited and not gathering.alike(*pair)]:
        result.altered.remove((old, new))
        result.gone.append(old)
        result.new.append(new)
    return result


def _kind(flag: Flag) -> tuple[str, str, str]:
    return flag.rule, flag.severity, flag.decision if flag.is_settled else ""


def _rejects(flag: Flag) -> bool:
    return flag.severity == Flag.Severity.REJECTED or flag.inherited


def _overlap(first: Flag, second: Flag) -> bool:
    return first.start < second.end and second.start < first.end
