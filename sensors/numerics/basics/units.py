"""Units, the measure that each implies, and the one conversion between rates and counts."""

VOLUME, TRAVEL_TIME, SPEED = "volume", "travel_time", "speed"
MEASURES = {"vehicles": VOLUME, "veh/h": VOLUME, "seconds": TRAVEL_TIME, "km/h": SPEED, "mph": SPEED}


def vehicles_per_unit(unit: str, minutes: int) -> float:
    """What a reading of 1 is in vehicles. It is 1 for measures that count none."""
    return minutes / 60 if unit == "veh/h" else 1.0
