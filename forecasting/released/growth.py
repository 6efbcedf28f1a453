"""Growth as it was asked for when it had three parts: the network's, like roads' and the site's own."""

from dataclasses import replace

import numpy as np

from forecasting.numerics.blend import growth
from forecasting.numerics.months import Departure
from sensors.numerics.basics.arrays import Floats
from sensors.numerics.basics.panel import Panel

RECENT_DAYS, FEWEST_DAYS = 182, 28
FASTEST_NETWORK, FASTEST_SITE = 0.1, 0.15
WEEKS_AROUND, LIKE_ROADS, DOUBT_DAYS, ORIGINS_A_YEAR = 2, 5, 20, 4
PRIOR = np.array([0.75, 0.35, 0.25])
PRIOR_SPREAD = np.array([0.2, 0.2, 0.15])
NETWORK_NOISE, SITE_NOISE = 0.015, 0.025
# Today's weights that stand for those three.
_PLACES = [0, 1, 1], [Departure.TREND, Departure.RECENT_LEVEL, Departure.TREND]


def of(totals: Floats, weights: Floats = PRIOR) -> growth.Growth:
    experience = growth.experience_of(totals, with_backtests=False)
    chosen = experience.weights.copy()
    chosen[_PLACES] = weights
    return replace(experience, weights=chosen).growth(totals)


def weights_of(totals: Floats) -> Floats:
    return np.asarray(growth.experience_of(totals).weights[_PLACES])


def daily_rate(history: Panel) -> float:
    return of(growth.daily_totals(history)).daily_rate
