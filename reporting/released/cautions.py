"""What anyone who quotes a year's figure must be told."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

from sensors.models import Decision, Flag, Network, Sensor
from sensors.numerics.time.years import DAYS_IN_YEAR

LEAST_SHARE = 0.01  # of the year's vehicles: a problem that misstates fewer cannot move the figure much
MOST_NAMED = 3
LABELLED = {
    Decision.SHIFTED: "shifted",
    Decision.SCALED: "scaled",
    Decision.LASTING: "a lasting change",
    Decision.TEMPORARY: "a temporary state",
}
CHANGES_OF_LEVEL = ("lasting_change", "fading")


@dataclass(frozen=True)
class Cautions:
    text: str
    too_many: float  # vehicles a day by which the open problems may overstate the figure
    too_few: float


def flags_of(sensors: Sequence[Sensor], year: int) -> dict[int, list[Flag]]:
    """By sensor id: the flags on readings that are in the year's figures."""
    start, end = sensors[0].network.period_of(date(year, 1, 1), date(year, 12, 31))
    flags = Flag.objects.overlapping(start, end).filter(sensor__in=sensors).select_related("problem")
    found = defaultdict(list)
    for flag in flags.exclude(severity=Flag.Severity.REJECTED, decision="").order_by("start"):
        found[flag.sensor_id].append(flag)
    return found


def of_year(sensors: Sequence[Sensor], year: int, aadt: float) -> str:
    return weighed(
        [flag for some in flags_of(sensors, year).values() for flag in some], sensors[0].network, year, aadt
    ).text


def weighed(
    flags: Sequence[Flag], network: Network, year: int, aadt: float, days_counted: float = DAYS_IN_YEAR
) -> Cautions:
    """The undecided problems whose readings are in the figure, its changes of level, and the decisions on it."""
    start, end = network.period_of(date(year, 1, 1), date(year, 12, 31))
    misstated = Counter[tuple[int, str]]()
    days = Counter[str]()
    shocks: dict[int | None, str] = {}
    changes: dict[date, str] = {}
    too_many = too_few = 0.0
    for flag in flags:
        inside = min(flag.end, end) - max(flag.start, start)
        if flag.rule in CHANGES_OF_LEVEL and flag.start >= start:
            day = network.day_of(flag.start)
            changes[day] = f"From {day} the level was {flag.share:.0%} of the usual."
        if flag.decision in LABELLED:
            days[flag.decision] += max(inside.days, 1)
        elif flag.rule == "network_change" and not flag.decision:
            shocks[flag.problem_id] = (
                f"Warning: for {inside.days} days the network had {flag.share:.0%} of its usual traffic."
            )
        elif flag.problem and not flag.decision and not flag.shift_minutes and flag.rule != "time_zone":
            vehicles = flag.vehicles * (inside / (flag.end - flag.start))
            misstated[flag.problem.pk, flag.problem.kind] += round(abs(vehicles))
            if flag.severity == Flag.Severity.SUSPECT:
                too_many = too_many + max(vehicles, 0)
                too_few = too_few + max(-vehicles, 0)
    whole = max(days_counted * aadt, 1)
    sentences = [
        f"Warning: undecided problem {pk} ({kind.replace('_', ' ')}) may misstate it by {vehicles / whole:.0%}."
        for (pk, kind), vehicles in misstated.most_common(MOST_NAMED)
        if vehicles >= LEAST_SHARE * whole
    ]
    if sentences and (others := len(misstated) - len(sentences)):
        sentences.append(f"Smaller undecided problems: {others}.")
    sentences += [f"Decided as {LABELLED[Decision(kind)]}: {count:,} sensor-days." for kind, count in days.items()]
    text = " ".join([*sentences, *shocks.values(), *changes.values()])
    return Cautions(text, too_many / days_counted, too_few / days_counted)
