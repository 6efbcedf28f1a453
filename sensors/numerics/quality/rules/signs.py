"""What speaks for a fault in a lasting change, and what for real traffic. `weighing` says how much."""

from dataclasses import replace

import numpy as np

from sensors.numerics.basics import units
from sensors.numerics.basics.arrays import Floats, Mask, known, mean, median, ratio
from sensors.numerics.quality.rules.history import History
from sensors.numerics.quality.steady import changes, closures
from sensors.numerics.quality.steady.changes import Change
from sensors.numerics.quality.steady.joins import SAME_DAY
from sensors.numerics.quality.weighing import Sign
from sensors.numerics.time.years import DAYS_IN_52_WEEKS, DAYS_IN_YEAR

NEAR_HALF, NEAR_LANES = 0.06, 0.03  # as logarithms
LANE_SHARES = (1 / 4, 1 / 3, 2 / 3, 3 / 4)
LARGE_FALL, LARGE_RISE = 0.72, 1.7
AROUND_DAYS, SEASON_AROUND_DAYS, LONGEST_SEASON_DAYS = 21, 90, 200
HOLIDAY_DAYS = 3
NETWORK_STEP = 0.1  # as a logarithm
LIKEWISE, UNCHANGED = 0.5, 0.25  # of the change's own size
IN_HOLIDAYS = 0.7  # of its days
# A day's misfit is the share of its traffic that lies off its profile, beyond what counting explains.
KEPT_MISFIT, LOST_MISFIT, LOST_TIMES = 0.04, 0.2, 2.5
NEW_MISFIT = 0.07
MEAN_DEPARTURE = 0.8  # of a normal value, in standard deviations
SHORTEST_CLOSURE_DAYS = 14


def is_half_or_double(share: float) -> bool:
    return bool(abs(abs(np.log(max(share, 1e-9))) - np.log(2)) <= NEAR_HALF)


def of_change(history: History, change: Change, is_steady: bool) -> tuple[Sign, ...]:
    if history.measure != units.VOLUME:
        return ()
    days = slice(change.first, change.end)
    share = float(np.exp(change.size))
    network_moved = _has_network_moved(history, change)
    has_company = history.has_company(slice(24 * change.first, 24 * change.end))
    holds = {
        Sign.HALF_OR_DOUBLE: is_steady and is_half_or_double(share),
        Sign.WHOLE_LANES: is_steady and np.abs(change.size - np.log(LANE_SHARES)).min() <= NEAR_LANES,
        Sign.LARGE: not LARGE_FALL < share < LARGE_RISE,
        Sign.STEADY: is_steady,
        Sign.FADES: change.slides and share < 1,
        Sign.NEIGHBOURS_UNCHANGED: has_company and not (network_moved or _is_network_renewed(history, change)),
        Sign.NEW_COUNTER: is_at_join(history, change),
        Sign.NETWORK_MOVED: network_moved,
        Sign.WHOLE_MONTHS: _is_whole_months(history, days),
        Sign.OPPOSITE_ELSEWHERE: _has_opposite(history, change),
        Sign.SAME_SEASON: _comes_in_other_years(history, change),
        Sign.GRADUAL: _is_a_swell(history, change),
        Sign.SCHOOL_HOLIDAYS: history.survey.days.school_holiday[days].mean() >= IN_HOLIDAYS,
        Sign.EITHER_SIDE: _may_end_a_fault(history, change),
    }
    found = (_shape(history, days), _other_direction(history, change))
    return (*(sign for sign, held in holds.items() if held), *filter(None, found))


def of_outage(history: History, days: slice) -> tuple[Sign, ...]:
    """For days with next to no traffic."""
    found = [Sign.WHOLE_MONTHS] if _is_whole_months(history, days) else []
    shape = _shape(history, days)
    daily = np.nansum(history.survey.week[history.row], axis=1).mean()
    if daily > closures.BUSIEST_SHUT_ROAD:
        found.append(Sign.TOO_BUSY_TO_SHUT)
    elif days.stop - days.start >= SHORTEST_CLOSURE_DAYS and _looks_shut(history, days, shape):
        found.append(Sign.COULD_BE_SHUT)
    if shape == Sign.SHAPE_LOST:
        found.append(shape)
    return tuple(found)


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


