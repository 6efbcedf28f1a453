"""Checks the readings against the file's own totals, and lists the numbers that are neither."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from sensors.importing.cells import labels, numbers, vehicle_kinds, wording
from sensors.importing.options import Options
from sensors.importing.reading import companions
from sensors.importing.reading.block_lines import Block, Kind, Line
from sensors.importing.reading.plan import Plan
from sensors.importing.reading.sums import ROUNDING
from sensors.importing.report import Report
from sensors.numerics.basics.arrays import Floats, Ints, Mask, known
from sensors.words import counted, listed

LISTED_ROWS = 8


@dataclass
class Checks:
    agreeing: int = 0
    differing: int = 0
    first: str = ""  # of those that differ

    def compare(self, lines: Ints, stated: Floats, summed: Floats, what: str) -> None:
        both = known(stated + summed)
        differs = both & (np.abs(stated - summed) > ROUNDING)
        self.agreeing += int((both & ~differs).sum())
        self.differing += int(differs.sum())
        if differs.any() and not self.first:
            row = differs.argmax()
            self.first = (
                f"In line {lines[row]}, {what} is {stated[row]:,.0f}, and its parts add up to {summed[row]:,.0f}."
            )

    def compare_one(self, line: int, stated: float, possible_sums: list[float], what: str) -> None:
        nearest = min(possible_sums, key=lambda each: abs(each - stated))
        self.compare(np.array([line]), np.array([stated]), np.array([nearest]), what)

    def tell(self, report: Report, file: str) -> None:
        report.counts.update(totals_agreeing=self.agreeing, totals_differing=self.differing)
        if self.differing:
            share = f"{self.differing:,} of its {counted(self.agreeing + self.differing, 'total')}"
            report.note(f"{file}: the parts do not add up to {share}. {self.first}")


class RowsOfTotals:
    """A plain table's row of totals is of the rows since the last such row, or of all the rows above it."""

    def __init__(self, names: list[str]) -> None:
        self.names = names
        self.checks = Checks()
        self.so_far = np.zeros(len(names))
        self.at_last = np.zeros(len(names))

    def add(self, values: Floats, good: Mask, totals: list[int], lines: Ints) -> None:
        """`values` is columns x rows, and `totals` are the rows that are labelled as totals."""
        start = 0
        for end in [*totals, None]:
            part = values[:, start:end]
            self.so_far += part.sum(axis=1, where=known(part) & good[start:end])
            if end is not None:
                for column in np.flatnonzero(known(values[:, end])):
                    sums = [self.so_far[column] - self.at_last[column], self.so_far[column]]
                    self.checks.compare_one(
                        lines[end], values[column, end], sums, f"the total of {self.names[column]!r}"
                    )
                self.at_last = self.so_far.copy()
                start = end


def check_columns(plan: Plan, decimal: str, report: Report) -> None:
    """Each row's totals against its classes, its speed bins, its sensors or its slots."""
    if not (sums := [(total, parts) for total, parts in _totals_with_parts(plan) if len(parts) > 1]):
        return
    checks = Checks()
    missing = _missing_numbers(plan.options)
    wanted = {column for total, parts in sums for column in (total, *parts)}
    for batch in plan.table.batches(plan.header.line, len(plan.header.names), (), wanted):
        values = {}
        for column in wanted:
            read, unreadable = numbers.parse(batch.columns[column], decimal or ".")
            values[column] = np.where(unreadable | np.isin(read, missing) | (read < 0), np.nan, read)
        for total, parts in sums:
            summed = np.sum([values[column] for column in parts], axis=0)
            checks.compare(batch.lines, values[total], summed, repr(plan.header.names[total]))
    checks.tell(report, plan.table.name)


def _totals_with_parts(plan: Plan) -> Iterator[tuple[int, list[int]]]:
    names = plan.header.names
    for total in plan.stated_totals:
        yield total, plan.value_columns
    if plan.slots or plan.summed or plan.options.per_vehicle:
        return
    numbered = [
        c
        for c in sorted(plan.unread + plan.ignored)
        if labels.NUMBERED_CLASS.fullmatch(wording.words(vehicle_kinds.heading(names[c]).rest))
    ]
    for parts in filter(None, (plan.class_columns or numbered, [] if plan.has_shares else plan.bin_columns)):
        yield from ((total, companions.parts_of(plan, total, parts)) for total in plan.value_columns)
    if len(totals := [column for column in plan.value_columns if wording.key(names[column]) in labels.SUMS]) == 1:
        yield totals[0], [column for column in plan.value_columns if column not in totals]


def _missing_numbers(options: Options) -> list[float]:
    return [number for text in options.missing if (number := numbers.read(text, ".")) is not None]


@dataclass
class ReportAccount:
    """Of a printed report, before it is cut into plain tables."""

    options: Options
    checks: Checks = field(default_factory=Checks)
    not_read: set[str] = field(default_factory=set)  # columns
    rows_not_read: list[int] = field(default_factory=list)
    # By place and column: since its last row of totals, and since its first row.
    _sums: dict[tuple[object, ...], list[float]] = field(default_factory=lambda: defaultdict(lambda: [0.0, 0.0]))

    def _number(self, cell: str) -> float:
        value = numbers.read(cell, "," if self.options.decimal == "comma" else ".")
        return math.nan if value is None or value < 0 or value in _missing_numbers(self.options) else value

    def has_numbers(self, line: Line) -> bool:
        return any(not math.isnan(self._number(cell)) for cell in line.cells)

    def check(self, block: Block, sums: list[int], spread: list[int]) -> None:
        """`sums` are the columns that total the `spread` ones, in each row."""
        for line in (line for line in block.lines if line.kind in (Kind.READINGS, Kind.SUMS)):
            values = {c: value for c, cell in enumerate(line.cells) if not math.isnan(value := self._number(cell))}
            place = [text for role, text in line.told.items() if role != "date"]
            for column, value in values.items():
                running = self._sums[*place, column]
                if line.kind is Kind.READINGS:
                    running[:] = running[0] + value, running[1] + value
                elif not self.options.meanings.has("".join(block.header.names[column : column + 1]), "no_counts"):
                    self.checks.compare_one(line.number, value, running, "a total")
                    running[0] = 0
            for column in (column for column in sums[:1] if column in values and line.kind is Kind.READINGS):
                summed = sum(values.get(each, 0) for each in spread)
                self.checks.compare_one(line.number, values[column], [summed], "the row's total")

    def tell(self, report: Report, file: str) -> None:
        self.checks.tell(report, file)
        if self.not_read:
            report.note(f"{file}: these columns were not read: {listed(sorted(self.not_read))}.")
        if rows := self.rows_not_read:
            lines = listed([str(line) for line in rows], LISTED_ROWS)
            report.note(f"{file}: the numbers in {counted(len(rows), 'other row')} were not read: lines {lines}.")
