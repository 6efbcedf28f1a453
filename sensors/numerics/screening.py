"""Runs the quality rules over a group of sensors."""

from collections.abc import Sequence

import numpy as np

from sensors.numerics import profile
from sensors.numerics.arrays import Floats
from sensors.numerics.calendar import Days
from sensors.numerics.rules import RULES
from sensors.numerics.rules.evidence import NOTE, Evidence, Finding, Traits
from sensors.numerics.timeline import Timeline


def screen(timeline: Timeline, days: Days, values: Floats, traits: Sequence[Traits]) -> list[list[tuple[str, Finding]]]:
    """For each row of `values`, the findings with their rules' names."""
    values = values.copy()
    usual = timeline.from_matrix(profile.usual(timeline.to_matrix(np.where(values >= 0, values, np.nan)), days))
    found: list[list[tuple[str, Finding]]] = [[] for _ in traits]
    for name, rule in RULES.items():
        for index, findings in enumerate(found):
            for finding in list(rule(Evidence(timeline, traits[index], values[index], usual[index]))):
                findings.append((name, finding))
                if finding.severity != NOTE:
                    values[index, finding.span] = np.nan
    return found
