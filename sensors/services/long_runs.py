"""A sensor may read zero, or one number, for years. A night lengthens that flag without judging it all again."""

from collections.abc import Sequence
from datetime import datetime

from sensors.models import Flag
from sensors.numerics.rules.evidence import duration
from sensors.services.flag_store import FOUND_FIELDS

OPENINGS = {"dead": "Zero", "stuck": "Reads exactly the same"}  # of the reason, by rule


def is_long(flag: Flag, settled: datetime | None) -> bool:
    return settled is not None and flag.rule in OPENINGS and flag.start < settled < flag.end


def carried_on(stored: Sequence[Flag], found: Sequence[Flag], settled: datetime | None) -> list[Flag]:
    """What was found in the last months, with each long run joined to its stored beginning."""
    beginnings = {flag.rule: flag for flag in stored if is_long(flag, settled)}
    return [
        _lengthened(beginnings[flag.rule], flag.end) if is_long(flag, settled) and flag.rule in beginnings else flag
        for flag in found
    ]


def _lengthened(stored: Flag, end: datetime) -> Flag:
    flag = Flag(**{name: getattr(stored, name) for name in ("sensor_id", "rule", "severity", *FOUND_FIELDS)})
    if end != stored.end:
        flag.end, flag.vehicles = end, round(stored.vehicles * ((end - stored.start) / (stored.end - stored.start)))
        flag.reason = f"{OPENINGS[flag.rule]} for {duration((end - flag.start).total_seconds() / 60)}"
        lost = flag.vehicles and flag.severity == Flag.Severity.REJECTED
        flag.reason += f", when about {flag.vehicles:,.0f} vehicles would have passed." if lost else "."
    return flag


def to_judge_whole(stored: Sequence[Flag], found: Sequence[Flag] | None, settled: datetime | None) -> list[Flag]:
    """Of one sensor's flags: all but the long runs that go on. `found` is None until the last months are judged."""
    long = {flag.rule for flag in stored if is_long(flag, settled)}
    going_on = long if found is None else long & {flag.rule for flag in found if is_long(flag, settled)}
    return [flag for flag in (*stored, *(found or ())) if not (flag.rule in going_on and is_long(flag, settled))]
