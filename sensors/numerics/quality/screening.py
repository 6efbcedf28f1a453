"""Runs the quality rules over a group of sensors, each against its calendar and its peers."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from sensors.numerics.basics import units
from sensors.numerics.basics.arrays import Floats, Mask, known, mean, median, otherwise, ratio, run_lengths, window_sum
from sensors.numerics.basics.panel import Panel
from sensors.numerics.quality import long_view
from sensors.numerics.quality.company import site_numbers
from sensors.numerics.quality.long_view import Backdrop
from sensors.numerics.quality.rules import OUTAGE, OVER_HISTORY, RULES
from sensors.numerics.quality.rules.evidence import (
    NOTE,
    REJECTED,
    Evidence,
    Finding,
    Traits,
    cells_per_hour,
    daily,
    day_ratio,
    hourly,
    shared,
)
from sensors.numerics.quality.scales import LEAST_LOG_CHANGE, LEAST_SHARE
from sensors.numerics.quality.steady import background, week
from sensors.numerics.time.calendar import Days
from sensors.numerics.time.timeline import Timeline
from sensors.numerics.usual_days import peers, profile

PEERS = 5
LEAST_CORRELATION = 0.15
NEARBY_DAYS, STEADY_DAYS = 21, 150
ORDINARY_DAY = (0.7, 1.4)  # days outside these multiples of the usual do not shape it
FEWEST_A_DAY = 10  # vehicles, on the days that have any
LONG_ZEROS_HOURS = 20  # longer than the night of a street that is shut at night
# Added to both sides of an hour's ratio, since that of a quiet hour is mostly counting noise.
DAMPING_VEHICLES, DAMPING_SHARE, SMOOTHED_DAMPING_VEHICLES = 10, 0.1, 5
LARGEST_SHARED = 0.4  # a larger departure is a fault, and says nothing of which sensors move together


def screen(
    timeline: Timeline,
    days: Days,
    values: Floats,
    traits: Sequence[Traits],
    change_by_year: Floats | None = None,
    backdrop: Backdrop | None = None,
    counts: dict[int, Floats] | None = None,
) -> list[list[tuple[str, Finding]]]:
    """For each row of `values`, the findings with their rules' names.

    `change_by_year` is sensors x days: the log ratio of each day's traffic to that 52 weeks before.
    With a `backdrop` from a longer history, the lasting findings are left to whoever made it.
    `counts` has, by row, the vehicles that go with a speed.
    """
    found: list[list[tuple[str, Finding]]] = [[] for _ in traits]
    if backdrop is None:
        panel = Panel(timeline.to_matrix(values), days, timeline.grid.minutes, units.MEASURES[traits[0].unit])
        view = long_view.look(timeline, days, week.by_hour(panel), traits)
        found, backdrop = view.findings, view.backdrop
    unexplained = np.where(backdrop.explained.reshape(len(values), -1)[:, timeline.wall_hours], np.nan, values)
    group = _Group(timeline, days, unexplained, traits, change_by_year, backdrop)
    evidence: list[Evidence] = []
    for stage in sorted({check.stage for check in RULES.values()} - {OVER_HISTORY}):
        if not evidence or group.changed:
            evidence = [replace(each, counts=(counts or {}).get(row)) for row, each in enumerate(group.evidence())]
        for name, check in RULES.items():
            for index, each in enumerate(evidence):
                if check.stage == stage and each.measure in check.measures and name not in each.limits.skipped_rules:
                    for finding in _judged(backdrop, index, name, each):
                        found[index].append((name, _weighed(finding, each)))
                        if finding.severity != NOTE or check.family == OUTAGE:
                            group.values[index, finding.span] = np.nan
                            group.changed = True
    return found


def _judged(backdrop: Backdrop, row: int, rule: str, evidence: Evidence) -> list[Finding]:
    seen = list(RULES[rule].rule(evidence))
    if not backdrop.judge:
        return seen
    return [part for finding in seen for part in backdrop.judge.judged(row, rule, finding, evidence.timeline)]


def _weighed(finding: Finding, evidence: Evidence) -> Finding:
    """With the vehicles at stake: all those that a rejected count should have had, or a suspect one's error."""
    if evidence.measure != units.VOLUME or finding.severity == NOTE:
        return finding
    span = finding.span
    counted, due = shared(evidence.values[span], evidence.expected[span])
    if finding.severity == REJECTED:
        has_usual = known(evidence.usual[span]).all()
        return replace(finding, vehicles=float(np.nansum(due)) if has_usual else max(finding.vehicles, np.nansum(due)))
    return replace(finding, vehicles=float(np.copysign(np.nansum(np.abs(counted - due)), np.nansum(counted - due))))


