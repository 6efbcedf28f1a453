"""Kinds of gap: by their length, and by whether the rest of the group is out too."""

import numpy as np

from sensors.numerics.basics.arrays import Ints, known, run_lengths
from sensors.numerics.basics.panel import Panel

KIND_EDGES_HOURS = (1, 12, 24 * 7)
BLACKOUT = 0.8  # of the group's sensors
# A kind is twice its class of length, plus one in a blackout.
KINDS = 2 * (len(KIND_EDGES_HOURS) + 1)
LONG_AND_ALONE = KINDS - 2


def of_cells(panel: Panel) -> Ints:
    """Sensors x cells; it means something only at the missing ones."""
    absent = ~known(panel.series)
    lengths = np.array([run_lengths(row) for row in absent])
    by_length = np.searchsorted([panel.slots_in(hours) for hours in KIND_EDGES_HOURS], lengths)
    return np.asarray(2 * by_length + (absent.mean(axis=0) > BLACKOUT))


def steps_apart(kinds: Ints, kind: int) -> Ints:
    """One for each class of length, and one more between a blackout and a lone gap."""
    return np.asarray(np.abs(kinds // 2 - kind // 2) + (kinds % 2 != kind % 2))
