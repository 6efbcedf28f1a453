"""Array types and small helpers. NaN always means "no value"."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Mask = NDArray[np.bool_]
Codes = NDArray[np.uint8]
Array = NDArray[Any]
Axis = int | tuple[int, ...] | None


def known(values: Array) -> Mask:
    return np.asarray(~np.isnan(values))


def otherwise(values: Array, fallback: Array | float) -> Floats:
    """`values`, with `fallback` wherever there is none."""
    return np.where(np.isnan(values), fallback, values)


def or_zero(values: Array | float) -> Array:
    """Several times quicker than `numpy.nan_to_num`, which looks for infinities too."""
    return np.where(np.isnan(values), 0, values)


def ratio(top: Array | float, bottom: Array | float) -> Floats:
    """NaN where `bottom` is not positive."""
    return np.asarray(top / np.where(np.greater(bottom, 0), bottom, np.nan))


def mean(values: Array, axis: Axis = None) -> Floats:
    """The mean of the known values; NaN, without a warning, where there are none."""
    present = known(values)
    return ratio(np.where(present, values, 0).sum(axis=axis), present.sum(axis=axis))


def quantile(values: Array, share: float, axis: int = -1) -> Floats:
    """Like `numpy.nanquantile`, which is many times slower along an axis and warns on empty slices."""
    if not values.shape[axis]:
        return mean(values, axis)
    ordered = np.sort(values, axis=axis)
    position = np.maximum(known(values).sum(axis=axis, keepdims=True) - 1, 0) * share
    below = np.take_along_axis(ordered, np.floor(position).astype(int), axis)
    above = np.take_along_axis(ordered, np.ceil(position).astype(int), axis)
    return np.asarray(np.squeeze(below + (above - below) * (position % 1), axis))


def median(values: Array, axis: int = -1) -> Floats:
    return quantile(values, 0.5, axis)


def runs(mask: Array) -> tuple[Ints, Ints]:
    """The starts and the (excluded) ends of the stretches of True."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False))
    return edges[::2], edges[1::2]


def spans(mask: Array) -> list[slice]:
    return [slice(int(start), int(end)) for start, end in zip(*runs(mask), strict=True)]


def run_lengths(mask: Array) -> Ints:
    """For each True cell the length of its stretch, and 0 elsewhere."""
    starts, ends = runs(mask)
    lengths = np.zeros(len(mask), np.int64)
    lengths[mask] = np.repeat(ends - starts, ends - starts)
    return lengths


def nearest_known(values: Array) -> tuple[Ints, Ints]:
    """Each cell's last known position at or before it (or -1), and first at or after it (or the length)."""
    size = values.shape[-1]
    positions = np.arange(size)
    present = known(values)
    before = np.maximum.accumulate(np.where(present, positions, -1), axis=-1)
    after = np.minimum.accumulate(np.where(present, positions, size)[..., ::-1], axis=-1)[..., ::-1]
    return before, after


def interpolate(values: Array, period: int | None = None) -> Floats:
    """Straight lines across the holes of a series, level beyond its ends."""
    present = np.flatnonzero(known(values))
    if not len(present):
        return values.copy()
    return np.asarray(np.interp(np.arange(len(values)), present, values[present], period=period))


def window_sum(values: Array, before: int, after: int) -> Floats:
    """Along the last axis, the sum of the known values from `before` cells back to `after` cells on."""
    length = values.shape[-1]
    start = before + 1
    total = np.zeros((*values.shape[:-1], start + length + after))
    np.cumsum(
        values if values.dtype == bool else or_zero(values),
        axis=-1,
        dtype=float,
        out=total[..., start : start + length],
    )
    total[..., start + length :] = total[..., start + length - 1, None]
    return total[..., start + after :] - total[..., :length]


def window_mean(values: Array, before: int, after: int) -> Floats:
    return ratio(window_sum(values, before, after), window_sum(known(values), before, after))
