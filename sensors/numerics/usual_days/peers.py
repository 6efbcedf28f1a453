"""Which sensors move together."""

import numpy as np

from sensors.numerics.basics.arrays import Floats, Ints, known, mean, or_zero, ratio


def correlations(departures: Floats, least_overlap: int = 24) -> Floats:
    """Sensors x sensors, over the cells that both have; 0 on the diagonal and where they share too few."""
    present = known(departures).astype(float)
    centred = or_zero(departures - mean(departures, axis=1)[:, None])
    power = centred**2 @ present.T
    result = or_zero(ratio(centred @ centred.T, np.sqrt(power * power.T)))
    result[present @ present.T < least_overlap] = 0
    np.fill_diagonal(result, 0)
    return result


def split_alike(signatures: Floats, largest: int) -> list[Ints]:
    """Halve the rows along their main direction of difference until no group is over `largest`."""

    def split(rows: Ints) -> list[Ints]:
        if len(rows) <= largest:
            return [np.sort(rows)]
        centred = signatures[rows] - signatures[rows].mean(axis=0)
        direction = np.random.default_rng(0).normal(size=centred.shape[1])
        for _ in range(10):
            direction = centred.T @ (centred @ direction)
            direction /= np.linalg.norm(direction) or 1
        ordered = rows[np.argsort(centred @ direction, kind="stable")]
        return split(ordered[: len(rows) // 2]) + split(ordered[len(rows) // 2 :])

    return split(np.arange(len(signatures)))
