"""What the other sensors did while one showed something odd. A move is the logarithm of a ratio of counts."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sensors.numerics.basics.arrays import Floats, Ints, Mask, known, median, ratio
from sensors.numerics.quality.rules.evidence import Traits
from sensors.numerics.quality.scales import (
    AS_FAR,
    COMPARED_DAYS,
    FEWEST_DAYS,
    FEWEST_SITES,
    LEAST_LOG_CHANGE,
    LIKEWISE,
    UNCHANGED,
)
from sensors.numerics.quality.steady.survey import Survey
from sensors.numerics.quality.weighing import Sign
from sensors.numerics.time.years import DAYS_IN_YEAR

SEVERAL = 0.1  # of the other sites
LEAST_MOVE = LEAST_LOG_CHANGE / 2


def site_numbers(traits: Sequence[Traits]) -> Ints:
    """By row. The sensors of a station share one."""
    stations = [each.station or (row,) for row, each in enumerate(traits)]
    return np.array([stations.index(station) for station in stations], np.int64)


def by_site(moves: Floats, sites: Ints, but_for: int) -> Floats:
    """The move of each other site that has one. A station of eight lanes has one voice."""
    telling = known(moves) & (sites != but_for)
    _, place = np.unique(sites[telling], return_inverse=True)
    return np.asarray(np.bincount(place, moves[telling]) / np.bincount(place), float)


def signs_of(own: float, others: Floats, size: float) -> list[Sign]:
    """From a sensor's move and those of the other sites. `size` is how far it is from what was expected of it."""
    if not len(others) or np.isnan(own):
        return []
    middle = float(np.median(others))
    if own / size < LIKEWISE or abs(own) < LEAST_MOVE:
        return [Sign.OTHERS_MOVED] if -middle * np.sign(size) > max(abs(own), LEAST_MOVE) else []
    as_far = int((others / own >= AS_FAR).sum())
    is_several = as_far >= max(FEWEST_SITES - 1, SEVERAL * len(others))
    if is_several and 2 * as_far > len(others):
        return [Sign.WHOLE_NETWORK]
    found = [Sign.OTHERS_AS_FAR] if is_several else []
    if middle / own >= UNCHANGED and abs(middle) >= LEAST_MOVE:
        found.append(Sign.NETWORK_MOVED)
    elif not is_several and abs(middle) < LEAST_MOVE:
        found.append(Sign.NEIGHBOURS_UNCHANGED)
    return found


def compared_days(ordinary: Mask, days: slice) -> Ints:
    """As many ordinary days before these as they are long, so that a year meets a year. At the start, those after."""
    count = int(np.clip(days.stop - days.start, COMPARED_DAYS, DAYS_IN_YEAR))
    before = np.flatnonzero(ordinary[: days.start])[-count:]
    return before if len(before) >= FEWEST_DAYS else days.stop + np.flatnonzero(ordinary[days.stop :])[:count]


def days_of(hours: slice) -> slice:
    return slice(hours.start // 24, (hours.stop + 23) // 24)


@dataclass(frozen=True)
class Company:
    """The rows of a survey. Spans are of its wall-clock hours."""

    survey: Survey
    traits: Sequence[Traits]

    @cached_property
    def sites(self) -> Ints:
        return site_numbers(self.traits)

    def signs(self, row: int, hours: slice, share: float, lasts: bool) -> list[Sign]:
        """`share` is the multiple of its normal that the sensor read, or 1 if the rule did not measure that."""
        before = compared_days(self._ordinary[row], days_of(hours))
        moves = self._levels(hours) - median(self.survey.alive_level[:, before])
        own = float(moves[row])
        size = float(np.log(share)) if share != 1 else own
        if not size:
            return []
        others = by_site(moves, self.sites, self.sites[row])
        found = signs_of(own, others, size)
        network = float(np.median(others)) if len(others) else 0
        opposite = float(median(moves[self._opposite(row)]))
        if abs(own - network) >= LEAST_MOVE and abs(own) >= LEAST_MOVE:
            likeness = (opposite - network) / (own - network)
            if likeness >= LIKEWISE and opposite / own >= UNCHANGED:
                found.append(Sign.BOTH_DIRECTIONS)
            elif abs(likeness) < UNCHANGED and lasts:  # a crash shuts one direction for a day
                found.append(Sign.OTHER_DIRECTION_UNCHANGED)
        return found

    def due_in_a_lull(self, row: int, hours: slice) -> float:
        """The vehicles that the sensor should count while the others have under half of theirs. NaN at other times."""
        survey = self.survey
        others = by_site(self._levels(hours), self.sites, self.sites[row])
        if len(others) < FEWEST_SITES - 1 or (level := np.median(others)) > np.log(LIKEWISE):
            return np.nan
        day = hours.start // 24
        own = survey.season[row, day] + survey.courses[row].normal[day]
        return float(np.nansum(self._typical(hours)[row]) * np.exp(level + own))

    @cached_property
    def _ordinary(self) -> Mask:
        return np.asarray(known(self.survey.alive_level) & (self.survey.level == self.survey.normal))

    @cached_property
    def counting_level(self) -> Floats:
        """Rows x days, with NaN for a day with no vehicle."""
        return np.where(np.nansum(self.survey.hours, axis=2) > 0, self.survey.day_level, np.nan)

    def _levels(self, hours: slice) -> Floats:
        """By row: its traffic over the typical. NaN for one that mostly reads zero, since that may be dead as well."""
        days = days_of(hours)
        if hours.stop - hours.start >= 24 * FEWEST_DAYS:
            return median(self.counting_level[:, days])
        typical = self._typical(hours)
        counted = self.survey.hours.reshape(len(typical), -1)[:, hours]
        counting = (counted > 0) & (typical > 0)
        sums = (np.where(counting, each, 0).sum(axis=1) for each in (counted, typical))
        return np.where(2 * counting.sum(axis=1) >= counted.shape[1], np.log(ratio(*sums)), np.nan)

    def _typical(self, hours: slice) -> Floats:
        """Rows x hours."""
        day, hour = np.divmod(np.arange(hours.start, hours.stop), 24)
        return np.asarray(self.survey.week[:, self.survey.days.acts_as[day], hour])

    def _opposite(self, row: int) -> list[int]:
        own = self.traits[row]
        return [
            place
            for place, other in enumerate(self.traits)
            if self.sites[place] == self.sites[row] and own.direction and other.direction not in ("", own.direction)
        ]
