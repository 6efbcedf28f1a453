"""From the times written in a file to instants, across clock changes."""

from dataclasses import dataclass

import numpy as np

from sensors.importing.cells.stamps import NO_OFFSET
from sensors.numerics.basics.arrays import Array, Ints, Mask
from sensors.numerics.time.timeline import DAY, occurrences


@dataclass
class Placed:
    instants: Ints
    skipped: Mask  # the clocks jumped over this time
    twice: bool = False  # the repeated hour is in the file twice
    once: bool = False

    @property
    def trouble(self) -> int:
        exist = self.instants[~self.skipped]
        return int(self.skipped.sum()) + len(exist) - len(np.unique(exist))


def place(zone: str, walls: Ints, offsets: Array, values: Array) -> Placed:
    """One series' times, in the file's order."""
    local = offsets == NO_OFFSET
    stated = walls - offsets.astype(np.int64) * 60 if not local.all() else walls
    if not local.any():
        return Placed(stated, np.zeros(len(walls), bool))
    first, last = occurrences(zone, walls)
    placed = Placed(first if local.all() else np.where(local, first, stated), local & (first > last))
    doubtful = np.flatnonzero(local & (first < last))
    if len(doubtful):
        rest = np.delete(walls, doubtful)
        steps = np.diff(rest)
        if (steps < 0).sum() > (steps > 0).sum():
            doubtful = doubtful[::-1]
        repeats_rows = not (steps > 0).all() and len(np.unique(rest)) < 0.999 * len(rest)
        for day in np.unique(walls[doubtful] // DAY):
            rows = doubtful[walls[doubtful] // DAY == day]
            later = rows[_second_time_round(walls[rows].tolist(), values[rows].tolist(), repeats_rows)]
            placed.instants[later] = last[later]
            placed.twice |= len(later) > 0
            placed.once |= len(later) == 0
    return placed


def _second_time_round(walls: list[int], values: list[float], repeats_rows: bool) -> list[bool]:
    """Which of the rows in a repeated hour belong to its second occurrence.

    In a file that repeats whole rows elsewhere, the same time and value is the same reading.
    """
    readings = [
        (wall, str(value) if repeats_rows else row) for row, (wall, value) in enumerate(zip(walls, values, strict=True))
    ]
    distinct = list(dict.fromkeys(readings))
    times = [wall for wall, _ in distinct]
    turns = [index for index in range(1, len(times)) if times[index] <= times[index - 1]]
    if len(turns) == 1:
        second = [index >= turns[0] for index in range(len(times))]
    else:
        second = [wall in times[:index] for index, wall in enumerate(times)]
    return [second[distinct.index(reading)] for reading in readings]
