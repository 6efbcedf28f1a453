"""One sensor's readings with everything that is known against them."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from sensors.numerics.arrays import Codes, Floats, Mask, known
from sensors.numerics.timeline import Timeline


class Mark(IntEnum):
    """What the source itself said of a value. The numbers are stored."""

    MEASURED = 0
    ESTIMATED = 1
    PARTLY_ESTIMATED = 2
    FAULTY = 3


class Standing(IntEnum):
    """What the flags and the managers' decisions come to for one reading."""

    SOUND = 0
    SUSPECT = 1
    REJECTED = 2


@dataclass(frozen=True)
class Series:
    timeline: Timeline
    raw: Floats  # as imported, in the sensor's unit
    marks: Codes
    expected: Mask  # the sensor should have reported
    standing: Codes
    rule: Codes  # into `rule_names`: what made a reading suspect or rejected, else ""
    rule_names: list[str]

    @property
    def estimated_at_source(self) -> Mask:
        estimate = (self.marks == Mark.ESTIMATED) | (self.marks == Mark.PARTLY_ESTIMATED)
        return np.asarray(estimate & (self.standing != Standing.REJECTED))

    @property
    def rejected(self) -> Mask:
        return np.asarray(known(self.raw) & (self.standing == Standing.REJECTED))

    @property
    def measured(self) -> Floats:
        """The values that count as truth."""
        return np.where(self.rejected | self.estimated_at_source, np.nan, self.raw)

    @property
    def to_fill(self) -> Mask:
        return np.asarray(self.expected & (~known(self.raw) | self.rejected))
