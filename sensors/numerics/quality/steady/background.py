"""What is not a sensor's own doing: the network's ups and downs, and what comes back every year.

Series are logarithms of ratios, by day.
"""

import numpy as np

from sensors.numerics.basics.arrays import Floats, Ints, Mask, known, median, or_zero, quantile
from sensors.numerics.quality.scales import FEWEST_SITES
from sensors.numerics.quality.steady import changes, periods, week
from sensors.numerics.time.years import DAYS_IN_YEAR

SEASON_REACH_DAYS = 7
NEARLY_ALL, DEEP_FALL = 0.8, 0.5  # such a share of the sensors is under such a share of its usual
FOLLOWING = (0.5, 1.6)  # how weakly or strongly a sensor may follow its network
LARGEST_EXTRA = 0.3  # a sensor that departs further from the network has troubles of its own
FOLLOWING_DOUBT = 0.5  # with this sum of squared swings, half of what they show is believed


def consensus(rows: Floats) -> Floats:
    """The median, which one faulty sensor cannot move; of two, the one that departs less; of one, nothing."""
    count = known(rows).sum(axis=0)
    nearest = np.take_along_axis(rows, np.nan_to_num(np.abs(rows), nan=np.inf).argmin(axis=0)[None], 0)[0]
    return np.where(count > 2, median(rows, axis=0), np.where(count == 2, nearest, np.nan))


def out_days(levels: Floats, sites: Ints) -> Mask:
    """Rows x days on which a sensor counted next to nothing of what the others lead one to expect.

    `sites` numbers each row's place. A tenth of the usual is an outage on a normal day, and traffic in a lockdown.
    """
    counting = np.where(levels > np.log(week.FLOOR), levels, np.nan)
    low = levels <= changes.OUTAGE
    if not (days := (low & known(counting)).any(axis=0)).any():
        return low
    counting = counting[:, days]
    sites_counting = sum(known(counting[sites == site]).any(axis=0) * 1 for site in np.unique(sites))
    all_fell = (sites_counting >= FEWEST_SITES) & (quantile(counting, NEARLY_ALL, axis=0) < np.log(DEEP_FALL))
    fall = np.where(all_fell, median(counting, axis=0), 0)
    low[:, days] &= ~(counting - fall > changes.OUTAGE)
    return low


def network_index(levels: Floats) -> tuple[Floats, Floats]:
    """What the sensors (rows) share on each day, NaN without two of them; and how strongly each follows it."""
    centred = levels - median(levels)[:, None]
    index = consensus(centred)
    apart = centred - or_zero(index)
    # Sensors in a lasting fault would drag the median, so it is taken again with their steps undone.
    steady = centred - periods.steps(apart, 2 * periods.scatter_of(apart))
    index = consensus(steady)
    # Only swings of days to weeks are compared, since slower ones are as likely to be the sensor's own.
    shared = np.clip(or_zero(index), -1, 1) * known(steady)
    extra = np.clip(or_zero(steady - index), -LARGEST_EXTRA, LARGEST_EXTRA)
    following = 1 + (shared * extra).sum(axis=1) / ((shared**2).sum(axis=1) + FOLLOWING_DOUBT)
    return index, np.clip(following, *FOLLOWING)


def season(departures: Floats) -> tuple[Floats, Floats]:
    """Rows x days: the departure that every year has at that time of the year, and how many years tell.

    It is the smallest of the years' departures, and none where they disagree in sign, so that what
    happened in only some of the years stays to be found.
    """
    day_count = departures.shape[1]
    smooth = week.running_median(departures, SEASON_REACH_DAYS)
    years = np.pad(smooth, [(0, 0), (0, -day_count % DAYS_IN_YEAR)], constant_values=np.nan).reshape(
        len(smooth), -1, DAYS_IN_YEAR
    )
    lowest, highest = np.fmin.reduce(years, axis=1), np.fmax.reduce(years, axis=1)
    common = np.where(lowest > 0, lowest, np.where(highest < 0, highest, 0))
    in_year = np.arange(day_count) % DAYS_IN_YEAR
    return common[:, in_year], known(years).sum(axis=1)[:, in_year]
