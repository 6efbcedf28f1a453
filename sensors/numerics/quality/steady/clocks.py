"""How many whole hours late each sensor's day comes, against its own typical week."""

import numpy as np

from sensors.numerics.basics.arrays import Floats, Ints, Mask, known, mean, median, or_zero, quantile, ratio
from sensors.numerics.quality.scales import FEWEST_SITES
from sensors.numerics.quality.steady import week
from sensors.numerics.quality.steady.changes import FOUNDING_DAYS, SHORT_START_DAYS
from sensors.numerics.quality.steady.paths import cheapest_path
from sensors.numerics.time.calendar import Days
from sensors.numerics.time.years import DAYS_IN_YEAR

SHIFTS = np.array(sorted(range(-11, 13), key=abs))
FIRST_DAYS = 35  # the first template comes from so few days that they are likely to be on one clock
FEWEST_HOURS = 8
# Taking most of the hour before from each hour leaves the sharp edges of a day, which seasons hardly move.
SHARPENING = 0.7
# A day's say is the log ratio of squared errors. A clock needs about three clear days to change, and more to return.
MOST_SAY, CHANGE_PRICE, DOUBT = 1.5, 3.0, 0.25
UNLIKE_ANY = 6  # times the usual error: such a day fits no clock, and has no say
SAY_NEAR_HOLIDAY = 0.3
USUAL_ERROR = 0.4  # a quantile of the days' errors, low enough to leave out the odd ones
WATCHED_DAYS = 42
SEASON_DAYS = 91
NEARER = 0.7  # times the squared error against the other sensors' week
ZONE_SHARE = 0.9  # of the days must fit daylight saving time, for that to be the cause


def lateness(hours: Floats, days: Days, wrong: Mask) -> tuple[Ints, Ints]:
    """Each sensor's (sensors x days), and the part of it that most of them share (days).

    `wrong` marks the days (sensors x days) on which a manager has said that the clock was out.
    """
    feed = np.zeros(len(days), np.int64)
    if known(hours).any(axis=(1, 2)).sum() >= FEWEST_SITES:
        (feed,) = _own_lateness(_middle(hours, mean(hours, axis=(1, 2))), days, wrong.mean(axis=0, keepdims=True) > 0.5)
    own = _own_lateness(week.moved(hours, np.broadcast_to(feed, wrong.shape)), days, wrong & (feed == 0))
    return own + feed, feed if len(hours) >= FEWEST_SITES else own[0] * (own == own[0]).all(axis=0)


def may_have_moved(hours: Floats, days: Days, late: Ints, typical_week: Floats) -> bool:
    """A quick look at the last weeks: whether any clock, or the feed's, seems to be other than `late` has it."""
    recent = slice(-WATCHED_DAYS, None)
    straight = week.moved(hours[:, recent], late[:, recent])
    sizes = mean(typical_week, axis=(1, 2))
    straight, template = (np.concatenate([each, _middle(each, sizes)]) for each in (straight, typical_week))
    return bool(_paths(straight, days[recent], template, known(straight).sum(axis=2) >= FEWEST_HOURS).any())


def _middle(hours: Floats, sizes: Floats) -> Floats:
    """1 x days x 24. It has far less noise than any one sensor, and so shows the clock of a feed of quiet roads too."""
    return median(ratio(hours, sizes[:, None, None]), axis=0)[None]


def _own_lateness(hours: Floats, days: Days, wrong: Mask) -> Ints:
    present = known(hours).sum(axis=2) >= FEWEST_HOURS
    early_days = (np.cumsum(present & (np.nansum(hours, axis=2) > 0), axis=1) <= FIRST_DAYS)[..., None]
    paths = _paths(hours, days, week.typical_week(np.where(early_days, hours, np.nan), days), present)
    if not paths.any():
        return paths
    template = week.typical_week(week.moved(hours, paths), days)
    paths = _paths(hours, days, template, present)
    right = [
        _right_clock(path[seen], out[seen], unlikeness)
        for path, seen, out, unlikeness in zip(paths, present, wrong, _against_the_others(template), strict=True)
    ]
    return np.asarray(paths - np.array(right)[:, None])


