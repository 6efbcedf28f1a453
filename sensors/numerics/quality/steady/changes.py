"""Which periods are a departure from the normal, and whether it passed or stayed."""

from dataclasses import dataclass, replace

import numpy as np

from sensors.numerics.basics.arrays import Floats, Mask, median, quantile
from sensors.numerics.quality.scales import FEWEST_DAYS, NEXT_TO_NOTHING
from sensors.numerics.quality.steady.periods import Period
from sensors.numerics.time.years import DAYS_IN_YEAR

FOUNDING_DAYS = 21  # the first period so long is the normal that a history starts from
SHORT_START_DAYS = 120  # measured; a path that opens, or a counter that is new, has settled by then
JUMP = 1.25  # times the least change: a step so large within a departure begins another change
ONSET_DAYS = 9
SUDDEN = 0.65  # of its depth: a change that gets so far within ONSET_DAYS is sudden
DEEPEST_DAYS = 0.2  # the share of a change's days that lie beyond its depth
SLIDE_OPENING = 0.6  # of its last size: a change that starts larger is a step
BACK_AGAIN = 0.6  # of the least change: nearer to the normal than this, a departure is over
OUTAGE = float(np.log(NEXT_TO_NOTHING))  # below this, a sensor only trickles
LEVEL = "level"
OUT = "outage"
DAYS_OFF = "days off"
MORNINGS = "mornings"
NIGHTS = "nights"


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
    just_before = median(series[max(change.first - ONSET_DAYS, 0) : max(change.first - 2, 0)])
    long_before = median(series[max(change.first - 10 * ONSET_DAYS, 0) : change.first])
    depth = quantile(inside, DEEPEST_DAYS if change.mean_size < 0 else 1 - DEEPEST_DAYS) - long_before
    reached_at_onset = (median(inside[2:ONSET_DAYS]) - just_before) * np.sign(depth)
    if np.isnan(reached_at_onset):
        return True  # It began in a gap.
    return bool(reached_at_onset >= SUDDEN * abs(depth))


def follow(
    periods: list[Period],
    level: Floats,
    least: float,
    aspect: str = LEVEL,
    faulty: Mask | None = None,
    least_at_joins: Floats | None = None,
    heir_from: int = 0,
) -> Course:
    """`least` is the smallest change that counts, and `level` the periods' levels by day.

    A change with `faulty` days in it never becomes the normal, however long it lasts.
    `least_at_joins` takes the place of `least` for a change that begins on a day for which it has a value.
    `heir_from` is the first day of the last counter, if others came before it.
    """
    if faulty is None:
        faulty = np.zeros(len(level), bool)
    at_joins = np.full(len(level), np.nan) if least_at_joins is None else least_at_joins
    sound = [period for period in periods if not faulty[period.first : period.end].any()]
    # However short its time was, the first counter sets the level that the next is judged by.
    first_join = np.flatnonzero(~np.isnan(at_joins)).min(initial=heir_from or len(level))
    founding = [period for period in sound if period.first < first_join] or sound
    course = _Follower(periods, level, least, at_joins, aspect, faulty, _founding_level(founding, least)).course()
    if not course.changes or faulty.any():
        return course
    first = course.changes[0]
    # At a new counter, only a person can say which of the two was wrong.
    if _ends_a_false_start(first, periods, aspect) and np.isnan(at_joins[first.first]):
        later_level = float(np.median(level[first.first : first.end]))
        return _Follower(periods, level, least, at_joins, aspect, faulty, later_level).course()
    return course


def _ends_a_false_start(change: Change, periods: list[Period], aspect: str) -> bool:
    """If a history leaves its first weeks' level for a year or more, it is those weeks that were odd."""
    days_before = sum(period.measured_days for period in periods if period.end <= change.first)
    if aspect == LEVEL and change.size < 0 and days_before >= 2 * FOUNDING_DAYS:
        return False  # Counters lose vehicles far more often than they gain them.
    return change.aspect == aspect and change.end - change.first >= DAYS_IN_YEAR and days_before < SHORT_START_DAYS


class _Follower:
    """Goes through a series' periods in order, and judges each against the long-run level so far: the base."""

    def __init__(
        self,
        periods: list[Period],
        level: Floats,
        least: float,
        at_joins: Floats,
        aspect: str,
        faulty: Mask,
        base: float,
    ) -> None:
        self.periods = periods
        self.level = level
        self.least = least
        self.least_by_day = np.fmin(at_joins, least)  # for a departure that begins then
        self.aspect = aspect
        self.faulty = faulty
        self.base = base
        self.changes: list[Change] = []
        # By day.
        self.normal = level.copy()
        self.bases = level.copy()
        self.ordinary = np.zeros(len(level), bool)

    def course(self) -> Course:
        index = 0
        while index < len(self.periods):
            period = self.periods[index]
            self.bases[period.first :] = self.base
            if self.aspect == LEVEL and _is_out(period, self.base):
                self._take_outage(period)
                index += 1
            elif _is_away(period, self.base, self.least_by_day[period.first]):
                index += self._take_departure(index)
            else:
                self._take_ordinary(period)
                index += 1
        return Course(self.periods, self.changes, self.level, self.normal, self.bases)

    def _take_outage(self, period: Period) -> None:
        self.changes.append(_change(OUT, [period], self.base, passed=period.end < len(self.level)))
        self.normal[period.first : period.end] = self.base

    def _take_ordinary(self, period: Period) -> None:
        if period.measured_days < FEWEST_DAYS:
            self.normal[period.first : period.end] = self.base
            return
        self.ordinary[period.first + period.days] = True
        self.base = _recent_level(self.level, self.ordinary)

    def _take_departure(self, index: int) -> int:
        """Returns how many periods, from the one at `index` on, it holds."""
        first = self.periods[index]
        away, passed = _departure(self.periods[index:], self.base, self.least_by_day[first.first], self.aspect)
        stays_wrong = not passed and bool(self.faulty[first.first : away[-1].end].any())
        if stays_wrong:
            away = self.periods[index:]
        since = self.changes[-1].end if self.changes else 0
        whole = _onset(self.periods[:index], first, self.base, self.least, since) + away
        self.changes += _in_parts(whole, self.base, self.least, self.aspect, passed)
        self.normal[whole[0].first : whole[-1].end] = self.base
        if not passed and not stays_wrong:
            self._settle_at(away)
        return len(away)

    def _settle_at(self, away: list[Period]) -> None:
        """A departure that stays is a change for a year, and then the normal."""
        last = self.changes[-1]
        if last.aspect != OUT:
            last = self.changes[-1] = replace(last, end=min(last.end, last.first + DAYS_IN_YEAR))
        first_day = away[0].first + away[0].days[0]
        end_day = away[-1].end
        if end_day - first_day >= DAYS_IN_YEAR:
            self.bases[first_day:] = self.level[first_day:]
        self.normal[last.end : end_day] = self.level[last.end : end_day]
        self.ordinary[:] = False
        counting = [period for period in away[1:] if not _is_out(period, self.base)]
        self.base = [away[0], *counting][-1].end_level


