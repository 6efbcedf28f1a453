"""A night and a publication on two real workers, with the database and the broker as servers of their own.

python -m benchmarks.workers [SENSORS]    1,000 hourly sensors with two years without a number

One worker is killed during the first run, and started again.
"""

import os
import signal
import subprocess
import sys
import time
from collections.abc import Callable
from contextlib import ExitStack
from datetime import date, timedelta
from pathlib import Path

from benchmarks import cities
from benchmarks.common import command, scratch_site, verdict, write_wide
from sensors.numerics.time.timeline import Grid

FIRST, LAST = date(2022, 1, 1), date(2024, 1, 16)
GRID = Grid(cities.ZONE, 60)
AGENCY_SENSORS = 40_000
POLL_SECONDS, RESEND_SECONDS = 0.5, 10


class Site:
    """The workers know the servers only by their addresses, as they would on other machines."""

    def __init__(self, stack: ExitStack) -> None:
        from django.conf import settings

        from trafficsite.embedded import broker

        self.stack = stack
        database = settings.DATABASES["default"]
        self.environment = os.environ | {
            "DATABASE_URL": f"postgresql://{database['USER']}@/{database['NAME']}?host={database['HOST']}",
            "CELERY_BROKER_URL": broker.url(),
        }
        self.start(broker.command())
        self.workers = [self.start_worker(name) for name in ("first", "second")]

    def start(self, words: list[str]) -> subprocess.Popen[bytes]:
        process = subprocess.Popen(
            words, env=self.environment, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, start_new_session=True
        )
        self.stack.callback(_kill, process)
        return process

    def start_worker(self, name: str) -> subprocess.Popen[bytes]:
        worker = ["worker", "--queues", "celery,slow", "--concurrency", "1", "--hostname", name, "--without-mingle"]
        return self.start([sys.executable, "-m", "celery", "--app", "trafficsite", *worker])

    def replace_a_worker(self) -> None:
        _kill(self.workers[0])
        self.workers[0] = self.start_worker("third")


def _kill(process: subprocess.Popen[bytes]) -> None:
    if process.poll() is None:
        os.killpg(process.pid, signal.SIGKILL)
        process.wait()


def _finished(began: float, midway: Callable[[], None] | None = None) -> float:
    """Seconds until no job is left. It sends lost jobs again, as the scheduler would."""
    from sensors.models import Job
    from sensors.services.running import jobs

    resent = time.perf_counter()
    while Job.objects.filter(state__in=jobs.UNFINISHED).exists():
        if midway and Job.objects.filter(state=Job.State.RUNNING, progress__gt=0.3).count() == 2:
            midway()
            midway = None
        if time.perf_counter() - resent > RESEND_SECONDS:
            jobs.resume()
            resent = time.perf_counter()
        time.sleep(POLL_SECONDS)
    return time.perf_counter() - began


def _night(file: Path, midway: Callable[[], None] | None = None) -> float:
    began = time.perf_counter()
    command("import_readings", file, "--timezone", cities.ZONE, "--holidays", cities.HOLIDAYS)
    command("refresh", "--queue")
    return _finished(began, midway)


def main(sensors: int) -> None:
    counts = cities.counts(FIRST, LAST, GRID.minutes, sensors)
    with scratch_site() as folder, ExitStack() as stack:
        from forecasting.models import Forecast
        from sensors.models import Job, Network
        from sensors.services.running import jobs

        site = Site(stack)
        history = write_wide(folder / "history.parquet", GRID.timeline(FIRST, LAST - timedelta(1)), counts[:, :-1])
        print(f"First run, with one worker killed: {_night(history, site.replace_a_worker):.0f} s", flush=True)
        again = Job.objects.filter(attempts__gt=1).count()
        verdict("Jobs that were run again, at least 1", again, again > 0)
        night = _night(write_wide(folder / "day.parquet", GRID.timeline(LAST, LAST), counts[:, -1:]))
        print(
            f"A night: {night:.0f} s. For {AGENCY_SENSORS:,} sensors: {night * AGENCY_SENSORS / sensors / 3600:.1f} h"
        )
        network = Network.objects.get()
        assert network.data_until
        forecast = Forecast.objects.filter(origin=network.data_until).values("sensor").distinct().count()
        verdict(f"Sensors with the night's forecast, of {sensors:,}", forecast, forecast == sensors)
        began = time.perf_counter()
        jobs.queue("publish", network, {"year": LAST.year - 1, "by": "benchmark"})
        print(f"Publishing a year: {_finished(began):.0f} s")
        failed = Job.objects.exclude(state=Job.State.DONE).count()
        verdict("Jobs that failed", failed, not failed)


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 1000)
