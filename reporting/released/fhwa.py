"""Record ids from codes alone. Editions now take the state only from what a station says."""

import re
from collections.abc import Sequence

from reporting.services.publishing.fhwa import NO_STATE, unique_ids
from sensors.numerics.basics import fhwa_codes

COMPASS = fhwa_codes.COMPASS
DIRECTIONS = {
    name: number
    for short, number in fhwa_codes.BY_LETTERS.items()
    for name in (COMPASS[number - 1], f"{COMPASS[number - 1]}bound", short, f"{short}b", str(number))
}


def record_ids(codes: Sequence[str]) -> list[str]:
    matches = ((code, re.fullmatch(r"(\d\d?)-(\w+)", code, re.ASCII)) for code in codes)
    return unique_ids([(match[1], match[2]) if match else (NO_STATE, code) for code, match in matches])
