"""Which periods are a departure from the normal, and whether it passed or stayed."""

from dataclasses import dataclass, replace

import numpy as np

from sensors.numerics.basics.arrays import Floats, Mask, median, quantile
from sensors.numerics.quality.steady.periods import Period
from sensors.numerics.time.years import DAYS_IN_YEAR

FEWEST_DAYS = 5  # measured; a shorter period is an incident
FOUNDING_DAYS = 21  # the first period so long is the normal that a history starts from
SHORT_START_DAYS = 120
JUMP = 1.25  # times the least change: a step so large within a departure begins another change
ONSET_DAYS, SUDDEN = 9, 0.65
DEEPEST_DAYS = 0.2  # the share of a change's days that lie beyond its depth
SLIDE_OPENING = 0.6  # of its last size: a change that starts larger is a step
BACK_AGAIN = 0.6  # of the least change: nearer to the normal than this, a departure is over
OUTAGE = float(np.log(0.1))  # below this, a sensor only trickles
LEVEL, OUT, DAYS_OFF, MORNINGS, NIGHTS = "level", "outage", "days off", "mornings", "nights"


@dataclass(frozen=True)
class Change:
    """A stretch of days away from the normal. Its sizes are logarithms of the ratio to that normal."""

    aspect: str  # LEVEL or OUT; or for a change of shape DAYS_OFF, MORNINGS or NIGHTS
    first: int
    end: int  # excluded. One that stays ends after a year, or at the next change
    size: float  # where it settled
    mean_size: float
    slides: bool
    passed: bool  # the normal came back


@dataclass(frozen=True)
class Course:
    """What became of one series."""

    periods: list[Period]
    changes: list[Change]
    level: Floats  # by day
    normal: Floats  # by day: the level, but through a change the normal that it left
    base: Floats  # by day: the long-run level that periods were judged against


def is_sudden(change: Change, series: Floats) -> bool:
    """Whether most of its depth in the daily `series` was reached within days. A season comes on more slowly."""
    inside = series[change.first : change.end]
    before = median(series[max(change.first - ONSET_DAYS, 0) : max(change.first - 2, 0)])
    long_before = median(series[max(change.first - 10 * ONSET_DAYS, 0) : change.first])
    depth = quantile(inside, DEEPEST_DAYS if change.mean_size < 0 else 1 - DEEPEST_DAYS) - long_before
    return not (median(inside[2:ONSET_DAYS]) - before) * np.sign(depth) < SUDDEN * abs(depth)


def follow(
    periods: list[Period], level: Floats, least: float, aspect: str = LEVEL, faulty: Mask | None = None
) -> Course:
    """`least` is the smallest change that counts, and `level` the periods' levels by day.

    A change with `faulty` days in it never becomes the normal, however long it lasts.
    """
    faulty = np.zeros(len(level), bool) if faulty is None else faulty
    course = _from_base(
        periods,
        level,
        least,
        aspect,
        _founding_level([each for each in periods if not faulty[each.first : each.end].any()]),
        faulty,
    )
    # If a history leaves its first weeks' level for a year or more, it is those weeks that were odd.
    for first in course.changes[: not faulty.any()]:
        days_before = sum(each.measured_days for each in periods if each.end <= first.first)
        if first.aspect == aspect and first.end - first.first >= DAYS_IN_YEAR and days_before < SHORT_START_DAYS:
            return _from_base(periods, level, least, aspect, float(np.median(level[first.first : first.end])), faulty)
    return course


def _from_base(periods: list[Period], level: Floats, least: float, aspect: str, base: float, faulty: Mask) -> Course:
    normal, bases, changes = level.copy(), level.copy(), list[Change]()
    ordinary = np.zeros(len(level), bool)
    index = 0
    while index < len(periods):
        period = periods[index]
        bases[period.first :] = base
        if aspect == LEVEL and _is_out(period, base):
            changes.append(_change(OUT, [period], base, passed=period.end < len(level)))
            normal[period.first : period.end] = base
            index += 1
        elif _is_away(period, base, least):
            away, passed = _departure(periods[index:], base, least, aspect)
            if stays_wrong := not passed and bool(faulty[period.first : away[-1].end].any()):
                away = periods[index:]
            onset = _onset(periods[:index], period, base, least, changes[-1].end if changes else 0)
            changes += _in_parts(onset + away, base, least, aspect, passed)
            normal[(onset + away)[0].first : away[-1].end] = base
            index += len(away)
            if not passed and not stays_wrong:
                if changes[-1].aspect != OUT:
                    changes[-1] = replace(changes[-1], end=min(changes[-1].end, changes[-1].first + DAYS_IN_YEAR))
                if away[-1].end - period.first >= DAYS_IN_YEAR:
                    bases[period.first :] = level[period.first :]
                over = slice(changes[-1].end, away[-1].end)
                normal[over], ordinary[:] = level[over], False
                base = next(each for each in reversed(away) if each is period or not _is_out(each, base)).end_level
        else:
            if period.measured_days >= FEWEST_DAYS:
                ordinary[period.first : period.end] = True
                base = _recent_level(level, ordinary)
            else:
                normal[period.first : period.end] = base
            index += 1
    return Course(periods, changes, level, normal, bases)


