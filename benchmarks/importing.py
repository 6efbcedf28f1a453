"""A 10-million-row CSV: the whole import process against COPY into an indexed row-per-reading table."""

import time
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.csv
from django.db import connection

from benchmarks.common import command, scratch_site, verdict, write_wide
from sensors.numerics.time.timeline import Grid

GRID, SENSORS, ROWS = Grid("Europe/Madrid", 15), 1_000, 10_000_000


def write_long(path: Path, rows: int, by_time: bool) -> Path:
    times = rows // SENSORS
    stamps = pa.array(GRID.timeline(date(2023, 1, 1), date(2024, 1, 1)).stamps[:times].tolist())
    codes, random = pa.array([f"S{index:04}" for index in range(SENSORS)]), np.random.default_rng(0)
    with path.open("wb") as file:
        file.write(b"sensor,timestamp,value\n")
        for row in np.array_split(np.arange(rows), 20):
            sensor, slot = (row % SENSORS, row // SENSORS) if by_time else (row // times, row % times)
            table = pa.table([codes.take(sensor), stamps.take(slot), random.poisson(200, len(row))], ["s", "t", "v"])
            pyarrow.csv.write_csv(table, file, pyarrow.csv.WriteOptions(include_header=False, quoting_style="none"))
    return path


def copy_seconds(path: Path) -> float:
    with connection.cursor() as cursor:
        cursor.execute("CREATE TABLE plain (sensor text, time timestamptz, value real, PRIMARY KEY (sensor, time))")
        began = time.perf_counter()
        with cursor.copy("COPY plain FROM STDIN (FORMAT csv, HEADER)") as copy, path.open("rb") as file:
            while block := file.read(2**20):
                copy.write(block)
        seconds = time.perf_counter() - began
        cursor.execute("DROP TABLE plain; CHECKPOINT")
    return seconds


def stored_bytes() -> int:
    with connection.cursor() as cursor:
        cursor.execute(
            "SELECT sum(pg_total_relation_size(oid)) FROM pg_class WHERE relkind = 'r' AND relname ~ '^sensors_'"
        )
        return int(cursor.fetchone()[0])


def one_more_day(folder: Path, years: int) -> float:
    last, seconds = date(2023, 12, 31), 0.0
    for first in (last - timedelta(365 * years), last + timedelta(1)):
        timeline = GRID.timeline(first, max(first, last))
        counts = np.random.default_rng(0).poisson(200, (20, timeline.day_count, GRID.slots)).astype(float)
        file = write_wide(folder / "wide.parquet", timeline, counts)
        seconds = command("import_readings", file, "--network", f"{years} years", "--timezone", GRID.zone).seconds
    return seconds


def main() -> None:
    with scratch_site() as folder:
        for order in ("sensor", "time"):
            costs = {}
            for rows in (ROWS // 4, ROWS):
                file, before = write_long(folder / "long.csv", rows, order == "time"), stored_bytes()
                costs[rows] = command("import_readings", file, "--network", f"{order} {rows}", "--timezone", GRID.zone)
            size, copy, ours = (stored_bytes() - before) / ROWS, copy_seconds(file), costs[ROWS]
            print(f"Sorted by {order}: import {ours}; a quarter of the rows {costs[ROWS // 4]}; COPY {copy:.1f} s")
            verdict("  times as fast as COPY, at least 3", copy / ours.seconds, copy >= 3 * ours.seconds)
            verdict("  megabytes, under 1,024", ours.megabytes, ours.megabytes < 1024)
            verdict("  bytes a reading, under 10", size, size < 10)
        ratio = one_more_day(folder, 10) / one_more_day(folder, 1)
        verdict("One more day on ten years of history, over the same on one year", ratio, ratio < 1.3)


if __name__ == "__main__":
    main()
