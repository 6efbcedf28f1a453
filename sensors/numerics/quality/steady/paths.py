"""The cheapest way through a series of states, when changing state has a price."""

from itertools import pairwise

import numpy as np

from sensors.numerics.basics.arrays import Array, Ints


def cheapest_path(costs: Array, change_price: float) -> Ints:
    """Viterbi's algorithm. `costs` is days x series x states, and the answer is series x days. The
    costs are overwritten.

    Over days that tell nothing, a series stays in the state that it was in.
    """
    # Of the cheapest way into each state; less the day's lowest, to keep their precision.
    totals = np.ascontiguousarray(costs)
    for before, today in pairwise(totals):
        before -= np.minimum.reduce(before, 1, keepdims=True)
        today += np.minimum(before, change_price)
    path = np.empty(totals.shape[1::-1], np.int64)
    for own, series in zip(path, totals.transpose(1, 0, 2), strict=True):
        end = len(series)
        while end:
            state = series[end - 1].argmin()
            too_dear = (series[: end - 1, state] >= change_price).nonzero()[0]
            start = int(too_dear[-1]) + 1 if len(too_dear) else 0
            own[start:end], end = state, start
    return path
