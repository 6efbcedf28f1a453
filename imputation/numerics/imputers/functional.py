"""Imputation by functional principal components, after Zhang."""

from contextlib import suppress

import numpy as np

from imputation.numerics.task import Task
from sensors.numerics.basics.panel import BAND_DEVIATIONS, Banded, CannotAnswerError
from sensors.numerics.usual_days import fpca as model

DEVIATIONS = BAND_DEVIATIONS


def fpca(task: Task) -> Banded:
    """Working days and days off are fitted apart. The band comes from the conditional variance."""
    value, deviation = np.full((2, *task.wanted.shape), np.nan)
    for sensor, curves in enumerate(task.panel.values):
        for days in (task.panel.days.day_off, ~task.panel.days.day_off):
            if task.wanted[sensor, days].any():
                with suppress(CannotAnswerError):
                    fitted = model.fit(curves[days], task.options.get("explained", 0.9))
                    value[sensor, days], deviation[sensor, days] = fitted.predict(curves[days])
    return Banded(value, value - DEVIATIONS * deviation, value + DEVIATIONS * deviation)
