"""The signs in a sensor's own history. `company` has those in the other sensors, and `weighing` their weights."""

from dataclasses import replace

import numpy as np

from sensors.numerics.basics import units
from sensors.numerics.basics.arrays import Floats, Ints, Mask, known, mean, median, or_zero, ratio, spans
from sensors.numerics.quality.rules.history import History
from sensors.numerics.quality.scales import COMPARED_DAYS, FEWEST_DAYS, LASTING_DAYS, LIKEWISE, SAME_DAY, special_days
from sensors.numerics.quality.steady import changes, clocks, closures
from sensors.numerics.quality.steady.changes import Change
from sensors.numerics.quality.steady.survey import Survey
from sensors.numerics.quality.weighing import Sign
from sensors.numerics.time.years import DAYS_IN_52_WEEKS, DAYS_IN_YEAR

NEAR_HALF, NEAR_LANES = 0.06, 0.03  # as logarithms
LANE_SHARES = (1 / 4, 1 / 3, 2 / 3, 3 / 4)
SEASON_AROUND_DAYS, LONGEST_SEASON_DAYS = 90, 200
MEAN_YEAR_DAYS = 365.25
IN_HOLIDAYS = 0.7  # of its days
# A day's misfit is the share of its traffic that lies off its profile, beyond what counting explains.
KEPT_MISFIT, LOST_MISFIT, LOST_TIMES = 0.04, 0.2, 2.5
NEW_MISFIT = 0.07
MEAN_DEPARTURE = 0.8  # of a normal value, in standard deviations


def is_half_or_double(share: float) -> bool:
    return bool(abs(abs(np.log(max(share, 1e-9))) - np.log(2)) <= NEAR_HALF)


def of_change(history: History, change: Change, is_steady: bool) -> tuple[Sign, ...]:
    if history.measure != units.VOLUME:
        return ()
    days = slice(change.first, change.end)
    share = float(np.exp(change.size))
    holds = {
        Sign.HALF_OR_DOUBLE: is_steady and is_half_or_double(share),
        Sign.WHOLE_LANES: is_steady and np.abs(change.size - np.log(LANE_SHARES)).min() <= NEAR_LANES,
        Sign.LARGE: history.traits.limits.is_large(share),
        Sign.STEADY: is_steady and _came_as_a_step(history, change),
        Sign.FADES: change.slides and share < 1,
        Sign.WHOLE_MONTHS: change.passed and _is_whole_months(history, days),
        Sign.OPPOSITE_ELSEWHERE: _has_opposite(history, change),
        Sign.GRADUAL: _is_a_swell(history, change),
        Sign.SCHOOL_HOLIDAYS: history.survey.days.school_holiday[days].mean() >= IN_HOLIDAYS,
        Sign.NETWORK_UPSET: _is_network_upset(history, days),
        Sign.SOON_OVER: change.passed and change.end - change.first < LASTING_DAYS,
        Sign.NEAR_SPECIAL_DAYS: special_days(history.survey.days)[days].mean() > 0.5,
        Sign.EITHER_SIDE: _may_end_a_fault(history, change),
    }
    return (*(sign for sign, held in holds.items() if held), *filter(None, [_shape(history, days)]))


def of_clock(history: History, days: slice, late: Ints, is_of_feed: bool) -> list[Sign]:
    """`late` is by day. A clock shows only against the sensor's other days, and those may be the wrong ones."""
    survey = history.survey
    found = [Sign.SHIFTED]
    measured = known(survey.day_level[history.row])
    hours = int(late[days.start])
    is_brief = (late[measured] == hours).sum() < min((late[measured] == 0).sum(), DAYS_IN_YEAR)
    if not is_brief and (is_of_feed or not clocks.is_contradicted(survey.hours[:, days], history.row, hours)):
        found.append(Sign.EITHER_SIDE)
    # People keep other hours in a lockdown.
    if not is_of_feed and _is_network_upset(history, days):
        found.append(Sign.NETWORK_UPSET)
    return found


def of_network(history: History, change: Change) -> list[Sign]:
    """For a change of all the sensors. Those of one site, or a supplier's whole file, can be wrong together."""
    sites = {each.station or (row,) for row, each in enumerate(history.group)}
    found = [] if len(sites) == 1 else [Sign.WHOLE_NETWORK]
    # A lockdown may well halve the traffic, but nothing doubles it everywhere at once.
    if (step := _step(history.survey.network, change)) > 0 and is_half_or_double(float(np.exp(step))):
        found.append(Sign.HALF_OR_DOUBLE)
        if change.passed and _is_whole_months(history, slice(change.first, change.end)):
            found.append(Sign.WHOLE_MONTHS)
    return found


