"""Plants faults in a year of real counts, and scores the quality rules beside two simple ones."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from benchmarks import real_counts
from benchmarks.common import scratch_site
from sensors.numerics.basics.arrays import Floats, Mask

SEED = 0
REPEATED_HOURS, LIMITS = 4, (0.5, 2)  # of the simple rules


@dataclass(frozen=True)
class Fault:
    hours: int
    spoil: Callable[[Floats, int], Floats]  # from the true values, and the number of them in an hour
    lasting: bool = False


def _times(factor: float, values: Floats, _: int) -> Floats:
    return np.round(values * factor)


def _late(hours: int, values: Floats, per_hour: int) -> Floats:
    return np.roll(values, hours * per_hour)


FAULTS = {
    "dead for 9 hours": Fault(9, partial(_times, 0)),
    "stuck for 9 hours": Fault(9, lambda values, _: np.full(len(values), values[0])),
    "half for 2 days": Fault(48, partial(_times, 0.5)),
    "double for a day": Fault(24, partial(_times, 2)),
    "6 hours late for 2 days": Fault(48, partial(_late, 6)),
    "60% for 6 weeks": Fault(1008, partial(_times, 0.6), lasting=True),
    "fading to 40% over 8 weeks": Fault(
        1344, lambda values, _: np.round(values * np.linspace(1, 0.4, len(values))), lasting=True
    ),
    "a trickle for 3 weeks": Fault(504, partial(_times, 0.02), lasting=True),
    "an hour late for 4 weeks": Fault(672, partial(_late, 1), lasting=True),
}


def planted(table: pd.DataFrame) -> tuple[pd.DataFrame, list[tuple[str, int, slice]]]:
    """Each sensor gets every brief fault and one lasting one, in separate parts of the year, each from 08:00.

    Returns the counts, and each fault's name, column and rows.
    """
    values, places, random = table.to_numpy().copy(), [], np.random.default_rng(SEED)
    per_hour = round(pd.Timedelta(hours=1) / table.index.freq)
    brief, lasting = ([name for name, fault in FAULTS.items() if fault.lasting == kind] for kind in (False, True))
    mornings = np.flatnonzero((table.index.hour == 8) & (table.index.minute == 0))[28:]
    for column in range(values.shape[1]):
        names = random.permutation([*brief, lasting[column % len(lasting)]]).tolist()
        days = np.array([FAULTS[name].hours // 24 + 7 for name in names])
        spare = np.sort(random.integers(len(mornings) - days.sum(), size=len(names)))
        for name, start in zip(names, mornings[spare + np.cumsum(days) - days], strict=True):
            span = slice(start, start + FAULTS[name].hours * per_hour)
            if np.isfinite(values[span, column]).mean() > 0.9:
                spoilt = FAULTS[name].spoil(values[span, column], per_hour)
                values[span, column] = np.where(np.isnan(values[span, column]), np.nan, spoilt)
                places.append((name, column, span))
    return pd.DataFrame(values, table.index, table.columns), places


def covered(flags: pd.DataFrame, table: pd.DataFrame) -> Mask:
    mask = np.zeros(table.shape, bool)
    for flag in flags.itertuples():
        start, end = table.index.searchsorted(pd.to_datetime([flag.start, flag.end], utc=True))
        mask[start:end, table.columns.get_loc(flag.sensor)] = True
    return mask


def by_simple_rules(table: pd.DataFrame) -> Mask:
    """One value for four hours; or a day under half, or over double, its weekday's median."""
    runs = table.ne(table.shift()).cumsum()
    repeated = runs.apply(lambda run: run.map(run.value_counts())) * table.index.freq.nanos >= REPEATED_HOURS * 3.6e12
    daily = table.groupby(table.index.date).transform("mean")
    share = daily / daily.groupby(table.index.day_of_week).transform("median")
    return np.asarray(repeated | (share < LIMITS[0]) | (share > LIMITS[1]))


def main() -> None:
    counts = real_counts.from_arguments(__doc__)
    table, places = planted(counts.table)
    with scratch_site() as folder:
        counts.load(table, folder, "default")
        real_counts.output("assess_quality")
        flags = real_counts.rows("list_flags")
    doubted, simple = covered(flags[flags.severity != "note"], table), by_simple_rules(table)
    # A lasting change may be the road's, so after its first days it is a note, on the same problem.
    noted = doubted | covered(flags[flags.rule.isin(["lasting_change", "fading"])], table)
    sound, found = table.notna().to_numpy().copy(), []
    for name, column, span in places:
        ours, present = noted if FAULTS[name].lasting else doubted, sound[span, column]
        shares = [mask[span, column][present].mean() for mask in (ours, simple)]
        found.append({"fault": name, "Trafficsite": shares[0] >= 0.5, "simple rules": shares[1] >= 0.5})
        sound[span, column] = False
    by_fault = pd.DataFrame(found).groupby("fault")
    print("Share found, by half of its readings:")
    print(by_fault.mean().assign(planted=by_fault.size()).reindex(list(FAULTS)).round(2).to_string())
    print(f"Other readings suspect or rejected: {doubted[sound].mean():.2%}")
    print(f"The same by the simple rules: {simple[sound].mean():.2%}")


if __name__ == "__main__":
    main()
