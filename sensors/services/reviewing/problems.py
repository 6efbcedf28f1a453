"""Puts new flags into problems, old or new. Call these in a transaction that has called `take_turn`."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from datetime import datetime

from django.db import transaction
from django.db.models import Q

from sensors.models import Decision, Flag, Network, Problem, Stale, Step
from sensors.models.bulk import Lock, lock_until_commit, update_rows
from sensors.numerics.quality import gathering, weighing
from sensors.numerics.quality.gathering import Sighting
from sensors.numerics.quality.rules import RULES, family_of
from sensors.services.reviewing import decisions, problem_summary

STEP_RULES = ["lasting_change", "fading"]
INHERITED_FIELDS = ["decision", "decided_by", "decided_at", "inherited", "correction"]


def take_turn(network: Network) -> None:
    """Problems reach across groups, so their writers wait for one another. Call it before locking any row."""
    lock_until_commit(Lock.PROBLEMS, network.pk)


def gather(network: Network, fresh: Sequence[Flag], changed: Collection[int] = ()) -> None:
    """`fresh` are saved flags with no problem yet; `changed` are the problems that lost flags or had them altered."""
    problem_summary.refresh(changed)
    if not fresh:
        return
    # What the calendar has settled shares no problem with what waits for a person.
    for are_settled in (False, True):
        if some := [flag for flag in fresh if flag.is_settled == are_settled]:
            _gather(network, some)


def _gather(network: Network, fresh: Sequence[Flag]) -> None:
    gatherer = _Gatherer(network, fresh)
    gatherer.carry_on()
    for cluster in gathering.shared(gatherer.sightings, network.sensors.count()):
        gatherer.place(cluster, shared=True)
    for sensor, sightings in gatherer.unshared().items():
        for chain in gathering.own(sightings):
            gatherer.place(chain, shared=False, sensor=sensor)
    touched = gatherer.save()
    _inherit_decisions(touched)
    problem_summary.refresh(touched)


@transaction.atomic
def weigh_again(network: Network, since: datetime) -> None:
    """The steps that pass for faults, now that the groups after their own have been checked too."""
    if network.sensors.exclude(group=None).values("group").distinct().count() > 1:
        take_turn(network)
        steps = network.problems.waiting().filter(cause=weighing.FAULT, flags__rule__in=STEP_RULES, end__gt=since)
        problem_summary.refresh(set(steps.values_list("pk", flat=True)))


@transaction.atomic
def forget_empty(network: Network) -> None:
    """Once nothing is left to check, a problem with no flags will not be found again."""
    if not Stale.objects.filter(step=Step.QUALITY, sensor__network=network).exists():
        take_turn(network)
        network.problems.filter(flag_count=0).delete()


class _Gatherer:
    def __init__(self, network: Network, fresh: Sequence[Flag]) -> None:
        self.network = network
        self.fresh = {flag.pk for flag in fresh}
        self.sensors = {flag.sensor_id for flag in fresh}
        flags = [flag for flag in _flags_near(network, fresh) if flag.is_settled == fresh[0].is_settled]
        self.flags = {flag.pk: flag for flag in flags}
        places = {pk: (station, group) for pk, station, group in network.sensors.values_list("pk", "station", "group")}
        self.sightings = gathering.joined(
            _sighting(flag, *places[flag.sensor_id]) for flag in flags if flag.rule != decisions.MANUAL
        )
        self.by_hand = [flag for flag in flags if flag.rule == decisions.MANUAL and flag.problem_id]
        known = network.problems.filter(Q(pk__in={flag.problem_id for flag in flags}) | Q(flag_count=0))
        self.problems = known.in_bulk()
        self.empty = [problem for problem in self.problems.values() if not problem.flag_count]
        self.created: list[Problem] = []
        self.moves: dict[int, Problem] = {}  # by flag id
        self.absorbed: dict[int, Problem] = {}  # by the id of the problem that goes

    def _problem_of(self, sighting: Sighting) -> Problem | None:
        held = (self.moves.get(pk) or self.problems.get(self.flags[pk].problem_id) for pk in sighting.ids)
        return next(filter(None, held), None)

    def carry_on(self) -> None:
        """A finding's new part is in the problem of its earlier parts."""
        for each in self.sightings:
            if problem := self._problem_of(each):
                self.moves |= dict.fromkeys(self.fresh.intersection(each.ids), problem)

    def unshared(self) -> dict[int, list[Sighting]]:
        by_sensor = defaultdict(list)
        for each in self.sightings:
            problem = self._problem_of(each)
            if each.sensor in self.sensors and not (problem and problem.sensor_id is None):
                by_sensor[each.sensor].append(each)
        return by_sensor

    def place(self, members: Sequence[Sighting], shared: bool, sensor: int | None = None) -> None:
        """Give the flags one problem. A decided flag stays where it is."""
        ids = [pk for each in members for pk in each.ids]
        if self.fresh.isdisjoint(ids):
            return
        start, end = min(each.start for each in members), max(each.end for each in members)
        held = {id(problem): problem for each in members if (problem := self._problem_of(each))}.values()
        # A sensor's own problem becomes the shared one only if it holds little else.
        within = (start - gathering.EDGE, end + gathering.EDGE)
        fitting = [p for p in held if not shared or not p.sensor_id or (within[0] <= p.start and p.end <= within[1])]
        fitting += self._decided_by_hand(members) + self._emptied(members, sensor, start, end)
        if fitting:
            problem = min(fitting, key=lambda each: (not each.decided_at, each.sensor_id != sensor, each.pk))
            if problem in self.empty:
                self.empty.remove(problem)
        else:
            problem = Problem(network=self.network, start=start, end=end, closes_at=end, sensor_id=sensor)
            self.created.append(problem)
        if shared:
            problem.sensor_id = None
        self.absorbed |= {p.pk: problem for p in fitting if p is not problem and p.flag_count and not p.decided_at}
        self.moves |= {pk: problem for pk in ids if pk in self.fresh or not self.flags[pk].decided_at}

    def _decided_by_hand(self, members: Sequence[Sighting]) -> list[Problem]:
        """The problems whose flags a range decision replaced, and which these flags carry on."""
        return [
            self.problems[decided.problem_id]
            for decided in self.by_hand
            if decided.problem_id
            and any(
                each.sensor == decided.sensor_id
                and each.start <= decided.end + gathering.EDGE
                and each.end >= decided.start - gathering.EDGE
                and each.family == family_of(self.problems[decided.problem_id].kind)
                for each in members
            )
        ]

    def _emptied(
        self, members: Sequence[Sighting], sensor: int | None, start: datetime, end: datetime
    ) -> list[Problem]:
        """The problems whose flags have just given way to these."""
        sensors = {each.sensor for each in members}
        families = {each.family for each in members}
        return [
            problem
            for problem in self.empty
            if problem.start < end
            and problem.end > start
            and (problem.sensor_id in sensors or (not problem.sensor_id and family_of(problem.kind) in families))
        ]

    def save(self) -> set[int]:
        """Returns the problems that gained or lost flags."""
        Problem.objects.bulk_create(self.created, batch_size=2000)
        moved = [self.flags[pk] for pk, problem in self.moves.items() if self.flags[pk].problem_id != problem.pk]
        touched = {flag.problem_id for flag in moved if flag.problem_id}
        for flag in moved:
            flag.problem_id = self.moves[flag.pk].pk
        update_rows(moved, ["problem"])
        for old, problem in self.absorbed.items():
            Flag.objects.filter(problem=old, decided_at=None).update(problem=problem)
        kept = {problem.pk: problem for problem in self.moves.values()}
        update_rows(list(kept.values()), ["sensor"])
        return touched | set(kept) | set(self.absorbed)


