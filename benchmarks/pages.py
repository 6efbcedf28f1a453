"""The pages of the four journeys, for a simulated city with a station for each sensor.

python -m benchmarks.pages [SENSORS]    3,600 hourly sensors with 14 months of history without a number
"""

import sys
import time
from datetime import date
from pathlib import Path

import numpy as np

from benchmarks import cities
from benchmarks.common import command, scratch_site, verdict, write_wide
from sensors.numerics.time.timeline import Grid

FIRST, LAST = date(2022, 11, 1), date(2023, 12, 31)
REPEATS = 3
COMPARISON, COMPARISON_SECONDS = "A comparison", 5
PERIODS = {
    "before_start": "2023-08-01",
    "before_end": "2023-09-30",
    "after_start": "2023-10-01",
    "after_end": "2023-11-30",
}


def _load(folder: Path, sensors: int) -> None:
    file = write_wide(
        folder / "wide.parquet", Grid(cities.ZONE, 60).timeline(FIRST, LAST), cities.counts(FIRST, LAST, 60, sensors)
    )
    command("import_readings", file, "--timezone", cities.ZONE, "--holidays", cities.HOLIDAYS)
    places = np.random.default_rng(0).normal((40.4, -3.7), 0.05, (sensors, 2))
    rows = [f"S{n:04},Street {n},{latitude:.5f},{longitude:.5f}" for n, (latitude, longitude) in enumerate(places)]
    (folder / "stations.csv").write_text("\n".join(["id,name,lat,lon", *rows]))
    command("import_stations", folder / "stations.csv")
    print("Checks:", command("assess_quality"), flush=True)
    figures = command("aadt", "--year", LAST.year, "--method", "auto")
    verdict(f"Seconds for `aadt --method auto`, under 60 ({figures})", figures.seconds, figures.seconds < 60)
    print("Publishing:", command("publish", "--year", LAST.year), flush=True)
    command("refresh", "--sensor", "S0000")


def _addresses(folder: Path) -> dict[str, str]:
    from sensors.admin.blocks import address
    from sensors.models import Job, Network, Problem, Sensor
    from sensors.services.running import jobs

    network, sensor = Network.objects.get(), Sensor.objects.get(code="S0000")
    jobs.run_here("site_figures", network, {})
    day = write_wide(
        folder / "day.parquet", Grid(cities.ZONE, 60).timeline(LAST, LAST), np.ones((network.sensors.count(), 1, 24))
    )
    jobs.run_here("preview_import", network, {"files": [["day", str(day)]], "settings": {"network": network.name}})
    problems = Problem.objects.pressing()
    return {
        "Today": address("index"),
        "Load files": address("sensors_import_add"),
        "A preview": address("sensors_job_change", Job.objects.all()[0].pk),
        "The worst problem": address("sensors_problem_change", problems[0].pk),
        "The most widely shared problem": address(
            "sensors_problem_change", Problem.objects.order_by("-sensor_count")[0].pk
        ),
        "The list of problems": address("sensors_problem_changelist", state="pressing"),
        "Silent sensors": address("sensors_sensor_silent"),
        **{f"The map by {way}": address("sensors_station_map", colour=way) for way in ("aadt", "growth", "health")},
        "A search": address("sensors_station_map", q="street 12"),
        "A station": address("sensors_station_change", sensor.station_id),
        "A day ahead": address("sensors_station_tab", sensor.station_id, "ahead"),
        "A day with no stored forecast": address("sensors_station_tab", sensor.station_id, "ahead", start="2025-06-03"),
        "A typical day": address("sensors_station_tab", sensor.station_id, "typical"),
        COMPARISON: address("sensors_station_compare", sites="S0000", **PERIODS),
        "A sensor's forecasts": address("sensors_sensor_tab", sensor.pk, "forecasts"),
        "The year's table": address("imputation_edition_year", sort="-aadt"),
        "The published year": address("imputation_edition_change", network.editions.get().pk),
        "Its CSV": address("imputation_edition_change", network.editions.get().pk, file="csv"),
        "A job's form": address("sensors_job_start", "forecast"),
    }


def main(sensors: int) -> None:
    with scratch_site() as folder:
        from django.contrib.auth.models import User
        from django.db import connection
        from django.test import Client

        _load(folder, sensors)
        addresses, client = _addresses(folder), Client(headers={"host": "localhost"})
        with connection.cursor() as cursor:
            cursor.execute("ANALYZE")
        client.force_login(User.objects.create_superuser("timer"), "django.contrib.auth.backends.ModelBackend")
        for name, address in addresses.items():
            taken = []
            for _ in range(REPEATS):
                began, response = time.perf_counter(), client.get(address)
                response.getvalue()
                taken.append(time.perf_counter() - began)
            seconds = float(np.median(taken))
            most = COMPARISON_SECONDS if name == COMPARISON else 1
            verdict(f"{name}: seconds, under {most}", seconds, seconds < most and response.status_code == 200)


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 3600)
