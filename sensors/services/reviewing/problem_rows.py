"""Problems as rows, worst first, with local times."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from datetime import datetime

from django.db.models import Exists, OuterRef

from sensors.models import Flag, Network, Problem, Sensor
from sensors.models.problems import ProblemQuerySet
from sensors.services.reviewing import proposals
from sensors.services.stored import lineage

STATES = ["open", "closed", "waiting", "pressing"]


@dataclass(frozen=True)
class ProblemRow:
    id: int
    kind: str
    sensor: str  # empty if several share it
    sensors: int
    start: str
    end: str
    state: str
    severity: str
    vehicles: int
    flags: int
    undecided_flags: int
    summary: str
    proposal: str
    shift_minutes: int | None
    factor: float | None
    decision: str
    decided_by: str | None
    decided_at: str | None
    cause: str = ""  # fault, traffic or unknown
    certainty: str = ""
    evidence: str = ""
    would_settle: str = ""
    doubt: float = 0

    @classmethod
    def of(cls, problem: Problem) -> "ProblemRow":
        zone = problem.network.zone
        verdict = problem.verdict
        return cls(
            id=problem.pk,
            kind=problem.kind,
            sensor=problem.sensor.code if problem.sensor else "",
            sensors=problem.sensor_count,
            start=problem.start.astimezone(zone).isoformat(),
            end=problem.end.astimezone(zone).isoformat(),
            state=problem.state,
            severity=problem.severity,
            vehicles=round(problem.vehicles),
            flags=problem.flag_count,
            undecided_flags=problem.undecided_flags,
            summary=problem.summary,
            proposal=problem.proposal,
            shift_minutes=problem.shift_minutes,
            factor=problem.factor,
            decision=problem.decision,
            decided_by=problem.decided_by.username if problem.decided_by else None,
            decided_at=problem.decided_at.isoformat() if problem.decided_at else None,
            cause=verdict.cause,
            certainty=verdict.certainty,
            evidence=verdict.evidence,
            would_settle=proposals.what_would_settle(problem),
            doubt=problem.doubt,
        )


COLUMNS = [each.name for each in fields(ProblemRow)]


def in_state(problems: ProblemQuerySet, state: str) -> ProblemQuerySet:
    """One of STATES, or "" for all."""
    if state == "closed":
        return problems.exclude(pk__in=problems.open())
    if state == "open":
        return problems.open()
    if state == "waiting":
        return problems.waiting()
    if state == "pressing":
        return problems.pressing()
    return problems


def rows(
    network: Network, sensors: Sequence[Sensor], start: datetime, end: datetime, state: str = ""
) -> list[ProblemRow]:
    """The problems that touch any of these sensors in the period."""
    touching = Exists(Flag.objects.filter(problem=OuterRef("pk"), sensor__in=lineage.with_earlier_intervals(sensors)))
    problems = Problem.objects.filter(touching, network=network).overlapping(start, end)
    return [ProblemRow.of(each) for each in in_state(problems, state).select_related("network", "sensor", "decided_by")]
