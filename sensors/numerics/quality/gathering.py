"""Which flags are one thing in the world."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from typing import Protocol

from sensors.numerics.quality.rules import CLOCK, FLAKY, LASTING_RULES, LEVEL, OUTAGE, TRAFFIC, family_of

LONG = timedelta(5)  # a flag this long is a problem in itself, and short ones beside it are its edges
EDGE = timedelta(2)
# How long a sensor may behave before its next flag is a new problem.
USUAL_PATIENCE = timedelta(14)
PATIENCE = {"drift": timedelta(35), "lopsided": timedelta(35), "time_zone": timedelta(366), TRAFFIC: timedelta(1)}
# Flags of several sensors share a cause if both of their ends are within this, or within a share of their length.
TOGETHER, TOGETHER_IN_DAYS, SHARE_OF_LENGTH = timedelta(hours=1), timedelta(2), 0.05
ALIKE_SHARES = 1.25
FEWEST_SENSORS = 3  # or two of one station; two strangers fail together by chance
PRIVATE = {"closed", "drift", "lopsided", "shape_change", "zero_speed"}  # never shared


@dataclass(frozen=True)
class Sighting:
    """What gathering needs of a flag, or of several that follow one another as parts of one finding."""

    ids: tuple[int, ...]
    sensor: int
    station: int | None
    rule: str
    start: datetime
    end: datetime
    shift_minutes: int
    share: float

    @property
    def family(self) -> str:
        return family_of(self.rule)

    @property
    def length(self) -> timedelta:
        return self.end - self.start

    @property
    def is_long(self) -> bool:
        return self.rule in LASTING_RULES or self.length >= LONG

    @property
    def cause(self) -> tuple[str, int]:
        """Flags with different causes are different problems, however they overlap."""
        if self.family == LEVEL:
            return LEVEL, int(self.share > 1)
        return self.family, self.shift_minutes


class Sized(Protocol):
    @property
    def share(self) -> float: ...
    @property
    def shift_minutes(self) -> int: ...


def alike(first: Sized, second: Sized) -> bool:
    """Whether two faults are of about one size, so that one decision can serve both."""
    low, high = sorted((first.share, second.share))
    return first.shift_minutes == second.shift_minutes and high <= ALIKE_SHARES * low


def joined(sightings: Iterable[Sighting]) -> list[Sighting]:
    """With the parts of each lasting finding, such as its suspect days and the note after them, as one."""
    whole: list[Sighting] = []
    for each in sorted(sightings, key=lambda each: (each.sensor, each.rule, each.start)):
        last = whole[-1] if whole else None
        if last and (last.sensor, last.rule, last.end) == (each.sensor, each.rule, each.start) and alike(last, each):
            whole[-1] = replace(last, ids=last.ids + each.ids, end=each.end)
        else:
            whole.append(each)
    return whole


def patience(rule: str) -> timedelta:
    return PATIENCE.get(family_of(rule), USUAL_PATIENCE)


def shared(sightings: Iterable[Sighting], network_size: int) -> Iterator[list[Sighting]]:
    """The sets of flags that several sensors have for one reason."""
    by_cause = defaultdict(list)
    for each in sorted(sightings, key=lambda each: (each.start, each.ids)):
        if each.family not in PRIVATE:
            by_cause[each.cause].append(each)
    for (family, _), same in by_cause.items():
        if family in (TRAFFIC, "time_zone"):
            yield from _apart_by_scale(same)
            continue
        clusters = _same_clock(same, network_size) if family == CLOCK else _coinciding(same)
        for cluster in clusters:
            if _is_shared(cluster, network_size):
                yield cluster


def _is_shared(cluster: Sequence[Sighting], network_size: int) -> bool:
    sensors = {each.sensor for each in cluster}
    stations = {each.station for each in cluster}
    one_place = len(stations) == 1 and None not in stations
    return len(sensors) >= (2 if one_place or network_size == 2 else FEWEST_SENSORS)


def _apart_by_scale(same: list[Sighting]) -> Iterator[list[Sighting]]:
    """A storm in a lockdown is a problem of its own."""
    for rule in sorted({each.rule for each in same}):
        yield from _chains([each for each in same if each.rule == rule], patience(rule))


def _coinciding(same: list[Sighting]) -> list[list[Sighting]]:
    """`same` are in order of start."""
    clusters: list[list[Sighting]] = []
    for each in same:
        for cluster in reversed(clusters):
            first = cluster[0]
            leeway = TOGETHER_IN_DAYS if first.is_long and each.is_long else TOGETHER
            if each.start - first.start > TOGETHER_IN_DAYS:
                clusters.append([each])
                break
            ends_apart = abs(each.end - first.end)
            if each.start - first.start <= leeway and ends_apart <= max(leeway, SHARE_OF_LENGTH * first.length):
                cluster.append(each)
                break
        else:
            clusters.append([each])
    return clusters


def _same_clock(same: list[Sighting], network_size: int) -> list[list[Sighting]]:
    """A feed's wrong clock shows at each sensor only while that sensor reports, so whatever lies within it joins."""
    clusters = sorted(_coinciding(same), key=len, reverse=True)
    feeds: list[list[Sighting]] = []
    for cluster in clusters:
        start, end = cluster[0].start + EDGE, cluster[0].end - EDGE
        if feed := next((each for each in feeds if each[0].start <= start and end <= each[0].end), None):
            feed += cluster
        elif _is_shared(cluster, network_size):
            feeds.append(cluster)
    return feeds


def own(sightings: Sequence[Sighting]) -> list[list[Sighting]]:
    """One sensor's flags, by problem."""
    by_cause = defaultdict(list)
    brief = []
    for each in sorted(sightings, key=lambda each: (each.start, each.ids)):
        if each.is_long or each.family not in (FLAKY, OUTAGE, LEVEL, CLOCK):
            by_cause[each.cause].append(each)
        else:
            brief.append(each)
    problems = [chain for same in by_cause.values() for chain in _chains(same, patience(same[0].rule), by_size=True)]
    spans = [(chain[0].start - EDGE, max(each.end for each in chain) + EDGE, chain) for chain in problems]
    flaky: list[Sighting] = []
    for each in brief:
        beside = (
            chain
            for start, end, chain in spans
            if chain[0].cause == each.cause and start < each.end and each.start < end
        )
        next(beside, flaky).append(each)
    return problems + list(_chains(flaky, USUAL_PATIENCE))


def _is_another_step(last: Sighting, new: Sighting) -> bool:
    return last.rule == new.rule == "lasting_change" and not alike(last, new)


def _chains(ordered: Sequence[Sighting], wait: timedelta, by_size: bool = False) -> Iterator[list[Sighting]]:
    chain: list[Sighting] = []
    until = None
    for each in ordered:
        if until and (each.start > until + wait or (by_size and _is_another_step(chain[-1], each))):
            yield chain
            chain = []
        chain.append(each)
        until = max(until or each.end, each.end)
    if chain:
        yield chain
