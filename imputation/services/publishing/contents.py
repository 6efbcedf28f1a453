"""What goes into an edition."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from imputation.models import PublishedHours
from imputation.numerics.aadt import annual
from imputation.services.aadt import best_aadt, breakdowns, statistics, trend, volumes
from imputation.services.aadt.rows import Aadt, Row
from imputation.services.aadt.volumes import Year
from imputation.services.publishing import fhwa
from sensors.models import Network, VehicleSpeeds
from sensors.numerics.basics.arrays import Floats, mean
from sensors.numerics.time.calendar import MONTHS
from sensors.services.running.progress import Progress

DESIGN = ["aawdt", "hour_30", "k_factor", "d_factor", "morning_peak_hour", "evening_peak_hour"]
COLUMNS = {
    "sites": [
        *("site", "name", "year", "aadt", "lower", "upper", "basis", "coverage", "days_used", "heavy_share", *DESIGN),
        *("kind", "road_class", "latitude", "longitude", "record_id", "reason"),
    ],
    "months": ["site", "kind", *MONTHS],
    "hours": ["site", "kind", *(f"{hour:02}:00" for hour in range(24))],
    "classes": list(breakdowns.CLASSES),
    "speeds": list(breakdowns.SPEEDS),
    "trend": list(trend.TREND),
}


@dataclass
class Contents:
    tables: dict[str, list[Row]] = field(default_factory=lambda: defaultdict(list))
    hours: list[PublishedHours] = field(default_factory=list)


def _whole(values: Floats) -> Iterator[int | None]:
    return (None if np.isnan(value) else round(value) for value in values.tolist())


def _site(year: Year, figure: Aadt) -> Row:
    station = year.subject.station
    row = dict.fromkeys(COLUMNS["sites"]) | {name: value for name, value in figure.items() if name in COLUMNS["sites"]}
    row |= {
        "site": year.subject.code,
        "kind": "station" if station else "sensor",
        "road_class": year.subject.road_class,
    }
    if station:
        row |= {"name": station.name, "latitude": station.latitude, "longitude": station.longitude}
    if figure["basis"] == best_aadt.MEASURED:
        row |= statistics.design_figures(year, figure["aadt"])
    return row


def of_year(network: Network, number: int, progress: Progress) -> Contents:
    sites = [site for site in volumes.sites(network) if number in site.years]
    found = Contents()
    by_total = breakdowns.class_sensors(network)
    ids = fhwa.record_ids([each.code for each in sites])
    timed = set(VehicleSpeeds.objects.filter(day__year=number).values_list("sensor__total", flat=True))
    for n, (year, figure) in enumerate(best_aadt.with_years(sites, number)):
        progress(n / len(sites), f"The figures of {year.subject.code}")
        classes = list(breakdowns.class_rows(year, figure, breakdowns.classes_at(year.subject, by_total)))
        heavy = next((row["share"] for row in classes if row["vehicle_class"] == breakdowns.HEAVY), None)
        site = _site(year, figure) | {"heavy_share": heavy, "record_id": ids[n]}
        curves = {"months": annual.madt(year.hours, year.days), "hours": mean(year.hours[year.working], axis=0)}
        for name, values in curves.items():
            found.tables[name].append(
                dict(zip(COLUMNS[name], (site["site"], site["kind"], *_whole(values)), strict=True))
            )
        found.tables["sites"].append(site)
        found.tables["classes"] += map(dict, classes)
        if any(sensor.pk in timed for sensor in year.subject.sensors):
            found.tables["speeds"] += map(dict, breakdowns.speeds(year.subject, number))
        found.hours += fhwa.frozen(year, ids[n])
    found.tables["trend"] += map(dict, trend.rows(network, number))
    return found
