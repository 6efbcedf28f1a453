"""The charts of a station's page."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date, timedelta

import numpy as np

from forecasting.services import site_outlook
from reporting.models import SiteFigure
from reporting.services.aadt import best_aadt
from sensors.admin import blocks, calendar_marks, charts
from sensors.models import Sensor
from sensors.numerics.basics.arrays import Floats, known, mean
from sensors.numerics.sites.selection import EXCLUDE, Selection
from sensors.numerics.time.calendar import WEEKDAYS
from sensors.services.sites import reader, samples
from sensors.services.sites.reader import Site
from sensors.services.sites.years import Year

BY_HOUR_UP_TO = 21  # days with readings
DAYS_BACK, DAYS_AHEAD = 28, 14
BASES = {samples.MEASURED: "circle", best_aadt.PARTLY_ESTIMATED: "square", best_aadt.EXPANDED: "triangle-up"}


def _with_directions(years: Sequence[Year]) -> dict[str, Floats]:
    """Days x 24 over these consecutive years: the total, and each direction if there are several."""
    ways = sorted({way for year in years for way in year.by_hour[1]})
    found = {"Total": np.concatenate([year.hours for year in years])}
    if len(ways) > 1:
        for way in ways:
            found[f"Direction {way}"] = np.concatenate(
                [year.by_hour[1].get(way, year.hours * np.nan) for year in years]
            )
    return found


def _lines(x: Sequence[object] | Floats, curves: dict[str, Floats], dots: bool = False) -> list[charts.Trace]:
    return [
        charts.line(name, x, values, charts.PALETTE[n % 8], charts.DASHES[n % 5], 1.5 if n else 1.8)
        | ({"mode": "lines+markers", "marker": {"size": 3}} if dots else {})
        for n, (name, values) in enumerate(curves.items())
    ]


def over_time(years: Sequence[Year]) -> blocks.Block:
    hours = _with_directions(years)
    counted = np.flatnonzero(known(np.array(list(hours.values()))).any(axis=(0, 2)))
    if not len(counted):
        return blocks.Text("Traffic over time", years[-1].account.doubt or "There is no valid reading.")
    first = np.datetime64(date(years[0].year, 1, 1))
    span = slice(counted[0], counted[-1] + 1)
    days = first + np.arange(span.start, span.stop)
    if len(counted) <= BY_HOUR_UP_TO:
        times = (days[:, None] + np.arange(24) * np.timedelta64(1, "h")).ravel().astype("datetime64[m]").astype(str)
        curves = {name: each[span].ravel() for name, each in hours.items()}
        unit = "Vehicles an hour"
    else:
        times = days.astype(str)
        unit = "Vehicles a day"
        curves = {name: each[span].sum(axis=1) for name, each in hours.items()}
    figure = charts.figure(_lines(times, curves, dots=True), y=unit, showlegend=True, yaxis={"rangemode": "tozero"})
    return blocks.Chart(
        "Traffic over time",
        calendar_marks.on(figure, years[-1].subject.sensors),
        "What was measured in full. Drag to zoom, and click twice to go back.",
    )


def by_year(figures: Sequence[SiteFigure], ahead: Sequence[site_outlook.Ahead]) -> blocks.Chart:
    def marks(
        name: str, labels: list[str], rows: Sequence[SiteFigure | site_outlook.Ahead], colour: str, symbol: str
    ) -> charts.Trace:
        value, lower, upper = np.array([[row.aadt, row.lower, row.upper] for row in rows], float).T
        bars = {"array": charts.cells(upper - value), "arrayminus": charts.cells(value - lower), "symmetric": False}
        return charts.points(name, labels, value, colour, symbol, 10, error_y=bars)

    traces = [
        marks(basis.capitalize(), [str(row.year) for row in rows], rows, charts.BLUE, symbol)
        for basis, symbol in BASES.items()
        if (rows := [figure for figure in figures if figure.basis == basis])
    ]
    if ahead:
        traces.append(marks("Forecast", [each.label for each in ahead], ahead, charts.GREEN, "diamond-open"))
    order = [str(figure.year) for figure in figures] + [each.label for each in ahead]
    xaxis = {"type": "category", "categoryorder": "array", "categoryarray": order}
    figure = charts.figure(
        traces, y="Vehicles a day", height=300, showlegend=True, xaxis=xaxis, yaxis={"rangemode": "tozero"}
    )
    note = next((f"The forecast: {each.reason}" for each in ahead if each.reason), "")
    return blocks.Chart("AADT by year, with 90% bands", figure, note, half=True)


def _week_axis() -> dict[str, object]:
    return {
        "tickvals": [24 * day + 12 for day in range(7)],
        "ticktext": [name[:3] for name in WEEKDAYS],
        "range": [0, 168],
    }


def typical_week(year: Year) -> blocks.Chart:
    site = Site.of(year)
    ordinary = replace(Selection.of_year(year.year), holidays=EXCLUDE)
    curves = {
        f"Direction {way}" if way else "Total": np.concatenate(
            [mean(site.select(replace(ordinary, weekdays=[day], direction=way)).values, axis=0) for day in range(1, 8)]
        )
        for way in ["", *year.directions]
    }
    figure = charts.figure(
        _lines(range(168), curves), y="Vehicles an hour", height=300, xaxis=_week_axis(), yaxis={"rangemode": "tozero"}
    )
    warning = site.select(ordinary).doubt().notes(by_hour=True).warning
    note = f"{warning} {calendar_marks.note(year.subject.sensors, year.year)}".strip()
    return blocks.Chart(f"The typical week of {year.year}", figure, note, half=True)


def speeds(sensors: Sequence[Sensor], year: int) -> list[blocks.Block]:
    """Or travel times: a chart for each unit."""
    by_unit: dict[str, list[charts.Trace]] = {}
    for n, sensor in enumerate(sensors):
        timeline = sensor.grid.timeline(date(year, 1, 1), date(year, 12, 31))
        if known(day := mean(timeline.to_matrix(reader.series([sensor], timeline)[0].measured), axis=0)).any():
            hours = np.arange(len(day)) * sensor.interval / 60
            by_unit.setdefault(sensor.unit, []).append(
                charts.line(sensor.code, hours, day, charts.PALETTE[n % 8], charts.DASHES[n % 5])
            )
    return [
        blocks.Chart(
            f"Mean {'travel time' if unit == 'seconds' else 'speed'} through the day in {year}",
            charts.figure(traces, "Hour", unit, 280, showlegend=True, yaxis={"rangemode": "tozero"}),
            half=True,
        )
        for unit, traces in by_unit.items()
    ]


def against_forecast(years: Sequence[Year], today: date) -> list[blocks.Block]:
    """`years` end with the one that holds `today`."""
    first = max(today - timedelta(DAYS_BACK), date(years[0].year, 1, 1))
    ahead = site_outlook.by_day(Site.of(years[-1]).counting_on(), first, today + timedelta(DAYS_AHEAD))
    value, lower, upper = ahead.totals
    if not known(value).any():
        return []
    days = (np.datetime64(first) + np.arange(len(value))).astype(str)
    measured = np.concatenate([year.hours for year in years]).sum(axis=1)[(first - date(years[0].year, 1, 1)).days :]
    traces = [
        charts.band("90% band", days, lower, upper, charts.GREEN, showlegend=False),
        charts.line("Forecast", days, value, charts.GREEN, "dash"),
        charts.points("Measured", days[: len(measured)], measured[: len(days)], charts.BLUE, size=7),
    ]
    figure = charts.figure(traces, y="Vehicles a day", height=280, yaxis={"rangemode": "tozero"})
    figure = calendar_marks.on(figure, years[-1].subject.sensors)
    reason = ahead.grounds[np.flatnonzero(known(value))[-1]].reason(by_hour=False)
    return [blocks.Chart("Forecasts against what happened", figure, reason, half=True)]
