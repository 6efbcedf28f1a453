"""Headings of vehicle classes and speed bins, which may also name a direction."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sensors.importing.cells import vocabulary
from sensors.numerics.basics.arrays import Floats

WAY = r"(?:north|south|east|west){1,2} ?(?:bound)?|[nsew]b|(?:in|out)bound|(?:lane|channel|direction|dir) ?\d\d?"
WITH_WAY = [
    re.compile(rf"(?i)(?P<rest>.+?)[ _,:(-]+(?P<way>{WAY})\)?"),
    re.compile(rf"(?i)(?P<way>{WAY})[ _,:-]+(?P<rest>.+)"),
]
BIN = re.compile(
    r"(?:speed|spd|vbin|v)?[ _]*"
    r"(?:(?P<low>\d+(?:\.\d+)?) ?(?:-|to|_| ) ?<? ?(?P<high>\d+(?:\.\d+)?)"
    r"|(?:<=?|under|below) ?(?P<under>\d+)|(?:>=?|over|above) ?(?P<over>\d+)|(?P<plus>\d+) ?\+)"
    r" ?\(?(?:mph|km/?h|kph)?\)?"
)
FASTEST_EDGE = 250  # a bin that reaches further, as 76-999 does, is open
OPEN_BIN_WIDTH = 10
# FHWA's classes as counters head them, without spaces and with "axle" for "axl".
FHWA_NAMES = {
    1: r"(motor)?(cycles?|bikes?)",
    2: r"(passenger)?cars?((&|and|with)trailers?)?",
    3: r"2axlelong|2axle4tires?|pickups?((&|and)?vans?)?|lighttrucks?",
    4: r"bus(es|ses)?",
    5: r"2axle6tires?(single(unit)?)?",
    6: r"3axlesingle(unit)?",
    7: r"(4\+?|>3)axlesingle(unit)?",
    8: r"(<5|<=4)axle(double|singletrailer)",
    9: r"5axle(double|singletrailer)",
    10: r"(>=?6|>5|6\+)axle(double|singletrailer)",
    11: r"(<6|<=5)axlemulti(trailer)?",
    12: r"6axlemulti(trailer)?",
    13: r"(>6|>=7|7\+)axlemulti(trailer)?",
}
FEWEST_AXLE_NAMES = 3  # "Buses" alone is a name, and no number of a scheme
UNCLASSED = vocabulary.keys("not_classed unclassified unclassed unknown other others")


@dataclass(frozen=True)
class Heading:
    rest: str
    way: str  # as a key; empty if it names none


def heading(name: str) -> Heading:
    for pattern in WITH_WAY:
        if match := pattern.fullmatch(name[:200]):
            return Heading(match["rest"], vocabulary.key(match["way"]))
    return Heading(name, vocabulary.key(name) if re.fullmatch(WAY, name, re.IGNORECASE) else "")


def bin_edges(name: str) -> tuple[float, float] | None:
    if not (match := BIN.fullmatch(heading(name).rest.lower())):
        return None
    if match["under"]:
        return max(float(match["under"]) - OPEN_BIN_WIDTH, 0), float(match["under"])
    low = float(match["low"] or match["over"] or match["plus"])
    if not match["high"] or float(match["high"]) > FASTEST_EDGE:
        return low, low + OPEN_BIN_WIDTH
    return (low, float(match["high"])) if float(match["high"]) > low else None


def bin_columns(names: Sequence[str], among: Sequence[int]) -> list[int]:
    """Bare ranges such as 12-13 may as well be links or hours, so bins state their unit or have an open end."""
    bins = [column for column in among if bin_edges(names[column])]
    sure = any(re.search(r"(?i)mph|km/?h|kph|speed|vbin|[<>+]", names[column]) for column in bins)
    return bins if sure and len(bins) > 1 else []


def middles(names: Sequence[str]) -> Floats:
    return np.array([np.mean(bin_edges(name) or np.nan) for name in names])


def class_columns(names: Sequence[str], among: Sequence[int], pattern: str = "") -> list[int]:
    bare = [heading(name).rest for name in names]
    if numbered := fhwa_numbers([bare[column] for column in among]):
        found = [column for column in among if bare[column] in numbered]
    else:
        found = vocabulary.class_columns(bare, list(among), pattern)
    if found and not pattern:
        found = sorted({*found, *(column for column in among if vocabulary.key(bare[column]) in UNCLASSED)})
    return found


def fhwa_numbers(names: Sequence[str]) -> dict[str, str]:
    """By name, if the names are those of that scheme."""
    if sum("axl" in name.lower() for name in names) < FEWEST_AXLE_NAMES:
        return {}
    numbers = {}
    for name in names:
        plain = re.sub(r"axl(es(?!ingle)|e)?", "axle", re.sub(r"[ _,./-]", "", name.lower()))
        for number, pattern in FHWA_NAMES.items():
            if re.fullmatch(pattern, plain):
                numbers[name] = str(number)
    return numbers
