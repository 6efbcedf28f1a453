"""A group's whole history, taken apart: hours = typical week x network x season x the sensor's own level.

It uses only the hours that it is given, so a survey of what was known at some origin holds no hindsight.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from sensors.numerics import units
from sensors.numerics.arrays import Floats, Ints, Mask, known, median
from sensors.numerics.calendar import Days
from sensors.numerics.steady import background, changes, clocks, closures, copies, periods, week
from sensors.numerics.steady.changes import Change, Course

LEAST_CHANGE = 0.2  # as a share of the higher level
LEAST_SHAPE_CHANGE, LARGEST_CONTRAST = 0.3, 1.1
LEAST_NETWORK_CHANGE = 0.12  # the median of many sensors is far steadier than one
LEAST_SHOCK = 0.3
SCATTERS = 2.5  # a sensor whose days scatter widely must change by this many times their scatter
FEWEST_VEHICLES = 50  # in a typical day, for it to have a level
FLOOR, CEILING = 0.03, 12  # days are held within these multiples of the typical, so that any trickle is one level
MORNING, EVENING, NIGHT, DAYTIME = range(5, 11), range(14, 20), [0, 1, 2, 3, 4, 21, 22, 23], range(7, 19)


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
    network_course: Course  # of `network`, less its season

    @property
    def level(self) -> Floats:
        return np.array([course.level for course in self.courses])

    @property
    def normal(self) -> Floats:
        return np.array([course.normal for course in self.courses])

    @property
    def shared(self) -> Floats:
        return self.following[:, None] * np.nan_to_num(self.network) + self.season

    @property
    def foreseeable(self) -> Floats:
        """The normal level, without the network's single odd days that the calendar does not explain."""
        shared = self.shared
        return np.where(_unforeseeable(self.days), shared, week.running_median(shared, 7)) + self.normal

    def expected_hours(self) -> Floats:
        """Sensors x days x 24, on the right clock: what each sensor would read if nothing had befallen it."""
        typical = self.week[:, self.days.acts_as] * np.exp(self.shared + self.normal)[..., None]
        return np.where(self.closed, 0, typical)


def survey(
    hours: Floats,
    days: Days,
    measure: str = units.VOLUME,
    least_changes: Sequence[float] = (),
    faults: KnownFaults | None = None,
) -> Survey:
    """`hours` is from `week.by_hour`. `least_changes` has a share for each sensor, in place of LEAST_CHANGE."""
    counting = measure == units.VOLUME
    copied_from = copies.copied_from(hours) if counting else np.zeros(hours.shape, np.int64)
    none = np.zeros(hours.shape[:2], np.int64)
    faults = faults or KnownFaults(none > 0, none > 0)
    genuine = np.where(copied_from > 0, np.nan, hours)
    late, feed_late = clocks.lateness(genuine, days, faults.clock) if counting else (none, none[0])
    wrong_zone = clocks.follows_clock_changes(feed_late, days.utc_offset)
    straight = week.moved(genuine, late)
    typical_week = week.typical_week(straight, days)
    typical = typical_week[:, days.acts_as]
    opening = _Opening.of(hours, straight, typical, days, counting)
    day_level = np.log(np.clip(opening.ratios, FLOOR, CEILING))
    alive = np.where(day_level > changes.OUTAGE, day_level, np.nan)

    network, following = background.network_index(alive)
    own = _without_network(alive, network, following, days)
    least = -np.log1p(-np.array(least_changes or [LEAST_CHANGE] * len(hours)))
    own_season = _season(own, least)
    own = np.where(day_level <= changes.OUTAGE, np.log(FLOOR), own - own_season)
    courses = _courses(own, least, faulty=faults.level)
    level = np.array([course.level for course in courses])
    steady_days = np.where(day_level > changes.OUTAGE, own - level, np.nan)
    shapes = _shape_changes(opening.open_hours, typical, steady_days, days) if counting else [[] for _ in hours]
    return Survey(
        days=days,
        hours=hours,
        week=typical_week,
        late=late,
        feed_late=feed_late,
        zone_late=feed_late * wrong_zone,
        closed=opening.closed,
        closed_for_weeks=opening.closed_for_weeks,
        copied_from=copied_from,
        day_level=day_level,
        network=network,
        following=following,
        season=own_season,
        courses=courses,
        shapes=shapes,
        network_course=_network_course(network, days),
    )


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
        ratios = week.day_levels(straight, typical)
        if counting:
            ratios[np.nansum(typical, axis=2) < FEWEST_VEHICLES] = np.nan
        for_weeks = closures.yearly(ratios)
        closed = closures.weekly(hours, days, ratios) | for_weeks[..., None]
        if closed.any():
            straight = np.where(closed, np.nan, straight)
            ratios = np.where(known(ratios), week.day_levels(straight, typical), np.nan)
        return cls(closed, for_weeks, straight, ratios)


