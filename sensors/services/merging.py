"""Adds one file's series to what is stored, inside an import's transaction."""

import shlex
from collections import defaultdict
from collections.abc import Iterator
from datetime import date

import numpy as np

from sensors.importing.extract import SeriesName
from sensors.importing.report import Report
from sensors.importing.resolve import Incoming, Resolver
from sensors.models import Decision, Flag, Import, ImportChange, Sensor, Station, Step
from sensors.models.bulk import copy_rows, update_rows
from sensors.numerics.arrays import Array, Codes, Floats, known
from sensors.numerics.changes import REPEATED, WRITTEN, Change
from sensors.numerics.series import Mark
from sensors.numerics.timeline import Timeline, iso_stamps, moment
from sensors.services import readings, stale
from sensors.words import counted

PREVIEW_ROWS = 10
OVERRULING = (Decision.REJECTED, Decision.SHIFTED, Decision.SCALED)


class Merger:
    def __init__(self, record: Import, report: Report, replace: bool) -> None:
        self.record, self.network, self.report, self.replace = record, record.network, report, replace
        self.until = 0

    def merge(self, resolver: Resolver, series: dict[SeriesName, Array], found: dict[str, object]) -> None:
        codes = [name.code for name in series]
        sensors = {sensor.code: sensor for sensor in self.network.sensors.filter(code__in=codes)}
        arrivals: dict[SeriesName, Incoming] = {}
        for name, records in series.items():
            sensor = sensors.get(name.code)
            incoming = resolver.resolve(name.code, records, sensor.grid if sensor else None)
            self.until = max(self.until, incoming.until)
            if sensor:
                self._check_unit(resolver, sensor)
            if len(incoming.instants):
                arrivals[name] = incoming
            elif not sensor:
                self.report.note(f"{resolver.table.name}: {name.code} has no values, so no sensor was made for it.")
        new = {name: incoming for name, incoming in arrivals.items() if name.code not in sensors}
        sensors |= self._create(new, resolver.plan.unit or "vehicles")
        self._store(resolver.table.name, {sensors[name.code]: incoming for name, incoming in arrivals.items()})
        if arrivals and "first rows" not in found:
            name, incoming = next(iter(arrivals.items()))
            found |= {"interval": f"{incoming.grid.minutes} minutes", "unit": sensors[name.code].unit}
            stamps = iso_stamps(self.network.timezone, incoming.instants[:PREVIEW_ROWS]).tolist()
            values = [f"{value:.7g}" for value in incoming.values[:PREVIEW_ROWS]]
            found["first rows"] = [[name.code, *row] for row in zip(stamps, values, strict=True)]

    def _check_unit(self, resolver: Resolver, sensor: Sensor) -> None:
        unit = resolver.plan.unit or sensor.unit
        the_same = sensor.interval == 60 and {unit, sensor.unit} == {"vehicles", "veh/h"}
        if unit != sensor.unit and not the_same:
            raise resolver.table.error(
                f"sensor {sensor.code!r} is stored in the unit {sensor.unit}, and these readings are in {unit}. "
                "Units are never mixed: import them under another sensor code or network."
            )

    def _create(self, new: dict[SeriesName, Incoming], unit: str) -> dict[str, Sensor]:
        places = {name.station or name.code for name in new}
        wanted = {name.station for name in new if name.station}
        Station.objects.bulk_create(
            [Station(network=self.network, code=code) for code in wanted], ignore_conflicts=True
        )
        stations = {station.code: station for station in self.network.stations.filter(code__in=places)}
        sensors = [
            Sensor(
                network=self.network,
                code=name.code,
                unit=unit,
                interval=incoming.grid.minutes,
                phase=incoming.grid.phase,
                station=stations.get(name.station or name.code),
                direction=name.direction,
                lane=name.lane,
            )
            for name, incoming in new.items()
        ]
        self.report.new_sensors += len(sensors)
        return {sensor.code: sensor for sensor in Sensor.objects.bulk_create(sensors)}

    def _store(self, file: str, arrivals: dict[Sensor, Incoming]) -> None:
        edits, changes, newly_due = [], [], list[stale.DayRange]()
        for sensor, timeline, values, marks in self._stored(arrivals):
            incoming, had_rows = arrivals[sensor], sensor.data_from is not None
            change = self._apply(file, sensor, incoming, timeline, values, marks)
            edits.append(readings.Edit(sensor, timeline, values, marks, change.state == WRITTEN, had_rows))
            changes.append((self.record.pk, sensor.pk, timeline.first, timeline.last, change.pack()))
            start, end = moment(incoming.instants[0]), moment(incoming.instants[-1] + incoming.grid.seconds)
            newly_due += self._newly_due(sensor, *self.network.days_of(start, end))
            sensor.data_from, sensor.data_until = (
                min(start, sensor.data_from or start),
                max(end, sensor.data_until or end),
            )
            self.report.sensors.add(sensor.code)
        stale.mark([Step.QUALITY], readings.store(edits) + newly_due)
        self._tell_of_decisions([edit for edit in edits if edit.over_old_rows])
        copy_rows(ImportChange, ["source", "sensor", "first_day", "last_day", "cells"], changes)
        update_rows(list(arrivals), ["data_from", "data_until"])

    def _newly_due(self, sensor: Sensor, first: date, last: date) -> list[stale.DayRange]:
        """The days between these and what the sensor had: it was not expected to report on them, and now it is."""
        if not (period := sensor.expected_period):
            return [(sensor.pk, last, max(last, self.network.last_day or last))]
        had = self.network.days_of(*period)
        return [(sensor.pk, *days) for days in ((last, had[0]), (had[1], first)) if days[0] < days[1]]

    def _tell_of_decisions(self, edits: list[readings.Edit]) -> None:
        """Only a manager withdraws a manager's decision, so new readings under one must not pass unremarked."""
        by_sensor = {edit.sensor.pk: edit for edit in edits}
        for flag in Flag.objects.filter(sensor__in=by_sensor, decision__in=OVERRULING, inherited=False):
            edit = by_sensor[flag.sensor_id]
            if count := int(edit.changed[edit.timeline.span(flag.start, flag.end)].sum()):
                start, end = (time.astimezone(self.network.zone).isoformat() for time in (flag.start, flag.end))
                words = ["--network", self.network.name, "--sensor", edit.sensor.code, "--start", start, "--end", end]
                self.report.note(
                    f"{edit.sensor.code}: a manager's decision still covers {counted(count, 'new reading')}, which "
                    f"will be {flag.decision} too. If they are right as they are, withdraw it: "
                    f"trafficsite review withdraw {shlex.join(words)}"
                )

    def _stored(self, arrivals: dict[Sensor, Incoming]) -> Iterator[tuple[Sensor, Timeline, Floats, Codes]]:
        """What each sensor already has on the days that its readings span."""
        alike: dict[tuple[object, date, date], list[Sensor]] = defaultdict(list)
        for sensor, incoming in arrivals.items():
            first, last = (self.network.day_of(moment(instant)) for instant in incoming.instants[[0, -1]])
            alike[incoming.grid, first, last].append(sensor)
        for (_, first, last), sensors in alike.items():
            timeline = sensors[0].grid.timeline(first, last)
            for sensor, values, marks in zip(sensors, *readings.load(sensors, timeline), strict=True):
                yield sensor, timeline, values, marks

    def _apply(
        self, file: str, sensor: Sensor, incoming: Incoming, timeline: Timeline, values: Floats, marks: Codes
    ) -> Change:
        """Write the incoming readings into `values` and `marks`."""
        cells = timeline.positions(incoming.instants)
        old, old_marks = values[cells], marks[cells]
        held = known(old)
        same = (old == incoming.values) & (old_marks == incoming.marks)
        # A source's estimate is no measurement, and gives way to one.
        estimate = (old_marks == Mark.ESTIMATED) | (old_marks == Mark.PARTLY_ESTIMATED)
        differs = held & ~same
        replaced = differs & (self.replace | (estimate & (incoming.marks == Mark.MEASURED)))
        written = ~held | replaced
        change = Change(np.zeros(len(timeline), np.uint8), values.copy(), marks.copy())
        change.state[cells] = written * np.uint8(WRITTEN) + same * np.uint8(REPEATED)
        values[cells] = np.where(written, incoming.values, old)
        marks[cells] = np.where(written, incoming.marks, old_marks)

        by_mark = np.bincount(incoming.marks[written], minlength=len(Mark))
        counts = {"added": ~held, "unchanged": same, "replaced": replaced, "conflicting": differs & ~replaced}
        self.report.counts.update({name: int(np.count_nonzero(mask)) for name, mask in counts.items()})
        self.report.counts["estimated_at_source"] += int(by_mark[Mark.ESTIMATED] + by_mark[Mark.PARTLY_ESTIMATED])
        self.report.counts["faulty_at_source"] += int(by_mark[Mark.FAULTY])

        def conflicts() -> Iterator[tuple[int, str]]:
            for row in np.flatnonzero(differs):
                stamp = iso_stamps(self.network.timezone, incoming.instants[[row]])[0]
                outcome = f"replaces {old[row]:.7g}" if replaced[row] else f"the stored {old[row]:.7g} stays"
                yield incoming.lines[row], f"{sensor.code} at {stamp} is {incoming.values[row]:.7g} here; {outcome}"

        self.report.conflict(file, conflicts())
        return change
