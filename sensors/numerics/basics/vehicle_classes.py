"""Which classes of vehicle are heavy."""

import re
from dataclasses import dataclass


@dataclass(frozen=True)
class Scheme:
    title: str
    heavy_numbers: range  # for classes that are only numbered


SCHEMES = {
    "fhwa13": Scheme("FHWA's 13 classes: 4 to 13 are heavy", range(4, 14)),
    "car_lorry": Scheme("Cars and lorries: 2 is heavy", range(2, 3)),
}
# A class with a name tells for itself, in any scheme. Lengths are National Highways' two longest bands.
HEAVY = re.compile(
    r"lorr|truck|hgv|heavy|large|bus|coach|artic|ogv|psv|lkw|\bsv\b|schwer|pesad|cami[oó]n|lourd|\bpl\b|6\.61m|above 11"
)
LIGHT = re.compile(r"light ?truck|pick ?up")


def is_heavy(name: str, scheme: str) -> bool:
    name = name.lower().replace("_", " ")
    if name.isdecimal():
        return int(name) in SCHEMES[scheme].heavy_numbers
    return bool(HEAVY.search(name)) and not LIGHT.search(name)
