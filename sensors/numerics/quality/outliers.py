"""Outlying days, by the functional bagplot and HDR boxplot on the first two FPCA scores.

An outlying day is something to look at, not proof of a fault: the HDR boxplot marks a fixed share.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.stats import gaussian_kde, rankdata

from sensors.numerics.basics.arrays import Floats, Mask, known
from sensors.numerics.basics.panel import CannotAnswerError
from sensors.numerics.usual_days import fpca

FEWEST_DAYS = 8
DIRECTIONS = 180
GRID = 60
NEAREST_WALL = 0.2  # of the bag's width: with few days its centre may fall on its edge
SIMULATED_POINTS = 3000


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


def _directions(count: int, turn: float) -> Floats:
    """2 x count unit vectors, evenly over so many radians."""
    angles = np.linspace(0, turn, count, endpoint=False)
    return np.array([np.cos(angles), np.sin(angles)])


def _scale_of(points: Floats) -> Floats:
    """Of each score, unmoved by an outlier."""
    deviations = np.abs(points - np.median(points, axis=0))
    typical = np.median(deviations, axis=0)
    return np.maximum(np.where(typical > 0, typical, deviations.mean(axis=0)), 1e-12)


def tukey_depth(points: Floats) -> Floats:
    """The fewest points on one side of a line through each point, over lines a degree apart."""
    along = (points / _scale_of(points)) @ _directions(DIRECTIONS, np.pi)
    return np.asarray(np.minimum(rankdata(along, "max", axis=0), rankdata(-along, "max", axis=0)).min(axis=1))


@dataclass(frozen=True)
class _Bag:
    """A convex region, as its distance from a centre to a wall in each direction."""

    centre: Floats
    normals: Floats  # 2 x walls, each over its wall's distance

    @classmethod
    def of(cls, points: Floats) -> "_Bag":
        """Between the two depth contours that hold more and fewer than half of the points."""
        scale = _scale_of(points)
        ways = _directions(2 * DIRECTIONS, 2 * np.pi)
        along = -np.sort(-(points / scale) @ ways, axis=0)  # row k is the contour of depth k + 1
        outer, share = divmod(_depth_of_half(tukey_depth(points)) - 1, 1)
        walls = (1 - share) * along[int(outer)] + share * along[int(outer) + 1]
        centre = ways @ np.median(along, axis=0) / DIRECTIONS
        widths = walls + np.roll(walls, DIRECTIONS)
        if widths.min() <= 1e-9:
            raise np.linalg.LinAlgError("The bag is flat.")
        return cls(centre * scale, ways / scale[:, None] / np.maximum(walls - centre @ ways, NEAREST_WALL * widths))

    def reach(self, points: Floats) -> Floats:
        """How many times the bag must be grown to take in each point."""
        return np.asarray(((points - self.centre) @ self.normals).max(axis=1))


def _depth_of_half(depths: Floats) -> float:
    """With a fraction. It is two at least, so that no lone day can stretch the bag."""
    whole = np.sort(depths)[len(depths) // 2]
    within = (depths >= whole).sum()
    deeper = (depths > whole).sum()
    return float(np.clip(whole + (within - len(depths) / 2) / (within - deeper), 2, max(len(depths) / 2 - 1, 2)))


@lru_cache(maxsize=32)
def _reaches_of_normal_scores(count: int) -> Floats:
    random = np.random.default_rng(0)
    samples = random.normal(size=(-(-SIMULATED_POINTS // count), count, 2))
    return np.concatenate([_Bag.of(each).reach(each) for each in samples])


def bagplot(points: Floats, alpha: float) -> Bagplot:
    """The fence is the bag grown until it would hold all but `alpha` of as many normal scores, by simulation."""
    bag = _Bag.of(points)
    growth = float(np.quantile(_reaches_of_normal_scores(len(points)), 1 - alpha))
    rays = _directions(DIRECTIONS, 2 * np.pi).T * _scale_of(points)
    edge = rays / bag.reach(bag.centre + rays)[:, None]
    reach = bag.reach(points)
    deepest = int(np.lexsort((reach, -tukey_depth(points)))[0])
    inner = reach <= max(1, reach[deepest])
    return Bagplot(deepest, inner, reach > growth, bag.centre + edge, bag.centre + edge * growth)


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
    except np.linalg.LinAlgError as error:
        raise CannotAnswerError("has days that are too much alike to rank.") from error
