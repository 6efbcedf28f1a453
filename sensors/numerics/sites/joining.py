"""A forerunner's readings, set before a sensor's own."""

from dataclasses import replace

import numpy as np

from sensors.numerics.basics.arrays import Array, Codes, Floats, Mask, known, mean, otherwise, ratio
from sensors.numerics.basics.series import Series
from sensors.numerics.time.resampling import resampled
from sensors.numerics.time.timeline import Timeline


def converted(series: Series, timeline: Timeline, adds_up: bool, scale: float = 1) -> Series:
    """On another timeline of the same days, and times `scale`. An interval is no better than the worst of its parts."""
    own = series.timeline
    if own.grid == timeline.grid and scale == 1:
        return series
    first_parts = np.maximum(np.searchsorted(own.instants, timeline.instants, "right") - 1, 0)

    def numbers(values: Floats) -> Floats:
        if own.grid != timeline.grid:
            values = timeline.from_matrix(
                resampled(own.to_matrix(values), own.grid.minutes, timeline.grid.minutes, adds_up)
            )
        return values * scale

    def worst(codes: Codes) -> Codes:
        return np.maximum.reduceat(codes, first_parts)

    return Series(
        timeline=timeline,
        raw=numbers(series.raw),
        marks=worst(series.marks),
        expected=series.expected[first_parts],
        standing=worst(series.standing),
        rule=worst(series.rule),
        rule_names=series.rule_names,
        # A rejected reading must not bend the shares of the sound ones beside it.
        corrected=otherwise(numbers(series.usable), numbers(series.readings)),
        treatment=worst(series.treatments),
        factor=None if series.factor is None else series.factor[first_parts],
        spread=np.ones(len(timeline), bool) if timeline.grid.minutes < own.grid.minutes else None,
    )


def joined(own: Series, earlier: Series, before: Mask) -> Series:
    """`earlier` speaks in the intervals `before` the sensor's first. Nothing is expected of the sensor there."""
    taken = before & ~known(own.readings) & known(earlier.readings)
    if not taken.any():
        return own
    names = list(dict.fromkeys([*own.rule_names, *earlier.rule_names]))
    rules = np.array([names.index(name) for name in earlier.rule_names], np.uint8)[earlier.rule]

    def either(theirs: Array | None, ours: Array | None, without: float | bool = 0) -> Array:
        return np.where(taken, without if theirs is None else theirs, without if ours is None else ours)

    is_scaled = own.factor is not None or earlier.factor is not None
    return replace(
        own,
        raw=either(earlier.raw, own.raw),
        marks=either(earlier.marks, own.marks),
        standing=either(earlier.standing, own.standing),
        rule=either(rules, own.rule),
        rule_names=names,
        corrected=either(earlier.readings, own.readings),
        treatment=either(earlier.treatments, own.treatments),
        factor=either(earlier.factor, own.factor, 1.0) if is_scaled else None,
        spread=either(earlier.spread, own.spread, False),
    )


def share_of_road(own: Floats, road_now: Floats, road_before: Floats) -> Floats:
    """The road's earlier hours, times the share that this sensor has of each hour now. All are days x 24."""
    both = known(own) & known(road_now)
    share = ratio(mean(np.where(both, own, np.nan), axis=0), mean(np.where(both, road_now, np.nan), axis=0))
    return np.asarray(road_before * share)
