"""What measures what at a station, as far as the counts make it plain. Series are days x periods, NaN if missing."""

from collections.abc import Sequence
from enum import StrEnum

import numpy as np

from sensors.numerics.basics.arrays import Floats, Mask, known, mean, or_zero, otherwise, ratio

FEWEST_PERIODS = 24
HANDOVER_DAYS = 14
# Two counts of the same vehicles differ far less than chance lets two streams differ, which is 1.
SAME_SCATTER, APART_SCATTER = 0.35, 0.7
SAME_LEVEL = 0.1
COMPARED_DAYS = 28
CONTINUITY = 0.35  # of the traffic on the lanes that came or went


class Relation(StrEnum):
    ADDS = "adds"
    SAME = "same"
    UNCLEAR = "unclear"


def _extent(values: Floats) -> tuple[int, int]:
    """Its first day, and the day after its last."""
    days = np.flatnonzero(known(values).any(axis=1))
    return (int(days[0]), int(days[-1]) + 1) if len(days) else (0, 0)


def _take_turns(one: Floats, other: Floats) -> bool:
    """One stood in while the other was away, and counted about as many."""
    return bool(abs(mean(one) - mean(other)) < 2 * SAME_LEVEL * mean(one))


def relation(one: Floats, other: Floats) -> Relation:
    """Of two series with the same direction and lane."""
    both = known(one) & known(other) & (one + other > 0)
    (start, end), (other_start, other_end) = _extent(one), _extent(other)
    shared = min(end, other_end) - max(start, other_start)
    in_turn = shared <= HANDOVER_DAYS and shared < min(end - start, other_end - other_start) / 2
    if both.sum() < FEWEST_PERIODS:
        return Relation.SAME if in_turn or _take_turns(one, other) else Relation.UNCLEAR
    first, second = one[both], other[both]
    if abs(first.sum() - second.sum()) > SAME_LEVEL * max(first.sum(), second.sum()):
        return Relation.UNCLEAR if in_turn else Relation.ADDS
    share = first.sum() / (first + second).sum()
    scatter = np.mean((first - share * (first + second)) ** 2 / (share * (1 - share) * (first + second)))
    if in_turn or scatter < SAME_SCATTER:
        return Relation.SAME
    return Relation.ADDS if scatter > APART_SCATTER else Relation.UNCLEAR


def the_total(series: Sequence[Floats]) -> int | None:
    """The series that is the sum of all the others, as it is of their classes or lanes."""
    if len(series) < 3:
        return None
    largest = int(np.argmax([or_zero(mean(each)) for each in series]))
    rest = np.sum([each for n, each in enumerate(series) if n != largest], axis=0)
    overlap = (known(rest) & known(series[largest])).sum() >= FEWEST_PERIODS
    return largest if overlap and relation(series[largest], rest) == Relation.SAME else None


def _level(series: Sequence[Floats], days: slice) -> float:
    """Vehicles a day on all of them."""
    return float(sum(mean(each[days], axis=0).sum() for each in series))


def without_traffic(lanes: Sequence[Floats]) -> list[Mask]:
    """For each lane of one direction, the days before it opened and after it closed.

    A lane opened if the direction's total ran on when its counts began, for then its traffic came from the others.
    If the total jumped, the lane had been there uncounted. Likewise at its end.
    """
    length = len(lanes[0])
    extents = [_extent(each) for each in lanes]
    empty = [np.zeros(length, bool) for _ in lanes]
    for day in sorted({day for extent in extents for day in extent if 0 < day < length}):
        early = day - HANDOVER_DAYS
        late = day + HANDOVER_DAYS
        came = [n for n, (start, end) in enumerate(extents) if start and early <= start <= late < end]
        went = [n for n, (start, end) in enumerate(extents) if start < early <= end <= late and end < length]
        stayed = [n for n, (start, end) in enumerate(extents) if start < early and late < end]
        edges = [extents[n][0] for n in came] + [extents[n][1] for n in went] or [day]
        before, after = (
            slice(max(min(edges) - COMPARED_DAYS, 0), min(edges)),
            slice(max(edges), max(edges) + COMPARED_DAYS),
        )
        gone = _level([lanes[n] for n in went], before)
        new = _level([lanes[n] for n in came], after)
        moved = _level([lanes[n] for n in stayed], after) - _level([lanes[n] for n in stayed], before)
        if ratio(abs(moved + new - gone), max(gone, new)) < CONTINUITY:
            # While some are counted and others not yet, the total is unknown.
            for n in came:
                empty[n][: min(edges)] = True
            for n in went:
                empty[n][max(edges) :] = True
    return empty


def total(parts: dict[tuple[str, str], Floats]) -> tuple[Floats, dict[str, Floats]]:
    """A station's total and each direction's, from series by (direction, lane); "" means all.

    A series for the whole comes first, and the sum of its parts stands in where it has no value.
    A sum with a part missing is itself missing.
    """

    def whole(own: Floats | None, pieces: list[Floats]) -> Floats:
        summed = np.sum(pieces, axis=0) if pieces else np.nan
        return np.asarray(summed) if own is None else otherwise(own, summed)

    ways = {
        way: whole(
            parts.get((way, "")), [values for (direction, lane), values in parts.items() if direction == way and lane]
        )
        for way in {direction for direction, _ in parts}
    }
    both = ways.pop("", None)
    # One direction beside a series for both is not all of the road.
    return whole(both, list(ways.values()) if both is None or len(ways) > 1 else []), ways
