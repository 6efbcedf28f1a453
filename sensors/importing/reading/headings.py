"""Which headings stand over each of a block's columns. A printed report does not always line them up."""

from collections.abc import Sequence
from dataclasses import dataclass

from sensors.importing.cells import labels as cell_labels
from sensors.importing.cells import numbers, stamps, wording
from sensors.importing.reading import header as headers


@dataclass(frozen=True)
class Headed:
    name: str  # in the header; empty if the header is itself a row of headings
    told: dict[str, str]  # by role; an empty text if the heading is not of its role's kind
    is_sum: bool


def is_clock(cell: str) -> bool:
    return bool(cell) and not stamps.has_date(cell) and stamps.time_of_day(cell) is not None


def carried(cells: list[str], width: int) -> list[str]:
    """A merged cell's text stands only in its first column."""
    filled: list[str] = []
    for cell in cells + [""] * (width - len(cells)):
        filled.append(cell or (filled[-1] if filled else ""))
    return filled


def is_heading(cells: list[str]) -> bool:
    words = [cell for cell in cells if cell and not numbers.is_number(cell) and not is_clock(cell)]
    return 2 * len(words) > sum(map(bool, cells))


def of(
    names: list[str],
    rows: dict[str, list[str]],
    lowest_first: Sequence[str],
    filled: list[int],
    keys: set[int],
    are_aligned: bool = False,
) -> dict[int, Headed]:
    """`filled` are the columns with readings, `keys` those of the time and series, and `rows` the headings by role."""
    lowest = _lined_up(names, filled, keys, are_aligned)
    header_roles = [
        role for role, cells in rows.items() if cells == names[: len(cells)] and not any(names[len(cells) :])
    ]
    texts = {}
    below = lowest
    for role in lowest_first:
        texts[role] = lowest if role in header_roles else _spread(rows[role], below, keys, are_aligned)
        below = {column: f"{below[column]}\t{texts[role][column]}" for column in filled}
    if header_roles and len(rows) > 1 and header_roles != [lowest_first[0]]:
        texts |= dict.fromkeys(header_roles, _spread(names, texts[lowest_first[0]], keys, are_aligned))
    told = {role: _read(role, by_column) for role, by_column in texts.items()}
    return {
        column: Headed(
            name="" if header_roles else lowest[column],
            told={role: told[role][column] for role in rows},
            is_sum=any(cell_labels.is_sum(texts[role][column]) and not told[role][column] for role in rows),
        )
        for column in filled
    }


def _lined_up(cells: list[str], filled: list[int], keys: set[int], are_aligned: bool) -> dict[int, str]:
    """As many headings as columns go by their order, if some stand beside their columns."""
    headed = [column for column, cell in enumerate(cells) if cell and column not in keys]
    if len(headed) == len(filled) and not are_aligned:
        return {column: cells[heading] for column, heading in zip(filled, headed, strict=True)}
    return {column: "".join(cells[column : column + 1]) for column in filled}


def _spread(cells: list[str], below: dict[int, str], keys: set[int], are_aligned: bool) -> dict[int, str]:
    """One heading for each round of the headings below; or else each holds until the next, as a merged cell does."""
    rounds: list[dict[str, int]] = []
    for column, text in below.items():
        if not rounds or text in rounds[-1]:
            rounds.append({})
        rounds[-1][text] = column
    own = [cell if column not in keys else "" for column, cell in enumerate(cells)]
    if len(texts := list(filter(None, own))) == len(rounds) and not are_aligned:
        return {column: text for text, members in zip(texts, rounds, strict=True) for column in members.values()}
    spread = carried(own, max(below, default=0) + 1)
    return {column: spread[column] for column in below}


def _read(role: str, texts: dict[int, str]) -> dict[int, str]:
    if role == "date":
        return {column: text if stamps.has_date(text) else stamps.date_in(text) for column, text in texts.items()}
    if role == "day":
        return {column: text if stamps.day_of_month(text) else "" for column, text in texts.items()}
    if role == "weekday":
        return {column: "" if cell_labels.weekday(text) is None else text for column, text in texts.items()}
    if role == "half":
        halves = {
            name: half for half, names in zip(("AM", "PM"), cell_labels.HALVES_OF_A_DAY, strict=True) for name in names
        }
        return {column: halves.get(wording.key(text), "") for column, text in texts.items()}
    if role == "time":
        return _times(texts)
    if role in ("direction", "lane"):
        return texts
    return {column: "" if cell_labels.is_summary(text) else text for column, text in texts.items()}


def _times(texts: dict[int, str]) -> dict[int, str]:
    labels = list(dict.fromkeys(texts.values()))
    slots = headers.slots(labels, list(range(len(labels))))
    if not (slots and slots.are_starts):
        return {column: "" if stamps.time_of_day(text) is None else text for column, text in texts.items()}
    # As a range, so that it is plainly a start.
    step = min(abs(second - slots.seconds[0]) for second in slots.seconds[1:])
    ranges = {
        labels[at]: f"{_clock(start)}-{_clock(start + step)}"
        for at, start in zip(slots.columns, slots.seconds, strict=True)
    }
    return {column: ranges.get(text, "") for column, text in texts.items()}


def _clock(seconds: int) -> str:
    return f"{seconds // 3600:02}:{seconds // 60 % 60:02}"


def first_headed(rows: dict[str, list[str]]) -> int:
    """The first column that has a heading of each role's kind."""
    told = [_read(role, dict(enumerate(cells))) for role, cells in rows.items()]
    return max(next((column for column, text in texts.items() if text), 0) for texts in told)
