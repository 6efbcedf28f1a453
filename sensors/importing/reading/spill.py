"""Parsed rows wait on disk, so that memory does not depend on a file's size or order."""

import os
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from sensors.numerics.basics.arrays import Array, Ints

RECORD = np.dtype([("wall", "i8"), ("value", "f4"), ("line", "u4"), ("offset", "i2"), ("mark", "u1")], align=True)
RECORDS_AT_ONCE = 500_000


class Spill:
    def __init__(self, folder: Path) -> None:
        self.file = tempfile.TemporaryFile(dir=folder)  # noqa: SIM115 - closed by `close`
        self.size = 0
        self.batches: list[tuple[Ints, Ints]] = []  # the series in each, and where each starts in the file

    def close(self) -> None:
        self.file.close()

    def add(self, series: Array, records: Array) -> None:
        if not len(series):
            return
        if (series[1:] < series[:-1]).any():
            # NumPy sorts 16-bit numbers in linear time.
            order = np.argsort(series.astype(np.uint16) if series.max() < 2**16 else series, kind="stable")
            records = records.take(order)
        counts = np.bincount(series)
        present = np.flatnonzero(counts)
        self.batches.append((present, self.size + np.concatenate([[0], np.cumsum(counts[present])])))
        self.file.write(records.view(np.uint8).data)
        self.size += len(records)

    def rows_by_series(self, series_count: int) -> Ints:
        totals = np.zeros(series_count, np.int64)
        for present, starts in self.batches:
            totals[present] += np.diff(starts)
        return totals

    def groups(self, series_count: int) -> Iterator[dict[int, Array]]:
        """A few series at a time, each whole and in the file's order."""
        self.file.flush()
        totals, first = self.rows_by_series(series_count), 0
        while first < series_count:
            end = first + max(1, int(np.searchsorted(np.cumsum(totals[first:]), RECORDS_AT_ONCE)))
            pieces: dict[int, list[memoryview]] = {}
            for present, starts in self.batches:
                low, high = np.searchsorted(present, [first, end])
                edges = (starts[low : high + 1] * RECORD.itemsize).tolist()
                data = memoryview(os.pread(self.file.fileno(), edges[-1] - edges[0], edges[0]))
                for series, start, stop in zip(present[low:high].tolist(), edges, edges[1:], strict=False):
                    pieces.setdefault(series, []).append(data[start - edges[0] : stop - edges[0]])
            yield {series: np.frombuffer(b"".join(parts), RECORD) for series, parts in sorted(pieces.items())}
            first = end
