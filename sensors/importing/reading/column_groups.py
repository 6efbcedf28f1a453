"""A header that repeats a group of names, such as Zone, Vol, Zone, Vol: each group becomes a row of its own."""

from collections import Counter
from collections.abc import Iterator

from sensors.importing.cells import numbers, vocabulary
from sensors.importing.opening.table import Row, RowsTable, Table
from sensors.importing.options import Options
from sensors.importing.reading.header import DEEPEST_HEADER


def column_groups(table: Table, options: Options) -> Table | None:
    for (line, names), (_, below) in zip(table.head[:DEEPEST_HEADER], table.head[1:], strict=False):
        groups = _groups(names)
        if groups and _tells_groups_apart(groups, names, below + [""] * len(names), options):
            return _stacked(table, line, names, groups)
    return None


def _groups(names: list[str]) -> list[list[int]]:
    """The columns of each, or none."""
    counts = Counter(name for name in names if name and not numbers.is_number(name))
    repeated = [column for column, name in enumerate(names) if counts[name] > 1]
    size = len({names[column] for column in repeated})
    groups = [repeated[start : start + size] for start in range(0, len(repeated), size or 1)]
    alike = len({tuple(names[column] for column in group) for group in groups}) == 1
    return groups if alike and size > 1 else []


def _tells_groups_apart(groups: list[list[int]], names: list[str], below: list[str], options: Options) -> bool:
    """By a site or a time of its own. NB, SB, NB, SB has none, and belongs under a row of sites."""
    if not any(numbers.is_number(below[column]) for column in groups[0]):
        return False
    chosen = set(map(vocabulary.key, options.sensor_column + options.time_column))
    for columns in zip(*groups, strict=True):
        name = names[columns[0]]
        cells = {below[column] for column in columns}
        if vocabulary.key(name) in chosen or vocabulary.role(name) in vocabulary.SERIES_ROLES + vocabulary.TIME_ROLES:
            return True
        if len(cells) == len(groups) and not any(numbers.read(cell, ".") is not None for cell in cells):
            return True
    return False


def _stacked(table: Table, line: int, names: list[str], groups: list[list[int]]) -> Table:
    grouped = {column for group in groups for column in group}
    shared = [column for column in range(len(names)) if column not in grouped]

    def plain() -> Iterator[Row]:
        for number, cells in table.rows(-1):
            if number < line or len(cells) > len(names):
                yield number, cells
                continue
            padded = cells + [""] * (len(names) - len(cells))
            for group in groups[:1] if cells == names else groups:
                if any(padded[column] for column in group):
                    yield number, [padded[column] for column in shared + group]

    return RowsTable(table, plain, "repeated groups of columns")
