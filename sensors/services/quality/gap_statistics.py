"""How a network's gaps are shaped, as in Table 1 of Laña and others (2018), and its shared outages."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from itertools import pairwise

from django.db.models import Count, F, Value
from django.db.models.functions import Greatest, Least

from sensors.models import Gap, Sensor

LENGTH_CLASSES = {"15 min": 15, "1 hour": 60, "6 hours": 360, "1 day": 1440, "1 week": 10_080, "longer": 10**9}
LONGEST_POINT_GAP = 2  # intervals
MOSTLY = 0.9
OUTAGE_SHARE = 0.5


@dataclass
class GapShape:
    by_minutes: Counter[int] = field(default_factory=Counter)
    point_minutes: int = 0

    def __add__(self, other: "GapShape") -> "GapShape":
        return GapShape(self.by_minutes + other.by_minutes, self.point_minutes + other.point_minutes)

    @property
    def count(self) -> int:
        return self.by_minutes.total()

    @property
    def minutes(self) -> int:
        return sum(length * count for length, count in self.by_minutes.items())

    @property
    def mean_minutes(self) -> float | None:
        return round(self.minutes / self.count, 1) if self.count else None

    @property
    def commonest_minutes(self) -> int | None:
        return max(sorted(self.by_minutes), key=self.by_minutes.__getitem__, default=None)

    @property
    def pattern(self) -> str:
        """By how the missing time divides between isolated points and intervals."""
        if not self.count:
            return "none"
        share = self.point_minutes / max(self.minutes, 1)
        return "point" if share >= MOSTLY else "interval" if share <= 1 - MOSTLY else "mixed"

    @property
    def histogram(self) -> dict[str, int]:
        """Counts by the longest length in each class."""
        counts = dict.fromkeys(LENGTH_CLASSES, 0)
        for length, count in self.by_minutes.items():
            counts[next(name for name, longest in LENGTH_CLASSES.items() if length <= longest)] += count
        return counts


def shapes(sensors: Sequence[Sensor], start: datetime, end: datetime) -> dict[int, GapShape]:
    """By sensor id, of the gaps' parts inside the period."""
    intervals = {sensor.pk: sensor.interval for sensor in sensors}
    gaps = Gap.objects.overlapping(start, end).filter(sensor__in=sensors)
    lengths = gaps.annotate(length=Least(F("end"), Value(end)) - Greatest(F("start"), Value(start)))
    found: dict[int, GapShape] = defaultdict(GapShape)
    for sensor, length, count in lengths.values_list("sensor_id", "length").annotate(Count("pk")):
        minutes = round(length / timedelta(minutes=1))
        found[sensor].by_minutes[minutes] += count
        if minutes <= LONGEST_POINT_GAP * intervals[sensor]:
            found[sensor].point_minutes += minutes * count
    return found


@dataclass
class Outage:
    start: datetime
    end: datetime
    sensors: int  # the most that were out at once
    expected: int


def outages(sensors: Sequence[Sensor], start: datetime, end: datetime) -> list[Outage]:
    """The stretches in which at least half of the sensors, and at least two, had a gap."""
    gaps = Gap.objects.overlapping(start, end).filter(sensor__in=sensors).order_by()
    out_changes = Counter(dict(gaps.values_list("start").annotate(Count("pk"))))
    out_changes.subtract(dict(gaps.values_list("end").annotate(Count("pk"))))
    periods = [period for sensor in sensors if (period := sensor.expected_period)]
    expected_changes = Counter(first for first, _ in periods)
    expected_changes.subtract(last for _, last in periods)
    found: list[Outage] = []
    out = expected = 0
    times = sorted({*out_changes, *expected_changes})
    for time, following in pairwise(times):
        out, expected = out + out_changes[time], expected + expected_changes[time]
        if out >= max(2, OUTAGE_SHARE * expected) and time < end and following > start:
            if not found or found[-1].end != time:
                found.append(Outage(max(time, start), time, 0, 0))
            last = found[-1]
            last.end, last.sensors, last.expected = (
                min(following, end),
                max(out, last.sensors),
                max(expected, out, last.expected),
            )
    return found
