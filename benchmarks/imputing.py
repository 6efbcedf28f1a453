"""Time and memory of `impute` for 16 and for 160 sensors, and for one more day."""

from datetime import date, timedelta

import numpy as np

from benchmarks.common import command, scratch_site, verdict, write_wide
from sensors.numerics.time.calendar import Calendar
from sensors.numerics.time.timeline import Grid
from trafficsite.demo import traffic

GRID, FIRST, DAYS = Grid("UTC", 15), date(2023, 1, 2), 180


def main() -> None:
    last, costs = FIRST + timedelta(DAYS), {}
    with scratch_site() as folder:
        for sensors in (16, 160):
            random, network = np.random.default_rng(0), ("--network", sensors)
            counts = traffic.volumes(Calendar().days(FIRST, last), GRID.minutes, sensors)
            counts[random.random(counts.shape) < 0.02] = np.nan
            counts[random.random(counts.shape[:2]) < 0.05] = np.nan
            for first, days in ((FIRST, slice(DAYS)), (last, slice(DAYS, None))):
                timeline = GRID.timeline(first, first + timedelta(counts[:, days].shape[1] - 1))
                command("import_readings", write_wide(folder / "wide.parquet", timeline, counts[:, days]), *network)
                costs[sensors, first] = command("impute", *network)
            print(f"{sensors} sensors: {DAYS} days {costs[sensors, FIRST]}; one more day {costs[sensors, last]}")
    small, large = costs[16, FIRST], costs[160, FIRST]
    verdict(
        "Time for ten times the sensors, at most 10 times",
        large.seconds / small.seconds,
        large.seconds <= 10 * small.seconds,
    )
    verdict("Memory, at most 10 times", large.megabytes / small.megabytes, large.megabytes <= 10 * small.megabytes)


if __name__ == "__main__":
    main()
