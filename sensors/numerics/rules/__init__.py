"""The quality rules, in the order in which they run."""

from sensors.numerics.rules.dead import dead
from sensors.numerics.rules.evidence import Rule
from sensors.numerics.rules.impossible import impossible

RULES: dict[str, Rule] = {"impossible": impossible, "dead": dead}
