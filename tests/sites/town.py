"""A town whose traffic is known. In every situation only the counters at Mill change, or what is said of them."""

import csv
import io
from datetime import date

import numpy as np

from sensors.numerics.time.calendar import Calendar, Holiday
from tests.helpers import days_from, stamps

START, AUTUMN, END = date(2023, 1, 1), date(2023, 9, 4), date(2023, 12, 31)
READ, LATE = 365, (AUTUMN - START).days
HOLIDAY = date(2023, 10, 3)  # a Tuesday, with the traffic of a Sunday
DAYS = days_from(START, READ + 366, Calendar({HOLIDAY: (Holiday.LOCAL, "Fair")}))
STATIONS = {"Mill": 9000, "Alder": 12000, "Birch": 8000, "Cedar": 5000}
WORKING = np.array([7, 5, 4, 5, 9, 24, 55, 90, 72, 54, 50, 51, 54, 56, 61, 70, 80, 86, 60, 43, 32, 25, 18, 11.0])
OFF = np.array([11, 8, 6, 4, 4, 6, 11, 18, 28, 39, 47, 52, 53, 52, 50, 49, 48, 45, 39, 32, 26, 21, 17, 13.0])
MILL_NORTH, MILL_SOUTH = ("Mill", "N", "a"), ("Mill", "S", "a")


def usual(daily):
    """Days x 24, for two years."""
    return daily / WORKING.sum() * np.where(DAYS.day_off[:, None], OFF, WORKING)


def counts(days=READ):
    """By station, direction and detector."""
    random = np.random.default_rng(1)
    weather = np.exp(random.normal(0, 0.02, (len(DAYS), 1)))
    return {
        (station, way, "a"): random.poisson(usual(daily) * weather * np.exp(random.normal(0, 0.01, weather.shape)))[
            :days
        ]
        * 1.0
        for station, daily in STATIONS.items()
        for way in "NS"
    }


def before(values):
    return np.where(np.arange(len(values))[:, None] < LATE, values, np.nan)


def after(values):
    return np.where(np.arange(len(values))[:, None] >= LATE, values, np.nan)


def part(values, first, end=None):
    """Only these days, in whole vehicles."""
    kept = np.full(values.shape, np.nan)
    kept[first:end] = np.round(values[first:end])
    return kept


def then(early, late):
    return np.round(np.where(np.isnan(before(early)), late, early))


def in_quarters(values):
    """From the autumn on."""
    hours = np.round(values[LATE:]).astype(int).ravel()
    return np.random.default_rng(2).multinomial(hours, [0.25] * 4).ravel() * 1.0


def code(key):
    station, direction, detector = key
    return f"{station}-{detector}-{direction}"


def load(product, series, *options, start=START, minutes=60, network="default"):
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(["station", "direction", "detector", "timestamp", "volume"])
    for key, values in series.items():
        times = stamps(start, values.size, minutes)
        writer.writerows(
            [*key, time, f"{value:.0f}"] for time, value in zip(times, values.ravel(), strict=True) if value >= 0
        )
    product.load(text.getvalue(), "--network", network, *options)
    product.run(
        "import_calendar",
        product.file(f"start,end,kind,name\n{HOLIDAY},{HOLIDAY},holiday,Fair\n"),
        "--network",
        network,
    )


def decide(product, verdict, key, *options, first=AUTUMN, last=END):
    product.run("review", verdict, "--sensor", code(key), "--start", first, "--end", last, *options)
