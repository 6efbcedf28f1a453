"""Year-ahead recurrent networks, after Khan and others (2019).

The network maps each hour's seasonal difference to the difference 52 weeks later. Further years
come from feeding its own output back in.
"""

from collections.abc import Callable
from dataclasses import asdict, dataclass
from functools import partial
from importlib.util import find_spec

import numpy as np

from forecasting.numerics.hourly import LOGARITHMIC, Hourly, changed
from forecasting.numerics.question import Question
from sensors.numerics.basics.arrays import Floats, Mask, known
from sensors.numerics.basics.bands import Spread, banded
from sensors.numerics.basics.panel import Banded, CannotAnswerError
from sensors.numerics.time.years import DAYS_IN_52_WEEKS, HOURS_IN_52_WEEKS

UNITS, MOST_EPOCHS, BATCH_SIZE = 1, 60, 32  # one unit, as in the paper
TRAINING_SHARE, FEWEST_DAYS = 0.8, 10
WIDENING = 0.25  # the power of the years ahead by which the band grows


@dataclass(frozen=True)
class _Differences:
    """Days x 24: each hour's change from 52 weeks before, scaled to 0 to 1 over the days that are trained on."""

    scaled: Floats
    low: float
    size: float
    measured: Mask  # of the targets, which start a year in
    split: int  # the first target day that is held out

    @classmethod
    def of(cls, hourly: Hourly, series: Floats) -> "_Differences":
        changes = (series[HOURS_IN_52_WEEKS:] - series[:-HOURS_IN_52_WEEKS]).reshape(-1, 24)
        pairs = changes[:-DAYS_IN_52_WEEKS] + changes[DAYS_IN_52_WEEKS:]
        measured = known(hourly.measured[2 * HOURS_IN_52_WEEKS :]).reshape(-1, 24) & known(pairs)
        if len(days := np.flatnonzero(measured.any(axis=1))) < FEWEST_DAYS:
            raise CannotAnswerError(
                "has too few days with readings in three years running. Try another --treatment, or `auto`."
            )
        split = int(days[int(TRAINING_SHARE * len(days))])
        low, high = np.nanmin(changes[: DAYS_IN_52_WEEKS + split]), np.nanmax(changes[: DAYS_IN_52_WEEKS + split])
        size = max(high - low, 1e-9)
        return cls((changes - low) / size, low, size, measured, split)

    def unscaled(self, scaled: Floats) -> Floats:
        return scaled * self.size + self.low


def _answer(cell: str, question: Question, sensor: int) -> Banded:
    options = question.options
    hourly = Hourly.of(question, sensor, years=2)
    series = hourly.treated(options.get("treatment", "median"))
    logarithmic = options.get("differences") == LOGARITHMIC
    changes = _Differences.of(hourly, np.log1p(series) if logarithmic else series)
    scaled, split = changes.scaled, changes.split

    from forecasting.numerics import networks  # TensorFlow takes seconds to load

    network = networks.network(cell, options.get("units", UNITS), options.get("seed", 0))
    inputs, targets = scaled[:-DAYS_IN_52_WEEKS], scaled[DAYS_IN_52_WEEKS:]
    batch_size = options.get("batch_size", BATCH_SIZE)
    training = network.fit(inputs, targets, split, changes.measured, options.get("epochs", MOST_EPOCHS), batch_size)
    question.details[sensor] = asdict(training)

    year_before = series[HOURS_IN_52_WEEKS:-HOURS_IN_52_WEEKS].reshape(-1, 24)[split:]
    held_out = changed(year_before, changes.unscaled(network.predict(inputs[split:])), logarithmic)
    truth = hourly.measured[2 * HOURS_IN_52_WEEKS :].reshape(-1, 24)[split:]
    spread = Spread.fit(np.where(changes.measured[split:], held_out, np.nan), truth)

    # The held-out days are the latest, and the paper trains on every day up to the origin.
    network.refit(inputs, targets, training.epochs, batch_size)
    years = [scaled[-DAYS_IN_52_WEEKS:]]
    for _ in range(-(-hourly.hours_ahead // HOURS_IN_52_WEEKS)):
        # A masked hour says nothing of next year, and so changes by the typical difference.
        years.append(np.where(known(years[-1]), network.predict(years[-1]), np.nanmedian(scaled)))
    ahead = hourly.undifferenced(series, changes.unscaled(np.ravel(years[1:]))[: hourly.hours_ahead], logarithmic)
    return _banded(hourly, ahead, spread)


def _banded(hourly: Hourly, ahead: Floats, spread: Spread | None) -> Banded:
    band = banded(ahead, spread)
    widening = (1 + np.arange(len(ahead)) // HOURS_IN_52_WEEKS) ** WIDENING
    ends = (band.value + (each - band.value) * widening for each in (band.value, band.lower, band.upper))
    return Banded(*map(hourly.spread, ends))


def _forecaster(cell: str, question: Question) -> Callable[[int], Banded]:
    if not find_spec("tensorflow"):
        raise CannotAnswerError(
            f"cannot have {cell}, which needs TensorFlow, and that is not installed. `auto` needs none."
        )
    return partial(_answer, cell, question)


lstm, gru, rnn = (partial(_forecaster, cell) for cell in ("lstm", "gru", "rnn"))
