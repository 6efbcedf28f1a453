"""Everything that is known about a cell without its own value, as inputs for a learned model.

All values are over their sensor's mean, so that one model serves busy and quiet roads alike.
"""

from collections.abc import Iterator

import numpy as np
from scipy.linalg import lapack

from sensors.numerics import day_model, peers, profile
from sensors.numerics.arrays import (
    Array,
    Floats,
    Ints,
    interpolate,
    known,
    mean,
    median,
    nearest_known,
    otherwise,
    window_mean,
)
from sensors.numerics.panel import Panel

NEIGHBOURS, CLOSEST = 15, 4
MEMORY_HOURS = (0.3, 1, 4, 24, 240)
RIDGE = 0.03
OWN_SHIFT = 0.05
# Places among the inputs. The first are rival estimates, then terms that can also be blended linearly.
WHOLE_ESTIMATES, ESTIMATES = 6, 22
NOISE_NEARBY, NOISE_OVERALL = ESTIMATES + 1, -1


def _faded(values: Floats, memory: float) -> tuple[Floats, Floats]:
    """Sums and weights of the known values on both sides, fading over `memory` cells."""
    kept = np.exp(-1 / memory)
    both = np.array([np.nan_to_num(values), known(values)])
    # A running sum that fades is the solution of a system with two diagonals.
    diagonals, columns = np.tile([1, -kept], (both.shape[-1], 1)).T, both.reshape(-1, both.shape[-1]).T
    forward, backward = (lapack.dtbtrs(diagonals, columns, "L", way, "U")[0] - columns for way in "NT")
    sums = (forward + backward).T.reshape(both.shape)
    return sums[0], sums[1]


def around(values: Floats, memory: float) -> Floats:
    """The level of the known values nearby, tending to zero where there are none."""
    sums, weights = _faded(values, memory)
    return sums / (weights + 0.3 + 0.1 * memory)


def ridge(inputs: Floats, target: Floats, weight: Floats, penalty: float) -> Floats:
    """Inputs are features x cells. Returns the coefficients."""
    root = np.sqrt(np.where(known(target), weight, 0))
    weighted = np.multiply(inputs, root, dtype=np.float32)
    gram = (weighted @ weighted.T).astype(float)
    shrinkage = np.diag(gram) * (penalty + 2 * len(gram) / max(known(target).sum(), 1)) + 1e-6
    moments = weighted @ (root * np.nan_to_num(target)).astype(np.float32)
    return np.asarray(np.linalg.solve(gram + np.diag(shrinkage), moments), float)


