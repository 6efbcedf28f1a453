"""The cheapest way through a series of states, when changing state has a price."""

import numpy as np

from sensors.numerics.arrays import Array, Ints


def cheapest_path(costs: Array, change_price: float) -> Ints:
    """Viterbi's algorithm. `costs` is days x series x states, and the answer is series x days.

    Over days that tell nothing, a series stays in the state that it was in.
    """
    day_count, series_count, _ = costs.shape
    total = np.zeros(costs.shape[1:], costs.dtype)
    stayed, best_before = np.empty(costs.shape, bool), np.empty((day_count, series_count), np.int64)
    rows = np.arange(series_count)
    for day in range(day_count):
        best_before[day] = total.argmin(axis=1)
        total -= total[rows, best_before[day], None]
        np.less(total, change_price, out=stayed[day])
        np.minimum(total, change_price, out=total)
        total += costs[day]
    path, state = np.empty((series_count, day_count), np.int64), total.argmin(axis=1)
    for day in reversed(range(day_count)):
        path[:, day] = state
        state = np.where(stayed[day, rows, state], state, best_before[day])
    return path
