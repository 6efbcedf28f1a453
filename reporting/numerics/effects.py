"""What a road would have carried anyway, from control roads that moved with it; and how far out that may be.

`values` is always series x days, of daily traffic or of a daily mean, with NaN for a day that was not counted.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from sensors.numerics.basics.arrays import Floats, Ints, Mask, known, mean, median, or_zero, otherwise, ratio
from sensors.numerics.time.years import DAYS_IN_52_WEEKS

CONTROLS, MOST_CONTROLS = 12, 40  # the latter where the history is too short to choose by
FEWEST_WEEKS = 6
LEAST_SHARED = 0.5  # of a road's counted days in each period, which a control must have too
TOUCHED_SPREADS, LEAST_TOUCHED = 3, 0.08  # how far a control must depart from its own controls to be left out
HALF_LIFE = 0.25  # of the weight of a day before, as a share of that period: levels wander, so late days tell most
WILD_SPREADS = 2
SHORTEST_ROBUST = 14  # days
LEAST_SCATTER = 0.01
ENOUGH_TRIALS, EARLIER_TRIALS = 19, 12
UNTESTED_ERROR = 0.2  # half of the 90% band where nothing could be tried
COVERED = 0.9
SPREAD_OF_MAD, SPREADS_IN_BAND = 1.48, 1.645
WEIGHED_SHARE = 0.6  # the days before are worth this share of as many that weigh the same


@dataclass(frozen=True)
class Periods:
    """Masks by day."""

    before: Mask
    after: Mask
    day_off: Mask

    def earlier(self, days: int) -> "Periods":
        def moved(mask: Mask) -> Mask:
            return np.pad(mask[days:], (0, min(days, len(mask))))

        return replace(self, before=moved(self.before), after=moved(self.after))

    @property
    def history(self) -> slice:
        """Whole weeks, up to a year of them, that end with the period before."""
        end = int(np.flatnonzero(self.before)[-1]) + 1
        return slice(end - min(end, DAYS_IN_52_WEEKS) // 7 * 7, end)


@dataclass(frozen=True)
class Effect:
    before: float
    after: float
    expected: float  # what `after` would have been anyway
    by_day: Floats  # the same for every day
    controls: list[int]
    scatter: float  # of its weeks about its controls', in the history; NaN if that is too short
    error: float = np.nan  # half of the 90% band of the change's logarithm
    trials: int = 0
    left_out: list[int] = field(default_factory=list)  # would-be controls that changed too

    @property
    def change(self) -> float:
        return float(ratio(self.after, self.expected)) - 1

    @property
    def band(self) -> tuple[float, float]:
        return (1 + self.change) * np.exp(-self.error) - 1, (1 + self.change) * np.exp(self.error) - 1


class Study:
    """One set of periods, and roads on which nothing was done. Roads with the same `site` never control each other."""

    def __init__(self, values: Floats, sites: Ints, periods: Periods) -> None:
        self.values = values
        self.sites = sites
        self.periods = periods
        self.trials = self._trials(np.zeros(len(values), bool))
        departures = np.array([_log_change(trial) for trial in self.trials])
        usual = SPREAD_OF_MAD * median(np.abs(departures)) if len(values) else np.nan
        self.touched = np.abs(departures) > max(TOUCHED_SPREADS * usual, LEAST_TOUCHED)
        if self.touched.any():
            self.trials = self._trials(self.touched)

    def _trials(self, unfit: Mask) -> list[Effect]:
        pairs = zip(self.values, self.sites, strict=True)
        return [_effect(own, self.values, ~unfit & (self.sites != site), self.periods) for own, site in pairs]

    def effect(self, own: Floats, site: int, named: Sequence[int] = ()) -> Effect:
        """`named` are the controls, if the user has chosen them."""
        others = self.sites != site
        allowed = np.isin(np.arange(len(others)), named) if named else others & ~self.touched
        found = _effect(own, self.values, allowed, self.periods, takes_all=bool(named))
        wanted = named or _likeness(own, self.values, others, self.periods)[0]
        # Among few roads, one that the scheme touched would set the band alone.
        errors = self._errors(own, found, others if others.sum() >= ENOUGH_TRIALS else others & ~self.touched)
        return replace(
            found,
            error=max(_reach(errors), _by_chance(own, found, self.periods)),
            trials=len(errors),
            left_out=[c for c in wanted if self.touched[c]],
        )

    def _errors(self, own: Floats, found: Effect, others: Mask) -> Floats:
        """Of the same comparison on other roads, scaled to this road's scatter; and on this road at earlier dates."""
        errors = []
        for trial in (
            trial for trial, is_other in zip(self.trials, others, strict=True) if is_other and found.controls
        ):
            scale = np.clip(otherwise(ratio(found.scatter, trial.scatter), 1), 1 / 4, 4) ** 0.5
            errors.append(_log_change(trial) * scale if trial.controls else np.nan)
        first, last = np.flatnonzero(self.periods.before | self.periods.after)[[0, -1]]
        # The earlier dates must end before the scheme begins.
        back = -(-(last + 1 - np.flatnonzero(self.periods.after)[0]) // 7) * 7
        step = max(int(first - back) // EARLIER_TRIALS // 7, 1) * 7
        chosen = np.isin(np.arange(len(others)), found.controls)
        for days in range(back, first + 1, step)[:EARLIER_TRIALS]:
            errors.append(_log_change(_effect(own, self.values, chosen, self.periods.earlier(days), takes_all=True)))
        return np.array([error for error in errors if np.isfinite(error)])


def _log_change(effect: Effect) -> float:
    return float(np.log(1 + effect.change)) if effect.change > -1 else np.nan


def _reach(errors: Floats) -> float:
    """Few trials may all have been lucky, so their band is widened."""
    if len(errors) >= ENOUGH_TRIALS:
        return float(np.quantile(np.abs(errors), COVERED))
    tested = np.sqrt(len(errors) / ENOUGH_TRIALS)
    return float(np.abs(errors).max(initial=0) + (1 - tested) * UNTESTED_ERROR)


def _by_chance(own: Floats, found: Effect, periods: Periods) -> float:
    """What the road's own days would give by scatter alone. Trials overlap, and may all be closer than that."""
    apart = _logs(own) - _logs(found.by_day)
    before, after = (apart[period & known(apart)] for period in (periods.before, periods.after))
    if len(before) < SHORTEST_ROBUST or not len(after):
        return 0
    spread = SPREAD_OF_MAD * np.median(np.abs(before - np.median(before)))
    return float(SPREADS_IN_BAND * spread * np.sqrt(1 / (WEIGHED_SHARE * len(before)) + 1 / len(after)))


def _logs(values: Floats) -> Floats:
    return np.log(np.where(values > 0, values, np.nan))


def _likeness(own: Floats, values: Floats, allowed: Mask, periods: Periods) -> tuple[list[int], Floats]:
    """The likest of the allowed roads; and by road, how far its weeks strayed from this road's."""
    fit = allowed.copy()
    for period in (periods.before, periods.after):
        counted = period & known(own)
        fit &= (values[:, counted] > 0).sum(axis=1) >= max(LEAST_SHARED * counted.sum(), 1)
    apart = _logs(values[:, periods.history]) - _logs(own[periods.history])
    weeks = mean(apart.reshape(len(values), apart.shape[1] // 7, 7), axis=2)
    strays = np.abs(weeks - median(weeks)[:, None])
    # One spell of road works must not hide a road that is otherwise alike.
    strayed = mean(np.minimum(strays, WILD_SPREADS * SPREAD_OF_MAD * median(strays)[:, None]), axis=1)
    strayed = np.where(known(weeks).sum(axis=1) >= FEWEST_WEEKS, strayed, np.nan)
    order = [int(road) for road in np.argsort(strayed, kind="stable") if fit[road]]
    return order[: CONTROLS if known(strayed[fit]).any() else MOST_CONTROLS], strayed


def _effect(own: Floats, values: Floats, allowed: Mask, periods: Periods, takes_all: bool = False) -> Effect:
    controls, strayed = _likeness(own, values, allowed, periods)
    if takes_all:
        controls = [int(c) for c in np.flatnonzero(allowed) if (values[c, periods.after & known(own)] > 0).any()]
    moved = _moved(values[controls], periods.before & known(own)) if controls else _last_year(own, periods)
    by_day = np.exp(moved + _level(_logs(own) - moved, periods))
    after = periods.after & known(own) & known(by_day)
    scatter = max(float(mean(strayed[controls])), LEAST_SCATTER) if known(strayed[controls]).any() else np.nan
    before = float(mean(own[periods.before]))
    return Effect(before, float(mean(own[after])), float(mean(by_day[after])), by_day, controls, scatter)


def _moved(controls: Floats, before: Mask) -> Floats:
    """By day, the logarithm of the controls' traffic over their traffic before: a mean that ignores the wild ones."""
    logs = _logs(controls)
    # Each is set against the others' mean, so that a missing day does not shift its level.
    rough = median(logs - median(logs[:, before])[:, None], axis=0)
    logs = logs - median((logs - rough)[:, before])[:, None]
    middle = median(logs, axis=0)
    reach = median(np.abs(logs - middle), axis=0)
    return mean(np.clip(logs, middle - reach, middle + reach), axis=0)


def _last_year(own: Floats, periods: Periods) -> Floats:
    """Without controls: the road's own season, if it was counted on most of the same days a year earlier."""
    earlier = np.pad(_logs(own), (DAYS_IN_52_WEEKS, 0), constant_values=np.nan)[: len(own)]
    is_before_scheme = periods.after.argmax() + DAYS_IN_52_WEEKS > np.flatnonzero(periods.after)[-1]
    if is_before_scheme and all(
        known(earlier[period]).mean() > LEAST_SHARED for period in (periods.before, periods.after)
    ):
        return earlier
    return np.zeros(len(own))


def _level(apart: Floats, periods: Periods) -> Floats:
    """By day: how far the road stood above its controls before, on that type of day."""
    days = np.flatnonzero(periods.before & known(apart))
    if not len(days):
        return np.full(len(apart), np.nan)
    off = periods.day_off[days]
    of_days_off = float(or_zero(mean(apart[days[off]]) - mean(apart[days[~off]])))
    by_type = np.where(periods.day_off, of_days_off, 0)
    rest = (apart - by_type)[days]
    if len(days) < SHORTEST_ROBUST:
        return np.asarray(by_type + rest.mean())
    weights = 0.5 ** ((days[-1] - days) / (HALF_LIFE * (days[-1] - days[0])))
    order = np.argsort(rest)
    middle = rest[order][np.searchsorted(np.cumsum(weights[order]), weights.sum() / 2)]
    reach = WILD_SPREADS * SPREAD_OF_MAD * np.median(np.abs(rest - middle))
    return np.asarray(by_type + np.average(np.clip(rest, middle - reach, middle + reach), weights=weights))