class Clues:
    def __init__(self, panel: Panel, parts: Array, weights: Floats) -> None:
        self.scale = np.maximum(np.nan_to_num(mean(panel.series, axis=1)), 1e-6)
        self.panel = panel = panel.with_values(panel.series / self.scale[:, None])
        rough = profile.rough(panel)
        process = day_model.Process(day_model.Curves.of(panel, profile.bent(panel, rough)), parts, weights)
        self.rough = rough.reshape(panel.series.shape)
        self.usual = np.array([process.from_other_days(sensor).ravel() for sensor in range(len(self.scale))])
        self.departure = panel.series - self.usual
        self.tame = np.clip(self.departure, -1, 1)
        hour = panel.slots_in(1)
        self.guess = otherwise(self.tame, around(self.tame, 2 * hour))
        self.ripples = np.nan_to_num(self.tame - around(self.tame, hour / 2))
        self.smooth = window_mean(self.guess, hour, hour)
        self.closeness = peers.correlations(np.where(known(self.departure), np.clip(self.smooth, -0.5, 0.5), np.nan))
        alike = profile.likeness(panel.days, panel.days) * (1 - np.eye(len(panel.days)))
        self.recent, self.any_time = (
            (alike * profile.nearness(panel.days, panel.days, days)).astype(np.float32) for days in (14, 180)
        )
        self.steadying = self._steadying()

    def _steadying(self) -> Floats:
        """Factors that undo a sensor's own shifts of level, such as a lost lane, but not the network's."""
        filled, slots = self.usual + self.guess, self.panel.slots
        always = self.on_similar_days(filled, self.any_time)
        level = (window_mean(filled, slots, slots) + 0.05) / (window_mean(always, slots, slots) + 0.05)
        apart = np.maximum(level / median(level, axis=0), 0.05)
        return np.asarray(np.clip(apart, 1 - OWN_SHIFT, 1 + OWN_SHIFT) / apart)

    def at(self, sensor: int, cells: Ints, focus: Floats) -> tuple[Floats, Array]:
        """A first estimate for these cells of the sensor's series, and cells x inputs."""
        by_departures, by_values, heard = self._from_neighbours(sensor, focus)
        base = by_departures + around(
            np.clip(self.panel.series[sensor] - by_departures, -1, 1), 2 * self.panel.slots_in(1)
        )
        columns = [column[cells] for column in self._columns(sensor, base, by_departures, by_values, heard)]
        return base[cells], np.nan_to_num(np.array(columns, np.float32).T)

    def neighbours(self, sensor: int) -> Ints:
        """The best correlated first."""
        order = np.argsort(-np.abs(self.closeness[sensor]), kind="stable")[:NEIGHBOURS]
        return np.asarray(order[self.closeness[sensor, order] != 0])

    def levels(self, sensors: Ints) -> Floats:
        """Their series with the holes closed, and then the same with smoothed departures."""
        return np.vstack(
            [(self.usual[sensors] + each[sensors]) * self.steadying[sensors] for each in (self.guess, self.smooth)]
        )

    def _from_neighbours(self, sensor: int, focus: Floats) -> tuple[Floats, Floats, Floats]:
        """Regressions on the neighbours' departures and on their values, and how much of them was measured."""
        usual, series = self.usual[sensor], self.panel.series[sensor]
        if not len(order := self.neighbours(sensor)):
            return usual, usual, np.zeros(len(usual))
        say = self.closeness[sensor, order] ** 4
        heard = say @ known(self.departure[order]) / say.sum()
        close = self.guess[order[:CLOSEST]]
        in_proportion = self.smooth[order[: 2 * CLOSEST]] / (self.usual[order[: 2 * CLOSEST]] + 0.2) * (usual + 0.2)
        inputs = np.vstack(
            [
                self.guess[order],
                self.smooth[order],
                np.roll(close, 1, axis=1),
                np.roll(close, -1, axis=1),
                in_proportion,
            ]
        )
        # Roads change, so the days around the sensor's gaps count for more.
        focus = (heard + 1e-3) * np.repeat(focus, self.panel.slots)
        weight = focus
        for _ in range(2):
            moved = ridge(inputs, self.tame[sensor], weight, RIDGE) @ inputs
            miss = np.nan_to_num(self.tame[sensor] - moved) ** 2
            weight = focus / (
                1 + window_mean(miss, self.panel.slots // 2, self.panel.slots // 2) / (2 * miss.mean() + 1e-9)
            )
        levels = np.vstack([self.levels(order), np.ones(len(usual))])
        by_values = ridge(levels, series, weight, RIDGE / 30) @ levels
        return usual + moved, by_values, heard

    def _ripple(self, sensor: int, unexplained: Floats) -> Floats:
        """What the neighbours' quickest changes add to the sensor's own readings on either side."""
        if not len(order := self.neighbours(sensor)):
            return np.zeros(len(unexplained))
        inputs = self.ripples[order]
        return np.asarray(ridge(inputs, unexplained, np.ones(len(unexplained)), RIDGE) @ inputs)

    def on_similar_days(self, series: Floats, weights: Array) -> Floats:
        """For one series or several. One product in single precision, as much of the time is spent here."""
        by_day = series.reshape(-1, len(weights), self.panel.slots)
        both = np.hstack([*np.nan_to_num(by_day), *known(by_day)], dtype=np.float32)
        sums, shares = (weights @ both).reshape(len(weights), 2, len(by_day), -1).transpose(1, 2, 0, 3)
        return np.asarray((sums / np.maximum(shares, 1e-30)).reshape(series.shape), float)

    def _columns(
        self, sensor: int, base: Floats, by_departures: Floats, by_values: Floats, heard: Floats
    ) -> Iterator[Array]:
        panel, days, usual = self.panel, self.panel.days, self.usual[sensor]
        series, positions, hour = panel.series[sensor], np.arange(panel.length), panel.slots_in(1)
        miss, value_miss = np.clip(series - by_departures, -1, 1), np.clip(series - by_values, -1, 1)
        # Rival estimates are given less the first one.
        yield from (usual - base, self.rough[sensor] - base, by_departures - base, by_values - base)
        yield by_values + self.on_similar_days(value_miss, self.recent) - base
        by_values = by_values + self.on_similar_days(value_miss, self.any_time)
        value_miss = np.clip(series - by_values, -1, 1)
        yield by_values - base
        yield self.on_similar_days(miss, self.recent)
        yield self.on_similar_days(miss, self.any_time)
        bend = base - by_departures
        for hours in MEMORY_HOURS:
            yield around(miss, max(hours * 60 / panel.minutes, 0.5)) - bend
        for memory in (hour, 12 * hour):
            yield by_values + around(value_miss, memory) - base
            size = np.maximum(by_departures, 0) + 0.2
            yield around(miss / size, 3 * memory) * size - bend
        yield interpolate(series) - base
        smooth = np.nan_to_num(window_mean(miss, hour, hour))
        yield np.pad(smooth, (panel.slots, 0))[: panel.length]
        yield np.pad(smooth, (0, panel.slots))[panel.slots :]
        yield base - 1
        yield self._ripple(sensor, miss - around(miss, hour / 2))

        yield heard
        yield np.sqrt(self.on_similar_days(miss**2, self.recent))
        sums, weights = _faded(np.abs(miss), 24 * hour)
        yield sums / (weights + 1e-9)
        before, after = nearest_known(series)
        for edge in (before, after):
            yield np.abs(edge - positions) * panel.minutes
            yield miss[np.clip(edge, 0, panel.length - 1)] - bend
        yield np.minimum(positions - before, after - positions) * panel.minutes
        yield np.gradient(usual) if panel.length > 1 else usual
        yield positions % panel.slots * panel.minutes
        for feature in (days.day_off, days.holiday_offset, days.weekday):
            yield np.repeat(feature, panel.slots)
        yield np.full(panel.length, self.scale[sensor])
        yield np.full(panel.length, np.sqrt(np.nan_to_num(mean(miss**2))))
