"""AADT with a lasting fault planted in a third of the sound sensors, before anyone decides it and after."""

import numpy as np
import pandas as pd

from benchmarks import real_counts
from benchmarks.common import scratch_site

LEAST_COUNTED, MOST_MONTHLY_DEPARTURE = 0.9, 0.25
FACTORS = (0.5, 0.67, 2, 0.05, 0)  # lost lanes, double counting, a trickle, and an outage stored as zeros
SHORTEST_DAYS, LONGEST_DAYS, FIRST_DAY = 45, 150, 60
WRONG = 0.05


def _sound(table: pd.DataFrame) -> list[str]:
    months = table.groupby(table.index.month).mean() / table.mean()
    steady = ((months - 1).abs() < MOST_MONTHLY_DEPARTURE).all()
    return list(table.columns[steady & ((table > 0).mean() > LEAST_COUNTED)])


def _planted(table: pd.DataFrame, sensors: list[str]) -> pd.DataFrame:
    random = np.random.default_rng(0)
    day = table.index.day_of_year
    faulty = table.copy()
    for number, sensor in enumerate(sensors):
        length = random.integers(SHORTEST_DAYS, LONGEST_DAYS)
        first = random.integers(FIRST_DAY, day.max() - length)
        during = (day >= first) & (day < first + length)
        faulty.loc[during, sensor] = (table.loc[during, sensor] * FACTORS[number % len(FACTORS)]).round()
    return faulty


def _figures(network: str, year: int) -> pd.DataFrame:
    return real_counts.rows("aadt", "--network", network, "--year", year, "--method", "auto").set_index("sensor")


def _scores(figures: pd.DataFrame, true: pd.Series) -> dict[str, float]:
    """In percent."""
    figures = figures.loc[true.index]
    error = (figures["aadt"] / true - 1).abs()
    warned = figures["reason"].fillna("").str.contains("Warning")
    shares = {
        "mean error": error,
        "inside the band": (figures["lower"] <= true) & (true <= figures["upper"]),
        "warned": warned,
        "over 5% out, with no warning": (error > WRONG) & ~warned,
    }
    return {"sensors": len(true)} | {name: 100 * float(each.mean()) for name, each in shares.items()}


def main() -> None:
    counts = real_counts.from_arguments(__doc__)
    year = counts.table.index[0].year
    sound = _sound(counts.table)
    chosen = sound[::3]
    true = counts.table[sound].mean() * (pd.Timedelta(days=1) / counts.table.index.freq)
    with scratch_site() as folder:
        counts.load(_planted(counts.table, chosen), folder, "default")
        undecided = _figures("default", year)
        problems = real_counts.rows("list_problems", "--state", "pressing")
        for problem in problems[problems["sensor"].isin(chosen)]["id"]:
            real_counts.output("review", "reject", "--problem", problem)
        scores = {
            "With a fault, undecided": _scores(undecided, true[chosen]),
            "With a fault, rejected": _scores(_figures("default", year), true[chosen]),
            # A whole year's band has no width, and the truth here is a plain mean.
            "With none planted": _scores(undecided, true.drop(chosen)) | {"inside the band": np.nan},
        }
    print(pd.DataFrame(scores).T.round(1).to_string())


if __name__ == "__main__":
    main()