def _step(series: Floats, change: Change) -> float:
    """Of a daily series, from the weeks before the change to its first weeks. NaN if either is unknown."""
    before = series[max(change.first - AROUND_DAYS, 0) : change.first]
    return float(median(series[change.first : min(change.end, change.first + AROUND_DAYS)]) - median(before))


def _has_network_moved(history: History, change: Change) -> bool:
    """By more than its holidays explain, as at the start of a summer or a lockdown."""
    survey = history.survey
    if any(abs(shock.first - change.first) <= AROUND_DAYS for shock in survey.network_course.changes):
        return True
    ordinary = np.where(np.abs(survey.days.holiday_offset) <= HOLIDAY_DAYS, np.nan, survey.network)
    return abs(_step(ordinary, change)) >= NETWORK_STEP


def is_at_join(history: History, change: Change) -> bool:
    joins = history.survey.joins
    return bool(joins and joins.near[history.row, change.first])


def _is_network_renewed(history: History, change: Change) -> bool:
    survey = history.survey
    return bool(survey.joins and (abs(survey.joins.of_most(known(survey.day_level)) - change.first) <= SAME_DAY).any())


def _is_whole_months(history: History, days: slice) -> bool:
    day_of_month = history.survey.days.day_of_month
    return bool(
        days.start > 0 and days.stop < len(day_of_month) and day_of_month[days.start] == day_of_month[days.stop] == 1
    )


def _has_opposite(history: History, change: Change) -> bool:
    """At another sensor, which may as well be the next lane."""
    return any(
        other.aspect == changes.LEVEL and abs(other.first - change.first) <= SAME_DAY and other.size * change.size < 0
        for row, course in enumerate(history.survey.courses)
        if row != history.row
        for other in course.changes
    )


def _own_level(history: History, row: int) -> Floats:
    """By day, against the network, with its own season left in. NaN while it was out."""
    survey = history.survey
    level = survey.day_level[row]
    return np.where(level > changes.OUTAGE, level - survey.following[row] * np.nan_to_num(survey.network), np.nan)


def _other_direction(history: History, change: Change) -> Sign | None:
    own = history.traits
    opposite = [
        row
        for row, other in enumerate(history.group)
        if own.station and own.direction and other.station == own.station and other.direction not in ("", own.direction)
    ]
    moved = median(np.array([_step(_own_level(history, row), change) for row in opposite])) / change.size
    if moved >= LIKEWISE:
        return Sign.BOTH_DIRECTIONS
    return Sign.OTHER_DIRECTION_UNCHANGED if abs(moved) < UNCHANGED else None


def _comes_in_other_years(history: History, change: Change) -> bool:
    """Whether most other years leave the months around by half as much or more, on the same days."""
    if change.end - change.first > LONGEST_SEASON_DAYS:
        return False
    level = _own_level(history, history.row)
    alike = []
    for first in range(change.first % DAYS_IN_52_WEEKS, len(level), DAYS_IN_52_WEEKS):
        end = first + change.end - change.first
        inside = level[first:end]
        if first != change.first and 2 * known(inside).sum() >= end - first:
            around = (level[max(first - SEASON_AROUND_DAYS, 0) : first], level[end : end + SEASON_AROUND_DAYS])
            # Against both sides, since a step in that year is no season.
            sizes = (median(inside) - np.array([median(side) for side in around])) / change.mean_size
            alike.append(np.fmin.reduce(sizes) >= LIKEWISE)
    return bool(2 * sum(alike) > len(alike))


def _is_a_swell(history: History, change: Change) -> bool:
    """Slow at both ends, in the only year that has seen those days. A fault that is mended ends at once."""
    level = _own_level(history, history.row)
    if not change.passed or closures.in_other_years(level, slice(change.first, change.end)):
        return False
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
    return bool(_misfit(hours, _mean_days(hours, day_off)) >= np.fmax(LOST_MISFIT, LOST_TIMES * ordinary_misfit))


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
