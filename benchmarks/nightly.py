"""A simulated city's first run and one more night, on real Celery workers.

python -m benchmarks.nightly city       3,600 sensors at 15 minutes with 90 days of history
python -m benchmarks.nightly scaling    the same night by sensors, by history and by workers
"""

import sys
import time
from contextlib import suppress
from datetime import date, timedelta
from pathlib import Path

import numpy as np

from benchmarks.common import command, scratch_site, serving, verdict, write_wide
from sensors.numerics.calendar import Calendar
from sensors.numerics.timeline import Grid
from trafficsite.demo import traffic

GRID, LAST = Grid("Europe/Madrid", 15), date(2023, 10, 10)
NIGHTS = 2


class City:
    def __init__(self, folder: Path, sensors: int, days: int) -> None:
        self.folder, self.name, self.first = folder, f"{sensors} sensors, {days} days", LAST - timedelta(days - 1)
        random = np.random.default_rng(0)
        self.counts = traffic.volumes(Calendar().days(self.first, LAST + timedelta(NIGHTS)), GRID.minutes, sensors)
        self.counts[random.random(self.counts.shape) < 0.01] = np.nan
        self.counts[random.random(self.counts.shape[:2]) < 0.02] = np.nan
        self.loaded, self.megabytes = 0, 0.0

    def run(self, days: int) -> float:
        """Seconds from the import of the next days until all that follows from them is stored."""
        from sensors.models import Job, Stale
        from sensors.services import jobs

        first, counts = self.first + timedelta(self.loaded), self.counts[:, self.loaded : self.loaded + days]
        file = write_wide(self.folder / "wide.parquet", GRID.timeline(first, first + timedelta(days - 1)), counts)
        self.loaded, began = self.loaded + days, time.perf_counter()
        imported = command("import_readings", file, "--network", self.name, "--timezone", GRID.zone)
        queued = command("refresh", "--network", self.name, "--queue")
        jobs.wait_for(list(Job.objects.filter(state__in=jobs.UNFINISHED)))
        self.megabytes = max(self.megabytes, imported.megabytes, queued.megabytes, _largest_process())
        if Job.objects.exclude(state="done").exists() or Stale.objects.exclude(step="congestion").exists():
            sys.exit("Some of the work failed or was left undone.")
        return time.perf_counter() - began


def _largest_process() -> float:
    """The peak megabytes of any process of this installation."""
    from django.conf import settings

    peaks = [0.0]
    for folder in Path("/proc").glob("[0-9]*"):
        with suppress(OSError, IndexError):
            if bytes(Path(settings.MEDIA_ROOT).parent) in (folder / "environ").read_bytes():
                peaks.append(int((folder / "status").read_text().split("VmHWM:")[1].split()[0]) / 1024)
    return max(peaks)


def _only_on_request() -> None:
    """Keeps the schedule from doing part of the night's work unmeasured."""
    from django_celery_beat.models import PeriodicTask, PeriodicTasks

    while not PeriodicTask.objects.filter(task__endswith="queue_adaptation").update(enabled=False):
        time.sleep(0.5)
    PeriodicTasks.update_changed()


def city(folder: Path) -> None:
    madrid = City(folder, 3_600, 90)
    with serving("--workers", 2):
        _only_on_request()
        print(f"First run: {madrid.run(90) / 60:.1f} minutes", flush=True)
        minutes = madrid.run(1) / 60
    verdict("Minutes for one more day, under 10", minutes, minutes < 10)
    verdict("Megabytes in the largest process, under 2,048", madrid.megabytes, madrid.megabytes < 2048)


def scaling(folder: Path) -> None:
    small, large, old = (City(folder, *size) for size in ((25, 90), (250, 90), (25, 900)))
    with serving("--workers", 2):
        _only_on_request()
        for each, days in ((small, 90), (large, 90), (old, 900)):
            each.run(days)
        two_workers = large.run(1)
    with serving("--workers", 1):
        small.run(1)  # the worker loads its libraries
        base, many, long = (each.run(1) for each in (small, large, old))
    print(f"One night, one worker: {small.name} {base:.1f} s; {large.name} {many:.1f} s; {old.name} {long:.1f} s")
    verdict("Ten times the sensors, at most 12 times the time", many / base, many <= 12 * base)
    verdict("Ten times the history, at most 1.5 times", long / base, long <= 1.5 * base)
    verdict("Two workers against one, at least 1.6 times as fast", many / two_workers, many >= 1.6 * two_workers)


if __name__ == "__main__":
    with scratch_site() as scratch:
        {"city": city, "scaling": scaling}[sys.argv[1]](scratch)
