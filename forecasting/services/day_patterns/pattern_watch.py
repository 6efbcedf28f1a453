"""Watches the latest days against their patterns, and keeps their alerts."""

from collections.abc import Sequence
from datetime import date, timedelta

import numpy as np

from forecasting.models import Alert
from forecasting.numerics.day_patterns.patterns import Patterns
from forecasting.services.day_patterns import pattern_store
from sensors.models import Network, Sensor, Stale
from sensors.numerics.basics.arrays import Floats, known
from sensors.numerics.time.calendar import Days
from sensors.numerics.time.timeline import moment
from sensors.services.stored import networks

WATCHED_DAYS = 14


class Latest:
    """The last days of many sensors, fetched together."""

    def __init__(self, sensors: Sequence[Sensor]) -> None:
        self.values: dict[int, Floats] = {}
        self.alerted: set[tuple[int, date]] = set()  # sensor ids with days
        if sensors and sensors[0].network.data_until:
            last = unfinished_day(sensors[0].network)
            self.first, self.last = last - timedelta(WATCHED_DAYS), last
            self.calendar = networks.calendar_days(sensors[0].network, self.first, last)
            network = sensors[0].network
            since = sensors[0].network.period_of(self.first, last)[0]
            alerts = Alert.objects.filter(sensor__in=sensors, time__gt=since).values_list("sensor", "time")
            self.alerted = {(pk, network.day_of(time - timedelta(seconds=1))) for pk, time in alerts}
            for grid in {sensor.grid for sensor in sensors}:
                alike = [sensor for sensor in sensors if sensor.grid == grid]
                self.values |= zip(
                    (s.pk for s in alike), pattern_store.usable_days(alike, self.first, last), strict=True
                )

    def is_blank(self, sensor: Sensor, day: date) -> bool:
        """Known to have neither a reading nor an alert, and so nothing to watch."""
        if sensor.pk not in self.values or day < self.first or (sensor.pk, day) in self.alerted:
            return False
        return day > self.last or not known(self.values[sensor.pk][(day - self.first).days]).any()

    def has_nothing(self, sensor: Sensor, row: Stale) -> bool:
        days = range((row.last_day - row.first_day).days + 1)
        return all(self.is_blank(sensor, row.first_day + timedelta(step)) for step in days)

    def days(self, sensor: Sensor, first: date, last: date) -> tuple[Floats, Days]:
        if sensor.pk not in self.values or first < self.first or last > self.last:
            return pattern_store.measured_days(sensor, first, last)
        span = slice((first - self.first).days, (last - self.first).days + 1)
        return self.values[sensor.pk][span], self.calendar[span]


def unfinished_day(network: Network) -> date:
    assert network.data_until
    return network.day_of(network.data_until)


def watch(sensor: Sensor, patterns: Patterns, names: list[str], day: Days, curve: Floats) -> None:
    """Replay the day from its readings as they now stand, so that late or repeated ones do no harm.

    A day has one alert, from its first revision. Later revisions change that alert's profile from their own time on.
    """
    timeline = sensor.grid.timeline(day.dates[0], day.dates[0])
    cluster = int(patterns.classify(day)[0])
    start, end = timeline.period(slice(0, len(timeline)))
    stored = sensor.alerts.filter(time__gt=start, time__lte=end)
    if not (revisions := patterns.revisions(curve, cluster, pattern_store.member_source(sensor))):
        stored.delete()
        return
    profile = revisions[0].profile.copy()
    for revision in revisions[1:]:
        profile[revision.slot + 1 :] = revision.profile[revision.slot + 1 :]
    time = moment(timeline.instants[np.flatnonzero(timeline.slot == revisions[0].slot)[-1]] + sensor.grid.seconds)
    alert = Alert(
        sensor=sensor,
        time=time,
        from_pattern=names[cluster],
        to_pattern=names[revisions[-1].cluster],
        profile=profile / sensor.vehicles_per_unit,
    )
    stored.exclude(time=time).delete()
    Alert.objects.bulk_create(
        [alert],
        update_conflicts=True,
        unique_fields=["sensor", "time"],
        update_fields=["from_pattern", "to_pattern", "profile"],
    )
