"""What the checks read: the same lines as every answer, before the rules have had their say."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from functools import cached_property, partial
from itertools import pairwise

import numpy as np

from sensors.models import CalendarDay, Decision, Flag, Sensor
from sensors.numerics.basics import units
from sensors.numerics.basics.arrays import Floats, Mask, otherwise
from sensors.numerics.basics.series import Series
from sensors.numerics.quality.rules import CLOCK, LASTING_RULES, LEVEL, family_of
from sensors.numerics.quality.scales import COMPARED_DAYS
from sensors.numerics.quality.steady import week
from sensors.numerics.quality.steady.joins import Joins
from sensors.numerics.quality.steady.survey import KnownFaults
from sensors.numerics.sites import joining
from sensors.numerics.time.timeline import Timeline
from sensors.services.reviewing import decisions
from sensors.services.running.groups import Group
from sensors.services.sites import lines, station_totals
from sensors.services.stored import lineage, periods, readings, road_calendar, series

ENOUGH_COMPANY = 8  # rows, to tell a network's ups and downs from a sensor's


def as_imported(sensors: Sequence[Sensor], timeline: Timeline) -> Floats:
    """Sensors x intervals."""
    return readings.load(sensors, timeline)[0]


def own_series(sensors: Sequence[Sensor], timeline: Timeline, as_of: datetime | None) -> list[Series]:
    """The readings, less what the source or a manager has ruled out.

    A decision on a problem that may still grow is left out, or the rules would lose sight of it.
    """

    def is_final(flag: Flag) -> bool:
        settled = flag.decision in (Decision.ACCEPTED, Decision.REJECTED) and not flag.inherited
        return flag.rule == decisions.MANUAL or (settled and flag.rule not in LASTING_RULES)

    decided = series.flags_on(sensors, timeline, decided=True)
    flags = {pk: [flag for flag in some if is_final(flag)] for pk, some in decided.items()}
    return series.under(flags, sensors, timeline, as_of)


@dataclass(frozen=True)
class Lines:
    """The rows of a group's survey: its sensors, each after all that came before it, and then any company."""

    group: Group
    timeline: Timeline
    as_of: datetime | None = None

    @cached_property
    def sensors(self) -> list[Sensor]:
        return [*self.group.sensors, *self._company()]

    @property
    def own_from(self) -> list[int]:
        """For each of the group's sensors: its own first interval on the timeline."""
        starts = [lineage.period_of(sensor)[0].timestamp() for sensor in self.group.sensors]
        places = np.searchsorted(self.timeline.instants, starts).tolist()
        return [place if self._sources[sensor] else 0 for sensor, place in zip(self.group.sensors, places, strict=True)]

    def hours(self) -> Floats:
        """Rows x days x 24."""
        handovers = {sensor: each for sensor in self.group.sensors if (each := self.group.lineage.handover(sensor))}
        others = [other for each in handovers.values() for other in (*each.before, *each.after)]
        hours: dict[int, Floats] = {}
        for some in lines.by_grid([*self.sensors, *others]):
            hours |= zip((sensor.pk for sensor in some), self._by_hour(Group(some)), strict=True)
        rows = np.array([hours[sensor.pk] for sensor in self.sensors])
        for sensor, handover in handovers.items():
            day = max((handover.day - self.timeline.first).days, 0)
            before, after = (
                station_totals.of_open_lanes(some, hours).of_direction(hours)
                for some in (handover.before, handover.after)
            )
            row, first_weeks = rows[self.sensors.index(sensor)], slice(day, day + COMPARED_DAYS)
            row[:day] = otherwise(row[:day], joining.share_of_road(row[first_weeks], after[first_weeks], before[:day]))
        return rows

    def joins(self) -> Joins:
        between, repeated = np.zeros((2, len(self.sensors), self.timeline.day_count), bool)
        between |= self._days_with(CalendarDay.Kind.COUNTER)
        for row, sensor in enumerate(self.group.sensors):
            for end, start in self._changes_of_counter(sensor):
                # After a longer pause, the road is as likely to have changed as the counter.
                if start - end <= lineage.HANDOVER:
                    between[row, max(self._day(min(end, start)), 0) : max(self._day(start) + 1, 0)] = True
            for source in (source for source in self._sources[sensor] if source in self.group.sensors):
                repeated[self.sensors.index(source), : max(self._day(lineage.period_of(sensor)[0]), 0)] = True
        own_from = np.zeros(len(self.sensors), np.int64)
        own_from[: len(self.group.sensors)] = np.searchsorted(self.timeline.day_starts, self.own_from, "right") - 1
        return Joins(between, repeated, own_from, self._days_with(CalendarDay.Kind.SCHEME))

    def known_faults(self) -> KnownFaults:
        timeline = self.timeline
        level, clock = np.zeros((2, len(self.sensors), timeline.day_count), bool)
        earlier = [source for sources in self._sources.values() for source in sources]
        decided = series.flags_on(list({*self.sensors, *earlier}), timeline, decided=True)
        for row, sensor in enumerate(self.sensors):
            flags = (flag for each in (sensor, *self._sources.get(sensor, ())) for flag in decided[each.pk])
            for flag in (flag for flag in flags if flag.is_frozen and flag.rule in LASTING_RULES):
                if flag.decision in (Decision.REJECTED, *decisions.CORRECTIONS) and family_of(flag.rule) in (
                    LEVEL,
                    CLOCK,
                ):
                    days = timeline.day_index[timeline.span(flag.start, flag.end)]
                    (level if family_of(flag.rule) == LEVEL else clock)[row, days] = True
        return KnownFaults(level, clock)

    @cached_property
    def _sources(self) -> dict[Sensor, list[Sensor]]:
        return {sensor: self.group.lineage.sources(sensor) for sensor in self.group.sensors}

    @cached_property
    def _entries(self) -> dict[int, list[CalendarDay]]:
        return road_calendar.by_sensor(self.group.sensors)

    def _days_with(self, kind: str) -> Mask:
        """Rows x days: the first and the last of each of the calendar's entries of this kind."""
        days = np.zeros((len(self.sensors), self.timeline.day_count), bool)
        for row, sensor in enumerate(self.group.sensors):
            for entry in (entry for entry in self._entries[sensor.pk] if entry.kind == kind):
                places = ((day - self.timeline.first).days for day in (entry.first_day, entry.last_day))
                days[row, [place for place in places if 0 <= place < self.timeline.day_count]] = True
        return days

    def _day(self, time: datetime) -> int:
        return (self.group.network.day_of(time) - self.timeline.first).days

    def _changes_of_counter(self, sensor: Sensor) -> list[tuple[datetime, datetime]]:
        """When each of its line ended, and when the next began."""
        line = sorted(map(lineage.period_of, [sensor, *self.group.lineage.forerunners(sensor)]))
        if handover := self.group.lineage.handover(sensor):
            line.insert(0, min(map(lineage.period_of, handover.before), key=lambda period: period[1]))
        return [(earlier[1], later[0]) for earlier, later in pairwise(line)]

    def _by_hour(self, group: Group) -> Floats:
        """A year at a time, so that only the hourly means of the whole are ever in memory."""

        def of(first: date, last: date) -> Floats:
            year = group.grid.timeline(first, last)
            joined = lines.joined(group.sensors, year, partial(own_series, as_of=self.as_of))
            return week.by_hour(group.panel(year, [each.usable for each in joined]))

        return np.concatenate(
            [of(*days) for days in periods.windows(self.timeline.first, self.timeline.last, 366)], axis=1
        )

    def _company(self) -> list[Sensor]:
        """Groups go by interval, so a small one may be no picture of its network. Some other sensors come along."""
        group = self.group
        if len(group.sensors) >= ENOUGH_COMPANY:
            return []
        left_behind = {other for some in self._sources.values() for other in some if other.grid != group.grid}
        since = min((lineage.period_of(each)[1] for each in left_behind), default=None)
        since = since or min(lineage.period_of(each)[0] for each in group.sensors)
        start, end = self.timeline.period(slice(0, len(self.timeline)))
        running = group.network.sensors.filter(
            unit__in=[unit for unit, measure in units.MEASURES.items() if measure == group.measure],
            vehicle_class__in={sensor.vehicle_class for sensor in group.sensors},
            data_from__lt=end,
            data_until__gt=max(start, since + timedelta(7)),
            successor=None,
        )
        stations = {sensor.station_id for sensor in group.sensors} - {None}
        own = {*group.sensors, *(other for some in self._sources.values() for other in some)}
        others = sorted(set(running) - own, key=lambda sensor: (sensor.station_id not in stations, sensor.pk))
        return others[: ENOUGH_COMPANY - len(group.sensors)]
