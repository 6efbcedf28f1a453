"""The quality rules. What one flags is hidden from those after it, and the usual is rebuilt for each stage."""

from dataclasses import dataclass

from sensors.numerics.rules import clock, comparisons, flat, impossible, level, spike
from sensors.numerics.rules.evidence import Rule
from sensors.numerics.units import SPEED, TRAVEL_TIME, VOLUME


@dataclass(frozen=True)
class Check:
    rule: Rule
    stage: int
    remedy: str
    measures: tuple[str, ...] = (VOLUME,)


ALL = (VOLUME, SPEED, TRAVEL_TIME)
RULES = {
    "impossible": Check(impossible.impossible, 0, "check the detector's wiring and the file's unit", ALL),
    "dead": Check(flat.dead, 0, "check the loop and its power, or confirm a closure", (VOLUME, SPEED)),
    "stuck": Check(flat.stuck, 0, "restart the counter", ALL),
    "swapped": Check(comparisons.swapped, 1, "check which channel is which direction"),
    "lasting_change": Check(level.lasting, 1, "look for a lost or doubled lane, or road works", ALL),
    "spike": Check(spike.spike, 2, "check for chatter, or for counts sent late in a batch"),
    "clock": Check(clock.clock, 2, "set the counter's clock"),
    "level": Check(level.level, 2, "look for a lost or doubled lane"),
    "event": Check(level.event, 2, "nothing"),
    "lopsided": Check(comparisons.lopsided, 2, "check that every lane of this direction is counted"),
    "drift": Check(comparisons.drift, 2, "compare with a manual count"),
}
