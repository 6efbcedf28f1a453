"""Year-ahead recurrent networks, after Khan and others (2019).

The network maps each hour's seasonal difference to the difference 52 weeks later. Further years
come from feeding its own output back in.
"""

from collections.abc import Callable
from dataclasses import asdict
from functools import partial
from importlib.util import find_spec

import numpy as np

from forecasting.numerics.hourly import YEAR, Hourly
from forecasting.numerics.question import Question
from sensors.numerics.arrays import known
from sensors.numerics.bands import Spread, banded
from sensors.numerics.panel import Banded, CannotAnswerError

UNITS, MOST_EPOCHS, BATCH_SIZE = 1, 60, 32  # one unit, as in the paper
TRAINING_SHARE = 0.8


def _answer(cell: str, question: Question, sensor: int) -> Banded:
    options, hourly = question.options, Hourly.of(question, sensor, years=2)
    series = hourly.treated(options.get("treatment", "median"))
    differences = (series[YEAR:] - series[:-YEAR]).reshape(-1, 24)
    inputs, targets = differences[:-364], differences[364:]
    measured = known(hourly.measured[2 * YEAR :]).reshape(-1, 24) & known(inputs + targets)
    days_measured = np.flatnonzero(measured.any(axis=1))
    if len(days_measured) < 10:
        raise CannotAnswerError(
            "has too few days with readings in three years running. Try another --treatment, or `auto`."
        )
    split = int(days_measured[int(TRAINING_SHARE * len(days_measured))])
    low, high = np.nanmin(differences[: 364 + split]), np.nanmax(differences[: 364 + split])
    size = max(high - low, 1e-9)

    from forecasting.numerics import networks  # TensorFlow takes seconds to load

    network = networks.network(cell, options.get("units", UNITS), options.get("seed", 0))
    scaled = (differences - low) / size
    training = network.fit(
        scaled[:-364],
        scaled[364:],
        split,
        measured,
        options.get("epochs", MOST_EPOCHS),
        options.get("batch_size", BATCH_SIZE),
    )
    question.details[sensor] = asdict(training)
    years = [scaled[-364:]]
    for _ in range(-(-hourly.hours_ahead // YEAR)):
        # A masked hour says nothing of next year, and so changes by the typical difference.
        years.append(np.where(known(years[-1]), network.predict(years[-1]), np.nanmedian(scaled)))
    ahead = hourly.undifferenced(series, (np.ravel(years[1:]) * size + low)[: hourly.hours_ahead])

    held_out = series[YEAR:-YEAR].reshape(-1, 24)[split:] + network.predict(scaled[split:-364]) * size + low
    spread = Spread.fit(
        np.where(measured[split:], held_out, np.nan), hourly.measured[2 * YEAR :].reshape(-1, 24)[split:]
    )
    band, widening = banded(ahead, spread), (1 + np.arange(len(ahead)) // YEAR) ** 0.25
    return Banded(
        *(hourly.spread(band.value + (each - band.value) * widening) for each in (band.value, band.lower, band.upper))
    )


def _forecaster(cell: str, question: Question) -> Callable[[int], Banded]:
    if not find_spec("tensorflow"):
        raise CannotAnswerError(
            f"cannot have {cell}, which needs TensorFlow, and that is not installed. `auto` needs none."
        )
    return partial(_answer, cell, question)


lstm, gru, rnn = (partial(_forecaster, cell) for cell in ("lstm", "gru", "rnn"))
