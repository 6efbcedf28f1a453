"""What anyone who quotes a year's figure must be told."""

from collections import Counter
from collections.abc import Sequence
from datetime import date

from sensors.models import Decision, Flag, Sensor

LEAST_SHARE = 0.01  # of the year's vehicles: a problem that misstates fewer cannot move the figure much
MOST_NAMED = 3
LABELLED = {
    Decision.SHIFTED: "shifted",
    Decision.SCALED: "scaled",
    Decision.LASTING: "a lasting change",
    Decision.TEMPORARY: "a temporary state",
}


def of_year(sensors: Sequence[Sensor], year: int, aadt: float) -> str:
    """The undecided problems whose readings are in the figure, and the decisions that touch it."""
    start, end = sensors[0].network.period_of(date(year, 1, 1), date(year, 12, 31))
    misstated, days = Counter[tuple[int, str]](), Counter[str]()
    shocks: dict[int | None, str] = {}
    flags = Flag.objects.overlapping(start, end).filter(sensor__in=sensors).select_related("problem")
    for flag in flags.exclude(severity=Flag.Severity.REJECTED, decision="").order_by("start"):
        inside = min(flag.end, end) - max(flag.start, start)
        if flag.decision in LABELLED:
            days[flag.decision] += max(inside.days, 1)
        elif flag.rule == "network_change" and not flag.decision:
            shocks[flag.problem_id] = (
                f"Warning: for {inside.days} days the network had {flag.share:.0%} of its usual traffic."
            )
        elif flag.problem and not flag.decision and not flag.shift_minutes and flag.rule != "time_zone":
            misstated[flag.problem.pk, flag.problem.kind] += round(
                abs(flag.vehicles) * (inside / (flag.end - flag.start))
            )
    whole = max(365 * aadt, 1)
    sentences = [
        f"Warning: undecided problem {pk} ({kind.replace('_', ' ')}) may misstate it by {vehicles / whole:.0%}."
        for (pk, kind), vehicles in misstated.most_common(MOST_NAMED)
        if vehicles >= LEAST_SHARE * whole
    ]
    sentences += [f"Decided as {LABELLED[Decision(kind)]}: {count:,} sensor-days." for kind, count in days.items()]
    return " ".join([*sentences, *shocks.values()])