def _unforeseeable(days: Days) -> Mask:
    """Days whose level the typical week cannot tell."""
    return np.asarray((np.abs(days.holiday_offset) <= 3) | days.bridge | days.school_holiday | (days.event != ""))


def _without_network(levels: Floats, network: Floats, following: Floats, days: Days) -> Floats:
    alone = np.where(_unforeseeable(days), np.nan, levels)
    return np.where(known(network), levels - following[:, None] * network, alone)


def _courses(
    series: Floats, least: Floats | float, aspect: str = changes.LEVEL, faulty: Mask | None = None
) -> list[Course]:
    scatter = periods.scatter_of(series)
    limits = np.maximum(least, SCATTERS * scatter)
    return [
        changes.follow(
            found,
            periods.levels_of(found, series.shape[1]),
            float(limit),
            aspect,
            None if faulty is None else faulty[row],
        )
        for row, (found, limit) in enumerate(zip(periods.cut(series, scatter), limits, strict=True))
    ]


def _season(series: Floats, least: Floats | float, fewest_years: int = 2) -> Floats:
    """Measured from each row's long-run level, so that the two ends of a long fault do not pass for a season."""
    if series.shape[1] <= (fewest_years - 1) * background.YEAR:
        return np.zeros(series.shape)
    recurring, years = background.season(series - np.array([course.base for course in _courses(series, least)]))
    return np.where(years >= fewest_years, recurring, 0)


def _without_shocks(series: Floats) -> Floats:
    """Without what no other year repeats and is no season: large, sudden changes, and any that has not passed."""
    least, calm = -np.log1p(-LEAST_NETWORK_CHANGE), series.copy()
    for row, course in zip(calm, _courses(series - _season(series, least), least), strict=True):
        large = [each for each in course.changes if abs(each.size) >= -np.log1p(-LEAST_SHOCK)]
        for change in [
            each for each in course.changes if not each.passed or (each in large and changes.is_sudden(each, row))
        ]:
            row[change.first : change.end] = np.nan
    return calm


def _network_course(network: Floats, days: Days) -> Course:
    """A gradual swing that only one year has seen is taken for the season: nothing says that it will not recur."""
    series = np.where(_unforeseeable(days), np.nan, network)[None]
    least = -np.log1p(-LEAST_NETWORK_CHANGE)
    (season,) = _season(_without_shocks(series), least, fewest_years=1)
    (course,) = _courses(series - season, least)
    # A summer lull that is deeper or later than last year's is still the summer lull.
    seasonal = [
        each
        for each in course.changes
        if abs(each.mean_size) < LEAST_NETWORK_CHANGE or season[each.first : each.end].mean() / each.mean_size > 1
    ]
    for change in seasonal:
        course.normal[change.first : change.end] = course.level[change.first : change.end]
    return replace(course, changes=[each for each in course.changes if each not in seasonal])


def _shape_changes(hours: Floats, typical: Floats, steady_days: Floats, days: Days) -> list[list[Change]]:
    """`steady_days` is what is left of each day's level once the sensor's periods are taken out."""

    def part(some: Sequence[int]) -> Floats:
        counted, due = hours[..., list(some)], typical[..., list(some)]
        level = week.day_levels(counted, due)
        return np.where(np.nansum(due, axis=2) >= FEWEST_VEHICLES, np.log(np.clip(level, FLOOR, CEILING)), np.nan)

    def own(contrast: Floats) -> Floats:
        contrast = np.where(known(steady_days) & ~days.day_off, contrast, np.nan)
        return np.asarray(contrast - np.nan_to_num(background.consensus(contrast - median(contrast)[:, None])))

    steady_days = np.where(days.event == "", steady_days, np.nan)
    contrasts = {
        changes.DAYS_OFF: np.where(days.day_off, steady_days, np.nan),
        changes.MORNINGS: own(part(MORNING) - part(EVENING)),
        changes.NIGHTS: own(part(NIGHT) - part(DAYTIME)),
    }
    found: list[list[Change]] = [[] for _ in hours]
    for aspect, series in contrasts.items():
        series, least = np.clip(series, -LARGEST_CONTRAST, LARGEST_CONTRAST), -np.log1p(-LEAST_SHAPE_CHANGE)
        for of_sensor, course in zip(found, _courses(series - _season(series, least), least, aspect), strict=True):
            of_sensor += course.changes
    return found
