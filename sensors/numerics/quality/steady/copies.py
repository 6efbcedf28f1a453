"""Hours that repeat earlier ones exactly, as when a supplier patches a gap with another day."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from sensors.numerics.basics.arrays import Floats, Ints, known, window_sum

WINDOW_HOURS = 12
# Two Poisson counts of n agree once in about sqrt(4 pi n) times. A window must be rarer than e to the minus this.
LEAST_INFORMATION = 30
MODEL_HOURS = 28 * 24  # a series that is mostly repeats of less than this is a model's output, not a patched count
_MIXERS = np.random.default_rng(0).uniform(1, 2, WINDOW_HOURS)


def copied_from(hours: Floats) -> Ints:
    """Sensors x days x 24: how many hours earlier the same readings first stood, or 0."""
    lags = np.zeros((len(hours), hours[0].size), np.int64)
    if hours[0].size > WINDOW_HOURS:
        for lag, series in zip(lags, hours.reshape(lags.shape), strict=True):
            starts, originals = _repeated_windows(series)
            for offset in range(WINDOW_HOURS):
                lag[starts + offset] = starts - originals
            original = np.count_nonzero(known(series) & (lag == 0))
            if original < min(MODEL_HOURS, 2 * known(series).sum() / 3):
                lag[:] = 0
    return lags.reshape(hours.shape)


def _repeated_windows(series: Floats) -> tuple[Ints, Ints]:
    """The starts of the windows that stood earlier too, and where each first did."""
    varies = np.diff(series, prepend=np.nan) != 0  # a counter that is stuck is another fault
    information = window_sum(np.log1p(4 * np.pi * series) / 2 * varies, 0, WINDOW_HOURS - 1)
    # A gap does not end a copy, but it must be in both.
    windows = sliding_window_view(np.where(known(series), series, -1), WINDOW_HOURS)
    starts = np.flatnonzero(information[: len(windows)] >= LEAST_INFORMATION)
    prints = sum(windows[:, offset] * mixer for offset, mixer in enumerate(_MIXERS))[starts]
    if np.diff(np.sort(prints)).all():
        return starts[:0], starts[:0]
    _, first, which = np.unique(prints, return_index=True, return_inverse=True)
    originals = starts[first[which]]
    again = np.flatnonzero(originals != starts)
    again = again[(windows[starts[again]] == windows[originals[again]]).all(axis=1)]
    return starts[again], originals[again]