def _is_network_upset(history: History, days: slice) -> bool:
    course = history.survey.network_course
    return history.traits.limits.is_large(float(np.exp(median((course.level - course.normal)[days]))))


def of_outage(history: History, days: slice) -> tuple[Sign, ...]:
    """For days with next to no traffic."""
    found = [Sign.WHOLE_MONTHS] if _is_whole_months(history, days) else []
    shape = _shape(history, days) if np.nansum(history.hours[days][1:-1]) else None
    daily = np.nansum(history.survey.week[history.row], axis=1).mean()
    if daily > closures.BUSIEST_SHUT_ROAD:
        found.append(Sign.TOO_BUSY_TO_SHUT)
    elif days.stop - days.start >= LASTING_DAYS and _looks_shut(history, days, shape):
        found.append(Sign.COULD_BE_SHUT)
    if shape == Sign.SHAPE_LOST:
        found.append(shape)
    elif shape and _is_the_school_holidays(history, days):
        found.append(Sign.SCHOOL_HOLIDAYS)
    elif shape and _begins_with_the_network(history, days):
        found.append(Sign.NETWORK_UPSET)
    return tuple(found)


def _begins_with_the_network(history: History, days: slice) -> bool:
    """In a lockdown, a shopping street falls much further than the rest."""
    falls = (each for each in history.survey.network_course.changes if each.size < 0)
    return any(abs(each.first - days.start) <= SAME_DAY for each in falls)


def _is_the_school_holidays(history: History, days: slice) -> bool:
    """From their start to their end. An outage may fall within them by chance."""
    holidays = spans(history.survey.days.school_holiday)
    return any(max(abs(each.start - days.start), abs(each.stop - days.stop)) <= SAME_DAY for each in holidays)


def _looks_shut(history: History, days: slice, shape: Sign | None) -> bool:
    """A few vehicles still come on most days, as residents do; or it is a season that no other year has seen open."""
    with_vehicles = mean(
        np.where(known(history.hours[days]).any(axis=1), np.nansum(history.hours[days], axis=1) > 0, np.nan)
    )
    if with_vehicles > 0.5:
        return shape != Sign.SHAPE_LOST
    day_level = history.survey.day_level[history.row]
    if not closures.SHORTEST_SEASON_DAYS <= days.stop - days.start <= closures.LONGEST_SEASON_DAYS:
        return False
    return not any(mean((level > changes.OUTAGE) * 1.0) > 0.5 for level in closures.in_other_years(day_level, days))


def _came_as_a_step(history: History, change: Change) -> bool:
    """It takes a normal to step from, which a history's first weeks lack."""
    course = history.survey.courses[history.row]
    ordinary = (course.level == course.normal) & known(history.survey.day_level[history.row])
    has_past = ordinary[: change.first].sum() >= FEWEST_DAYS
    return has_past and changes.is_sudden(change, _own_level(history.survey, history.row))


def is_at_join(history: History, change: Change) -> bool:
    joins = history.survey.joins
    return bool(joins and joins.near[history.row, change.first])


def is_on_record(history: History, change: Change) -> bool:
    """It began with a new counter, a repair or a scheme, so it counts however small it is."""
    joins = history.survey.joins
    return bool(
        joins and joins.on_record[history.row, max(change.first - SAME_DAY, 0) : change.first + SAME_DAY + 1].any()
    )


def _is_whole_months(history: History, days: slice) -> bool:
    day_of_month = history.survey.days.day_of_month
    return bool(
        days.start > 0 and days.stop < len(day_of_month) and day_of_month[days.start] == day_of_month[days.stop] == 1
    )


def _has_opposite(history: History, change: Change) -> bool:
    """At another sensor, which may as well be the next lane, or one that was shut."""
    return any(
        abs(other.first - change.first) <= SAME_DAY
        and other.size * change.size < 0
        and _step(history.survey.day_level[row], other) / other.size >= LIKEWISE
        for row, course in enumerate(history.survey.courses)
        if row != history.row
        for other in course.changes
    )


def _step(series: Floats, change: Change) -> float:
    before = series[max(change.first - COMPARED_DAYS, 0) : change.first]
    return float(median(series[change.first : change.end][:COMPARED_DAYS]) - median(before))


