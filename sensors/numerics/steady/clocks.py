"""How many whole hours late each sensor's day comes, against its own typical week."""

import numpy as np

from sensors.numerics.arrays import Floats, Ints, Mask, known, median, quantile, ratio
from sensors.numerics.calendar import Days
from sensors.numerics.steady import week
from sensors.numerics.steady.paths import cheapest_path

SHIFTS = np.array(sorted(range(-11, 13), key=abs))
FIRST_DAYS = 35  # the first template comes from so few days that they are likely to be on one clock
FEWEST_HOURS = 8
# Taking most of the hour before from each hour leaves the sharp edges of a day, which seasons hardly move.
SHARPENING = 0.7
# A day's say is the log ratio of squared errors. A clock needs about three clear days to change, and more to return.
MOST_SAY, CHANGE_PRICE, DOUBT = 1.5, 3.0, 0.35
UNLIKE_ANY = 6  # times the usual error: such a day fits no clock, and has no say
SAY_NEAR_HOLIDAY = 0.3


def lateness(hours: Floats, days: Days) -> tuple[Ints, Ints]:
    """Each sensor's (sensors x days), and the part of it that most of them share (days)."""
    present = known(hours).sum(axis=2) >= FEWEST_HOURS
    early_days = (np.cumsum(present & (np.nansum(hours, axis=2) > 0), axis=1) <= FIRST_DAYS)[..., None]
    first_try = _path(hours, days, week.typical_week(np.where(early_days, hours, np.nan), days), present)
    feed = _shared(first_try, present)
    own = first_try - feed if feed.any() else first_try
    if not (first_try.any() or feed.any()):
        return own, feed
    by_feed = week.moved(hours, np.broadcast_to(feed, present.shape))
    own = _path(by_feed, days, week.typical_week(by_feed if feed.any() else week.moved(hours, own), days), present)
    return own + feed, feed


def _path(hours: Floats, days: Days, template: Floats, present: Mask) -> Ints:
    errors = _errors(hours, days, template)
    best = errors.min(axis=2)
    usual = quantile(np.where(present, best, np.nan), 0.4)[:, None] + 1e-9
    say = np.where(np.abs(days.holiday_offset) <= 1, SAY_NEAR_HOLIDAY, 1) * (days.event == "")
    say = say * (present & (best <= UNLIKE_ANY * usual))
    floor = usual[..., None] / 2
    costs = np.minimum(np.log((errors + floor) / (best[..., None] + floor)), MOST_SAY) + DOUBT * (SHIFTS != 0)
    costs = np.nan_to_num(costs) * say[..., None]
    paths = SHIFTS[cheapest_path(costs.transpose(1, 0, 2).astype(np.float32), CHANGE_PRICE)]
    return np.array([path - _right_clock(path[seen]) for path, seen in zip(paths, present, strict=True)])


def _errors(hours: Floats, days: Days, template: Floats) -> Floats:
    """Sensors x days x shifts: the mean squared error of the day's edges against the template's."""

    def edges(values: Floats) -> Floats:
        roots = np.sqrt(values)  # which give counts about the same noise at any volume
        return np.asarray(roots - SHARPENING * np.roll(roots, 1, axis=-1))

    kind, errors = week.kinds(days), np.empty((*hours.shape[:2], len(SHIFTS)))
    seen = edges(ratio(hours, week.day_levels(hours, template[:, kind])[..., None]))
    seen[..., 0] = np.nan  # the hour before it is another day's
    for weekday in range(7):
        due = np.stack([np.roll(edges(template[:, weekday]), shift, axis=1) for shift in SHIFTS], axis=2)
        own = seen[:, kind == weekday]
        own_known, due_known, own, due = known(own) * 1.0, known(due) * 1.0, np.nan_to_num(own), np.nan_to_num(due)
        squares, count = own**2 @ due_known - 2 * own @ due + own_known @ due**2, own_known @ due_known
        errors[:, kind == weekday] = np.where(count >= FEWEST_HOURS - 2, squares.clip(0) / count.clip(1), 1e9)
    return errors


def _right_clock(path: Ints) -> int:
    """The clock that a sensor began and ended on; or else the commonest, with the first counted double."""
    if not len(path):
        return 0
    states, counts = np.unique(path, return_counts=True)
    favour = np.where(states == path[0], 4 if path[0] == path[-1] else 2, 1)
    return int(states[np.argmax(counts * favour)])


def _shared(paths: Ints, present: Mask) -> Ints:
    """The lateness of over half of the sensors. It takes two to make a feed."""
    if present.any(axis=1).sum() < 2:
        return np.zeros(paths.shape[1], np.int64)
    votes = np.stack([((paths == shift) & present).sum(axis=0) for shift in SHIFTS], axis=1)
    against = 1 - votes / np.maximum(present.sum(axis=0), 2)[:, None] + 0.01 * (SHIFTS != 0)
    return np.asarray(SHIFTS[cheapest_path(against[:, None], 1)[0]])


def follows_clock_changes(feed: Ints, utc_offsets: Floats) -> bool:
    """Whether the feed's lateness comes and goes with daylight saving time, in more than one year."""
    offsets = np.round(utc_offsets - median(utc_offsets))
    if np.count_nonzero(np.diff(offsets)) < 3 or not feed.any():
        return False
    return any(np.unique(feed + sign * offsets, return_counts=True)[1].max() >= 0.9 * len(feed) for sign in (1, -1))
