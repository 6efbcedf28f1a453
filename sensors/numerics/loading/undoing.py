"""What an import did to each interval of a series, so that it can be undone in any order."""

import zlib
from dataclasses import dataclass

import numpy as np

from sensors.numerics.basics.arrays import Codes, Floats

UNTOUCHED, WRITTEN, REPEATED = 0, 1, 2


@dataclass
class UndoRecord:
    state: Codes
    previous: Floats  # where WRITTEN: the value before, or NaN
    previous_marks: Codes

    def pack(self) -> bytes:
        replaced = (self.state == WRITTEN) & ~np.isnan(self.previous)
        flags = self.state | replaced.view(np.uint8) << 2
        old = self.previous[replaced].astype("<f4").tobytes() + self.previous_marks[replaced].tobytes()
        return zlib.compress(flags.tobytes() + old, 1)

    @classmethod
    def unpack(cls, packed: bytes, size: int) -> "UndoRecord":
        data = zlib.decompress(packed)
        flags = np.frombuffer(data, np.uint8, size)
        replaced = flags >> 2 == 1
        count = int(replaced.sum())
        change = cls(flags & np.uint8(3), np.full(size, np.nan), np.zeros(size, np.uint8))
        change.previous[replaced] = np.frombuffer(data, "<f4", count, size)
        change.previous_marks[replaced] = np.frombuffer(data, np.uint8, count, size + 4 * count)
        return change

    def hand_over(self, mine: slice, later: "UndoRecord", theirs: slice) -> None:
        """Leave the intervals that a later import also gave to that import, as if this one never ran."""
        both = np.flatnonzero((self.state[mine] == WRITTEN) & (later.state[theirs] != UNTOUCHED))
        here, there = both + mine.start, both + theirs.start
        later.state[there], self.state[here] = WRITTEN, UNTOUCHED
        later.previous[there] = self.previous[here]
        later.previous_marks[there] = self.previous_marks[here]
