"""Outlying days, by the functional bagplot and HDR boxplot on the first two FPCA scores.

An outlying day is something to look at, not proof of a fault: the HDR boxplot marks a fixed share.
"""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import ConvexHull, QhullError
from scipy.stats import gaussian_kde, rankdata

from sensors.numerics import fpca
from sensors.numerics.arrays import Floats, Mask, known
from sensors.numerics.panel import CannotAnswerError

FEWEST_DAYS = 8
DIRECTIONS = 180
GRID = 60


@dataclass(frozen=True)
class Regions:
    centre: int  # the deepest or densest day
    inner: Mask  # the central half
    outlying: Mask


@dataclass(frozen=True)
class Bagplot(Regions):
    bag: Floats  # corners x 2
    fence: Floats


@dataclass(frozen=True)
class Hdr(Regions):
    axes: tuple[Floats, Floats]
    density: Floats
    levels: tuple[float, float]  # at the outer region's edge, and the inner's


@dataclass(frozen=True)
class Outliers:
    scores: Floats
    curves: Floats  # with their holes filled by the model
    bagplot: Bagplot
    hdr: Hdr
    magnitude: Mask  # whether a day differs more in size than in shape
    level: Floats  # each day's size against the mean curve


def tukey_depth(points: Floats) -> Floats:
    """The fewest points on one side of a line through each point, over lines a degree apart."""
    angles = np.linspace(0, np.pi, DIRECTIONS, endpoint=False)
    along = (points / np.maximum(points.std(axis=0), 1e-12)) @ np.array([np.cos(angles), np.sin(angles)])
    return np.asarray(np.minimum(rankdata(along, "max", axis=0), rankdata(-along, "max", axis=0)).min(axis=1))


def bagplot(points: Floats, alpha: float) -> Bagplot:
    """The fence is the bag grown until it would hold all but `alpha` of normal scores."""
    depth = tukey_depth(points)
    inner = depth >= np.median(depth)
    median, hull = points[depth == depth.max()].mean(axis=0), ConvexHull(points[inner])
    growth = np.sqrt(np.log(alpha) / np.log(0.5))
    shrunk = median + (points - median) / growth
    outlying = (shrunk @ hull.equations[:, :2].T + hull.equations[:, 2] > 1e-9).any(axis=1)
    bag = points[inner][hull.vertices]
    return Bagplot(int(depth.argmax()), inner, outlying, bag, median + (bag - median) * growth)


def hdr(points: Floats, alpha: float) -> Hdr:
    kernel = gaussian_kde(points.T)
    density = kernel(points.T)
    outer, inner = np.quantile(density, [alpha, 0.5])
    reach = np.ptp(points, axis=0) * 0.15
    x, y = np.linspace(points.min(axis=0) - reach, points.max(axis=0) + reach, GRID).T
    surface = kernel(np.reshape(np.meshgrid(x, y), (2, -1))).reshape(GRID, GRID)
    return Hdr(int(density.argmax()), density >= inner, density < outer, (x, y), surface, (outer, inner))


def find(curves: Floats, alpha: float = 0.05) -> Outliers:
    """`curves` are days of one type, each with at least one reading."""
    if len(curves) < FEWEST_DAYS:
        raise CannotAnswerError(f"has readings on {len(curves)} such days; {FEWEST_DAYS} are needed.")
    model = fpca.fit(curves)
    scores = model.scores(curves)[:, :2]
    centre = np.where(known(curves), model.mean, 0)
    level = np.nansum(curves * centre, axis=1) / np.maximum((centre**2).sum(axis=1), 1e-9)
    # A day is a magnitude outlier when rescaling the mean curve explains most of its departure.
    magnitude = 2 * np.nansum((curves - level[:, None] * centre) ** 2, axis=1) < np.nansum(
        (curves - centre) ** 2, axis=1
    )
    filled = np.where(known(curves), curves, model.predict(curves)[0])
    try:
        return Outliers(scores, filled, bagplot(scores, alpha), hdr(scores, alpha), magnitude, level)
    except (QhullError, np.linalg.LinAlgError) as error:
        raise CannotAnswerError("has days that are too much alike to rank.") from error
