"""Day patterns replayed reading by reading, as in Tables 2 and 3 of Laña and others (2019)."""

from collections.abc import Iterator, Sequence
from datetime import timedelta
from typing import Any

import numpy as np

from forecasting.numerics.day_patterns import pattern_fitting, replay
from forecasting.numerics.day_patterns.patterns import Patterns
from forecasting.numerics.day_patterns.spiking_network import FIRST, VOTE
from forecasting.services.backtesting import backtests
from sensors.models import Sensor
from sensors.numerics.basics import errors
from sensors.numerics.basics.arrays import Floats, median
from sensors.numerics.basics.series import Mark, Series
from sensors.numerics.time.calendar import Days
from sensors.services.evaluating import evaluations
from sensors.services.evaluating.evaluations import Row, column, grouped, table
from sensors.services.running import groups
from sensors.services.running.isolation import alone
from sensors.services.running.progress import Progress
from sensors.services.sites import reader


def replayed_days(
    sensors: Sequence[Sensor], given: dict[str, Any], outcome: dict[str, Any], progress: Progress
) -> Iterator[Row]:
    """The patterns are fitted before the first origin, and then live through every day of the backtest."""
    network = sensors[0].network
    windows = backtests.windows(sensors, given)
    first, last = network.days_of(windows[0][0], windows[-1][1])
    history_days = min(given.get("history_days") or pattern_fitting.HISTORY_DAYS, pattern_fitting.HISTORY_DAYS)
    for group, part in progress.parts(groups.holding(sensors, first)):
        past = reader.known_at(group, network.period_of(first, first)[0], history_days)
        before = len(past.days) - 1
        timeline = group.grid.timeline(first - timedelta(before), last)
        judged = reader.series(group.sensors, timeline)
        sound = group.panel(timeline, [each.measured for each in judged])
        as_read = group.panel(timeline, [_as_read(each) for each in judged])
        as_read.values[:, :before] = past.values[:, :before]
        for index, sensor in part.each(
            [each for each in enumerate(group.sensors) if each[1] in sensors], "Replaying days"
        ):
            with alone(sensor, outcome):
                for name, patterns in _classifiers(as_read.values[index, :before], as_read.days[:before], given):
                    days = replay.replay(patterns, sound.values[index], sound.days, before, as_read.values[index])
                    yield from ({"classifier": name, "sensor": sensor.code, **day} for day in days)


def _as_read(judged: Series) -> Floats:
    """Less only what could be told on arrival: the source's own marks, and negative values."""
    return np.where((judged.marks == Mark.MEASURED) & (judged.raw >= 0), judged.raw, np.nan)


def _classifiers(values: Floats, days: Days, given: dict[str, Any]) -> Iterator[tuple[str, Patterns]]:
    fitted = pattern_fitting.fit(values, days, given.get("spike_rule", VOTE))
    for name in dict.fromkeys(["esnn", *given.get("classifier", ())]):
        published = name == "esnn_first"
        yield (
            name,
            pattern_fitting.fit(values, days, FIRST) if published else replay.with_classifier(fitted, days, name),
        )


def tables(days: list[Row]) -> list[dict[str, Any]]:
    def compared(rows: list[Row]) -> Row:
        row: Row = {"days": len(rows)}
        for score in ("r2", "nrmse"):
            row |= evaluations.means(rows, [score, f"{score}_adapted"])
            row[f"{score}_p_value"] = errors.wilcoxon(column(rows, score), column(rows, f"{score}_adapted"))
        return row

    def typical(rows: list[Row]) -> Row:
        # One holiday taken for a working day can have an R² of -15, and so rule the mean.
        return {"r2_median": float(median(column(rows, "r2")))}

    by_classifier = grouped(days, "classifier")
    own = by_classifier.get(("esnn",), [])
    by_sensor = [{"sensor": code, **compared(rows)} for (code,), rows in grouped(own, "sensor").items()]
    classifiers = [
        {"classifier": name, **compared(rows), **evaluations.means(rows, ["update_seconds"]), **typical(rows)}
        for (name,), rows in by_classifier.items()
    ]
    by_both = [
        {"sensor": code, "classifier": name, **compared(rows), **typical(rows)}
        for (code, name), rows in grouped(days, "sensor", "classifier").items()
    ]
    return [
        table(
            "adaptation",
            "Daily scores without and with adaptation",
            by_sensor,
            "The p-values are Wilcoxon's, paired by day.",
        ),
        table("classifiers", "The same over all sensors, by classifier", classifiers),
        table("classifier_sensors", "The same by sensor and classifier", by_both),
    ]