def _sighting(flag: Flag, station: int | None, group: int | None) -> Sighting:
    return Sighting(
        ids=(flag.pk,),
        sensor=flag.sensor_id,
        station=station,
        rule=flag.rule,
        start=flag.start,
        end=flag.end,
        shift_minutes=flag.shift_minutes,
        share=flag.share,
        decided=bool(flag.decided_at),
        group=group,
        signs=tuple(flag.signs),
    )


def _flags_near(network: Network, fresh: Sequence[Flag]) -> Sequence[Flag]:
    """Those that could share a problem with the fresh ones."""
    by_family = defaultdict(list)
    for flag in fresh:
        by_family[family_of(flag.rule)].append(flag)
    start, end = min(flag.start for flag in fresh), max(flag.end for flag in fresh)
    wait = max(gathering.patience(flag.rule) for flag in fresh)
    near = Q(sensor__in={flag.sensor_id for flag in fresh}, start__lte=end + wait, end__gte=start - wait)
    for family, flags in by_family.items():
        if family not in gathering.PRIVATE:
            start, end = min(flag.start for flag in flags), max(flag.end for flag in flags)
            rules = [rule for rule in RULES if family_of(rule) == family]
            near |= Q(rule__in=rules, start__lte=end + gathering.EDGE, end__gte=start - gathering.EDGE)
    return list(Flag.objects.filter(near, sensor__network=network).defer("reason", "facts").order_by())


def _inherit_decisions(problem_ids: Collection[int]) -> None:
    """New flags take the decision on their problem, where the same sensor has had it for the same kind of fault."""
    heirs = []
    for problem in Problem.objects.filter(pk__in=problem_ids, standing=True):
        flags = list(problem.flags.order_by("start"))
        for flag in (flag for flag in flags if not flag.decided_at):
            models = [each for each in flags if each.decision and not each.inherited and _carries_on(each, flag)]
            if model := max(models, key=lambda each: each.end - each.start, default=None):
                flag.decision = model.decision
                flag.decided_by_id = model.decided_by_id
                flag.decided_at = model.decided_at
                flag.inherited = True
                flag.correction = model.correction
                heirs.append(flag)
    update_rows(heirs, INHERITED_FIELDS)


def _carries_on(decided: Flag, flag: Flag) -> bool:
    if decided.sensor_id != flag.sensor_id:
        return False
    if decided.rule == decisions.MANUAL:
        return decided.decision == Decision.LASTING and decisions.answers(decided, flag)
    if family_of(decided.rule) != family_of(flag.rule):
        return False
    if decided.decision == Decision.REJECTED:
        return (decided.share > 1) == (flag.share > 1)
    # That one outage was a real closure says nothing of the next.
    return gathering.alike(decided, flag) and (flag.severity != Flag.Severity.REJECTED or flag.start == decided.end)
