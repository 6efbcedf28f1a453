"""What a lasting rule is given. Its spans count wall-clock hours from the survey's first midnight, 24 to every day."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sensors.numerics.basics import units
from sensors.numerics.basics.arrays import Floats, known
from sensors.numerics.quality.reasons import worded
from sensors.numerics.quality.rules.evidence import Traits
from sensors.numerics.quality.steady.changes import Change
from sensors.numerics.quality.steady.nights import BusyNights
from sensors.numerics.quality.steady.survey import Survey


def minutes_of(span: slice) -> int:
    return int(span.stop - span.start) * 60


@dataclass(frozen=True)
class History:
    """One sensor of a survey."""

    survey: Survey
    row: int
    traits: Traits
    expected: Floats  # days x 24: what it would have read if nothing had befallen it
    group: Sequence[Traits] = ()  # of every row of the survey
    busy_nights: Sequence[BusyNights] = ()  # the survey was made without these days, if there are others
    as_read: Floats | None = None  # days x 24, with those days

    @property
    def hours(self) -> Floats:
        return np.asarray(self.survey.hours[self.row]) if self.as_read is None else self.as_read

    @property
    def measure(self) -> str:
        return units.MEASURES[self.traits.unit]

    def changes(self, aspect: str) -> list[Change]:
        return [change for change in self.survey.courses[self.row].changes if change.aspect == aspect]

    def measured_days(self, first: int, end: int) -> int:
        return int(known(self.survey.day_level[self.row, first:end]).sum())

    def with_readings(self, first: int, end: int) -> slice:
        """These days' hours, from the first reading to the last."""
        present = np.flatnonzero(known(self.hours[first:end]))
        return slice(first * 24 + int(present[0]), first * 24 + int(present[-1]) + 1) if len(present) else slice(0, 0)

    def totals(self, span: slice) -> tuple[float, float]:
        """The vehicles counted in these hours, and those expected in the ones that have a count."""
        counted, due = self.survey.hours[self.row].ravel()[span], self.expected.ravel()[span]
        both = known(counted + due)
        return float(counted[both].sum()), float(due[both].sum())

    def has_company(self, span: slice) -> bool:
        return bool(known(self.survey.network[span.start // 24 : (span.stop + 23) // 24]).mean() >= 0.5)

    def company_phrase(self, span: slice) -> str:
        return "against network" if self.has_company(span) else "no peers"

    def company(self, span: slice) -> str:
        return worded(self.company_phrase(span)).removesuffix(".")
