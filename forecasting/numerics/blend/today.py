"""The rest of today, from how the day has gone so far here and across the network."""

from itertools import pairwise

import numpy as np

from sensors.numerics.basics import units
from sensors.numerics.basics.arrays import Floats, known, mean, or_zero, otherwise, ratio, window_mean
from sensors.numerics.basics.bands import Spread
from sensors.numerics.basics.panel import BAND, Panel
from sensors.numerics.usual_days import peers

# The readings so far are summed up in blocks that end these many hours before the origin.
BLOCK_HOURS = (0, 0.25, 1, 2, 3.5, 6, 24)
FEWEST_DAYS, LEAST_COVERAGE = 6, 0.3
FEWEST_OUTCOMES, RECENT_DAYS = 20, 364
CLOSEST = 4  # neighbours
OTHER_TYPE_SAY = 0.1  # of a working day when today is a day off, and the reverse
LARGEST_DEPARTURE, LARGEST_JAM = 2, 1  # in means of the sensor; the second caps a rise in time or speed
PENALTIES = (0.03, 0.15, 0.7, 4, 1e6)


class DaySoFar:
    def __init__(self, history: Panel, usual: Floats, scale: Floats, origin_slot: int) -> None:
        """`history` ends with today. `usual` is shaped like its values, and `scale` has each sensor's mean."""
        self.history = history
        self.usual = usual
        self.scale = scale
        self.origin_slot = origin_slot
        self._fits: dict[int, tuple[Floats, Floats]] = {}
        highest = LARGEST_DEPARTURE if history.measure == units.VOLUME else LARGEST_JAM
        self.departures = np.clip((history.values - usual) / scale[:, None, None], -LARGEST_DEPARTURE, highest)
        self.blocks = blocks(history, self.departures, origin_slot)
        self.closeness = peers.correlations(self.blocks.reshape(len(self.blocks), -1))

    def corrected(self, sensor: int, band: Floats) -> Floats:
        """`band` is today's value, lower end and upper end, by slot. The new band is from the past days' errors."""
        shift, fitted = self._fit(sensor)
        value = np.maximum(band[0] + shift, 0)
        truth = self.history.values[sensor, :-1]
        moved = band - band[0] + value
        in_an_hour = self.origin_slot + self.history.slots_in(1)
        for slots in (slice(self.origin_slot, in_an_hour), slice(in_an_hour, None)):
            if spread := Spread.fit(fitted[:, slots], truth[:, slots]):
                moved[:, slots] = spread.around(value[slots]).stacked()
        return np.where(band[2] > 0, moved, 0)

    def total_band(self, sensor: int, value: Floats, whole_day: Floats) -> Floats:
        """The ends of the band of today's total, as multiples of it. Only what is still to come is in doubt.

        `value` is today's forecast by slot, and `whole_day` the band that the day had before it began.
        """
        so_far = np.where(np.arange(len(value)) < self.origin_slot, self.history.values[sensor, -1], np.nan)
        open_share = or_zero(ratio(value[~known(so_far)].sum(), otherwise(so_far, value).sum()))
        rest = slice(self.origin_slot, None)
        fitted, truth = self._fit(sensor)[1][:, rest], self.history.values[sensor, :-1, rest]
        outcomes = ratio(truth.sum(axis=1), fitted.sum(axis=1))
        outcomes = outcomes[known(outcomes)][-RECENT_DAYS:]
        of_rest = np.quantile(outcomes, BAND) if len(outcomes) >= FEWEST_OUTCOMES else whole_day
        return np.asarray(1 + open_share * (np.array([min(of_rest[0], 1), max(of_rest[1], 1)]) - 1))

    def _fit(self, sensor: int) -> tuple[Floats, Floats]:
        """By slot: what to add to today; and each past day as it would have been corrected."""
        if sensor not in self._fits:
            day_off = self.history.days.day_off
            weights = np.where(day_off == day_off[-1], 1, OTHER_TYPE_SAY)
            shift, left_out = correction(self.history, self.departures[sensor], self._inputs(sensor), weights)
            self._fits = {sensor: (shift * self.scale[sensor], self.usual[sensor, :-1] + left_out * self.scale[sensor])}
        return self._fits[sensor]

    def _inputs(self, sensor: int) -> Floats:
        """Days x inputs: the blocks of the sensor, of its closest neighbours, and of all of them."""
        say = np.maximum(self.closeness[sensor], 0) ** 2
        closest = np.argsort(-say, kind="stable")[:CLOSEST]
        means = [
            np.tensordot(say[rows], self.blocks[rows], 1) / max(say[rows].sum(), 1e-9)
            for rows in (closest, slice(None))
        ]
        return np.hstack([self.blocks[sensor], *means])


def blocks(panel: Panel, departures: Floats, origin_slot: int) -> Floats:
    """Sensors x days x blocks: mean departures, and zero where nothing was measured."""
    edges = np.unique([max(origin_slot - round(hours * 60 / panel.minutes), 0) for hours in BLOCK_HOURS])
    return or_zero(np.stack([mean(departures[..., start:end], axis=2) for start, end in pairwise(edges)], axis=2))


def correction(panel: Panel, departures: Floats, inputs: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """Today's expected departure by slot, and each past day's when it is left out.

    A ridge regression of past days' departures on their own `inputs`, whose last row is today's.
    Inputs that today lacks are left out, so that the others take their place.
    The penalty that does best on the left-out days is taken, for each hour apart.
    """
    expected = np.zeros(departures.shape)
    inputs = inputs[:, inputs[-1] != 0]
    rows = np.flatnonzero(known(departures[:-1]).mean(axis=1) > LEAST_COVERAGE)
    if len(rows) < FEWEST_DAYS or not inputs.size:
        return expected[-1], expected[:-1]
    hour = panel.slots_in(1)
    root = np.sqrt(weights[rows] / weights[rows].mean())[:, None]
    target = or_zero(departures[rows]) * root
    smooth = window_mean(target, hour // 3, hour // 3)
    left, sizes, right = np.linalg.svd(inputs[rows] * root, full_matrices=False)
    best = np.full(panel.slots, np.inf)
    for penalty in PENALTIES:
        shrink = sizes**2 / (sizes**2 + penalty * np.mean(sizes**2) + 1e-12)
        projected = left.T @ smooth
        leverage = (left**2 @ shrink)[:, None]
        left_out = (left @ (shrink[:, None] * projected) - leverage * smooth) / (1 - leverage)
        error = window_mean(((left_out - target) ** 2).mean(axis=0), hour, hour)
        today = inputs[-1] @ right.T * shrink / (sizes + 1e-12) @ projected
        better = error < best
        best = np.minimum(error, best)
        expected[np.ix_(rows, better)], expected[-1, better] = (left_out / root)[:, better], today[better]
    return expected[-1], expected[:-1]
