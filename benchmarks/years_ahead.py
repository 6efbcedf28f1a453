"""Forecasts of whole years on a file of hourly counts, scored as Khan and others (2019) did and as we do."""

import argparse
import shlex
from collections.abc import Iterator
from dataclasses import asdict, dataclass

import numpy as np
import pandas as pd

from benchmarks import real_counts
from benchmarks.common import scratch_site

LEAST_MEASURED = 0.5  # of a year, for our own score


@dataclass(frozen=True)
class Score:
    """Of one station's year. Errors are in percent, and RMSE in vehicles an hour."""

    method: str
    years_ahead: int
    # The paper's way: over every hour, with the station's median where one is missing.
    paper_rmse: float
    paper_hourly: float
    paper_aadt: float
    # Ours: over the hours that were measured.
    hourly: float
    aadt: float
    in_band: float


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", help="A CSV with times that have UTC offsets, and then a column for each station.")
    parser.add_argument("--timezone", required=True)
    parser.add_argument("--holidays", required=True)
    parser.add_argument("--origin", type=int, action="append", required=True, help="A first year to forecast.")
    parser.add_argument("--method", action="append", required=True, help='With any options: "lstm --treatment em".')
    parser.add_argument("--ahead", type=int, default=1, help="Years.")
    parser.add_argument("--most-missing", type=float, default=0.2, help="The paper's rule. A zero counts as missing.")
    parser.add_argument("--every", type=int, default=1, help="Take only one of so many stations.")
    return parser.parse_args()


def _scores(method: str, counts: pd.DataFrame, origin: int, ahead: int) -> Iterator[Score]:
    from forecasting.models import Forecast
    from forecasting.services import export

    window = ("--start", f"{origin}-01-01", "--end", f"{origin + ahead - 1}-12-31")
    rows = real_counts.rows("forecast", *window, "--method", *shlex.split(method))
    rows["timestamp"] = pd.to_datetime(rows["timestamp"], utc=True)
    hours = rows.pivot(index="timestamp", columns="sensor", values="value").reindex(counts.index)
    for band in export.years(Forecast.objects.filter(method=method.split()[0], origin__year__gte=origin - 1)):
        station, in_year = band["sensor"], counts.index.year == band["year"]
        true, value = counts[station][in_year], hours[station][in_year]
        if not in_year.any() or true.notna().mean() < LEAST_MEASURED:
            continue
        filled = true.fillna(counts[station].median())
        outcome = true.sum() / value[true.notna()].sum()
        yield Score(
            method=method,
            years_ahead=band["year"] - origin + 1,
            paper_rmse=float(np.sqrt(((value - filled) ** 2).mean())),
            paper_hourly=100 * (value / filled - 1).abs().mean(),
            paper_aadt=100 * abs(value.sum() / filled[value.notna()].sum() - 1),
            hourly=100 * (value / true - 1).abs().mean(),
            aadt=100 * abs(1 / outcome - 1),
            in_band=100.0 * (band["lower"] <= outcome * band["aadt"] <= band["upper"]),
        )
    Forecast.objects.all().delete()


def main() -> None:
    given = _arguments()
    table = pd.read_csv(given.file, index_col=0).astype(float)
    table.index = pd.to_datetime(table.index, utc=True).tz_convert(given.timezone)
    table = table.loc[:, (table > 0).mean() > 1 - given.most_missing].iloc[:, :: given.every]
    counts = real_counts.Counts(table, ["--timezone", given.timezone, "--holidays", given.holidays])
    scores: list[Score] = []
    with scratch_site() as folder:
        loaded = 0
        for origin in sorted(given.origin):
            known = int((table.index.year < origin).sum())
            counts.load(table.iloc[loaded:known], folder, "default")
            loaded = known
            for method in given.method:
                scores += _scores(method, table.where(table > 0), origin, given.ahead)
    by_method = pd.DataFrame(map(asdict, scores)).groupby(["method", "years_ahead"], sort=False)
    print(f"{table.shape[1]} stations")
    print(by_method.mean().round(1).assign(years=by_method.size()).to_string())


if __name__ == "__main__":
    main()
