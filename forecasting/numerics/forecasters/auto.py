"""A weighted mean of past days that are alike in type, and recent or at the same time of year."""

import numpy as np

from forecasting.numerics.question import Question, with_backtested_band
from sensors.numerics.arrays import Floats, known
from sensors.numerics.panel import CannotAnswerError
from sensors.numerics.profile import close_holes, likeness, nearness, weighted_days


@with_backtested_band
def auto(question: Question, sensor: int) -> Floats:
    values, past, ahead = question.history.values[sensor], question.history.days, question.ahead
    if not known(values).any():
        raise CannotAnswerError("has no sound reading before the forecast's start.")
    apart = np.abs(ahead.day_of_year[:, None] - past.day_of_year[None, :])
    season = np.exp(-((np.minimum(apart, 365 - apart) / 21) ** 2))
    weights = likeness(ahead, past) * (nearness(ahead, past, 28) + 0.3 * season + 1e-6)
    return close_holes(weighted_days(weights, values))
