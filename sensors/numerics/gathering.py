"""Which flags are one thing in the world."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

from sensors.numerics.rules import CLOCK, FLAKY, LASTING_RULES, LEVEL, OUTAGE, TRAFFIC, family_of

LONG = timedelta(5)  # a flag this long is a problem in itself, and short ones beside it are its edges
EDGE = timedelta(2)
# How long a sensor may behave before its next flag is a new problem.
USUAL_PATIENCE = timedelta(14)
PATIENCE = {"drift": timedelta(35), "lopsided": timedelta(35), "time_zone": timedelta(366), TRAFFIC: timedelta(1)}
# Flags of several sensors share a cause if both of their ends are within this, or within a share of their length.
TOGETHER, TOGETHER_IN_DAYS, SHARE_OF_LENGTH = timedelta(hours=1), timedelta(2), 0.05
FEWEST_SENSORS = 3  # or two of one station; two strangers fail together by chance
PRIVATE = {"closed", "drift", "lopsided", "shape_change", "zero_speed"}  # never shared


@dataclass(frozen=True)
class Sighting:
    """What gathering needs of a flag."""

    id: int
    sensor: int
    station: int | None
    rule: str
    start: datetime
    end: datetime
    vehicles: float  # negative where too few were counted
    shift_minutes: int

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
            return LEVEL, int(self.vehicles > 0)
        return self.family, self.shift_minutes


def patience(rule: str) -> timedelta:
    return PATIENCE.get(family_of(rule), USUAL_PATIENCE)


def shared(sightings: Iterable[Sighting], network_size: int) -> Iterator[list[Sighting]]:
    """The sets of flags that several sensors have for one reason."""
    by_cause = defaultdict(list)
    for each in sorted(sightings, key=lambda each: (each.start, each.id)):
        if each.family not in PRIVATE:
            by_cause[each.cause].append(each)
    for (family, _), alike in by_cause.items():
        if family in (TRAFFIC, "time_zone"):
            yield from _apart_by_scale(alike)
            continue
        for cluster in _same_clock(alike, network_size) if family == CLOCK else _coinciding(alike):
            if _is_shared(cluster, network_size):
                yield cluster


def _is_shared(cluster: Sequence[Sighting], network_size: int) -> bool:
    sensors, stations = {each.sensor for each in cluster}, {each.station for each in cluster}
    one_place = len(stations) == 1 and None not in stations
    return len(sensors) >= (2 if one_place or network_size == 2 else FEWEST_SENSORS)


def _apart_by_scale(alike: list[Sighting]) -> Iterator[list[Sighting]]:
    """A storm in a lockdown is a problem of its own."""
    for rule in sorted({each.rule for each in alike}):
        yield from _chains([each for each in alike if each.rule == rule], patience(rule))


def _coinciding(alike: list[Sighting]) -> list[list[Sighting]]:
    """`alike` are in order of start."""
    clusters: list[list[Sighting]] = []
    for each in alike:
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


def _same_clock(alike: list[Sighting], network_size: int) -> list[list[Sighting]]:
    """A feed's wrong clock shows at each sensor only while that sensor reports, so whatever lies within it joins."""
    clusters = sorted(_coinciding(alike), key=len, reverse=True)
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
    by_cause, brief = defaultdict(list), []
    for each in sorted(sightings, key=lambda each: (each.start, each.id)):
        if each.is_long or each.family not in (FLAKY, OUTAGE, LEVEL, CLOCK):
            by_cause[each.cause].append(each)
        else:
            brief.append(each)
    problems = [chain for alike in by_cause.values() for chain in _chains(alike, patience(alike[0].rule))]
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


def _chains(ordered: Sequence[Sighting], wait: timedelta) -> Iterator[list[Sighting]]:
    chain: list[Sighting] = []
    until = None
    for each in ordered:
        if until and each.start > until + wait:
            yield chain
            chain = []
        chain.append(each)
        until = max(until or each.end, each.end)
    if chain:
        yield chain
