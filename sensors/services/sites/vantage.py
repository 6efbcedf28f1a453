"""What is known of the sensors: now, or at the earlier moment from which a forecast is made."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta

from django.db.models import Q

from sensors.models import Flag, Sensor
from sensors.numerics.basics.arrays import Floats
from sensors.numerics.basics.series import Series
from sensors.numerics.time.timeline import Timeline
from sensors.services.quality import baselines, detection
from sensors.services.reviewing import decisions
from sensors.services.running import stale
from sensors.services.running.groups import Group
from sensors.services.sites import lines
from sensors.services.sites.stretches import STEPS, TIME_ZONE
from sensors.services.stored import series

REMARKS = ("event", "closed")  # undecided, these say nothing of a figure


@dataclass(frozen=True)
class Vantage:
    moment: datetime | None = None  # no reading from then on is seen
    found: Mapping[int, list[Flag]] | None = None  # by sensor id: what the rules found then, in place of today's flags

    @classmethod
    def at(cls, moment: datetime, group: Group, first: date) -> "Vantage":
        """For the group and its forerunners, from the day `first` on."""
        network = group.network
        if network.data_until is None or moment >= network.data_until:
            return cls(moment)
        # The stored flags were set with hindsight. A manager's word on earlier readings still stands.
        earlier = (other for sensor in group.sensors for other in group.lineage.forerunners(sensor))
        groups = [group, *map(Group, lines.by_grid(other for other in earlier if other not in group.sensors))]
        found: dict[int, list[Flag]] = {}
        for each in groups:
            if (since := max(first, each.first_day)) < network.day_of(moment):
                found |= detection.detect(each, since, network.day_of(moment - timedelta(seconds=1)), moment)
        return cls(moment, found)

    def series(self, sensors: Sequence[Sensor], timeline: Timeline) -> list[Series]:
        """Each sensor's own, under its flags, its decisions and the rejections of its total and its classes."""
        if self.moment is None:
            return series.load(sensors, timeline)
        flags = self._as_then(sensors, series.flags_on(sensors, timeline))
        own = series.under(flags, sensors, timeline, self.moment)
        return series.with_relatives(sensors, own, None if self.found is None else self.moment)

    def flags(self, sensors: Sequence[Sensor], timeline: Timeline) -> dict[int, list[Flag]]:
        """By sensor id, in order. A step on other days may leave these in doubt too."""
        start, end = timeline.period(slice(0, len(timeline)))
        wanted = Q(start__lt=end, end__gt=start) | Q(rule__in=[*STEPS, TIME_ZONE, decisions.MANUAL])
        stored = Flag.objects.filter(wanted, sensor__in=sensors).exclude(rule__in=REMARKS, decision="")
        found = defaultdict(list)
        for flag in stored.select_related("problem").defer("problem__summary").order_by("start", "pk"):
            found[flag.sensor_id].append(flag)
        return self._as_then(sensors, found)

    def departures(self, sensors: Sequence[Sensor], timeline: Timeline) -> dict[int, Floats]:
        """By sensor id and day: the logarithm of its level over its normal. None for a forecast: it has hindsight."""
        if not sensors or self.moment:
            return {}
        return dict(zip((each.pk for each in sensors), baselines.load(sensors, timeline).departure, strict=True))

    def unchecked(self, sensors: Sequence[Sensor]) -> dict[int, tuple[date, date]]:
        return stale.unchecked(sensors) if self.found is None else {}

    def _as_then(self, sensors: Sequence[Sensor], stored: dict[int, list[Flag]]) -> dict[int, list[Flag]]:
        if self.found is None:
            return stored
        flags = {}
        for sensor in sensors:
            decided = [flag for flag in stored[sensor.pk] if flag.decided_at and not flag.is_settled]
            flags[sensor.pk] = decided + decisions.unanswered(self.found.get(sensor.pk, []), decided)
        return flags


NOW = Vantage()
