"""The tutorial's files: a simulated town's counts, with one fault and one scheme. They are always the same."""

from datetime import date

import numpy as np

from sensors.numerics.time import countries
from sensors.numerics.time.calendar import Calendar
from sensors.numerics.time.timeline import Grid
from trafficsite.demo import traffic

ZONE, HOLIDAYS = "Europe/Copenhagen", "DK"
FIRST, LAST = date(2024, 1, 1), date(2025, 3, 30)
ROADS = {
    "BRIDGE": "Bridge Road",
    "CHURCH": "Church Street",
    "MARKET": "Market Street",
    "MILL": "Mill Lane",
    "PARK": "Park Avenue",
}
WAYS = {"N": "Northbound", "S": "Southbound"}
CODES = [f"{road}-{way}" for road in ROADS for way in WAYS]
LOST_LANE = date(2024, 3, 4), date(2024, 6, 3)  # at MILL-N, which counts half of its traffic
OUTAGE = date(2024, 10, 7), date(2024, 10, 10)  # at PARK-S
BUS_LANE, LEFT_BY_BUS_LANE = date(2025, 2, 3), 0.85  # at MARKET


def files() -> dict[str, str]:
    """Their texts, by name."""
    return {"counts.csv": _counts(), "stations.csv": _stations()}


def _days(first: date, end: date) -> slice:
    return slice((first - FIRST).days, (end - FIRST).days)


def _counts() -> str:
    holidays = {
        day: named
        for year in (FIRST.year, LAST.year)
        for day, named in countries.year_of(HOLIDAYS, year).holidays.items()
    }
    counts = traffic.volumes(Calendar(holidays).days(FIRST, LAST), 60, len(CODES), seed=7)
    counts[CODES.index("MILL-N"), _days(*LOST_LANE)] *= 0.5
    counts[CODES.index("PARK-S"), _days(*OUTAGE)] = 0
    for way in WAYS:
        counts[CODES.index(f"MARKET-{way}"), (BUS_LANE - FIRST).days :] *= LEFT_BY_BUS_LANE
    timeline = Grid(ZONE, 60).timeline(FIRST, LAST)
    rows = np.round(timeline.from_matrix(counts)).astype(int).T.tolist()
    lines = [",".join([stamp, *map(str, row)]) for stamp, row in zip(timeline.stamps.tolist(), rows, strict=True)]
    return "\n".join([",".join(["time", *CODES]), *lines, ""])


def _stations() -> str:
    lines = ["station,name,latitude,longitude,sensor,direction"]
    for number, (road, name) in enumerate(ROADS.items()):
        place = f"{55.4 + 0.004 * (number * 3 % 5):.3f},{10.37 + 0.009 * number:.3f}"
        lines += [f"{road},{name},{place},{road}-{way},{direction}" for way, direction in WAYS.items()]
    return "\n".join([*lines, ""])
