"""Which flags are one thing in the world."""

import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from functools import cached_property
from itertools import groupby
from typing import Protocol

from sensors.numerics.quality import scales
from sensors.numerics.quality.rules import CLOCK, FLAKY, GARBLED, LASTING_RULES, LEVEL, OUTAGE, TRAFFIC, family_of
from sensors.numerics.quality.scales import AT_WORK, FEWEST_DAYS, FEWEST_SITES
from sensors.numerics.quality.weighing import FAULT, REJECTED, Sign, Verdict, weigh
from sensors.numerics.time.years import DAYS_IN_YEAR

LONG = timedelta(FEWEST_DAYS)  # a flag this long is a problem in itself, and short ones beside it are its edges
EDGE = timedelta(scales.SAME_DAY)
# How long a sensor may behave before its next flag is a new problem.
USUAL_PATIENCE = timedelta(14)
PATIENCE = {"drift": timedelta(35), "lopsided": timedelta(35), "time_zone": timedelta(366), TRAFFIC: timedelta(1)}
# Flags of several sensors share a cause if both of their ends are within this, or within a share of their length.
# Long flags have EDGE in its place.
TOGETHER, SHARE_OF_LENGTH = timedelta(hours=1), 0.05
ALIKE_SHARES = 1.25
SAME_DAY = timedelta(hours=23)
GROUP_SIZE = 32
STEPS_A_YEAR = 0.4  # at a sensor of a city: so many begin on one day by chance
BY_CHANCE = 0.002  # steps on one day are one problem if chance gives so many less often than this
PRIVATE = {"closed", "drift", "lopsided", "implausible", "shape_change", "zero_speed"}  # never shared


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
    decided: bool = False
    group: int | None = None  # of sensors that move alike
    signs: tuple[str, ...] = ()

    @cached_property
    def verdict(self) -> Verdict:
        """On its own signs."""
        return weigh(self.signs)

    @property
    def is_fault(self) -> bool:
        return self.verdict.cause == FAULT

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
    def is_broken(self) -> bool:
        """The sensor hardly works at all, so whatever else it shows then is part of that."""
        return (
            self.family in (OUTAGE, GARBLED)
            or (self.family == LEVEL and self.share < AT_WORK)
            or Sign.SHAPE_LOST in self.signs
        )

    @property
    def is_stage(self) -> bool:
        """Of a fault that may turn into another, as a loop fades, trickles and dies."""
        return self.is_long and self.family in (LEVEL, OUTAGE, GARBLED) and self.rule != "newly_closed"

    @property
    def is_step(self) -> bool:
        return self.family == LEVEL and self.rule in LASTING_RULES

    @property
    def is_clean_step(self) -> bool:
        """A slide has no one first day, and a broken sensor needs no company to explain it."""
        return self.rule == "lasting_change" and not self.is_broken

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
        follows = last and (last.sensor, last.rule, last.end) == (each.sensor, each.rule, each.start)
        if last and follows and alike(last, each) and last.verdict.settled_as == each.verdict.settled_as:
            whole[-1] = replace(last, ids=last.ids + each.ids, end=each.end)
        else:
            whole.append(each)
    return whole


def patience(rule: str) -> timedelta:
    return PATIENCE.get(family_of(rule), USUAL_PATIENCE)


def shared(sightings: Iterable[Sighting], network_size: int) -> Iterator[list[Sighting]]:
    """The sets of flags that several sensors have for one reason."""
    steps: list[Sighting] = []
    by_cause = defaultdict(list)
    for each in sorted(sightings, key=lambda each: (each.start, each.ids)):
        if each.is_step:
            steps.append(each)
        elif each.family not in PRIVATE:
            by_cause[each.cause, each.verdict.severity == REJECTED].append(each)
    yield from _on_one_day(steps, network_size)
    for ((family, _), _), same in by_cause.items():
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
    return len(sensors) >= (2 if one_place or network_size == 2 else FEWEST_SITES)


def _on_one_day(steps: list[Sighting], network_size: int) -> Iterator[list[Sighting]]:
    """Changes of level that begin together, whichever way they go and whenever they end. `steps` are in order."""
    starts = [each.start for each in steps]
    taken: set[Sighting] = set()
    for leeway in (EDGE, SAME_DAY):
        windows = [steps[index : bisect_right(starts, start + leeway)] for index, start in enumerate(starts)]
        for window in sorted(windows, key=len, reverse=True):
            free = [each for each in window if each not in taken]
            for cluster in _unlikely_by_chance(free, network_size, leeway):
                if taken.isdisjoint(cluster):
                    taken.update(cluster)
                    yield cluster


