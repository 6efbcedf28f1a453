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
FEW_MISSING = 0.05
# The authors' own results for ARIMA give the paper's MAPEs once the worst quarter of the stations is left out.
KEPT = 0.75
HINDSIGHT = "each station's best --choice"


@dataclass(frozen=True)
class Score:
    """Of one station's year. Errors are in percent, and RMSE in vehicles an hour."""

    method: str
    station: str
    years_ahead: int
    # The paper's way: over every hour, with the station's median where one is missing.
    paper_rmse: float
    paper_hourly: float
    paper_aadt: float
    # Ours: over the hours that were measured, and NaN if they are too few.
    hourly: float
    aadt: float
    in_band: float
    missing: float  # the largest share in any of the years from the two before the origin to this one


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", help="A CSV with times that have UTC offsets, and then a column for each station.")
    parser.add_argument("--timezone", required=True)
    parser.add_argument("--holidays", required=True)
    parser.add_argument("--origin", type=int, action="append", required=True, help="A first year to forecast.")
    parser.add_argument("--method", action="append", required=True, help='With any options: "lstm --treatment em".')
    parser.add_argument(
        "--choice", action="append", default=[], help="A method too. One more row takes each station's best of these."
    )
    parser.add_argument("--ahead", type=int, default=1, help="Years.")
    parser.add_argument("--most-missing", type=float, default=0.2, help="The paper's rule. A zero counts as missing.")
    parser.add_argument("--every", type=int, default=1, help="Take only one of so many stations.")
    parser.add_argument("--output", help="A CSV for each station's scores.")
    return parser.parse_args()


def _scores(method: str, counts: pd.DataFrame, origin: int, ahead: int) -> Iterator[Score]:
    from forecasting.models import Forecast
    from forecasting.services import export

    window = ("--start", f"{origin}-01-01", "--end", f"{origin + ahead - 1}-12-31")
    rows = real_counts.rows("forecast", *window, "--method", *shlex.split(method))
    rows["timestamp"] = pd.to_datetime(rows["timestamp"], utc=True)
    hours = rows.pivot(index="timestamp", columns="sensor", values="value").reindex(counts.index)
    missing = counts.isna().groupby(counts.index.year).mean()
    for band in export.years(Forecast.objects.filter(method=method.split()[0], origin__year__gte=origin - 1)):
        station, in_year = band["sensor"], counts.index.year == band["year"]
        if not in_year.any():
            continue
        true, value = counts[station][in_year], hours[station][in_year]
        filled = true.fillna(counts[station].median())
        ours = dict.fromkeys(("hourly", "aadt", "in_band"), np.nan)
        if true.notna().mean() >= LEAST_MEASURED:
            outcome = true.sum() / value[true.notna()].sum()
            ours["hourly"] = 100 * (value / true - 1).abs().mean()
            ours["aadt"] = 100 * abs(1 / outcome - 1)
            ours["in_band"] = 100.0 * (band["lower"] <= outcome * band["aadt"] <= band["upper"])
        yield Score(
            method=method,
            station=station,
            years_ahead=band["year"] - origin + 1,
            paper_rmse=float(np.sqrt(((value - filled) ** 2).mean())),
            paper_hourly=100 * (value / filled - 1).abs().mean(),
            paper_aadt=100 * abs(value.sum() / filled[value.notna()].sum() - 1),
            missing=missing[station].loc[origin - 2 : band["year"]].max(),
            **ours,
        )
    Forecast.objects.all().delete()


def _with_hindsight(scores: pd.DataFrame) -> pd.DataFrame:
    """Each station's years under the method that turned out to have its AADT best. No forecast could choose so."""
    errors = scores.groupby(["station", "method"])["paper_aadt"].mean()
    best = errors.groupby("station").idxmin()
    return scores[pd.MultiIndex.from_frame(scores[["station", "method"]]).isin(best)].assign(method=HINDSIGHT)


def _best_stations(scores: pd.DataFrame) -> pd.DataFrame:
    """The stations at which each method turned out to have its lowest hourly errors."""
    errors = scores.groupby(["station", "method"])["paper_hourly"].mean()
    kept = errors.index[errors.groupby("method").rank(pct=True) <= KEPT]
    return scores[pd.MultiIndex.from_frame(scores[["station", "method"]]).isin(kept)]


def _summary(scores: pd.DataFrame) -> str:
    by_method = scores.drop(columns=["station", "missing"]).groupby(["method", "years_ahead"], sort=False)
    means = by_method.mean().round(1)
    return str(means.assign(years=by_method["aadt"].count(), paper_years=by_method.size()).to_string())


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
            for method in dict.fromkeys(given.method + given.choice):
                scores += _scores(method, table.where(table > 0), origin, given.ahead)
    rows = pd.DataFrame(map(asdict, scores))
    if given.output:
        rows.to_csv(given.output, index=False)
    if given.choice:
        rows = pd.concat([rows, _with_hindsight(rows[rows["method"].isin(given.choice)])])
    print(f"{table.shape[1]} stations", _summary(rows), sep="\n")
    print(f"Under {FEW_MISSING:.0%} missing in the year itself, and in each of the two before the origin")
    print(_summary(rows[rows["missing"] < FEW_MISSING]))
    print(f"Each method's best {KEPT:.0%} of the stations, by hourly error", _summary(_best_stations(rows)), sep="\n")


if __name__ == "__main__":
    main()
