"""What the benchmarks share. Run each from the project's root: python -m benchmarks.NAME."""

import os
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import django
import numpy as np
import pyarrow as pa
import pyarrow.parquet

from sensors.numerics.basics.arrays import Floats
from sensors.numerics.time.timeline import Timeline

# A child's peak memory starts from its parent's, so a small go-between does the measuring.
MEASURE = """
import os, subprocess, sys
_, status, usage = os.wait4(subprocess.Popen(sys.argv[1:], stdout=subprocess.DEVNULL).pid, 0)
print(usage.ru_maxrss)
sys.exit(os.waitstatus_to_exitcode(status))
"""


@dataclass(frozen=True)
class Cost:
    seconds: float
    megabytes: float

    def __str__(self) -> str:
        return f"{self.seconds:.1f} s, {self.megabytes:.0f} MB"


@contextmanager
def scratch_site() -> Iterator[Path]:
    """An empty installation with its database up. Yields a folder for files."""
    with tempfile.TemporaryDirectory() as folder:
        for name in ("DATABASE_URL", "CELERY_BROKER_URL"):
            os.environ.pop(name, None)
        os.environ["TRAFFICSITE_HOME"] = f"{folder}/home"
        from django.db import connections

        from trafficsite.embedded import postgres

        with postgres.running():
            command("migrate")
            django.setup()
            yield Path(folder)
            connections.close_all()


def command(*words: object) -> Cost:
    """The whole process, from its start to its exit."""
    began = time.perf_counter()
    program = [sys.executable, "-c", MEASURE, sys.executable, "-m", "trafficsite", *map(str, words)]
    kilobytes = int(subprocess.run(program, check=True, stdout=subprocess.PIPE).stdout)
    return Cost(time.perf_counter() - began, kilobytes / 1024)


@contextmanager
def serving(*options: object) -> Iterator[int]:
    """`serve`, on a free port that it yields."""
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    words = [sys.executable, "-m", "trafficsite", "serve", "--port", str(port), *map(str, options)]
    with subprocess.Popen(words, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as server:
        try:
            if not (server.stdout and server.stdout.readline()):
                sys.exit("The site did not start.")
            yield port
        finally:
            server.terminate()


def write_wide(path: Path, timeline: Timeline, matrix: Floats) -> Path:
    columns = {f"S{index:04}": row for index, row in enumerate(timeline.from_matrix(matrix).astype(np.float32))}
    pyarrow.parquet.write_table(pa.table({"timestamp": timeline.stamps.tolist(), **columns}), path)
    return path


def verdict(what: str, figure: float, holds: bool) -> None:
    print(f"{what}: {figure:,.2f} ({'holds' if holds else 'MISSED'})", flush=True)
