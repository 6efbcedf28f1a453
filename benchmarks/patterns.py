"""The eSNN's nightly update against its history and against refitting an MLP; and a whole fit."""

import time
from copy import deepcopy
from datetime import date
from typing import Any

import numpy as np

from benchmarks.common import verdict
from forecasting.numerics.day_patterns import pattern_fitting, replay
from forecasting.numerics.day_patterns.patterns import calendar_features
from sensors.numerics.basics.arrays import Floats
from sensors.numerics.time.calendar import Calendar
from trafficsite.demo import traffic


def update_seconds(classifier: Any, samples: Floats, repeats: int) -> float:
    times = []
    for index in range(repeats):
        copy, began = deepcopy(classifier), time.perf_counter()
        copy.partial_fit(samples[[index]], [0])
        times.append(time.perf_counter() - began)
    return float(np.median(times))


def main() -> None:
    days = Calendar().days(date(2023, 1, 1), date(2023, 12, 31))
    values, began = traffic.volumes(days, 5, 1)[0], time.perf_counter()
    patterns = pattern_fitting.fit(values, days)
    seconds = time.perf_counter() - began
    verdict("Seconds to fit a year of 5-minute data, tuning included, under 10", seconds, seconds < 10)
    mlp = replay.with_classifier(patterns, days, "mlp").classifier
    samples = calendar_features(days)[:, patterns.features]
    longer = deepcopy(patterns.classifier).fit(np.tile(samples, (20, 1)), np.tile(mlp.labels, 20))
    short, long = (update_seconds(network, samples, 200) for network in (patterns.classifier, longer))
    refit = update_seconds(mlp, calendar_features(days), 5)
    print(f"One update: {short * 1000:.3f} ms; 20 times the history: {long * 1000:.3f} ms; MLP: {refit * 1000:.0f} ms")
    verdict("With 20 times the history, under 1.5 times as long", long / short, long < 1.5 * short)
    verdict("Times as fast as the MLP, at least 100", refit / short, refit >= 100 * short)


if __name__ == "__main__":
    main()
