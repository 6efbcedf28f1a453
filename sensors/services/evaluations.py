"""Stores the tables that an evaluation comes to."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations
from typing import Any

import numpy as np

from sensors.errors import InputError
from sensors.models import Evaluation, Network
from sensors.numerics import errors
from sensors.numerics.arrays import Floats

Row = dict[str, Any]


def grouped(rows: Iterable[Row], *keys: str) -> dict[tuple[Any, ...], list[Row]]:
    groups = defaultdict(list)
    for row in rows:
        groups[tuple(row[key] for key in keys)].append(row)
    return groups


def column(rows: Iterable[Row], name: str) -> Floats:
    return np.array([row.get(name) for row in rows], float)


def paired(first: Iterable[Row], second: Iterable[Row], score: str, *keys: str) -> tuple[Floats, Floats]:
    """One score of two methods, on the cases that both answered."""
    ours, theirs = grouped(first, *keys), grouped(second, *keys)
    cases = [case for case in ours if case in theirs]
    return column((ours[case][0] for case in cases), score), column((theirs[case][0] for case in cases), score)


def table(name: str, title: str, rows: Sequence[Row], note: str = "") -> dict[str, Any]:
    def cell(value: Any) -> Any:
        if isinstance(value, float):
            return float(f"{value:.5g}") if math.isfinite(value) else None
        return value

    columns = list(dict.fromkeys(name for row in rows for name in row))
    cells = [[cell(row.get(name)) for name in columns] for row in rows]
    return {"name": name, "title": title, "note": note, "columns": columns, "rows": cells}


def store(network: Network, kind: str, parameters: dict[str, Any], tables: Iterable[dict[str, Any]]) -> int:
    kept = [each for each in tables if each["rows"]]
    return Evaluation.objects.create(network=network, kind=kind, parameters=parameters, tables=kept).pk


def rows_of(evaluation: Evaluation, name: str) -> tuple[list[str], list[Row]]:
    for each in evaluation.tables:
        if each["name"] == name:
            return each["columns"], [dict(zip(each["columns"], row, strict=True)) for row in each["rows"]]
    names = ", ".join(each["name"] for each in evaluation.tables)
    raise InputError(f"Evaluation {evaluation.pk} has no table {name!r}. Its tables are {names}.")


def means(rows: Sequence[Row], scores: Iterable[str], with_spread: Iterable[str] = ()) -> Row:
    row = {}
    for score in scores:
        row[score], spread = errors.mean_and_spread(column(rows, score))
        row |= {f"{score}_sd": spread} if score in with_spread else {}
    return row


def tests(runs: Iterable[Row], score: str, *keys: str) -> Iterator[Row]:
    """Wilcoxon's test for each pair of methods, on an error that is paired by `keys`."""
    for ((one,), ours), ((other,), theirs) in combinations(grouped(runs, "method").items(), 2):
        first, second = paired(ours, theirs, score, *keys)
        better = one if np.nansum(first - second) <= 0 else other
        yield {"method": one, "against": other, "better": better, "p_value": errors.wilcoxon(first, second)}
