"""A group's whole history, taken apart: hours = typical week x network x season x the sensor's own level.

It uses only the hours that it is given, so a survey of what was known at some origin holds no hindsight.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from sensors.numerics.basics import units
from sensors.numerics.basics.arrays import Floats, Ints, Mask, known, or_zero
from sensors.numerics.basics.refits import Refit
from sensors.numerics.quality.scales import LEAST_CHANGE, LEAST_LOG_CHANGE, special_days
from sensors.numerics.quality.steady import background, changes, clocks, closures, copies, courses, habits, shapes, week
from sensors.numerics.quality.steady.changes import Change, Course
from sensors.numerics.quality.steady.habits import Habits
from sensors.numerics.quality.steady.joins import Joins, without_steps
from sensors.numerics.time.calendar import Days


@dataclass(frozen=True)
class KnownFaults:
    """Sensors x days on which a manager has said that it was the sensor that was wrong."""

    level: Mask
    clock: Mask


@dataclass(frozen=True)
class Survey:
    """Levels are natural logarithms of ratios, and arrays are sensors x days unless they say otherwise."""

    days: Days
    hours: Floats  # sensors x days x 24, as given
    week: Floats  # sensors x 7 x 24
    late: Ints  # hours by which the sensor's clock is late
    feed_late: Ints  # by day: the part of that which most sensors share
    zone_late: Ints  # by day: the same if it comes and goes with daylight saving time, and otherwise 0
    closed: Mask  # sensors x days x 24: shut, as it regularly is
    closed_for_weeks: Mask  # the part of that which comes once a year
    copied_from: Ints  # sensors x days x 24: how many hours earlier the same readings stood, or 0
    day_level: Floats  # each day's own traffic over the typical; NaN where too little was measured
    network: Floats  # by day: what the sensors share; NaN without two of them
    following: Floats  # by sensor: its multiple of `network`
    season: Floats  # the sensor's own, beyond the network's
    courses: list[Course]  # by sensor: its own level
    shapes: list[list[Change]]  # by sensor: its changes of shape
    network_season: Floats  # by day
    network_course: Course  # of `network`, less its season
    joins: Joins | None = None
    out: Mask | None = None  # it counted next to nothing

    @cached_property
    def alive_level(self) -> Floats:
        """`day_level`, with NaN while the sensor was out."""
        return np.where(self.day_level <= changes.OUTAGE if self.out is None else self.out, np.nan, self.day_level)

    @property
    def level(self) -> Floats:
        return np.array([course.level for course in self.courses])

    @property
    def normal(self) -> Floats:
        return np.array([course.normal for course in self.courses])

    @property
    def shared(self) -> Floats:
        return self.following[:, None] * or_zero(self.network) + self.season

    @property
    def foreseeable(self) -> Floats:
        """The normal level, without the network's single odd days that the calendar does not explain."""
        shared = self.shared
        smooth = np.where(_unforeseeable(self.days), shared, week.running_median(shared, 7))
        return self._within_reach(smooth + self.normal)

    def expected_hours(self) -> Floats:
        """Sensors x days x 24, on the right clock: what each sensor would read if nothing had befallen it."""
        typical = self.week[:, self.days.acts_as] * np.exp(self._within_reach(self.shared + self.normal))[..., None]
        return np.where(self.closed, 0, typical)

    def _within_reach(self, levels: Floats) -> Floats:
        """No more is expected of a sensor than its highest day has shown."""
        return np.asarray(np.fmin(levels, np.fmax.reduce(self.day_level, axis=1, keepdims=True)))


def survey(
    hours: Floats,
    days: Days,
    measure: str = units.VOLUME,
    least_changes: Sequence[float] = (),
    faults: KnownFaults | None = None,
    refit: Refit | None = None,
    with_shapes: bool = True,
    joins: Joins | None = None,
    sites: Ints | None = None,
) -> Survey:
    """`hours` is from `week.by_hour`. `least_changes` has a share for each sensor, in place of LEAST_CHANGE.

    With a `refit`, the habits are those of the days up to its day, unless a clock has moved since.
    `sites` gives the sensors of one station one number.
    """
    counting = measure == units.VOLUME
    none = np.zeros(hours.shape[:2], bool)
    least = -np.log1p(-np.array(least_changes or [LEAST_CHANGE] * len(hours)))
    faults, joins = faults or KnownFaults(none, none), joins or Joins(none, none)
    sites = np.arange(len(hours)) if sites is None else sites
    given = _Given(hours, days, counting, least, faults, with_shapes and counting, joins, sites)
    first_days = int((days.number <= refit.day).sum()) if refit else 0
    if refit and habits.are_formed(hours, first_days):
        return _survey(given, refit.kept("habits", _habits, given.on_first(first_days)).carried_on(len(days)))
    return _survey(given)


