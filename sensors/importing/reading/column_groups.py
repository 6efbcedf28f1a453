"""A header that repeats a group of names, such as Zone, Vol, Zone, Vol: each group becomes a row of its own."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

from sensors.importing.cells import numbers, stamps
from sensors.importing.opening.table import Row, RowsTable, Table
from sensors.importing.options import Options
from sensors.importing.reading.header import DEEPEST_HEADER


@dataclass(frozen=True)
class Groups:
    line: int
    names: list[str]
    columns: list[dict[str, int]]  # of each group, by name. One may have a column that another lacks
    below: list[str]  # the first row


def column_groups(table: Table, options: Options) -> Table | None:
    found = find(table)
    return _stacked(table, found) if found else None


def find(table: Table) -> Groups | None:
    for (line, names), (_, cells) in zip(table.head[:DEEPEST_HEADER], table.head[1:], strict=False):
        below = cells + [""] * len(names)
        groups = _groups(names)
        if groups and any(numbers.is_number(below[column]) for column in groups[0].values()):
            return Groups(line, names, groups, below)
    return None


def _groups(names: list[str]) -> list[dict[str, int]]:
    """Each starts with the first name that repeats, and at least one other name is in them all."""
    counts = Counter(name for name in names if name and not numbers.is_number(name))
    opening = next((name for name in names if counts[name] > 1), None)
    starts = [column for column, name in enumerate(names) if name == opening]
    if not starts:
        return []
    # What follows the last group's length, or its last repeated name, belongs to the whole row.
    last_repeated = max(column for column, name in enumerate(names) if counts[name] > 1)
    end = min(max(2 * starts[-1] - starts[-2], last_repeated + 1), len(names))
    spans = [
        [column for column in range(*ends) if names[column]] for ends in zip(starts, [*starts[1:], end], strict=True)
    ]
    groups = [{names[column]: column for column in span} for span in spans]
    if len(set(groups[0]).intersection(*groups)) == 1 and len(groups) > 2 and len(set(map(len, spans))) == 1:
        # With nothing but its first name in common, a group like the others has an odd heading.
        usual = Counter(tuple(group) for group in groups).most_common(1)[0][0]
        groups = [dict(zip(usual, span, strict=False)) for span in spans]
    in_all = set(groups[0]).intersection(*groups)
    is_sound = len(in_all) > 1 and all(len(group) == len(span) for group, span in zip(groups, spans, strict=True))
    return groups if is_sound else []


def _stacked(table: Table, found: Groups) -> Table:
    names = found.names
    grouped = list(dict.fromkeys(name for group in found.columns for name in group))
    taken = {column for group in found.columns for column in group.values()}
    shared = [column for column in range(len(names)) if column not in taken]
    has_dates = any(map(stamps.has_date, found.below))

    def plain() -> Iterator[Row]:
        for number, cells in table.rows(-1):
            is_a_title = len(cells) == 1 and stamps.date_in(cells[0]) and not has_dates
            if number < found.line or len(cells) > len(names) or is_a_title:
                yield number, cells
            elif cells == names:
                yield number, [*(names[column] for column in shared), *grouped]
            else:
                padded = cells + [""] * (len(names) - len(cells))
                for group in found.columns:
                    own = [padded[group[name]] if name in group else "" for name in grouped]
                    if any(own):
                        yield number, [*(padded[column] for column in shared), *own]

    stacked = RowsTable(table, plain, "repeated groups of columns")
    stacked.shared_names = {names[column] for column in shared}
    return stacked
