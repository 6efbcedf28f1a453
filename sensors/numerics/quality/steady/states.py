"""A history restated as if nothing had befallen it, and the factors that put each day's state back.

A day's state is its level, and a table of how its hours stand to the ordinary ones: road works take more from
the rush hour than from the night, and a lockdown more from Sunday than from Monday. Factors are natural logarithms.
"""

from dataclasses import dataclass

import numpy as np

from sensors.numerics.basics.arrays import (
    Floats,
    Ints,
    Mask,
    interpolate,
    known,
    or_zero,
    otherwise,
    spans,
    window_sum,
)
from sensors.numerics.basics.panel import Panel
from sensors.numerics.basics.refits import Refit
from sensors.numerics.basics.series import Treatment
from sensors.numerics.quality.steady import daily_states, shape_tables, week
from sensors.numerics.quality.steady.shape_tables import day_types, event_factors
from sensors.numerics.quality.steady.survey import Survey, survey

FAILING = float(np.log(0.55))
LONG_GAP_DAYS = 7


@dataclass(frozen=True)
class Departure:
    """The change that was going on each day, if any. Sensors x days."""

    size: Floats
    age: Floats  # in days; infinite once a manager has said that it will stay


@dataclass(frozen=True)
class States:
    survey: Survey
    panel: Panel  # as given, but without what a manager called temporary
    restated_hours: Floats  # sensors x days x 24, as in `restated`
    normal: Floats  # sensors x days: the level without the departures
    own: Departure
    network: Departure
    label: Ints  # sensors x days, into the sensor's `tables`
    normal_label: Ints  # the same for the latest ordinary day
    tables: list[Floats]  # by sensor: labels x DAY_TYPES x slots
    events: dict[str, Floats]  # by name: sensors x DAY_TYPES x slots

    @property
    def level(self) -> Floats:
        return self.normal + self.own.size + self.network.size

    def factors(self, chosen: Mask) -> Floats:
        """Sensors x chosen days x slots: all that is taken out of each day."""
        days = self.panel.days[chosen]
        labels = zip(self.tables, self.label[:, chosen], strict=True)
        shapes = np.array([table[label, day_types(days)] for table, label in labels])
        return np.asarray(self.level[:, chosen, None] + shapes + event_factors(self.events, days, shapes.shape))

    def restated(self, chosen: Mask) -> Panel:
        """The chosen days on the right clock, without copies and closures, and less their factors."""
        # A clock that is hours out takes readings from the day before or after.
        wide = window_sum(chosen, 1, 1) > 0
        panel = self.panel.on_days(wide)
        values = _when_open(panel.values, panel.minutes, self.survey, wide)[:, chosen[wide]]
        return panel.on_days(chosen[wide]).with_values(values / np.exp(self.factors(chosen)))

    def as_read(self, restated: Floats, chosen: Mask) -> Floats:
        """Sensors x chosen days x slots, with each day's changes, closures and clock put back."""
        panel, found = self.panel, self.survey
        closed = found.closed[:, chosen][..., week.hour_of_slots(panel.slots, panel.minutes)]
        values = np.where(closed, 0, restated * np.exp(self.factors(chosen)))
        return week.moved(values, -found.late[:, chosen] * 60 // panel.minutes)


def restate(panel: Panel, refit: Refit | None = None) -> States:
    """For volumes."""
    days = panel.days
    panel = _without_temporary(panel)
    found = survey(week.by_hour(panel), days, refit=refit)
    lasting = panel.decided(Treatment.LASTING)
    sensors = [daily_states.of_sensor(found, row, lasting[row]) for row in range(len(panel.values))]
    network = daily_states.of_network(found, lasting.mean(axis=0) > 0.5)

    following = found.following[:, None]
    normal = np.array([sensor.normal for sensor in sensors]) + following * network.normal
    own = Departure(np.array([sensor.size for sensor in sensors]), np.array([sensor.age for sensor in sensors]))
    shared = Departure(following * network.size, np.broadcast_to(network.age, normal.shape))
    level = normal + own.size + shared.size
    hours = _when_open(found.hours, 60, found, np.ones(len(days), bool)) / np.exp(level)[..., None]

    undisturbed = following * (or_zero(found.network) - network.normal - network.size) + found.season
    reference = found.week[:, days.acts_as] * np.exp(undisturbed)[..., None]
    label, normal_label = np.array([daily_states.labels(sensor, network) for sensor in sensors]).transpose(1, 0, 2)
    plain = np.where((days.event == "")[:, None], hours, np.nan)
    tables = [
        shape_tables.of_states(plain[row], reference[row], label[row], normal_label[row], days)
        for row in range(len(sensors))
    ]
    shapes = np.array([table[label[row], day_types(days)] for row, table in enumerate(tables)])
    events = shape_tables.of_events(hours / np.exp(shapes), days)
    return States(
        survey=found,
        panel=panel,
        restated_hours=hours / np.exp(shapes + event_factors(events, days, shapes.shape)),
        normal=normal,
        own=own,
        network=shared,
        label=label,
        normal_label=normal_label,
        tables=[shape_tables.by_slot(table, panel) for table in tables],
        events={name: shape_tables.by_slot(table, panel) for name, table in events.items()},
    )


def own_levels(panel: Panel) -> Floats:
    """Sensors x days: each sensor's own level against its network, with straight lines across its gaps.

    What a manager called temporary or lasting holds within the days that were named, and not beyond them.
    """
    found = survey(week.by_hour(panel), panel.days, with_shapes=False)
    levels = np.where(known(found.alive_level), found.level, np.nan)
    temporary = panel.decided(Treatment.TEMPORARY)
    lasting = panel.decided(Treatment.LASTING)
    # A day that has both is left to the rules.
    temporary, lasting = temporary & ~lasting, lasting & ~temporary
    departures = np.where(lasting, 0, found.level - found.normal)
    bridged = across_gaps(np.where(temporary, np.nan, levels), departures)
    for row in range(len(levels)):
        for run in (*spans(temporary[row]), *spans(lasting[row])):
            bridged[row, run] = otherwise(interpolate(levels[row, run]), bridged[row, run])
    return np.asarray(or_zero(bridged))


def across_gaps(levels: Floats, departures: Floats) -> Floats:
    """Straight lines across the gaps of sensors x days. `departures` is how far each level is from its normal.

    A sensor that sinks just before a long gap, or is low just after one, was failing. The road kept its normal level.
    """
    anchored = levels.copy()
    for row, departure in enumerate(departures):
        for gap in spans(~known(levels[row])):
            edges = [day for day in (gap.start - 1, gap.stop) if 0 <= day < len(departure)]
            sunk = [day for day in edges if departure[day] < FAILING]
            if gap.stop - gap.start >= LONG_GAP_DAYS and len(sunk) == 1:
                inside = int(np.clip(sunk[0], gap.start, gap.stop - 1))
                anchored[row, inside] = levels[row, sunk[0]] - departure[sunk[0]]
    return np.array([interpolate(row) for row in anchored])


def _when_open(values: Floats, minutes: int, found: Survey, days: Mask) -> Floats:
    """The values, which are those of these days of the survey, on the right clock and without copies and closures."""
    unsound = ((found.copied_from > 0) | found.closed)[:, days][..., week.hour_of_slots(values.shape[2], minutes)]
    return week.moved(np.where(unsound, np.nan, values), found.late[:, days] * 60 // minutes)


def _without_temporary(panel: Panel) -> Panel:
    """A sensor that has nothing else keeps them."""
    temporary = panel.decided(Treatment.TEMPORARY)
    temporary = temporary & (known(panel.values).any(axis=2) & ~temporary).any(axis=1, keepdims=True)
    return panel.with_values(np.where(temporary[..., None], np.nan, panel.values)) if temporary.any() else panel
