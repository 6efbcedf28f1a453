from enum import IntEnum


class Basis(IntEnum):
    """What a cell's value rests on, or why it has none. A sum has the highest of its parts'."""

    MEASURED = 0
    CORRECTED = 1
    ESTIMATED = 2
    UNCHECKED = 3
    MISSING = 4
    REJECTED = 5