def _unlikely_by_chance(steps: list[Sighting], network_size: int, leeway: timedelta) -> Iterator[list[Sighting]]:
    """In a large network some sensor changes every day. A few that do must be like sensors, or at one station."""
    days = leeway.days + 1
    sudden = [each for each in steps if each.is_clean_step]
    if len(sudden) >= min(FEWEST_SITES, network_size) and _is_shared(sudden, network_size):
        if len({each.sensor for each in sudden}) >= _beyond_chance(network_size, days):
            yield [each for each in steps if not each.is_broken]
        for alike in _grouped(sudden, lambda each: each.group):
            if len({each.sensor for each in alike}) > _beyond_chance(min(network_size, GROUP_SIZE), days):
                yield alike
    for at_station in _grouped(steps, lambda each: each.station):
        if at_station[0].station and _is_shared(at_station, network_size):
            yield at_station


def _grouped(sightings: list[Sighting], key: Callable[[Sighting], int | None]) -> list[list[Sighting]]:
    by_key = defaultdict(list)
    for each in sightings:
        by_key[key(each)].append(each)
    return list(by_key.values())


def _beyond_chance(sensors: int, days: int) -> int:
    """The fewest of so many sensors whose steps seldom fall within so many days by chance."""
    expected = sensors * STEPS_A_YEAR * days / DAYS_IN_YEAR
    others = 0
    chance_of_fewer = 0.0
    while 1 - chance_of_fewer > BY_CHANCE:
        chance_of_fewer += math.exp(others * math.log(expected) - expected - math.lgamma(others + 1))
        others += 1
    return min(others + 1, sensors)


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
            leeway = EDGE if first.is_long and each.is_long else TOGETHER
            if each.start - first.start > EDGE:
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
            by_cause[each.cause, each.family == OUTAGE and each.is_fault].append(each)
        else:
            brief.append(each)
    chains = [chain for same in by_cause.values() for chain in _chains(same, patience(same[0].rule), by_size=True)]
    problems = _through_stages(chains)
    stages = [(stage, problem) for problem in problems for stage in _stretches(problem)]
    flaky: list[Sighting] = []
    for each in brief:
        around = (problem for stage, problem in stages if _is_part(each, stage))
        next(around, flaky).append(each)
    # A day that may well be real traffic is not decided along with a loop's dropouts.
    return problems + [
        chain for some in _grouped(flaky, lambda each: each.is_fault) for chain in _chains(some, USUAL_PATIENCE)
    ]


def _through_stages(chains: list[list[Sighting]]) -> list[list[Sighting]]:
    """A chain that takes over from an undecided fault is its next stage."""
    problems: list[list[Sighting]] = []
    for chain in sorted(chains, key=lambda chain: chain[0].start):
        earlier = next((problem for problem in reversed(problems) if _leads_to(problem, chain)), None)
        if earlier:
            earlier += chain
        else:
            problems.append(chain)
    return problems


def _leads_to(problem: list[Sighting], chain: list[Sighting]) -> bool:
    last, first = max(problem, key=lambda each: each.end), chain[0]
    if not (last.is_stage and first.is_stage) or first.start > last.end + EDGE:
        return False
    verdicts = [each.verdict for each in problem + chain if each.is_long]
    if any(each.severity == REJECTED for each in verdicts) and any(each.cause != FAULT for each in verdicts):
        return False  # What may be real traffic is not decided along with an outage.
    if any(each.decided for each in problem + chain):
        return False
    # A rise after a fall is another thing; noise may go either way.
    return GARBLED in (last.family, first.family) or (last.share > 1) == (first.share > 1)


def _stretches(problem: list[Sighting]) -> list[Sighting]:
    """Each run of flags with one cause as one, from its first start to its last end."""
    runs = (list(run) for _, run in groupby(problem, key=lambda each: (each.cause, each.is_broken)))
    return [replace(run[0], end=max(each.end for each in run)) for run in runs]


def _is_part(brief: Sighting, stage: Sighting) -> bool:
    if not (stage.start - EDGE < brief.end and brief.start < stage.end + EDGE):
        return False
    if brief.verdict.severity == REJECTED and not (stage.is_fault or brief.decided):
        return False
    if brief.cause == stage.cause:
        return True
    return stage.is_stage and not stage.decided and (stage.is_broken or brief.family == LEVEL)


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