def _paths(hours: Floats, days: Days, template: Floats, present: Mask) -> Ints:
    """Sensors x days: the lateness against the template."""
    errors = _errors(hours, days, template)
    best = errors.min(axis=2)
    usual = quantile(np.where(present, best, np.nan), USUAL_ERROR)[:, None] + 1e-9
    say = np.where(np.abs(days.holiday_offset) <= 1, SAY_NEAR_HOLIDAY, 1) * (days.event == "")
    say = say * (present & (best <= UNLIKE_ANY * usual))
    floor = usual[..., None] / 2
    costs = np.minimum(np.log((errors + floor) / (best[..., None] + floor)), MOST_SAY) + DOUBT * (SHIFTS != 0)
    costs = or_zero(costs) * say[..., None]
    return np.asarray(SHIFTS[cheapest_path(costs.transpose(1, 0, 2).astype(np.float32), CHANGE_PRICE)])


def _against_the_others(templates: Floats, sharpening: float = 0) -> list[dict[int, float]]:
    """For each sensor, by its lateness against its template: how unlike the other sensors its week is then."""
    if len(templates) < FEWEST_SITES:
        return [dict.fromkeys(SHIFTS.tolist(), np.nan)] * len(templates)
    shapes = np.sqrt(ratio(templates, mean(templates, axis=(1, 2))[:, None, None]))
    shapes = shapes - sharpening * np.roll(shapes, 1, axis=2)
    common = median(shapes, axis=0)
    errors = np.stack([mean((np.roll(shapes, shift, axis=2) - common) ** 2, axis=(1, 2)) for shift in SHIFTS], axis=1)
    return [dict(zip(SHIFTS.tolist(), row, strict=True)) for row in errors.tolist()]


def is_contradicted(hours: Floats, row: int, late: int) -> bool:
    """Whether, in every season of these days, the sensor is more like the others once it is put so many hours back."""
    for season in np.array_split(hours, -(-hours.shape[1] // SEASON_DAYS), axis=1):
        if known(season[row]).any():
            unlikeness = _against_the_others(mean(season, axis=1)[:, None], SHARPENING)[row]
            if not unlikeness.get(-late, np.nan) < NEARER * unlikeness[0]:
                return False
    return True


def _errors(hours: Floats, days: Days, template: Floats) -> Floats:
    """Sensors x days x shifts: the mean squared error of the day's edges against the template's."""

    def edges(values: Floats) -> Floats:
        roots = np.sqrt(values)  # which give counts about the same noise at any volume
        return np.asarray(roots - SHARPENING * np.roll(roots, 1, axis=-1))

    kind = days.acts_as
    errors = np.empty((*hours.shape[:2], len(SHIFTS)))
    seen = edges(ratio(hours, week.day_levels(hours, template[:, kind])[..., None]))
    seen[..., 0] = np.nan  # the hour before it is another day's
    for weekday in range(7):
        due = np.stack([np.roll(edges(template[:, weekday]), shift, axis=1) for shift in SHIFTS], axis=2)
        own = seen[:, kind == weekday]
        own_known = known(own) * 1.0
        due_known = known(due) * 1.0
        own = or_zero(own)
        due = or_zero(due)
        squares = own**2 @ due_known - 2 * own @ due + own_known @ due**2
        count = own_known @ due_known
        errors[:, kind == weekday] = np.where(count >= FEWEST_HOURS - 2, squares.clip(0) / count.clip(1), 1e9)
    return errors


def _right_clock(path: Ints, wrong: Mask, unlikeness: dict[int, float]) -> int:
    """The first, if it was left only for a while. Otherwise the other sensors tell, where they can."""
    path = path[~np.isin(path, np.median(path[wrong]))] if wrong.any() else path
    if not len(path):
        return 0
    states, counts = np.unique(path, return_counts=True)
    first_days = counts[states == path[0]][0]
    outlived = first_days < FOUNDING_DAYS or (first_days < SHORT_START_DAYS and counts.max() >= DAYS_IN_YEAR)
    right = int(states[counts.argmax()] if outlived else path[0])
    other_days = int((path != right).sum())
    if other_days < len(path) / 2 and other_days < DAYS_IN_YEAR and (path[-1] == right or other_days < FOUNDING_DAYS):
        return right
    nearest = min(states[counts >= min(FOUNDING_DAYS, counts.max())].tolist(), key=unlikeness.__getitem__)
    return int(nearest) if unlikeness[nearest] < NEARER * unlikeness[right] else right


def follows_clock_changes(feed: Ints, utc_offsets: Floats) -> bool:
    """Whether the feed's lateness comes and goes with daylight saving time, at both of its ends."""
    offsets = np.round(utc_offsets - median(utc_offsets))
    if np.count_nonzero(np.diff(offsets)) < 2 or not feed.any():
        return False
    return any(
        np.unique(feed + sign * offsets, return_counts=True)[1].max() >= ZONE_SHARE * len(feed) for sign in (1, -1)
    )
