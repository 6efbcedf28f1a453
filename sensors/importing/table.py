"""What every container offers: a few rows to look at, then all of them in batches."""

import re
from abc import ABC, abstractmethod
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa

from sensors.errors import InputError
from sensors.numerics.arrays import Ints

HEAD_ROWS = 200
BATCH_CELLS = 1_000_000
CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")

Row = tuple[int, list[str]]  # a line number, and its trimmed cells


@dataclass
class Batch:
    lines: Ints
    columns: dict[int, pa.Array]  # text, or numbers where the container stores them as such
    overlong: list[int] = field(default_factory=list)  # lines, left out, with more cells than the header


class Table(ABC):
    name: str
    head: list[Row]  # the first rows that are not empty
    found: dict[str, str]  # what was detected, for the report
    live = False  # a few readings from a feed, which say little about their interval
    done = 0.0  # how far the latest pass has come, from 0 to 1

    @abstractmethod
    def batches(self, after: int, width: int, text: Collection[int], numbers: Collection[int]) -> Iterator[Batch]:
        """The chosen columns of the rows below line `after`."""

    def error(self, cause: str, line: int | None = None) -> InputError:
        return InputError(f"{self.name}{'' if line is None else f', line {line}'}: {cause}")


def trimmed(cells: Sequence[str]) -> list[str]:
    result = [cell.strip(" \t\r\n\u00a0\ufeff\u200b") for cell in cells]
    while result and not result[-1]:
        result.pop()
    return result


def batch_of_rows(rows: Sequence[Row], width: int, wanted: Collection[int]) -> Batch:
    fitting = [(line, cells) for line, cells in rows if len(cells) <= width]
    columns = {
        index: pa.array([cells[index] if index < len(cells) else "" for _, cells in fitting], pa.string())
        for index in wanted
    }
    overlong = [line for line, cells in rows if len(cells) > width]
    return Batch(np.array([line for line, _ in fitting], np.int64), columns, overlong)
