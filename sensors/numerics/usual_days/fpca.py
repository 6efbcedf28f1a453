"""Functional principal components of daily curves, by conditional expectation.

After Zhang, on functional data in traffic flow, who follows Yao, Müller and Wang (2005). Days may be
incomplete: each step uses just the readings, or pairs of readings, that exist.
"""

from dataclasses import dataclass

import numpy as np

from sensors.numerics.basics.arrays import Floats, known, mean, or_zero
from sensors.numerics.basics.panel import CannotAnswerError

FEWEST_DAYS = 4
FINEST_GRID = 96  # finer days have their covariance fitted on means of neighbouring slots
BANDWIDTHS = (0.5, 1, 2, 4)  # in slots of that grid; cross-validation chooses
LEAST_NOISE = 0.01  # of the variance, since smoothing can leave a negative excess


@dataclass(frozen=True)
class Model:
    mean: Floats  # slots
    components: Floats  # components x slots, orthonormal; at least two, for plotting
    variances: Floats
    kept: int  # how many components explain the share that was asked for
    noise: float
    rest: float  # the variance in a slot that the components left out account for

    def _posterior(self, curves: Floats, count: int) -> tuple[Floats, Floats]:
        """The scores' conditional means and covariances: the paper's equation 6, in its small-matrix form."""
        basis = self.components[:count]
        gram = (known(curves) @ (basis[:, None] * basis[None]).reshape(count**2, -1).T).reshape(-1, count, count)
        covariance = np.linalg.inv(gram / (self.noise + self.rest) + np.diag(1 / self.variances[:count]))
        evidence = or_zero(curves - self.mean) @ basis.T / (self.noise + self.rest)
        return np.einsum("dkl,dl->dk", covariance, evidence), np.asarray(covariance, float)

    def scores(self, curves: Floats) -> Floats:
        return self._posterior(curves, len(self.components))[0]

    def predict(self, curves: Floats) -> tuple[Floats, Floats]:
        """Each slot's expected value and standard deviation. A day with no readings gets the mean curve."""
        scores, covariance = self._posterior(curves, self.kept)
        basis = self.components[: self.kept]
        variance = np.einsum("kp,dkp->dp", basis, covariance @ basis)
        return self.mean + scores @ basis, np.sqrt(variance + self.noise + self.rest)


def fit(curves: Floats, explained: float = 0.9) -> Model:
    curves = curves[known(curves).any(axis=1)]
    if len(curves) < FEWEST_DAYS:
        raise CannotAnswerError(f"has readings on {len(curves)} such days; {FEWEST_DAYS} are needed.")
    slots = np.arange(curves.shape[1])
    step = -(-len(slots) // FINEST_GRID)
    halves = (curves[::2], curves[1::2])
    width = min(
        BANDWIDTHS,
        key=lambda h: sum(np.nansum((a - _smooth_mean(b, h * step)) ** 2) for a, b in (halves, halves[::-1])),
    )
    centre = _smooth_mean(curves, width * step)
    padded = np.pad(curves - centre, [(0, 0), (0, -len(slots) % step)], constant_values=np.nan)
    coarse = mean(padded.reshape(len(curves), -1, step), axis=2)

    def misfit(width: float) -> float:
        total = 0.0
        for fitted, tested in ((coarse[::2], coarse[1::2]), (coarse[1::2], coarse[::2])):
            surface = _smooth_covariance(fitted, width)
            (sums, counts) = _products(tested)
            total += (counts * surface**2 - 2 * surface * sums).sum()
        return total

    variances, vectors = np.linalg.eigh(_smooth_covariance(coarse, min(BANDWIDTHS, key=misfit)))
    variances = np.maximum(variances[::-1] * step, 1e-9)
    vectors = vectors.T[::-1]
    kept = min(int(np.searchsorted(np.cumsum(variances) / variances.sum(), explained)) + 1, len(variances))
    grid = np.arange(coarse.shape[1]) * step + (step - 1) / 2
    components = np.array([np.interp(slots, grid, vector) for vector in vectors[: max(kept, 2)]]) / np.sqrt(step)
    components *= np.where(components.sum(axis=1, keepdims=True) < 0, -1, 1)
    # The diagonal holds the noise as well as the curves' variance. Wide smoothing would flatten its ridge.
    squares = (curves - centre) ** 2
    excess = _smooth_mean(squares, step) - np.interp(slots, grid, np.diag(_smooth_covariance(coarse, 1)))
    noise = max(excess.mean(), LEAST_NOISE * float(mean(squares)), 1e-9)
    return Model(centre, components, variances[: len(components)], kept, noise, variances[kept:].sum() / len(slots))


def _kernels(size: int, width: float) -> list[Floats]:
    """Gaussian weights times the distance to the power 0, 1 and 2."""
    distance = (np.arange(size)[None, :] - np.arange(size)[:, None]) / width
    weight = np.exp(-0.5 * distance**2) + 1e-9 / (1 + distance**4)
    return [weight, weight * distance, weight * distance**2]


def _smooth_mean(curves: Floats, width: float) -> Floats:
    """Local-linear, on the readings of all days pooled."""
    kernels = _kernels(curves.shape[1], width)
    s0, s1, s2 = (kernel @ known(curves).sum(axis=0) for kernel in kernels)
    t0, t1 = (kernel @ np.nansum(curves, axis=0) for kernel in kernels[:2])
    s2 = s2 + 1e-3 * s0  # keeps the slope tame beside a hole
    return np.asarray((s2 * t0 - s1 * t1) / (s0 * s2 - s1**2))


def _products(centred: Floats) -> tuple[Floats, Floats]:
    """Sums and counts of the products of two different slots."""
    filled = or_zero(centred)
    present = known(centred).astype(float)
    off_diagonal = 1 - np.eye(centred.shape[1])
    return filled.T @ filled * off_diagonal, present.T @ present * off_diagonal


def _smooth_covariance(centred: Floats, width: float) -> Floats:
    """A local plane through the products."""
    sums, counts = _products(centred)
    kernels = _kernels(len(sums), width)
    powers = [(0, 0), (1, 0), (0, 1)]
    left = np.array([[kernels[a + c] @ counts @ kernels[b + d].T for c, d in powers] for a, b in powers])
    right = np.array([kernels[a] @ sums @ kernels[b].T for a, b in powers])
    left += np.diag([1e-9, 1e-3, 1e-3])[..., None, None] * left[0, 0] + np.eye(3)[..., None, None] * 1e-30
    surface = np.linalg.solve(left.transpose(2, 3, 0, 1), right.transpose(1, 2, 0)[..., None])[..., 0, 0]
    return np.asarray((surface + surface.T) / 2)
