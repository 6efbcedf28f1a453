"""The best value for each interval, measured or estimated, and its totals over longer periods."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from sensors.numerics.basics.arrays import Array, Floats, Ints, Mask, known, or_zero, otherwise, ratio
from sensors.numerics.basics.panel import BAND_DEVIATIONS, Banded
from sensors.numerics.basics.series import Mark, Series, Treatment

MEASURED, IMPUTED, MISSING = range(3)
STATUSES = ["measured", "imputed", "missing"]
FACTOR_DOUBT = 0.15  # of what scaling adds or removes: a lane's share of the traffic varies through the day


@dataclass(frozen=True)
class BestValues:
    instants: Ints
    value: Floats
    lower: Floats
    upper: Floats
    raw: Floats
    coverage: Floats  # the share that was measured
    status: Ints
    method: Ints  # into `methods`, whose first is ""
    flag: Ints  # into `flags`, likewise
    expected: Mask
    methods: list[str]
    flags: list[str]

    @classmethod
    def of(cls, series: Series, estimate: Banded, method: Array, methods: list[str]) -> "BestValues":
        """`method` indexes `methods`, which starts with "". A measurement displaces any estimate."""
        filled = series.to_fill & known(estimate.value)
        value = np.where(filled, estimate.value, np.where(series.rejected, np.nan, series.readings))
        lower, upper = (np.where(filled, end, np.nan) for end in (estimate.lower, estimate.upper))
        if series.factor is not None:
            reach = np.where(series.scaled, _scaling_error(value, series.factor), np.nan)
            lower, upper = otherwise(np.maximum(value - reach, 0), lower), otherwise(value + reach, upper)
        at_source = np.where(series.marks == Mark.ESTIMATED, len(methods), len(methods) + 1)
        methods = [*methods, "source", "source_partial"]
        method = np.where(filled, method, np.where(series.estimated_at_source, at_source, 0))
        for treatment in np.unique(series.treatments[series.treatments > 0]).tolist():
            method[(series.treatments == treatment) & known(series.usable)] = len(methods)
            methods.append("+".join(str(each.name).lower() for each in Treatment(treatment)))
        measured = known(series.measured)
        return cls(
            series.timeline.instants,
            value,
            lower,
            upper,
            series.raw,
            measured.astype(float),
            np.where(measured, MEASURED, np.where(known(value), IMPUTED, MISSING)),
            method,
            series.rule.astype(np.int64),
            series.expected,
            methods,
            series.rule_names,
        )

    @classmethod
    def joined(cls, parts: list["BestValues"]) -> "BestValues":
        """One after another in time."""
        if len(parts) == 1:
            return parts[0]
        methods = list(dict.fromkeys(name for part in parts for name in part.methods))
        flags = list(dict.fromkeys(name for part in parts for name in part.flags))
        parts = [
            replace(
                part,
                method=np.array([methods.index(name) for name in part.methods])[part.method],
                flag=np.array([flags.index(name) for name in part.flags])[part.flag],
            )
            for part in parts
        ]
        arrays = [name for name, each in vars(parts[0]).items() if isinstance(each, np.ndarray)]
        whole: dict[str, Any] = {name: np.concatenate([getattr(part, name) for part in parts]) for name in arrays}
        return cls(**whole, methods=methods, flags=flags)

    def take(self, index: slice | Array) -> "BestValues":
        return replace(self, **{name: part[index] for name, part in vars(self).items() if not isinstance(part, list)})

    def totals(self, periods: Ints, scale: float | Floats | None, weights: Floats | None = None) -> "BestValues":
        """Over each stretch with the same period start: the sum times `scale`, or the mean without one.

        A mean may have `weights`; a period in which they are unknown, or all zero, has the plain mean.
        A period with an interval that has no value has none either. The ends of the band are added
        up, which errs on the wide side.
        """
        starts = np.flatnonzero(np.diff(periods, prepend=periods[:1] - 1))
        if not len(starts):
            return self

        def total(values: Array) -> Floats:
            return np.add.reduceat(values.astype(float), starts)

        def combined(values: Floats) -> Floats:
            if scale is None:
                plain = ratio(total(or_zero(values)), total(known(values)))
                weight = np.where(known(values), np.nan if weights is None else weights, 0)
                return otherwise(ratio(total(or_zero(values) * weight), total(weight)), plain)
            return np.where(total(known(values)) > 0, total(or_zero(values) * scale), np.nan)

        # An interval with no vehicle has no speed to miss.
        idle = np.zeros(len(periods), bool) if weights is None else (weights == 0) & (self.status == MISSING)
        status = np.where(total(~idle) > 0, np.maximum.reduceat(np.where(idle, MEASURED, self.status), starts), MISSING)
        has_band = (total(known(self.lower)) > 0) & (status == IMPUTED)
        lower, upper = (
            np.where(has_band, combined(otherwise(end, self.value)), np.nan) for end in (self.lower, self.upper)
        )
        method, methods = _joined(self.method, self.methods, starts)
        flag, flags = _joined(self.flag, self.flags, starts)
        return BestValues(
            periods[starts],
            np.where(status == MISSING, np.nan, combined(self.value)),
            lower,
            upper,
            combined(self.raw),
            total(self.coverage) / total(np.ones(len(periods))),
            status,
            np.where(status == MISSING, 0, method),
            flag,
            total(self.expected) > 0,
            methods,
            flags,
        )


def _scaling_error(value: Floats, factor: Floats) -> Floats:
    """Half of the 90% band: chance decides which vehicles were missed, and the factor is itself uncertain."""
    added = np.abs(value * (1 - 1 / factor))
    return np.asarray(
        np.round(BAND_DEVIATIONS * np.sqrt(added * np.maximum(factor, 1) + (FACTOR_DOUBT * added) ** 2), 2)
    )


def _joined(codes: Ints, names: list[str], starts: Ints) -> tuple[Ints, list[str]]:
    """Every name that occurs in each period, joined by plus signs."""
    bits = np.bitwise_or.reduceat((1 << codes) & ~1, starts)
    sets = np.union1d([0], bits)
    joined = ["+".join(name for bit, name in enumerate(names) if each >> bit & 1) for each in sets]
    return np.searchsorted(sets, bits), joined
