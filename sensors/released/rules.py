"""Quality rules that the product no longer runs."""

from collections.abc import Callable, Iterable, Iterator

from sensors.numerics.basics.panel import Panel
from sensors.numerics.quality.rules.evidence import Evidence, Finding
from sensors.numerics.quality.rules.history import History
from sensors.numerics.quality.rules.lasting import on_slots, step
from sensors.numerics.quality.steady import week
from sensors.numerics.quality.steady.survey import survey

Rule = Callable[[Evidence], Iterable[Finding]]
HistoryRule = Callable[[History], Iterable[Finding]]


def lasting(evidence: Evidence) -> Iterator[Finding]:
    """The steps in one sensor's own readings. `screening` finds them against the network, through `lasting.step`."""
    timeline = evidence.timeline
    panel = Panel(timeline.to_matrix(evidence.values[None]), evidence.days, timeline.grid.minutes, evidence.measure)
    found = survey(week.by_hour(panel), evidence.days, evidence.measure, [evidence.limits.lasting_share])
    history = History(found, 0, evidence.traits, found.expected_hours()[0])
    return (on_slots(finding, timeline.wall_hours) for finding in step(history))
