from dataclasses import dataclass, field
from typing import Any


def _setting(default: float, meaning: str, least: float, most: float) -> Any:
    return field(default=default, metadata={"meaning": meaning, "least": least, "most": most})


@dataclass(frozen=True)
class Thresholds:
    """A network may set any of these, and a sensor again."""

    highest_lane_flow: float = _setting(3_000, "Vehicles an hour that one lane cannot exceed.", 1, 1e6)
    highest_road_flow: float = _setting(30_000, "The same for a sensor with no lane set.", 1, 1e7)
    highest_speed: float = _setting(250, "In km/h.", 1, 1_000)
    dead_vehicles: float = _setting(40, "Zeros are a fault once this many vehicles should have passed.", 1, 1e9)
    stuck_hours: float = _setting(2, "The shortest run of one value that counts as stuck.", 0, 1e4)
    spike_factor: float = _setting(2.5, "A spike is this many times both its neighbours and the usual.", 1.2, 1e3)
    low_level: float = _setting(0.62, "A level under this share of the expected volume is suspect.", 0.01, 0.95)
    high_level: float = _setting(1.6, "A level over this multiple of it is suspect.", 1.05, 100)
    level_hours: float = _setting(18, "How long such a level must last.", 1, 1e4)
    settling_days: float = _setting(10, "After so many days, a lasting change that is no sure fault is a note.", 0, 56)
    lopsided_share: float = _setting(0.6, "The largest share that one direction has of a month.", 0.5, 1)
    yearly_drift: float = _setting(0.2, "The largest change from the same month last year.", 0.01, 100)
    skipped_rules: tuple[str, ...] = ()
    lasting_share: float = _setting(0.2, "The smallest change of level that is noted when it lasts.", 0.05, 0.95)
    shortest_trip: float = _setting(0.3, "A travel time under this share of the free-flow time is a fault.", 0, 0.9)

    def is_large(self, share: float) -> bool:
        """Of a change to this multiple of the normal."""
        return not self.low_level < share < self.high_level
