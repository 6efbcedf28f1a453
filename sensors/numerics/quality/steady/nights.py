"""Days on which a counter has lost its night. Every road has one, so this needs no history."""

from dataclasses import dataclass

import numpy as np

from sensors.numerics.basics.arrays import Floats, Ints, Mask, known, mean, median, quantile, ratio, spans
from sensors.numerics.quality.scales import COMPARED_DAYS, LEAST_CHANGE
from sensors.numerics.quality.steady import week
from sensors.numerics.quality.steady.paths import cheapest_path
from sensors.numerics.time.calendar import Days

# A night's share is the mean of the quietest hours over that of the busiest. On working days, roads have 0.03 to 0.27.
QUIET_HOURS, BUSY_HOURS = 4, 12
USUAL_NIGHT, USUAL_DAY = np.arange(1, 5), np.arange(7, 19)
BUSY_SHARE, FLAT_SHARE = 0.35, 0.55
HIGHEST_LIMIT = (0.5, 0.7)  # on working days and on days off
RISEN_TIMES, RISEN_BY = 1.6, 0.1  # against the sensor's own usual share
MORE_AT_NIGHT = 1.6  # times the usual vehicles; a share also rises when the day is quiet
SOUND_DAYS = 0.15  # the quantile of a sensor's shares that is taken for its usual
FEWEST_AN_HOUR = 15  # vehicles, by day
CHANGE_PRICE, FEWEST_DAYS, FEWEST_SOUND_DAYS = 3, 7, 14
SAME_ADDITION = 0.5  # of what the night's hours gained: so much more by day too is no night traffic


@dataclass(frozen=True)
class BusyNights:
    days: slice
    share: float
    usual_share: float  # NaN if the sensor has no sound days
    days_rose_alike: bool

    @property
    def is_flat(self) -> bool:
        return self.share >= FLAT_SHARE


def busy(hours: Floats, days: Days) -> list[BusyNights]:
    """Of one sensor's days x 24 counts."""
    hours = np.where(hours >= 0, hours, np.nan)
    working = ~days.day_off
    quiet_hours, busy_hours = _own_hours(hours[working])
    night, day = _mean_of(hours, quiet_hours), _mean_of(hours, busy_hours)
    counting = (day >= FEWEST_AN_HOUR) & (night > 0)  # a counter that is dark at night shows no usual night
    share = np.where(counting, ratio(night, day), np.nan)
    limit = np.where(working, _limit(share[working], HIGHEST_LIMIT[0]), _limit(share[~working], HIGHEST_LIMIT[1]))
    if (share > limit).sum() < FEWEST_DAYS:
        return _always(hours, share, working)
    costs = np.stack([share > limit, share <= limit], axis=1)[:, None].astype(np.float32)
    raised = cheapest_path(costs, CHANGE_PRICE)[0] == 1
    sound = ~raised & working & known(share)
    if sound.sum() < FEWEST_SOUND_DAYS:
        return _always(hours, share, working)
    usual_share = _pooled_share(hours[sound])
    found = []
    for run in spans(raised):
        telling = run.start + np.flatnonzero((share > limit)[run])
        inside = telling[working[telling]]
        if len(telling) < FEWEST_DAYS or not len(inside):
            continue
        # A wrong clock moves the night, and keeps it.
        pooled = _pooled_share(hours[inside])
        gained = median(night[inside]) - median(night[sound])
        risen = pooled >= max(RISEN_TIMES * usual_share, usual_share + RISEN_BY)
        if risen and median(night[inside]) >= MORE_AT_NIGHT * median(night[sound]):
            # Against the busier of the two sides, since a lockdown or another year may be quieter by itself.
            before, after = np.flatnonzero(sound[: run.start]), run.stop + np.flatnonzero(sound[run.stop :])
            usual_day = np.fmax(median(day[before[-COMPARED_DAYS:]]), median(day[after[:COMPARED_DAYS]]))
            alike = median(day[inside]) - usual_day >= max(SAME_ADDITION * gained, LEAST_CHANGE / 2 * usual_day)
            found.append(BusyNights(slice(int(telling[0]), int(telling[-1]) + 1), pooled, usual_share, bool(alike)))
    return found


def _always(hours: Floats, share: Floats, working: Mask) -> list[BusyNights]:
    """For a sensor that shows no change."""
    telling = np.flatnonzero(known(share))
    if len(telling) < FEWEST_DAYS or not median(share[working]) >= BUSY_SHARE:
        return []
    pooled = _pooled_share(hours[working & known(share)])
    if not pooled >= BUSY_SHARE:
        return []
    return [BusyNights(slice(int(telling[0]), int(telling[-1]) + 1), pooled, np.nan, False)]


def _limit(shares: Floats, highest_limit: float) -> float:
    """A day's share is raised above this."""
    usual = quantile(week.running_median(shares, 3), SOUND_DAYS) if len(shares) else np.nan
    return float(np.fmin(np.maximum(RISEN_TIMES * usual, usual + RISEN_BY), highest_limit))


def _mean_of(hours: Floats, chosen: Ints) -> Floats:
    """By day, where half of those hours were counted."""
    some = hours[:, chosen]
    return np.where(2 * known(some).sum(axis=1) >= len(chosen), mean(some, axis=1), np.nan)


def _profile(hours: Floats) -> Floats:
    """The mean day, in which each day counts alike whatever its level."""
    return mean(ratio(hours, mean(hours, axis=1)[:, None]), axis=0)


def _windows(length: int) -> Ints:
    """24 x length: the hours that follow each hour, round the clock."""
    return (np.arange(24)[:, None] + np.arange(length)) % 24


def _own_hours(hours: Floats) -> tuple[Ints, Ints]:
    """Its quietest and its busiest, so that a feed in another time zone has a night too."""
    profile = _profile(hours)
    if not known(profile).all() or not _pooled_share(hours) < FLAT_SHARE:
        return USUAL_NIGHT, USUAL_DAY
    quiet, busy = _windows(QUIET_HOURS), _windows(BUSY_HOURS)
    return quiet[profile[quiet].sum(axis=1).argmin()], busy[profile[busy].sum(axis=1).argmax()]


def _pooled_share(hours: Floats) -> float:
    """Of these days' mean day, wherever its night lies."""
    profile = _profile(hours)
    quietest = np.fmin.reduce(profile[_windows(QUIET_HOURS)].mean(axis=1))
    return float(ratio(quietest, np.fmax.reduce(mean(profile[_windows(BUSY_HOURS)], axis=1))))