@dataclass(frozen=True)
class _Given:
    hours: Floats
    days: Days
    counting: bool
    least: Floats  # by sensor: the smallest change of level that counts
    faults: KnownFaults
    with_shapes: bool
    joins: Joins
    sites: Ints

    def on_first(self, count: int) -> "_Given":
        faults = KnownFaults(self.faults.level[:, :count], self.faults.clock[:, :count])
        joins = self.joins.on_first(count)
        return replace(self, hours=self.hours[:, :count], days=self.days[:count], faults=faults, joins=joins)


def _habits(given: _Given) -> Habits:
    found = _survey(given)
    return Habits(found.week, found.late, found.feed_late, found.season, found.network_season, found.shapes)


def _survey(given: _Given, kept: Habits | None = None) -> Survey:
    hours, days = given.hours, given.days
    copied_from = copies.copied_from(hours) if given.counting else np.zeros(hours.shape, np.int64)
    genuine = np.where(copied_from > 0, np.nan, hours)
    late, feed_late = _lateness(given, genuine, kept)
    if kept and not np.array_equal(late, kept.late):
        kept = None
    straight = week.moved(genuine, late)
    typical_week = kept.week if kept else week.typical_week(straight, days)
    typical = typical_week[:, days.acts_as]
    opening = _Opening.of(hours, straight, typical, days, given.counting)
    day_level = np.log(np.clip(opening.ratios, week.FLOOR, week.CEILING))
    out = background.out_days(day_level, given.sites)
    alive = np.where(out, np.nan, day_level)

    network, following = background.network_index(np.where(given.joins.repeated, np.nan, alive))
    network = without_steps(network, given.joins.of_most(known(alive)), ~_unforeseeable(days), LEAST_LOG_CHANGE)
    foreseen_network = np.where(_unforeseeable(days), np.nan, network)
    network_season = kept.network_season if kept else courses.network_season(foreseen_network)
    own = _without_network(alive, network, following, days)
    own_season = kept.season if kept else courses.season(own, given.least)
    own = np.where(out, np.log(week.FLOOR), own - own_season)
    own_courses = courses.of(
        own, given.least, changes.LEVEL, given.faults.level, given.joins.on_record, given.joins.own_from
    )
    shape_changes: list[list[Change]] = kept.shapes if kept else [[] for _ in hours]
    if given.with_shapes and not kept:
        steady_days = np.where(out, np.nan, own - [course.level for course in own_courses])
        shape_changes = shapes.changes_in(opening.open_hours, typical, steady_days, days)
    return Survey(
        days=days,
        hours=hours,
        week=typical_week,
        late=late,
        feed_late=feed_late,
        zone_late=feed_late if clocks.follows_clock_changes(feed_late, days.utc_offset) else np.zeros_like(feed_late),
        closed=opening.closed,
        closed_for_weeks=opening.closed_for_weeks,
        copied_from=copied_from,
        day_level=day_level,
        network=network,
        following=following,
        season=own_season,
        courses=own_courses,
        shapes=shape_changes,
        network_season=network_season,
        network_course=courses.of_network(foreseen_network, network_season),
        joins=given.joins,
        out=out,
    )


def _lateness(given: _Given, genuine: Floats, kept: Habits | None) -> tuple[Ints, Ints]:
    """Each sensor's, and the feed's."""
    if not given.counting:
        return np.zeros(genuine.shape[:2], np.int64), np.zeros(len(given.days), np.int64)
    if kept and not clocks.may_have_moved(genuine, given.days, kept.late, kept.week):
        return kept.late, kept.feed_late
    return clocks.lateness(genuine, given.days, given.faults.clock)


@dataclass(frozen=True)
class _Opening:
    """When the roads were shut, and what they carried when they were not."""

    closed: Mask  # sensors x days x 24
    closed_for_weeks: Mask  # sensors x days
    open_hours: Floats  # sensors x days x 24, on the right clock
    ratios: Floats  # sensors x days: their traffic over the typical

    @classmethod
    def of(cls, hours: Floats, straight: Floats, typical: Floats, days: Days, counting: bool) -> "_Opening":
        """`straight` is `hours` on the right clock, without copies."""
        # An hour that is empty on most days, as at a counter that is mostly dark, tells nothing of a day's level.
        typical = np.where(typical > 0, typical, np.nan)
        ratios = week.day_levels(straight, typical)
        if counting:
            ratios[np.nansum(typical, axis=2) < week.FEWEST_VEHICLES] = np.nan
        for_weeks = closures.yearly(ratios, np.nansum(typical, axis=2).mean(axis=1) if counting else None)
        closed = closures.weekly(hours, days, ratios) | for_weeks[..., None]
        if closed.any():
            straight = np.where(closed, np.nan, straight)
            ratios = np.where(known(ratios), week.day_levels(straight, typical), np.nan)
        return cls(closed, for_weeks, straight, ratios)


def _unforeseeable(days: Days) -> Mask:
    """Days whose level the typical week cannot tell."""
    return np.asarray(special_days(days) | days.school_holiday)


def _without_network(levels: Floats, network: Floats, following: Floats, days: Days) -> Floats:
    alone = np.where(_unforeseeable(days), np.nan, levels)
    return np.where(known(network), levels - following[:, None] * network, alone)
