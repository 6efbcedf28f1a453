"""The baselines of Khan and others (2019)."""

import warnings
from contextlib import suppress
from itertools import product

import numpy as np
from sklearn.linear_model import LinearRegression
from statsmodels.tsa.arima.model import ARIMA
from statsmodels.tsa.holtwinters import SimpleExpSmoothing

from forecasting.numerics.hourly import Hourly, on_differences
from forecasting.numerics.question import Question, with_backtested_band
from sensors.numerics.basics.arrays import Floats, known
from sensors.numerics.time.years import HOURS_IN_52_WEEKS

HIGHEST_ORDER = 2


@with_backtested_band
def linear(question: Question, sensor: int) -> Floats:
    """A straight line through the hourly series, which knows nothing of the time of day."""
    hourly = Hourly.of(question, sensor)
    time = np.arange(len(hourly.measured) + hourly.hours_ahead)[:, None]
    present = np.flatnonzero(known(hourly.measured))
    return hourly.spread(
        LinearRegression().fit(time[present], hourly.measured[present]).predict(time[len(hourly.measured) :])
    )


def _arima(differences: Floats, hours: int) -> Floats:
    """The orders with the lowest AIC, on the last two years of differences."""
    differences = differences[-2 * HOURS_IN_52_WEEKS :]
    fits = []
    with warnings.catch_warnings(action="ignore"):
        if differences.std():
            for lags, window in product(range(HIGHEST_ORDER + 1), repeat=2):
                # This estimator is quick on long series, and refuses orders that come out unstable.
                with suppress(ValueError, np.linalg.LinAlgError):
                    model = ARIMA(differences - differences.mean(), order=(lags, 0, window), trend="n")
                    fits.append(model.fit(method="hannan_rissanen", low_memory=True, cov_type="none"))
        best = min((fit for fit in fits if np.isfinite(fit.aic)), key=lambda fit: fit.aic, default=None)
        return np.asarray(differences.mean() + (best.forecast(hours) if best else np.zeros(hours)))


def _smoothing(differences: Floats, hours: int) -> Floats:
    with warnings.catch_warnings(action="ignore"):
        return np.asarray(SimpleExpSmoothing(differences, initialization_method="heuristic").fit().forecast(hours))


arima = with_backtested_band(on_differences(_arima), backtests=1)
smoothing = with_backtested_band(on_differences(_smoothing))
