"""A simulated city's first run and its nights, on one real Celery worker. `cities.py` makes the city.

python -m benchmarks.nightly city [SENSORS]    three years at 15 minutes; an ordinary night and one near a holiday
python -m benchmarks.nightly scaling           the same two nights with ten times the history
"""

import sys
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass
from datetime import date, timedelta
from pathlib import Path
from statistics import mean

from benchmarks import cities
from benchmarks.common import command, scratch_site, serving, verdict, write_wide
from sensors.numerics.time.timeline import Grid

GRID = Grid(cities.ZONE, 15)
# The last nights of two weeks. No forecast of the first has a holiday in it, and every one of the second does.
ORDINARY, NEAR_A_HOLIDAY = date(2023, 11, 20), date(2023, 12, 5)
DAY, THREE_YEARS = timedelta(1), 3 * 365
NIGHTS = 7  # of each kind: one whole cycle of refits, whose mean is reported
AGENCY_SENSORS, MOST_MEGABYTES = 40_000, 1024


@dataclass(frozen=True)
class Seconds:
    first_run: float
    ordinary: float
    near_a_holiday: float

    def __str__(self) -> str:
        nights = f"an ordinary night {self.ordinary:.1f} s, near a holiday {self.near_a_holiday:.1f} s"
        return f"first run {self.first_run:.0f} s, {nights}"


class City:
    def __init__(self, folder: Path, sensors: int, days: int) -> None:
        self.folder, self.name, self.first = folder, f"{sensors} sensors, {days} days", ORDINARY - timedelta(days)
        self.counts = cities.counts(self.first, NEAR_A_HOLIDAY, GRID.minutes, sensors)
        self.loaded, self.megabytes = 0, 0.0  # days so far; the peak of any process

    def run_until(self, last: date) -> float:
        """Seconds from the import of the days up to `last` until the night's work on them is stored."""
        from django.db.models import Q

        from sensors.models import Job, Stale, Step
        from sensors.services.running import jobs

        timeline = GRID.timeline(self.first + timedelta(self.loaded), last)
        days = slice(self.loaded, self.loaded + timeline.day_count)
        file = write_wide(self.folder / "wide.parquet", timeline, self.counts[:, days])
        self.loaded, began = days.stop, time.perf_counter()
        place = "--network", self.name, "--timezone", GRID.zone, "--holidays", cities.HOLIDAYS
        imported = command("import_readings", file, *place)
        queued = command("refresh", "--network", self.name, "--queue")
        jobs.wait_for(list(Job.objects.filter(state__in=jobs.UNFINISHED)))
        seconds = time.perf_counter() - began
        self.megabytes = max(self.megabytes, imported.megabytes, queued.megabytes, _largest_process())
        undone = Stale.objects.exclude(step__in=[Step.CONGESTION, Step.FIGURES])  # these have other times
        undone = undone.exclude(step=Step.PATTERNS, sensor__pattern_model=None)  # long dead, and the job says so
        broken = Job.objects.filter(~Q(state="done") | Q(result__failed__icontains="unexpectedly"))
        if left := [*broken.values_list("kind", "error", "result"), *undone[:10]]:
            sys.exit(f"On {last}, some of the work failed or was left undone: {left}")
        return seconds


def measure(*towns: City) -> list[Seconds]:
    """They take turns night by night, so that a slow spell of the machine falls on all alike."""
    first_runs = [town.run_until(ORDINARY - NIGHTS * DAY) for town in towns]
    ordinary = _nights_until(ORDINARY, towns)
    for town in towns:
        town.run_until(NEAR_A_HOLIDAY - NIGHTS * DAY)
    found = [Seconds(*each) for each in zip(first_runs, ordinary, _nights_until(NEAR_A_HOLIDAY, towns), strict=True)]
    for town, seconds in zip(towns, found, strict=True):
        print(f"{town.name}: {seconds}", flush=True)
    return found


def _nights_until(last: date, towns: Sequence[City]) -> list[float]:
    nights = [[town.run_until(last - earlier * DAY) for town in towns] for earlier in reversed(range(NIGHTS))]
    for town, seconds in zip(towns, zip(*nights, strict=True), strict=True):
        print(f"{town.name}, the nights until {last}: {' '.join(f'{each:.1f}' for each in seconds)}", flush=True)
    return [mean(seconds) for seconds in zip(*nights, strict=True)]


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
    """Keeps the schedule from doing part of the night's work unmeasured, or other work beside it."""
    from django_celery_beat.models import PeriodicTask, PeriodicTasks

    frequent = PeriodicTask.objects.filter(task__regex="queue_(adaptation|site_figures)$")
    while frequent.update(enabled=False) < 2:
        time.sleep(0.5)
    PeriodicTasks.update_changed()


def city(folder: Path, sensors: str = "32") -> None:
    simulated = City(folder, int(sensors), THREE_YEARS)
    print(f"Missing: {cities.missing_share(simulated.counts):.0%}")
    (seconds,) = measure(simulated)
    core_hours = AGENCY_SENSORS / int(sensors) / 3600
    for work, taken in asdict(seconds).items():
        print(f"Core-hours for {AGENCY_SENSORS:,} sensors, {work.replace('_', ' ')}: {taken * core_hours:.1f}")
    verdict("Megabytes in the largest process, under 1,024", simulated.megabytes, simulated.megabytes < MOST_MEGABYTES)


def scaling(folder: Path, sensors: str = "24") -> None:
    young, old = (City(folder, int(sensors), days) for days in (THREE_YEARS // 10, THREE_YEARS))
    short, long = measure(young, old)
    for night, ratio in (
        ("an ordinary night", long.ordinary / short.ordinary),
        ("near a holiday", long.near_a_holiday / short.near_a_holiday),
    ):
        verdict(f"Ten times the history, {night}, at most 1.5 times as long", ratio, ratio <= 1.5)


if __name__ == "__main__":
    with scratch_site() as scratch, serving("--workers", 1):
        _only_on_request()
        {"city": city, "scaling": scaling}[sys.argv[1]](scratch, *sys.argv[2:])
