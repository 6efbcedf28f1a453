"""A sensor may read zero, or one number, for years. A night lengthens that flag without judging it all again."""

from collections.abc import Sequence
from datetime import datetime, timedelta

from sensors.models import Flag
from sensors.numerics.quality.reasons import SAYS, Facts
from sensors.services.quality.flag_store import FOUND_FIELDS

RULES = ("dead", "stuck")


def is_long(stored: Flag, settled: datetime | None) -> bool:
    is_run = stored.rule in RULES and bool(stored.facts) and not stored.is_settled  # the calendar's word has an end
    return settled is not None and is_run and stored.start < settled < stored.end


def is_part(found: Flag, run: Flag) -> bool:
    return (
        (found.sensor_id, found.rule) == (run.sensor_id, run.rule) and found.start < run.end and found.end > run.start
    )


def lengthened(run: Flag, found: Sequence[Flag], seen_from: datetime) -> Flag | None:
    """The stored run, up to where it is now found to end. None if the rules saw a break in it, or a graver fault.

    A lighter verdict counts for nothing: from months of zeros alone, the rules cannot tell what is lost.
    """
    parts = [flag for flag in found if is_part(flag, run)]
    if len(parts) != 1 or parts[0].start > max(run.start, seen_from):
        return None
    if parts[0].severity == Flag.Severity.REJECTED != run.severity:
        return None
    flag = Flag(**{name: getattr(run, name) for name in ("sensor_id", "rule", "severity", *FOUND_FIELDS)})
    if (end := parts[0].end) != run.end:
        flag.end = end
        flag.vehicles = round(run.vehicles * ((end - run.start) / (run.end - run.start)))
        flag.facts = _brought_up_to_date(flag)
    return flag


def _brought_up_to_date(flag: Flag) -> Facts:
    """The number of repeats is not known, so the reason goes without it."""
    phrases = ["long repeat" if phrase == "repeats" else phrase for phrase in flag.facts[SAYS]]
    minutes = (flag.end - flag.start) // timedelta(minutes=1)
    return {**flag.facts, SAYS: phrases, "minutes": minutes, "vehicles": flag.vehicles}
