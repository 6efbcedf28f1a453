"""Days x slots from one interval to another."""

import numpy as np

from sensors.numerics.basics.arrays import Floats, otherwise, ratio


def resampled(values: Floats, minutes: int, to_minutes: int, adds_up: bool) -> Floats:
    """Counts keep their sums, and other measures their means. A slot with any part missing is missing."""
    if minutes == to_minutes:
        return values
    step = int(np.gcd.reduce([minutes, to_minutes, 1440]))
    rates = values / minutes if adds_up else values
    fine = _sloped(rates, minutes // step)[:, : 1440 // step]
    starts = np.arange(0, fine.shape[1], to_minutes // step)
    means = np.add.reduceat(fine, starts, axis=1) / np.diff(starts, append=fine.shape[1])
    return np.asarray(means * to_minutes if adds_up else means)


def _sloped(rates: Floats, parts: int) -> Floats:
    """Each slot in so many parts, which lean towards the slots beside it and keep its mean."""
    flat = rates.ravel()
    before = otherwise(np.append(np.nan, flat[:-1]), flat)
    after = otherwise(np.append(flat[1:], np.nan), flat)
    offsets = (np.arange(parts) + 0.5) / parts - 0.5
    beside = np.where(offsets < 0, before[:, None], after[:, None])
    shape = flat[:, None] + np.abs(offsets) * (beside - flat[:, None])
    return np.asarray(otherwise(ratio(shape, shape.mean(axis=1, keepdims=True)), 1) * flat[:, None]).reshape(
        len(rates), -1
    )
