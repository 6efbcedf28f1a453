"""Cuts complete sensors down to short counts, and scores `aadt --method auto` beside factors and the plain mean."""

import numpy as np
import pandas as pd

from benchmarks import real_counts
from benchmarks.common import scratch_site

SEED, FOLDS = 0, 3  # each fold of the complete sensors is cut in turn, while the rest stay as they came
COUNTED_DAYS = (2, 90)
LEAST_COVERAGE, STEADY_WEEKS = 0.95, (0.5, 1.5)


def complete(table: pd.DataFrame) -> list[str]:
    """The sensors whose year is sound enough to be the truth: few gaps, and no week far from their median."""
    weeks = table.resample("W").mean()
    shares = weeks / weeks.median()
    steady = (shares.min() > STEADY_WEEKS[0]) & (shares.max() < STEADY_WEEKS[1])
    return list(table.columns[steady & (table.notna().mean() >= LEAST_COVERAGE)])


def cut(table: pd.DataFrame, codes: list[str], days: int, random: np.random.Generator) -> pd.DataFrame:
    """Each of these sensors keeps so many days, from a Tuesday or a Wednesday."""
    table, day = table.copy(), table.index.day_of_year
    starts = np.unique(day[table.index.day_of_week.isin([1, 2]) & (day <= 365 - days)])
    for code, start in zip(codes, random.choice(starts, len(codes)), strict=True):
        table.loc[(day < start) | (day >= start + days), code] = np.nan
    return table


def main() -> None:
    counts, random = real_counts.from_arguments(__doc__), np.random.default_rng(SEED)
    table, codes = counts.table, complete(counts.table)
    per_day = 24 if "veh/h" in counts.options else pd.Timedelta(days=1) / table.index.freq
    with scratch_site() as folder:
        for days in COUNTED_DAYS:
            folds = []
            for fold in range(FOLDS):
                hidden, network = codes[fold::FOLDS], f"{days} days, fold {fold}"
                counts.load(short := cut(table, hidden, days, random), folder, network)
                asked = "--network", network, "--year", table.index[0].year, *(f"--sensor={code}" for code in hidden)
                figures = real_counts.rows("aadt", "--method", "auto", *asked).set_index("sensor")
                figures["factors"] = real_counts.rows("statistics", "expanded", *asked).set_index("sensor").aadt
                folds.append(figures.assign(plain=short.mean() * per_day, truth=table.mean() * per_day))
            report(days, pd.concat(folds))


def report(days: int, figures: pd.DataFrame) -> None:
    answered = figures.dropna(subset=["aadt", "factors", "plain"])
    errors = (answered[["aadt", "factors", "plain"]].div(answered.truth, axis=0) - 1).abs().mean()
    inside = answered.truth.between(answered.lower, answered.upper).mean()
    print(
        f"{days} days at {len(answered)} of {len(figures)} sensors: auto is {errors.aadt:.1%} out, with {inside:.0%} "
        f"inside its band; factors {errors.factors:.1%}; the plain mean {errors.plain:.1%}",
        flush=True,
    )


if __name__ == "__main__":
    main()
