"""Which classes of vehicle are heavy, which kind of truck they are, and their axles."""

import re
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Scheme:
    title: str
    heavy_numbers: range  # for classes that are only numbered
    combination_numbers: range | None = None  # the heavy ones that pull a trailer, if it tells them apart
    axles: dict[int, int] = field(default_factory=dict)  # the usual number, by class


SCHEMES = {
    "fhwa13": Scheme(
        "FHWA's 13 classes: 4 to 13 are heavy",
        range(4, 14),
        range(8, 14),
        dict(enumerate([2, 2, 2, 2, 2, 3, 4, 4, 5, 6, 5, 6, 7], 1)),
    ),
    "car_lorry": Scheme("Cars and lorries: 2 is heavy", range(2, 3)),
}
# A class with a name tells for itself, in any scheme. Lengths are National Highways' two longest bands.
HEAVY = re.compile(
    r"lorr|truck|hgv|heavy|large|bus|coach|artic|ogv|psv|lkw|\bsv\b|schwer|pesad|cami[oó]n|lourd|\bpl\b|"
    r"6\.61m|above 11|\b661 ?- ?1160|\b1160 ?\+"
)
SINGLE_UNIT, COMBINATION = "single-unit trucks", "combination trucks"
TRUCK_KINDS = {
    COMBINATION: re.compile(r"artic|semi|trailer|combination|ogv ?2|sattel|lastzug"),
    SINGLE_UNIT: re.compile(r"rigid|single|ogv ?1|bus|coach|psv"),
}
LIGHT = re.compile(r"light ?truck|pick ?up")


def is_heavy(name: str, scheme: str) -> bool:
    name = name.lower().replace("_", " ")
    if name.isdecimal():
        return int(name) in SCHEMES[scheme].heavy_numbers
    return bool(HEAVY.search(name)) and not LIGHT.search(name)


def truck_kind(name: str, scheme: str) -> str:
    """Of a heavy class; empty if its name does not tell. A bus is a single unit, as the FHWA reports it."""
    if name.isdecimal():
        if (combinations := SCHEMES[scheme].combination_numbers) is None:
            return ""
        return COMBINATION if int(name) in combinations else SINGLE_UNIT
    return next((kind for kind, pattern in TRUCK_KINDS.items() if pattern.search(name.lower().replace("_", " "))), "")


def axles_of(name: str, scheme: str) -> int | None:
    return SCHEMES[scheme].axles.get(int(name)) if name.isdecimal() else None