def _own_level(survey: Survey, row: int) -> Floats:
    """By day, against the network, with its own season left in. NaN while it was out."""
    return np.asarray(survey.alive_level[row] - survey.following[row] * or_zero(survey.network))


def comes_in_other_years(level: Floats, days: slice, size: float) -> list[bool]:
    """For each other year that has those days: whether they leave the months around by half as much or more.

    `level` is by day. A festival keeps its date or its weekday, so both are tried.
    """
    if days.stop - days.start > LONGEST_SEASON_DAYS:
        return []
    alike = []
    for years in range(-(days.start // DAYS_IN_52_WEEKS), (len(level) - days.start) // DAYS_IN_52_WEEKS + 1):
        firsts = (days.start + round(years * length) for length in (DAYS_IN_52_WEEKS, MEAN_YEAR_DAYS))
        sizes = [_departure(level, first, first + days.stop - days.start) / size for first in firsts if years]
        if seen := [np.fmin.reduce(each) for each in sizes if known(each).any()]:
            alike.append(bool(max(seen) >= LIKEWISE))
    return alike


def _departure(level: Floats, first: int, end: int) -> Floats:
    """From the months before, and from those after, since a step in that year is no season."""
    inside = level[max(first, 0) : max(end, 0)]
    if 2 * known(inside).sum() < end - first:
        return np.full(2, np.nan)
    around = (level[max(first - SEASON_AROUND_DAYS, 0) : max(first, 0)], level[end : end + SEASON_AROUND_DAYS])
    return np.asarray(median(inside) - np.array([median(side) for side in around]))


def _is_a_swell(history: History, change: Change) -> bool:
    """Slow at both ends, in the only year that has seen those days. A fault that is mended ends at once."""
    level = _own_level(history.survey, history.row)
    if not change.passed or closures.in_other_years(level, slice(change.first, change.end)):
        return False
    if any(other.end == change.first or other.first == change.end for other in history.changes(changes.LEVEL)):
        return False  # It jumps from another level, or to one.
    backwards = replace(change, first=len(level) - change.end, end=len(level) - change.first)
    return not changes.is_sudden(change, level) and not changes.is_sudden(backwards, level[::-1])


def _may_end_a_fault(history: History, change: Change) -> bool:
    """A counter that was installed with a lane missing rises when it is mended. One that doubled, falls."""
    if change.passed:
        return False
    days_before = history.measured_days(0, change.first)
    if change.size > 0:
        return days_before < DAYS_IN_YEAR or is_at_join(history, change)
    return days_before < changes.FOUNDING_DAYS


def _shape(history: History, days: slice) -> Sign | None:
    survey = history.survey
    hours = survey.hours[history.row]
    inside = np.zeros(len(hours), bool)
    inside[days] = True
    typical = survey.week[history.row][survey.days.acts_as]
    ordinary = _misfit(hours[~inside], typical[~inside])
    misfit = _misfit(hours[inside], typical[inside])
    if misfit <= ordinary + KEPT_MISFIT:
        return Sign.SHAPE_KEPT
    # Road works give the day another shape, but the same one every day.
    if has_no_shape(hours[inside], survey.days.day_off[inside], ordinary):
        return Sign.SHAPE_LOST
    return Sign.NEW_SHAPE if misfit > ordinary + NEW_MISFIT else None


def has_no_shape(hours: Floats, day_off: Mask, ordinary_misfit: float = 0) -> bool:
    """Whether these days x 24 are unlike even one another."""
    return bool(unlikeness(hours, day_off) >= np.fmax(LOST_MISFIT, LOST_TIMES * ordinary_misfit))


def unlikeness(hours: Floats, day_off: Mask) -> float:
    """The misfit of these days x 24 to their own mean days."""
    return _misfit(hours, _mean_days(hours, day_off))


def _mean_days(hours: Floats, day_off: Mask) -> Floats:
    """Days x 24: the mean of the working days, or of the days off."""
    return np.where(day_off[:, None], mean(hours[day_off], axis=0), mean(hours[~day_off], axis=0))


def _misfit(hours: Floats, profile: Floats) -> float:
    """Of the median day, against the profile at that day's own level. Both are days x 24."""
    both = known(hours + profile)
    counted, due = np.where(both, hours, 0), np.where(both, profile, 0)
    totals = counted.sum(axis=1)
    due = due * ratio(totals, due.sum(axis=1))[:, None]
    excess = np.abs(counted - due).sum(axis=1) - MEAN_DEPARTURE * np.sqrt(due).sum(axis=1)
    return float(median(ratio(excess, totals)))