def _recent_level(level: Floats, ordinary: Mask) -> float:
    """Over a year of ordinary days, so that a slide of some months cannot drag the normal with it."""
    return float(np.median(level[ordinary][-DAYS_IN_YEAR:]))


def _founding_level(periods: list[Period]) -> float:
    lasting = [period for period in periods if period.measured_days >= FOUNDING_DAYS]
    if not lasting:
        return max(periods, key=lambda period: period.measured_days).start_level if periods else 0
    highest = max(period.start_level for period in lasting)
    return next(period.start_level for period in lasting if period.start_level - highest > OUTAGE)


def _is_out(period: Period, base: float) -> bool:
    return period.measured_days >= FEWEST_DAYS and (period.start_level + period.end_level) / 2 - base < OUTAGE


def _is_away(period: Period, base: float, least: float) -> bool:
    if period.measured_days < FEWEST_DAYS:
        return False
    # A slide of under `least` in a year is growth.
    quick = abs(period.end_level - period.start_level) * DAYS_IN_YEAR >= least * (period.end - period.first)
    return abs(period.start_level - base) >= least or (quick and abs(period.end_level - base) >= least)


def _departure(periods: list[Period], base: float, least: float, aspect: str) -> tuple[list[Period], bool]:
    """The periods, from the first on, that belong to its departure from `base`; and whether that passed."""
    first = periods[0]
    way = np.sign(max(first.start_level - base, first.end_level - base, key=abs))
    for count, period in enumerate(periods):
        brief = period.measured_days < FEWEST_DAYS and period is not periods[-1]
        if brief or (aspect == LEVEL and _is_out(period, base)):
            continue
        if count and max(way * (period.start_level - base), way * (period.end_level - base)) < BACK_AGAIN * least:
            return periods[:count], True
        if way * (period.end_level - base) < BACK_AGAIN * least and period.is_slide:
            return periods[: count + 1], True
    # It stays. After a year it is the normal, and goes on until the next change from where it settled.
    away = [first]
    for period in periods[1:]:
        settled = away[-1].end_level
        sliding_on = way * (period.end_level - settled) > 0 and abs(period.start_level - settled) < least
        if period.first >= first.first + DAYS_IN_YEAR and _is_away(period, settled, least) and not sliding_on:
            break
        away.append(period)
    return away, False


def _onset(before: list[Period], first: Period, base: float, least: float, since: int) -> list[Period]:
    """The last of the periods `before`, if they were the small first steps of the departure that `first` shows."""
    way, onset = np.sign(first.end_level - base), list[Period]()
    for period in reversed(before):
        on_the_way = least / 3 < way * (period.end_level - base) < way * ((onset or [first])[0].end_level - base)
        if not on_the_way or period.first < since or (period.measured_days > FOUNDING_DAYS and not period.is_slide):
            break
        onset.insert(0, period)
    return onset if sum(period.measured_days for period in onset) >= FEWEST_DAYS else []


def _in_parts(away: list[Period], base: float, least: float, aspect: str, passed: bool) -> list[Change]:
    """A departure that jumps from one level to another is two changes."""
    parts = [[away[0]]]
    for period in away[1:]:
        jumps = abs(period.start_level - parts[-1][-1].end_level) >= JUMP * least
        if period.measured_days >= FEWEST_DAYS and (jumps or _is_out(period, base) != _is_out(parts[-1][-1], base)):
            parts.append([])
        parts[-1].append(period)
    return [
        _change(OUT if aspect == LEVEL and _is_out(each[0], base) else aspect, each, base, passed) for each in parts
    ]


def _change(aspect: str, periods: list[Period], base: float, passed: bool) -> Change:
    sizes = np.concatenate([period.levels for period in periods]) - base
    first, end = periods[0].first, periods[-1].end
    opening, closing = sizes[0], float(np.median(sizes[-max(len(sizes) // 4, 1) :]))
    slides = any(period.is_slide for period in periods) and abs(opening) < SLIDE_OPENING * abs(closing)
    size = closing if slides else float(np.median(sizes))
    return Change(aspect, first, end, size, float(sizes.mean()), bool(slides), passed)
