"""Next year's total from an origin in every season, beside last year's total and a simple growth rule."""

import argparse

import numpy as np
import pandas as pd

from benchmarks import real_counts
from benchmarks.common import scratch_site

YEAR, SEASON, HALF_YEAR = (pd.Timedelta(days=days) for days in (364, 91, 182))
LEAST_MEASURED = 0.6  # of the year's hours, in it and in the year before
OUTAGE_HOURS = 6  # of zeros on end
NETWORK_SHARE, OWN_SHARE = 0.8, 0.3  # of the last half year's growth, in the simple rule


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", help="A CSV of hours with UTC offsets, and then a column for each sensor.")
    parser.add_argument("--timezone", required=True)
    parser.add_argument("--holidays", required=True)
    parser.add_argument("--every", type=int, default=1, help="Take only one of so many sensors.")
    parser.add_argument("--seasons", type=int, default=1, help="Between origins. An odd number visits every season.")
    return parser.parse_args()


def _by_wall_clock(table: pd.DataFrame) -> pd.DataFrame:
    return table.tz_localize(None).groupby(level=0).first().asfreq("h")


def _without_outages(counts: pd.Series) -> pd.Series:
    is_zero = counts == 0
    return counts.mask(is_zero & (is_zero.groupby((~is_zero).cumsum()).transform("sum") >= OUTAGE_HOURS))


def _simple_growth(before: pd.DataFrame) -> pd.Series:
    """By sensor, as a multiple."""
    days = before.resample("D").sum(min_count=24)
    own = np.log(days / days.shift(YEAR.days)).tail(HALF_YEAR.days).median()
    network = own.median() if own.notna().any() else 0
    return pd.Series(np.exp(NETWORK_SHARE * network + OWN_SHARE * (own - network).fillna(0)))


def _errors(truth: pd.DataFrame, origin: pd.Timestamp, zone: str) -> pd.DataFrame:
    """Sensors x methods, in percent. All are scored on the hours that were measured in both years."""
    true = truth[(truth.index >= origin) & (truth.index < origin + YEAR)]
    last_year = truth.shift(freq=YEAR).reindex(true.index)
    both = true.notna() & last_year.notna()
    if not (scored := both.mean() > LEAST_MEASURED).any():
        return pd.DataFrame()
    rows = real_counts.rows("forecast", "--start", origin.date(), "--end", true.index[-1].date())
    rows["timestamp"] = pd.to_datetime(rows["timestamp"], utc=True).dt.tz_convert(zone)
    forecast = _by_wall_clock(rows.pivot(index="timestamp", columns="sensor", values="value")).reindex_like(true)
    totals = pd.DataFrame({"auto": forecast[both].sum(), "last year": last_year[both].sum()})
    totals["simple rule"] = totals["last year"] * _simple_growth(truth[truth.index < origin])
    return 100 * (totals.div(true[both].sum(), axis=0) - 1).abs()[scored]


def main() -> None:
    given = _arguments()
    table = pd.read_csv(given.file, index_col=0).astype(float).iloc[:, :: given.every]
    table.index = pd.to_datetime(table.index, utc=True).tz_convert(given.timezone)
    counts = real_counts.Counts(table, ["--timezone", given.timezone, "--holidays", given.holidays])
    truth = _by_wall_clock(table).apply(_without_outages)
    first, last = truth.index[0].normalize() + YEAR + SEASON, truth.index[-1] - YEAR + pd.Timedelta(hours=1)
    found = []
    with scratch_site() as folder:
        loaded = 0
        for origin in pd.date_range(first, last, freq=given.seasons * SEASON):
            known = int((table.index < origin.tz_localize(given.timezone)).sum())
            if not (new := table.iloc[loaded:known].dropna(axis=1, how="all")).empty:
                counts.load(new, folder, "default")
            loaded = known
            found.append(_errors(truth, origin, given.timezone))
    errors = pd.concat(found)
    worst = errors.apply(lambda each: each.nlargest(max(len(each) // 10, 1)).mean())
    print(f"{len(errors)} sensor-years, from {sum(not each.empty for each in found)} origins")
    print(pd.DataFrame({"mean": errors.mean(), "worst tenth": worst}).round(1).to_string())


if __name__ == "__main__":
    main()
