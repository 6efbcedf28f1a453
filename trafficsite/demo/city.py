"""The demo city: simulated and seeded, with every kind of trouble that the product deals with."""

import tempfile
from datetime import date, datetime, timedelta
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet
from django.conf import settings
from django.db import transaction

from sensors.importing.options import Options
from sensors.models import CalendarDay, Network, Station
from sensors.numerics.arrays import Floats
from sensors.numerics.timeline import Grid, Timeline, instant_of
from sensors.services import imports, networks
from trafficsite.demo import traffic

NAME = "demo"
ZONE, HOLIDAYS = "Europe/Berlin", "DE-NW"
HOURLY_DAYS, FINE_DAYS, LINK_DAYS = 3 * 366, 120, 70
ROADS = [
    "Ring North", "Ring East", "Ring South", "Ring West", "Airport Road", "Harbour Road",
    "Mill Lane", "Market Street", "River Bridge", "Station Street", "Stadium Way", "Park Avenue",
]  # fmt: skip
HOURLY_ROADS = 8
CLASSES = ["Motorway"] * 4 + ["Arterial"] * 4 + ["Collector"] * 4


@transaction.atomic
def load(now: datetime) -> Network:
    description = "A simulated city. None of its readings is real."
    network = Network.objects.create(name=NAME, description=description, timezone=ZONE, holidays=HOLIDAYS)
    today = network.day_of(now)
    first = today - timedelta(HOURLY_DAYS)
    _add_calendar(network, range(first.year, today.year + 4))
    for index, road in enumerate(ROADS):
        angle, radius = index * np.pi / 2 + index // 4 * 0.6, 0.05 / (1 + index // 4)
        place = {
            "latitude": round(51.5 + radius * np.cos(angle), 5),
            "longitude": round(7.5 + 1.6 * radius * np.sin(angle), 5),
        }
        Station.objects.create(network=network, code=f"S{index + 1:02}", name=road, road_class=CLASSES[index], **place)
    codes = [f"S{road + 1:02}-{way}" for road in range(len(ROADS)) for way in ("in", "out")]
    hourly, fine = codes[: 2 * HOURLY_ROADS], codes[2 * HOURLY_ROADS :]
    for seed, (names, minutes, since) in enumerate([(hourly, 60, first), (fine, 15, today - timedelta(FINE_DAYS))]):
        timeline = Grid(ZONE, minutes).timeline(since, today)
        counts = traffic.volumes(networks.calendar_days(network, since, today), minutes, len(names), seed)
        _import(names, timeline, _troubled(counts, seed), "vehicles", now)
    timeline = Grid(ZONE, 5).timeline(today - timedelta(LINK_DAYS), today)
    seconds = traffic.travel_times(networks.calendar_days(network, timeline.first, today), 5, 4, seed=2)
    seconds[:2, -6, 130:154] *= 1 + 2.5 * np.hanning(24)  # a crash blocks two links
    seconds[2, -20:-18] = np.nan
    _import([f"Link {number}" for number in range(1, 5)], timeline, seconds, "seconds", now)
    for sensor in network.sensors.filter(code__in=codes):
        station, sensor.direction = sensor.code.split("-")
        sensor.station = network.stations.get(code=station)
        sensor.save()
    network.refresh_from_db()
    return network


def _add_calendar(network: Network, years: range) -> None:
    for year in years:
        entries = [
            (CalendarDay.Kind.SCHOOL, "Summer holidays", date(year, 7, 10), date(year, 8, 20)),
            (CalendarDay.Kind.SCHOOL, "Christmas holidays", date(year, 12, 23), date(year + 1, 1, 5)),
            (CalendarDay.Kind.HOLIDAY, "Founders' Day", date(year, 9, 12), date(year, 9, 12)),
            (CalendarDay.Kind.EVENT, "Summer fair", date(year, 6, 20), date(year, 6, 22)),
        ]
        for kind, name, first, last in entries:
            network.calendar_days.create(kind=kind, name=name, first_day=first, last_day=last)


def _troubled(counts: Floats, seed: int) -> Floats:
    """Days count back from today, so that the first view of a sensor's chart has something to show."""
    random, hour = np.random.default_rng(seed), counts.shape[2] // 24
    counts[:, -9] = np.round(counts[:, -9] * 0.6)  # a storm keeps the whole city at home
    counts[0, -5, 9 * hour : 19 * hour] = 0  # dead
    counts[1, -11, 8 * hour : 18 * hour] = counts[1, -11, 8 * hour]  # stuck
    counts[2, -8:-5] = np.round(counts[2, -8:-5] / 2)  # a lost lane
    counts[3, -4, 11 * hour] *= 7  # a spike
    counts[4, -13:-11] = np.roll(counts[4, -13:-11], 4 * hour, axis=1)  # a wrong clock
    counts[5, -30] *= 2  # double counting
    counts[5, -3, 5 * hour] = -40
    counts[random.random(counts.shape) < 0.003] = np.nan
    counts[0, -12:-10] = np.nan
    counts[6, -100:-50] = np.nan  # road works
    counts[6, -1] = counts[6, -22:-1].min(axis=0) // 2  # today, the road is all but closed
    counts[7, -4:] = np.nan  # silent now
    counts[:, -45] = np.nan  # the collector was down
    return counts


def _import(codes: list[str], timeline: Timeline, matrix: Floats, unit: str, now: datetime) -> None:
    past = timeline.instants < instant_of(now) // 3600 * 3600
    columns = dict(zip(codes, timeline.from_matrix(matrix)[:, past], strict=True))
    with tempfile.NamedTemporaryFile(dir=settings.SCRATCH_FOLDER) as file:
        pyarrow.parquet.write_table(pa.table({"timestamp": timeline.stamps[past].tolist(), **columns}), file.name)
        name = f"simulated-{timeline.grid.minutes}-minutes.parquet"
        imports.import_files([(name, Path(file.name))], imports.Request(NAME, options=Options(unit=unit)))
