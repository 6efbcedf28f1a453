"""Error measures, over the cells where both sides have a value, and tests of differences."""

import numpy as np

from sensors.numerics.basics.arrays import Array, known

NAN = float("nan")


def _pairs(truth: Array, estimate: Array) -> tuple[Array, Array]:
    both = known(truth) & known(estimate)
    return truth[both], (estimate - truth)[both]


def rmse(truth: Array, estimate: Array) -> float:
    _, error = _pairs(truth, estimate)
    return float(np.sqrt(np.mean(error**2))) if len(error) else NAN


def mae(truth: Array, estimate: Array) -> float:
    _, error = _pairs(truth, estimate)
    return float(np.mean(np.abs(error))) if len(error) else NAN


def nrmse(truth: Array, estimate: Array) -> float:
    """RMSE over the mean of the truth."""
    true, _ = _pairs(truth, estimate)
    return rmse(truth, estimate) / float(true.mean()) if true.sum() > 0 else NAN


def r2(truth: Array, estimate: Array) -> float:
    true, error = _pairs(truth, estimate)
    return float(1 - np.mean(error**2) / true.var()) if len(true) and true.var() > 0 else NAN


def mare(truth: Array, estimate: Array) -> float:
    """The mean of the absolute error over the truth, where that is not zero. Times 100 it is the MAPE."""
    true, error = _pairs(truth, estimate)
    return float(np.mean(np.abs(error[true > 0]) / true[true > 0])) if (true > 0).any() else NAN


def level(truth: Array, estimate: Array) -> float:
    """The error of the total, as a share of it."""
    true, error = _pairs(truth, estimate)
    return float(abs(error.sum()) / true.sum()) if true.sum() > 0 else NAN


def coverage(truth: Array, lower: Array, upper: Array) -> float:
    tried = known(truth) & known(lower)
    return float(((lower <= truth) & (truth <= upper))[tried].mean()) if tried.any() else NAN


def wilcoxon(first: Array, second: Array) -> float:
    """The two-sided p-value of the signed-rank test on paired scores."""
    from scipy import stats

    _, differences = _pairs(first, second)
    return float(stats.wilcoxon(differences).pvalue) if np.count_nonzero(differences) > 1 else NAN


def mean_and_spread(scores: Array) -> tuple[float, float]:
    scores = scores[known(scores)]
    return float(scores.mean()) if len(scores) else NAN, float(scores.std(ddof=1)) if len(scores) > 1 else NAN


def wape(truth: Array, estimate: Array) -> float:
    """The absolute error over the traffic."""
    true, error = _pairs(truth, estimate)
    return float(np.abs(error).sum() / true.sum()) if true.sum() > 0 else NAN