class _Group:
    def __init__(
        self,
        timeline: Timeline,
        days: Days,
        values: Floats,
        traits: Sequence[Traits],
        change_by_year: Floats | None,
        backdrop: Backdrop,
    ) -> None:
        self.timeline, self.days, self.values, self.traits = timeline, days, values, traits
        self.change_by_year = backdrop.change_by_year if change_by_year is None else change_by_year
        self.level = backdrop.level[..., None]
        self.late_slots = backdrop.late * 60 // timeline.grid.minutes
        self.week = backdrop.week
        self.changed = False
        alike = profile.likeness(days, days)
        np.fill_diagonal(alike, 0)
        self.nearby, self.steady = (alike * profile.nearness(days, days, scale) for scale in (NEARBY_DAYS, STEADY_DAYS))

    def evidence(self) -> list[Evidence]:
        self.changed = False
        timeline = self.timeline
        plausible = self._plausible()
        usual = self._profile(self.nearby, plausible)
        steady = self._profile(self.steady, plausible)
        counted, due = (hourly(timeline, each) for each in shared(plausible, usual))
        damping = DAMPING_VEHICLES + DAMPING_SHARE * mean(due, axis=1)[:, None]
        departure = np.where(due > 0, np.log((counted + damping) / (due + damping)), np.nan)
        counted, due = (0.5 * each + 0.5 * window_sum(each, 1, 1) for each in (counted, due))
        moved = np.where(
            known(departure), np.log((counted + SMOOTHED_DAMPING_VEHICLES) / (due + SMOOTHED_DAMPING_VEHICLES)), np.nan
        )
        by_day = np.log(np.maximum(day_ratio(timeline, plausible, steady), LEAST_SHARE))
        closeness = peers.correlations(np.clip(departure, -LARGEST_SHARED, LARGEST_SHARED))
        closeness[self._are_kin] = -1
        ways = self._ways(steady)
        made = []
        for index, traits in enumerate(self.traits):
            chosen = np.argsort(-closeness[index], kind="stable")[:PEERS]
            chosen = chosen[closeness[index, chosen] >= LEAST_CORRELATION]
            together = np.exp(_following(departure[index], departure[chosen]) * _consensus(moved[chosen]))
            yearly = np.array([self.change_by_year[index], median(self.change_by_year[chosen], axis=0)])
            made.append(
                Evidence(
                    timeline=timeline,
                    days=self.days,
                    traits=traits,
                    values=self.values[index],
                    usual=usual[index],
                    steady=steady[index],
                    peers=np.repeat(together, cells_per_hour(timeline))[: len(timeline)],
                    peer_count=len(chosen),
                    peers_by_day=_consensus(by_day[chosen]),
                    change_by_year=yearly,
                    ways=ways.get(index),
                    typical=self._typical(index),
                )
            )
        return made

    @cached_property
    def _are_kin(self) -> Mask:
        """Sensors x sensors that fail together. A lone station's lanes have only one another for peers."""
        sites = site_numbers(self.traits)
        is_class = np.array([each.is_class for each in self.traits])
        same_site = np.equal.outer(sites, sites)
        return np.asarray(same_site & np.logical_or.outer(is_class, is_class) if same_site.all() else same_site)

    def _typical(self, row: int) -> Floats | None:
        if self.week is None:
            return None
        by_hour = self.week[row, self.days.acts_as].ravel()
        return np.asarray(by_hour[self.timeline.wall_hours] * self.timeline.grid.minutes / 60)

    def _plausible(self) -> Floats:
        values = np.where(self.values >= 0, self.values, np.nan)
        for row in values:
            # A farm track, or a rare class of vehicle, is empty for days on end.
            by_day = daily(self.timeline, row)
            if median(by_day[by_day > 0]) < FEWEST_A_DAY:
                continue
            present = np.flatnonzero(known(row))
            row[present[run_lengths(row[present] == 0) >= LONG_ZEROS_HOURS * cells_per_hour(self.timeline)]] = np.nan
        return values

    def _profile(self, weights: Floats, values: Floats) -> Floats:
        """Learnt with the lasting faults undone, and given with them put back, so that new faults stand out."""
        timeline = self.timeline
        matrix = week.moved(timeline.to_matrix(values), self.late_slots) / self.level
        first = profile.weighted_days(weights, matrix)
        level = ratio(*(np.nansum(each, axis=2, keepdims=True) for each in shared(matrix, first)))
        odd = (level < ORDINARY_DAY[0]) | (level > ORDINARY_DAY[1]) | (matrix > 4 * first + 20)
        second = profile.weighted_days(weights, np.where(odd, np.nan, matrix)) if odd.any() else first
        usual = profile.close_holes(otherwise(second, first)) * self.level
        return timeline.from_matrix(week.moved(usual, -self.late_slots))

    def _ways(self, steady: Floats) -> dict[int, Floats]:
        """For the sensors of stations with two directions: both directions' totals."""
        stations: dict[object, dict[str, list[int]]] = defaultdict(lambda: defaultdict(list))
        for index, traits in enumerate(self.traits):
            if traits.station and traits.direction and units.MEASURES[traits.unit] == units.VOLUME:
                stations[traits.station][traits.direction].append(index)
        ways: dict[int, Floats] = {}
        if not stations:
            return ways
        typical = steady if self.week is None else np.array([self._typical(row) for row in range(len(steady))])
        for sides in (list(directions.values()) for directions in stations.values() if len(directions) == 2):
            parts = [[index for index in side if not self.traits[index].lane][:1] or side for side in sides]
            # A week that is typical of years leans the same way in every season.
            totals = np.array([[each[part].sum(axis=0) for part in parts] for each in (self.values, typical)])
            both = shared(totals[0].sum(axis=0), totals[1].sum(axis=0))
            totals[1] *= ratio(*(daily(self.timeline, each) for each in both))[self.timeline.day_index]
            # A lane that one direction has lost would look like a swap.
            levels = np.array([self.level[part, :, 0].mean(axis=0) for part in parts])
            totals[1][:, (np.abs(np.log(levels[0] / levels[1])) > LEAST_LOG_CHANGE / 2)[self.timeline.day_index]] = (
                np.nan
            )
            ways |= dict.fromkeys(sides[0], totals) | dict.fromkeys(sides[1], totals[:, ::-1])
        return ways


def _consensus(rows: Floats) -> Floats:
    """The median, which one faulty peer cannot move; of two, the one that departs less."""
    if len(rows) == 2:
        return np.asarray(np.where((np.abs(rows[0]) < np.abs(rows[1])) | np.isnan(rows[1]), rows[0], rows[1]))
    return median(rows, axis=0)


def _following(own: Floats, others: Floats) -> float:
    """How strongly a sensor follows its peers: an office street empties more on a holiday than a ring road."""
    own, together = shared(np.clip(own, -1, 1), _consensus(others))
    return float(np.clip((np.nansum(own * together) + 1) / (np.nansum(together**2) + 1), *background.FOLLOWING))
