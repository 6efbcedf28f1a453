"""A report's blocks, and their rows."""

from dataclasses import dataclass, field
from enum import Enum, auto

from sensors.importing.reading.header import Header


class Kind(Enum):
    READINGS = auto()
    SUMS = auto()
    SKIPPED = auto()  # by the recipe, or as an average, a peak or the like
    TITLE = auto()  # which gave a text for the recipe's cells
    OTHER = auto()


@dataclass(frozen=True, slots=True)
class Line:
    number: int
    cells: list[str]
    kind: Kind
    told: dict[str, str]  # by role: what the titles above it say


@dataclass(frozen=True)
class Block:
    header: Header
    headings: dict[str, list[str]]  # by role: the rows that the recipe gives under [across]
    lines: list[Line] = field(default_factory=list)


def cell_at(cells: list[str], column: int) -> str:
    return cells[column] if column < len(cells) else ""
