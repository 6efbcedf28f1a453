"""A year's figures for a simulated city, and the files of its published edition.

python -m benchmarks.figures [SENSORS]    3,600 hourly sensors without a number
"""

import sys
from datetime import date

import numpy as np

from benchmarks.common import command, scratch_site, verdict, write_wide
from sensors.numerics.calendar import Calendar
from sensors.numerics.timeline import Grid
from trafficsite.demo import traffic

GRID, YEAR = Grid("Europe/Madrid", 60), 2023
PATCHY = 0.4  # of the sensors lose two months, and so have to be expanded


def main(sensors: int) -> None:
    first, last, random = date(YEAR, 1, 1), date(YEAR, 12, 31), np.random.default_rng(0)
    counts = traffic.volumes(Calendar().days(first, last), GRID.minutes, sensors)
    counts[random.random(counts.shape[:2]) < 0.02] = np.nan
    for sensor in np.flatnonzero(random.random(sensors) < PATCHY):
        start = random.integers(300)
        counts[sensor, start : start + 60] = np.nan
    with scratch_site() as folder:
        from sensors.models import Stale

        file = write_wide(folder / "wide.parquet", GRID.timeline(first, last), counts)
        print("Import:", command("import_readings", file, "--timezone", GRID.zone), flush=True)
        # The checks are the night's work, which `nightly` measures.
        Stale.objects.all().delete()
        figures = command("aadt", "--year", YEAR, "--method", "auto")
        verdict(f"Seconds for the AADT of {sensors:,} sensors ({figures})", figures.seconds, figures.seconds < 60)
        print("Publishing:", command("publish", "--year", YEAR), flush=True)
        for ending in ("csv", "geojson", "xlsx"):
            print(
                f"The edition as {ending}:", command("publish", "--year", YEAR, "--output", folder / f"year.{ending}")
            )


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 3600)
