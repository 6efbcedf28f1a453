"""Eight weeks of 1-minute travel times for one link, against the same steps with library calls."""

import time
from datetime import date

import numpy as np
import pywt
from statsmodels.tsa.seasonal import STL

from benchmarks.common import verdict
from forecasting.numerics.travel_times import warwick, wavelets
from sensors.numerics.time.calendar import Calendar
from trafficsite.demo import traffic

DAY, WEEK = 1440, 10_080


def main() -> None:
    days = Calendar().days(date(2023, 1, 2), date(2023, 2, 26))
    times, began = traffic.travel_times(days, 1, 1)[0], time.perf_counter()
    series = times.ravel()
    pywt.cwt(series, np.geomspace(2, WEEK, wavelets.SCALES), "cmor1.5-1.0", method="fft")
    for period in (DAY, WEEK, WEEK):
        trend, low_pass = int(1.5 * period) + 1, period + 1
        jumps = {"seasonal_jump": 10, "trend_jump": trend // 10, "low_pass_jump": low_pass // 10}
        STL(series, period, seasonal=101, trend=trend, low_pass=low_pass, **jumps).fit()
    libraries = time.perf_counter() - began
    for splitter in wavelets.SPLITTERS:
        began = time.perf_counter()
        warwick.Link.of(times, days, 1, {"splitter": splitter}).profile_of(days)
        ours = time.perf_counter() - began
        verdict(f"{splitter}: seconds, under 3", ours, ours < 3)
        verdict(
            f"{splitter}: times as fast as the libraries' {libraries:.1f} s, at least 3",
            libraries / ours,
            libraries >= 3 * ours,
        )


if __name__ == "__main__":
    main()
