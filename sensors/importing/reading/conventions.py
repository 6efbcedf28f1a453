"""A file's date order and decimal mark, each settled once for the whole file."""

from collections.abc import Callable, Iterable, Iterator

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sensors.importing.cells import numbers, stamps
from sensors.importing.reading.plan import Plan

LONGEST_NIGHT = 6 * 3600  # seconds without a row
SHORT_DATE = r"^\s*(?P<first>\d\d)[-/.](?P<second>\d\d?)[-/.](?P<last>\d\d?)(?:\D|$)"


def joined(columns: list[pa.Array]) -> pa.Array:
    return columns[0] if len(columns) == 1 else pc.binary_join_element_wise(*columns, "\t")


def _year_may_lead(texts: pa.Array) -> str | None:
    """One of the dates, if they are written as 23-05-22 and their last part varies the most, as a day would."""
    short = texts.filter(pc.match_substring_regex(texts, SHORT_DATE))
    parts = pc.extract_regex(short, SHORT_DATE).flatten()
    first, second, last = (len(part.unique()) for part in parts)
    return short[0].as_py() if last > max(first, second) else None


def _unbroken_order(texts: pa.Array) -> str:
    """The one order in which the times run on through midnight, where the other has them jump a month."""

    def longest_step(order: str) -> int:
        walls, _, forms = stamps.parse(texts, order)
        return int(np.diff(np.unique(walls[forms & stamps.UNREADABLE == 0])).max(initial=0))

    unbroken = [order for order in ("dmy", "mdy") if longest_step(order) <= LONGEST_NIGHT]
    return unbroken[0] if len(unbroken) == 1 else ""


class Convention:
    """Unknown until a cell that depends on it turns up; then the file is searched for one that tells."""

    def __init__(self, plan: Plan, value: str, telling: str, evidence: Callable[[str], str | None]) -> None:
        self.plan, self.value, self.telling, self.evidence = plan, value, telling, evidence

    def _verdicts(self, texts: pa.Array) -> Iterator[tuple[str, str]]:
        if pa.types.is_string(texts.type):
            for text in texts.filter(pc.match_substring_regex(texts, self.telling)).unique().to_pylist():
                if verdict := self.evidence(text):
                    yield verdict, text

    def settle(self, texts: pa.Array, whole_file: Iterable[pa.Array]) -> str | None:
        """Returns a cell that reads both ways, if nothing in the file decides it."""
        if self.value or not (first := next(self._verdicts(texts), None)):
            return None
        sure = (verdict for column in whole_file for verdict, _ in self._verdicts(column) if verdict != "?")
        self.value = next(sure, "")
        return None if self.value else first[1]


class Conventions:
    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self.order = Convention(plan, plan.options.date_order, r"^\D*\d\d?[-/\t ]", stamps.order_evidence)
        self.decimal = Convention(
            plan, {"point": ".", "comma": ","}.get(plan.options.decimal, ""), r"[.,]", numbers.decimal_evidence
        )

    def _all(self, text: list[int], values: list[int]) -> Iterator[pa.Array]:
        header = self.plan.header
        for batch in self.plan.table.batches(header.line, len(header.names), text, values):
            if text:
                yield joined([batch.columns[column] for column in text]).unique()
            yield from (batch.columns[column] for column in values)

    def date_order(self, texts: pa.Array, line_of: Callable[[str], int]) -> str:
        if not self.order.value and (doubt := _year_may_lead(texts)):
            raise self.plan.table.question(
                f"{' '.join(doubt.split())!r} may begin with its year. Say with --date-order ymd, dmy or mdy.",
                line_of(doubt),
                date_order="ymd",
            )
        doubt = self.order.settle(texts, self._all(self.plan.time_columns, []))
        if doubt and (order := _unbroken_order(texts)):
            self.order.value = order
        elif doubt:
            raise self.plan.table.question(
                f"{' '.join(doubt.split())!r} may be day first or month first, and no date in the file tells "
                "which. Say with --date-order dmy or --date-order mdy.",
                line_of(doubt),
                date_order="dmy",
            )
        return self.order.value or "dmy"

    def decimal_mark(self, texts: pa.Array, line_of: Callable[[str], int]) -> str:
        if not self.decimal.value and pa.types.is_string(texts.type):
            data = texts.buffers()[2].to_pybytes()
            if b"." not in data and b"," not in data:
                return "."
        if doubt := self.decimal.settle(texts, self._all([], self.plan.value_columns)):
            raise self.plan.table.question(
                f"in {doubt!r} the mark may set off decimals or thousands, and no number in the file tells "
                "which. Say with --decimal point or --decimal comma.",
                line_of(doubt),
                decimal="point",
            )
        return self.decimal.value or "."
