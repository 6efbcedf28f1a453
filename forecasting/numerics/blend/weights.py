"""How much each candidate counts, from its errors in the backtests. Errors are candidates x days x slots."""

from collections.abc import Iterable

import numpy as np
from scipy.optimize import nnls

from sensors.numerics.basics.arrays import Floats, known, mean

SUM_TO_ONE = 10  # the weight, in the least squares, of the weights' adding up to one
OWN_SAY = 4  # a candidate with twice the recent error of another loses 2 to this power against it
OWN_DOUBT_DAYS = 14
SMALL_ERROR = 0.02  # a cell that is forecast better than this weighs no more for it
LEAST_WEIGHT = 0.02  # a candidate that the group has dropped can still come back at one sensor


def of_group(errors: Iterable[Floats], prior: Floats, trust: float) -> Floats:
    """Non-negative least squares over all the sensors' relative errors, drawn towards the prior. They add up to one."""
    gram = np.zeros((len(prior), len(prior)))
    for own in errors:
        own = own[:, known(own).all(axis=0)]
        # Weighting by the inverse error makes the fit follow absolute errors, which a few wild days cannot rule.
        gram += (own / (np.abs(prior @ own) + SMALL_ERROR)) @ own.T
    if not gram.any():
        return prior
    levels, axes = np.linalg.eigh(gram / np.trace(gram))
    design = np.vstack([(axes * np.sqrt(np.maximum(levels, 0))).T, np.full(len(prior), SUM_TO_ONE)])
    fitted = nnls(design, np.append(np.zeros(len(prior)), SUM_TO_ONE))[0]
    return np.asarray(trust * fitted / fitted.sum() + (1 - trust) * prior)


def of_sensor(shared: Floats, recent_errors: Floats) -> Floats:
    """Horizons x candidates: the group's weights, leaning to the candidates that have lately done best here."""
    sizes = mean(np.abs(recent_errors), axis=(1, 2))
    if not (sizes > 0).all():
        return shared
    days = known(recent_errors[0]).mean(axis=1).sum()
    leaning = (shared + LEAST_WEIGHT) * (sizes.min() / sizes) ** (OWN_SAY * days / (days + OWN_DOUBT_DAYS))
    return np.asarray(leaning / leaning.sum(axis=1, keepdims=True))
