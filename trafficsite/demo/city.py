"""The demo city: simulated and seeded, with every kind of trouble that the product deals with."""

import tempfile
from datetime import date, datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet
from django.conf import settings
from django.db import transaction

from sensors.importing.options import Options
from sensors.models import CalendarDay, Network, Station
from sensors.numerics.basics.arrays import Floats
from sensors.numerics.time.timeline import Grid, Timeline, instant_of
from sensors.services.loading import imports
from sensors.services.stored import networks
from trafficsite.demo import traffic

NAME = "demo"
ZONE, HOLIDAYS = "Europe/Berlin", "DE-NW"
HOURLY_DAYS = 3 * 366
LINK_DAYS = 70
ROADS = [
    "Ring North", "Ring East", "Ring South", "Ring West", "Airport Road", "Harbour Road",
    "Mill Lane", "Market Street", "River Bridge", "Station Street", "Stadium Way", "Park Avenue",
]  # fmt: skip
HOURLY_ROADS = 8
TUBE_WEEK, TUBE_DAYS = 42, 2
SCHEME_DAYS_AGO = 70
CLASSES = ["Motorway"] * 4 + ["Arterial"] * 4 + ["Collector"] * 4


@transaction.atomic
def load(now: datetime) -> Network:
    description = "A simulated city. None of its readings is real."
    network = Network.objects.create(name=NAME, description=description, timezone=ZONE, holidays=HOLIDAYS)
    today = network.day_of(now)
    first = today - timedelta(HOURLY_DAYS)
    _add_calendar(network, range(first.year, today.year + 4))
    for index, road in enumerate(ROADS):
        angle = index * np.pi / 2 + index // 4 * 0.6
        radius = 0.05 / (1 + index // 4)
        place = {
            "latitude": round(51.5 + radius * np.cos(angle), 5),
            "longitude": round(7.5 + 1.6 * radius * np.sin(angle), 5),
        }
        Station.objects.create(network=network, code=f"S{index + 1:02}", name=road, road_class=CLASSES[index], **place)
    codes = [f"S{road + 1:02}-{way}" for road in range(len(ROADS)) for way in ("in", "out")]
    last_year = date(today.year - 1, 1, 1)
    hourly = codes[: 2 * HOURLY_ROADS]
    fine = codes[2 * HOURLY_ROADS :]
    for seed, (names, minutes, since) in enumerate([(hourly, 60, first), (fine, 15, last_year)]):
        timeline = Grid(ZONE, minutes).timeline(since, today)
        counts = traffic.volumes(networks.calendar_days(network, since, today), minutes, len(names), seed)
        counts = _troubled(_with_scheme(counts) if seed else _with_lasting_troubles(counts), seed)
        _import(names, timeline, counts, "vehicles", now)
    _add_tube_count(network, date.fromisocalendar(last_year.year, TUBE_WEEK, 2))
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


def _with_lasting_troubles(counts: Floats) -> Floats:
    """For hourly counts over years."""
    counts[8, -150:] = np.round(counts[8, -150:] * np.linspace(1, 0.45, 150)[:, None])  # a loop fades
    counts[10, -200:-140] = np.roll(counts[10, -200:-140], 1, axis=1)  # a clock is an hour out
    counts[12:14, -420:-330] = np.round(counts[12:14, -420:-330] * 0.5)  # road works
    counts[14:16, -240:] = np.round(counts[14:16, -240:] * 1.35)  # a new estate opens
    return counts


def _with_scheme(counts: Floats) -> Floats:
    """For the 15-minute roads: Station Street gives a lane to buses."""
    counts[2:4, -SCHEME_DAYS_AGO:] = np.round(counts[2:4, -SCHEME_DAYS_AGO:] * 0.7)
    return counts


def _add_tube_count(network: Network, first: date) -> None:
    """A short count with a row for each vehicle, and so with classes and speeds."""
    place = {"latitude": 51.478, "longitude": 7.455, "road_class": CLASSES[-1]}
    network.stations.create(code="T01", name="School Lane", **place)
    random = np.random.default_rng(3)
    days = networks.calendar_days(network, first, first + timedelta(TUBE_DAYS - 1))
    by_minute = random.binomial(traffic.volumes(days, 1, 1, seed=3).astype(int).ravel(), 0.25)
    seconds = np.sort(np.repeat(60 * np.arange(len(by_minute)), by_minute) + random.integers(60, size=by_minute.sum()))
    vehicles = {
        "timestamp": (np.datetime64(first, "s") + seconds).astype(str).tolist(),
        "class": random.choice([2, 3, 5, 9], len(seconds), p=[0.78, 0.14, 0.06, 0.02]),
        "speed (km/h)": random.normal(46, 7, len(seconds)).round(),
    }
    _import_table(
        "tube-count", vehicles, Options(("T01",), per_vehicle=True, classes=True, speeds=True, short_count=True)
    )


def _troubled(counts: Floats, seed: int) -> Floats:
    """Days count back from today, so that the first view of a sensor's chart has something to show."""
    random = np.random.default_rng(seed)
    hour = counts.shape[2] // 24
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
    table = {"timestamp": timeline.stamps[past].tolist(), **columns}
    _import_table(f"simulated-{timeline.grid.minutes}-minutes", table, Options(unit=unit))


def _import_table(name: str, columns: dict[str, Any], options: Options) -> None:
    with tempfile.NamedTemporaryFile(dir=settings.SCRATCH_FOLDER) as file:
        pyarrow.parquet.write_table(pa.table(columns), file.name)
        imports.import_files([(f"{name}.parquet", Path(file.name))], imports.Request(NAME, options=options))
