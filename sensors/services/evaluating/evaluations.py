"""Summarises an evaluation's runs, and stores its tables. pandas is slow to load, so only `frame` does that."""

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations
from typing import TYPE_CHECKING, Any

import numpy as np

from sensors.errors import InputError
from sensors.models import Evaluation, Network
from sensors.numerics.basics import errors
from sensors.numerics.basics.arrays import Floats

if TYPE_CHECKING:
    from pandas import DataFrame

Row = dict[str, Any]


def frame(rows: Iterable[Row]) -> "DataFrame":
    import pandas as pd

    return pd.DataFrame(list(rows))


def summary(
    runs: Sequence[Row], keys: Sequence[str], count: str, scores: Sequence[str], with_spread: Sequence[str] = ()
) -> list[Row]:
    """A row for each value of the keys, in order of appearance: how many runs, and their scores' means.

    `count` names the first of those columns. A standard deviation follows its mean, as SCORE_sd.
    """
    if not runs:
        return []
    measures = {count: (keys[0], "size")}
    for score in scores:
        measures[score] = (score, "mean")
        if score in with_spread:
            measures[f"{score}_sd"] = (score, "std")
    groups = frame(runs).astype(dict.fromkeys(scores, float)).groupby(list(keys), sort=False)
    return list(groups.agg(**measures).reset_index().to_dict("records"))


def grouped(rows: Iterable[Row], *keys: str) -> dict[tuple[Any, ...], list[Row]]:
    groups: dict[tuple[Any, ...], list[Row]] = {}
    for row in rows:
        groups.setdefault(tuple(row[key] for key in keys), []).append(row)
    return groups


def column(rows: Iterable[Row], name: str) -> Floats:
    return np.array([row.get(name) for row in rows], float)


def paired(first: Iterable[Row], second: Iterable[Row], score: str, *keys: str) -> tuple[Floats, Floats]:
    """One score of two methods, on the cases that both answered."""
    ours, theirs = (frame(rows).reindex(columns=[*keys, score]).drop_duplicates(list(keys)) for rows in (first, second))
    both = ours.merge(theirs, on=list(keys), suffixes=("", "_other"))
    return both[score].to_numpy(float), both[f"{score}_other"].to_numpy(float)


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
    """Of one group of runs; `summary` does so for each of many."""
    row = {}
    for score in scores:
        row[score], spread = errors.mean_and_spread(column(rows, score))
        if score in with_spread:
            row[f"{score}_sd"] = spread
    return row


def tests(runs: Iterable[Row], score: str, *keys: str) -> Iterator[Row]:
    """Wilcoxon's test for each pair of methods, on an error that is paired by `keys`."""
    for ((one,), ours), ((other,), theirs) in combinations(grouped(runs, "method").items(), 2):
        first, second = paired(ours, theirs, score, *keys)
        better = one if np.nansum(first - second) <= 0 else other
        yield {"method": one, "against": other, "better": better, "p_value": errors.wilcoxon(first, second)}
