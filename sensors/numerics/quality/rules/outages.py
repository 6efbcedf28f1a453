"""Which readings show an outage, so that no sound one is rejected along with it."""

import numpy as np

from sensors.numerics.basics.arrays import Floats, known, spans
from sensors.numerics.quality.scales import AT_WORK, LIKEWISE

FEWEST_SOUND = 10  # vehicles in one reading; fewer may be a stray count
SHORTEST_HOURS = 12  # longer than a sound night, in which no hour has so many


def within(span: slice, counted: Floats, due: Floats) -> list[slice]:
    """The parts of the span between its sound readings, each from its first reading to its last."""
    counted, due = counted[span], due[span]
    is_sound = counted >= np.fmax(LIKEWISE * due, FEWEST_SOUND)
    parts = []
    for part in spans(~is_sound):
        if len(read := span.start + part.start + np.flatnonzero(known(counted[part]))):
            parts.append(slice(int(read[0]), int(read[-1]) + 1))
    return parts


def on_days(days: slice, counted: Floats, due: Floats) -> list[slice]:
    """The runs of these days that have next to nothing, as spans of hours. The arrays are days x 24."""
    both = known(counted[days] + due[days])
    counted_sums, due_sums = (np.where(both, each[days], 0).sum(axis=1) for each in (counted, due))
    found = []
    for run in spans((counted_sums < AT_WORK * due_sums) | (due_sums == 0)):
        hours = slice(24 * (days.start + run.start), 24 * (days.start + run.stop))
        # It may begin or end in the middle of a day. A lone burst of counts within it does not end it.
        parts = within(hours, counted.ravel(), due.ravel())
        if long := [part for part in parts if part.stop - part.start >= SHORTEST_HOURS]:
            found.append(slice(long[0].start, long[-1].stop))
    return found
