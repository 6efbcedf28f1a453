"""The order in which problems are put to a manager, and taking the last decision back."""

from dataclasses import dataclass
from datetime import datetime
from typing import Any

from django.db import transaction
from django.db.models import Q, QuerySet

from sensors.errors import InputError
from sensors.models import Flag, Network, Problem
from sensors.services.reviewing import problem_summary, problems, review

DECISION_FIELDS = ("decision", "decided_by_id", "decided_at", "inherited", "correction")


def waiting(network: Network) -> QuerySet[Problem]:
    """For a person: the pressing ones."""
    return Problem.objects.pressing().filter(network=network)


def _behind(problem: Problem) -> Q:
    as_many = Q(flag_count__lt=problem.flag_count) | Q(flag_count=problem.flag_count, pk__gt=problem.pk)
    return Q(vehicles__lt=problem.vehicles) | Q(as_many, vehicles=problem.vehicles)


def after(problem: Problem) -> Problem | None:
    """The next worst; those that were passed over come round again at the end."""
    others = waiting(problem.network).exclude(pk=problem.pk)
    return others.filter(_behind(problem)).first() or others.first()


def place_of(problem: Problem) -> int:
    """From 1."""
    return waiting(problem.network).exclude(_behind(problem)).exclude(pk=problem.pk).count() + 1


@dataclass(frozen=True)
class Before:
    """A problem's decisions before another was made. It holds only what JSON does, to be kept in a session."""

    problem: int
    standing: bool
    decided_flags: list[dict[str, Any]]

    @classmethod
    def of(cls, problem: Problem) -> "Before":
        flags = problem.flags.exclude(decided_at=None).values("pk", *DECISION_FIELDS)
        return cls(problem.pk, problem.standing, [{**f, "decided_at": str(f["decided_at"])} for f in flags])


@transaction.atomic
def take_back(before: Before, user_id: int | None) -> None:
    """Put the problem's decisions back as they were."""
    if not (problem := Problem.objects.found().filter(pk=before.problem).first()):
        raise InputError(f"Problem {before.problem} is no longer found, so there is nothing to undo.")
    problems.take_turn(problem.network)
    earlier = [flag["pk"] for flag in before.decided_flags]
    review.judge_flags(
        list(problem.flags.exclude(pk__in=earlier).values_list("pk", flat=True)), review.WITHDRAW, user_id
    )
    for flag in before.decided_flags:
        fields = {name: flag[name] for name in DECISION_FIELDS}
        Flag.objects.filter(pk=flag["pk"]).update(**fields | {"decided_at": datetime.fromisoformat(flag["decided_at"])})
    Problem.objects.filter(pk=problem.pk).update(
        decision="", decided_by=None, decided_at=None, standing=before.standing
    )
    problem_summary.refresh([problem.pk])
    review.refresh_after(problem.flags.select_related("sensor__network"), user_id)