def _recent_level(level: Floats, ordinary: Mask) -> float:
    """Over a year of ordinary days, so that a slide of some months cannot drag the normal with it."""
    return float(np.median(level[ordinary][-DAYS_IN_YEAR:]))


def _founding_level(periods: list[Period], least: float) -> float:
    if not periods:
        return 0
    lasting = [period for period in periods if period.measured_days >= FOUNDING_DAYS]
    if not lasting:
        return max(periods, key=lambda period: period.measured_days).start_level
    highest = max(period.start_level for period in lasting)
    at_work = [period for period in lasting if period.start_level - highest > OUTAGE]
    if not _opens_unsettled(periods, least):
        return at_work[0].start_level
    days_before = np.cumsum([0, *(period.measured_days for period in periods)])
    early = [period for period in at_work if days_before[periods.index(period)] <= SHORT_START_DAYS] or at_work[:1]
    longest = max(early, key=lambda period: period.measured_days)
    return longest.end_level if longest.measured_days <= SHORT_START_DAYS else longest.start_level


def _opens_unsettled(periods: list[Period], least: float) -> bool:
    """A level that the first weeks only slide or step away from was never the normal."""
    held = [period for period in periods if period.measured_days >= FEWEST_DAYS]
    if len(held) < 2:
        return False
    first, second = held[:2]
    if first.is_slide:
        move, longest = first.end_level - first.start_level, SHORT_START_DAYS
    else:
        move, longest = second.start_level - first.end_level, FOUNDING_DAYS - 1
    return first.measured_days <= longest and abs(move) >= BACK_AGAIN * least


def _is_out(period: Period, base: float) -> bool:
    return period.measured_days >= FEWEST_DAYS and (period.start_level + period.end_level) / 2 - base < OUTAGE


def _is_away(period: Period, base: float, least: float) -> bool:
    if period.measured_days < FEWEST_DAYS:
        return False
    # A slide of under `least` in a year is growth.
    quick = abs(period.end_level - period.start_level) * DAYS_IN_YEAR >= least * int(np.ptp(period.days))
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
    began = first.first + first.days[0]
    for period in periods[1:]:
        settled = away[-1].end_level
        sliding_on = way * (period.end_level - settled) > 0 and abs(period.start_level - settled) < least
        if period.first >= began + DAYS_IN_YEAR and _is_away(period, settled, least) and not sliding_on:
            break
        away.append(period)
    return away, False


def _onset(before: list[Period], first: Period, base: float, least: float, since: int) -> list[Period]:
    """The last of the periods `before`, if they were the small first steps of the departure that `first` shows."""
    way = np.sign(first.end_level - base)
    onset: list[Period] = []
    following = first
    for period in reversed(before):
        on_the_way = least / 3 < way * (period.end_level - base) < way * (following.end_level - base)
        settled = period.measured_days > FOUNDING_DAYS and not period.is_slide
        if not on_the_way or settled or period.first < since:
            break
        onset.insert(0, period)
        following = period
    return onset if sum(period.measured_days for period in onset) >= FEWEST_DAYS else []


def _in_parts(away: list[Period], base: float, least: float, aspect: str, passed: bool) -> list[Change]:
    """A departure that jumps from one level to another is two changes."""
    parts = [[away[0]]]
    for period in away[1:]:
        jumps = abs(period.start_level - parts[-1][-1].end_level) >= JUMP * least
        if period.measured_days >= FEWEST_DAYS and (jumps or _is_out(period, base) != _is_out(parts[-1][-1], base)):
            parts.append([])
        parts[-1].append(period)
    changes = []
    for part in parts:
        is_outage = aspect == LEVEL and _is_out(part[0], base)
        changes.append(_change(OUT if is_outage else aspect, part, base, passed))
    return changes


def _change(aspect: str, periods: list[Period], base: float, passed: bool) -> Change:
    measured = [period for period in periods if period.measured_days] or periods
    sizes = np.concatenate([period.levels[period.days] for period in measured]) - base
    first, end = periods[0].first + int(periods[0].days[0]), periods[-1].end
    opening = sizes[0]
    last_quarter = sizes[-max(len(sizes) // 4, 1) :]
    closing = float(np.median(last_quarter))
    slides = any(period.is_slide for period in periods) and abs(opening) < SLIDE_OPENING * abs(closing)
    size = closing if slides else float(np.median(sizes))
    return Change(aspect, first, end, size, float(sizes.mean()), bool(slides), passed)
