"""Far ahead, every candidate keeps its days and hours, and takes its level from the usual year and its growth.

Otherwise a wet December, or a season that differs from the group's, would be carried through the whole next year.

That level has two readings. `growth` reads the monthly totals as they were counted, and sees drifts of a few per cent.
The survey reads the days, and sees a sensor's sudden changes, in its first year too.
"""

from dataclasses import replace

import numpy as np

from forecasting.numerics import months
from forecasting.numerics.blend import outlook
from forecasting.numerics.blend.cases import Case
from forecasting.numerics.blend.growth import Experience, Growth, daily_totals
from sensors.numerics.basics.arrays import Floats, Ints, known, mean, or_zero, otherwise, ratio
from sensors.numerics.basics.series import Treatment
from sensors.numerics.quality.steady.states import States
from sensors.numerics.time.years import DAYS_IN_52_WEEKS

FROM_DAYS, WHOLLY_DAYS = 14, 182  # of lead: where the anchor begins to count, and where it counts most
MOST_SAY = 1
SMOOTHING_DAYS = 14
# These three are logarithms.
UNSEEN_DRIFT = 0.05  # the months may go so much further from last year than the survey does
BEYOND_THE_MONTHS = 0.1  # and the survey so far outside the last year's months
CLEAR_CHANGE = 0.1  # with a change of its own of this size, a sensor's level is half the survey's


def say_at(lead: Ints) -> Floats:
    return np.asarray(MOST_SAY * np.clip((lead - FROM_DAYS) / (WHOLLY_DAYS - FROM_DAYS), 0, 1))


def growth_beyond_states(past: States, case: Case, experience: Experience) -> Growth:
    """What to add to the restated usual year, once `outlook` has put back what remains of each change."""
    is_real = case.rows is None
    end = case.seen - is_real  # the origin's own day is empty
    totals = daily_totals(past.panel.on_days(slice(end)))
    # Earlier years only teach the season, and a sensor's road works then would teach it wrongly.
    is_earlier = np.arange(end) < end - DAYS_IN_52_WEEKS
    totals = totals / np.exp(np.where(is_earlier, past.own.size[:, :end], 0))
    by_months = experience.growth(totals, is_real)
    by_states = _change_by_states(past, case, totals)
    lowest, highest = experience.span(totals)
    surveyed = np.fmin(np.fmax(by_states + by_months.network, lowest - BEYOND_THE_MONTHS), highest + BEYOND_THE_MONTHS)
    monthly = np.clip(
        by_months.network + by_months.sites,
        np.minimum(surveyed, 0) - UNSEEN_DRIFT,
        np.maximum(surveyed, 0) + UNSEEN_DRIFT,
    )
    say = _say_of_months(past, totals)
    beyond = say * monthly + (1 - say) * surveyed - by_states - by_months.network
    is_decided = past.panel.decided(Treatment.LASTING)[:, :end][:, -DAYS_IN_52_WEEKS:].any(axis=1)
    return Growth(by_months.network, np.where(is_decided, 0, beyond))


def _change_by_states(past: States, case: Case, totals: Floats) -> Floats:
    """By sensor: the level that the survey expects in the coming year, over the last year's."""
    far = replace(case, lead=np.arange(WHOLLY_DAYS, DAYS_IN_52_WEEKS, 7))
    coming = np.exp(outlook.levels(past, far)).mean(axis=1)
    last_year = slice(max(totals.shape[1] - DAYS_IN_52_WEEKS, 0), totals.shape[1])
    counted = totals[:, last_year]
    had = ratio(mean(counted, axis=1), mean(counted / np.exp(past.level[:, last_year]), axis=1))
    return np.asarray(or_zero(np.log(coming / had)))


def _say_of_months(past: States, totals: Floats) -> Floats:
    """By sensor. It takes a second year for months to tell a change from the season."""
    end = totals.shape[1]
    own = (past.normal + past.own.size)[:, :end][:, -DAYS_IN_52_WEEKS:]
    changed = np.abs(own - own[:, -1:]).mean(axis=1) + np.abs(past.own.size[:, end - 1])
    years = known(months.levels(totals)).sum(axis=1) / months.YEAR
    return np.asarray(np.clip(years - 1, 0, 1) ** 2 / (1 + (changed / CLEAR_CHANGE) ** 2))


def anchored(answers: Floats, anchor: Floats, case: Case) -> Floats:
    """`answers` is candidates x days x slots. `anchor` is each day's mean slot, or NaN where there is none."""
    say = say_at(case.lead)
    if not say.any() or not known(anchor).any():
        return answers
    near = np.exp(-0.5 * np.minimum(np.abs(case.lead[:, None] - case.lead) / SMOOTHING_DAYS, 8) ** 2)
    levels = answers.mean(axis=2)
    both = known(levels + anchor)
    factors = ratio(np.where(both, or_zero(anchor), 0) @ near, np.where(both, or_zero(levels), 0) @ near)
    return np.asarray(answers * (otherwise(factors, 1) ** say)[..., None])
