"""WARWICK's weekly profile of a link, from its background and its spikes."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.signal import fftconvolve

from forecasting.numerics.travel_times import wavelets
from sensors.numerics.basics.arrays import (
    Floats,
    Mask,
    interpolate,
    known,
    mean,
    median,
    otherwise,
    run_lengths,
    spans,
    window_mean,
)
from sensors.numerics.basics.panel import CannotAnswerError
from sensors.numerics.time.calendar import Days
from sensors.numerics.usual_days import profile

WEEKS, FEWEST_WEEKS, LEAST_COVERAGE, LONGEST_INTERVAL = 8, 2, 0.1, 15
SPLITTER, EWMA_WEIGHT = "stationary", 0.3
BRIDGED_MINUTES, SHORTEST_WAVE_HOURS = 10, 4
RECURRING_SHARE = 0.5  # of the weeks
# An event lasts ten minutes, and adds a quarter to the travel time and three times its usual scatter.
EVENT_MINUTES, EVENT_SHARE, EVENT_DEVIATIONS = 10, 0.25, 3
TREND_PERIODS = 1.5  # the trend's window, as STL has it by default
DEVIATION_BY_MEDIAN = 1.48  # a normal error's standard deviation over its median size


def _loess(series: Floats, window: int) -> Floats:
    """Local lines with tricube weights."""
    offsets = np.linspace(1, -1, window // 2 * 2 + 1)
    kernels = [(1 - np.abs(offsets) ** 3) ** 3 * offsets**power for power in range(3)]
    s0, s1, s2 = (fftconvolve(np.ones(len(series)), kernel, "same") for kernel in kernels)
    t0, t1 = (fftconvolve(series, kernel, "same") for kernel in kernels[:2])
    return np.asarray((s2 * t0 - s1 * t1) / (s0 * s2 - s1**2))


def periodic_stl(series: Floats, period: int) -> tuple[Floats, Floats]:
    """One period of the season, and the trend.

    With an endless seasonal window, STL's smoothing of each phase is a plain mean, and much quicker.
    """
    trend = np.zeros(len(series))
    for _ in range(2):
        season = (series - trend).reshape(-1, period).mean(axis=0)
        season -= season.mean()
        trend = _loess(series - np.resize(season, len(series)), int(TREND_PERIODS * period))
    return season, trend


@dataclass(frozen=True)
class Link:
    """Whole weeks of one link. Its weekly profiles start on the same weekday as `days`."""

    days: Days
    minutes: int
    measured: Floats
    series: Floats  # without gaps
    spikes: Floats
    ewma_weight: float = EWMA_WEIGHT

    @classmethod
    def of(cls, times: Floats, days: Days, minutes: int, options: dict[str, Any]) -> "Link":
        """From the last weeks of days x slots that have readings."""
        if minutes > LONGEST_INTERVAL:
            raise CannotAnswerError(f"has {minutes}-minute readings; WARWICK needs {LONGEST_INTERVAL} minutes or less.")
        present = np.flatnonzero(known(times).any(axis=1))
        end = int(present[-1]) + 1 if len(present) else 0
        weeks = min(options.get("weeks", WEEKS), (end - present[0]) // 7 if end else 0)
        times, days = times[end - 7 * weeks : end], days[end - 7 * weeks : end]
        if weeks < FEWEST_WEEKS or known(times).mean() < LEAST_COVERAGE:
            has = (
                f"readings for {known(times).mean():.0%} of its last {weeks} weeks"
                if weeks >= FEWEST_WEEKS
                else "under two weeks of readings"
            )
            raise CannotAnswerError(
                f"has {has}; WARWICK needs {FEWEST_WEEKS} weeks with at least {LEAST_COVERAGE:.0%}."
            )
        measured = times.ravel()
        short = run_lengths(~known(measured)) * minutes <= BRIDGED_MINUTES
        series = np.where(short, interpolate(measured), _stand_in(times, days, minutes).ravel())
        spikes = wavelets.spikes_of(series, minutes, options.get("splitter", SPLITTER), options.get("alpha", 1))
        return cls(days, minutes, measured, series, spikes, options.get("ewma_weight", EWMA_WEIGHT))

    @property
    def background(self) -> Floats:
        return self.series - self.spikes

    @property
    def week(self) -> int:
        return len(self.series) // len(self.days) * 7

    def spectral(self) -> Floats:
        """The background's mean and its waves of over four hours, with recent weeks counting more."""
        spectra = np.fft.rfft(self.background.reshape(-1, self.week))
        spectra[:, 7 * 24 // SHORTEST_WAVE_HOURS + 1 :] = 0
        blended = spectra[0]
        for spectrum in spectra[1:]:
            blended = self.ewma_weight * spectrum + (1 - self.ewma_weight) * blended
        return np.fft.irfft(blended, self.week)

    def seasonal(self) -> Floats:
        daily, _ = periodic_stl(self.background, self.week // 7)
        weekly, trend = periodic_stl(self.background - np.resize(daily, len(self.series)), self.week)
        line = np.polynomial.Polynomial.fit(np.arange(len(trend)), trend, 1)
        jams, _ = periodic_stl(self.spikes, self.week)
        return np.asarray(np.tile(daily, 7) + weekly + line(len(trend) + np.arange(self.week)) + np.maximum(jams, 0))

    def recurring(self) -> Mask:
        """The times of the week at which spikes recur. The paper reads this from the week being forecast."""
        spiked = ((self.spikes > 0) & known(self.measured)).reshape(-1, self.week).sum(axis=0)
        return np.asarray(
            (spiked >= 2) & (spiked > RECURRING_SHARE * known(self.measured).reshape(-1, self.week).sum(axis=0))
        )

    @cached_property
    def hybrid(self) -> Floats:
        chosen = np.where(self.recurring(), self.seasonal(), self.spectral())
        return np.asarray(np.maximum(chosen, np.nanmin(self.measured)))

    def profile_of(self, days: Days) -> Floats:
        return np.asarray(self.hybrid.reshape(7, -1)[(days.number - self.days.number[0]) % 7])

    @property
    def from_monday(self) -> Floats:
        return np.roll(self.hybrid.reshape(7, -1), self.days.weekday[0], axis=0)

    def events(self) -> Iterator[tuple[slice, Floats]]:
        """Spikes beyond what recurs, each with its extra time at every slot."""
        usual = np.resize(self.hybrid, len(self.series))
        extra = self.measured - usual
        scatter = DEVIATION_BY_MEDIAN * float(np.nanmedian(np.abs(extra)))
        jammed = (self.spikes > 0) & (extra > np.maximum(EVENT_SHARE * usual, EVENT_DEVIATIONS * scatter))
        lull = ~jammed & (run_lengths(~jammed) * self.minutes <= BRIDGED_MINUTES)
        for span in spans(jammed | lull):
            if (count := jammed[span].sum()) >= 2 and count * self.minutes >= EVENT_MINUTES:
                yield span, extra[span]


def _stand_in(times: Floats, days: Days, minutes: int) -> Floats:
    """The transform needs every slot. A long gap takes the median of like days, which raises no spike."""
    reach = 15 // minutes
    by_type = np.array([window_mean(median(times[days.day_off == off], axis=0), reach, reach) for off in (False, True)])
    return np.asarray(profile.close_holes(otherwise(by_type, mean(by_type, axis=0)))[days.day_off.astype(int)])
