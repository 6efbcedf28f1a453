"""The quality report's figures."""

from datetime import date, timedelta
from typing import Any

import numpy as np

from sensors.admin import charts
from sensors.admin.blocks import Block, Chart, Text
from sensors.models import Sensor
from sensors.numerics.basics.arrays import Floats
from sensors.numerics.time.calendar import WEEKDAYS
from sensors.services.quality.outlying_days import DayType

MOST_CURVES, FEW_WEEKS = 8, 6


def calendar(days: list[date], values: list[float], texts: list[str], **style: Any) -> dict[str, Any]:
    """A heat map with a column per week."""
    if not days:
        return charts.figure([], height=120)
    monday = days[0] - timedelta(days[0].weekday())
    weeks = (days[-1] - monday).days // 7 + 1
    grid = np.full((7, weeks), np.nan)
    hover = np.full((7, weeks), "", object)
    for day, value, text in zip(days, values, texts, strict=True):
        cell = day.weekday(), (day - monday).days // 7
        grid[cell] = value
        hover[cell] = charts.label(f"{day}: {text}")
    trace: charts.Trace = {
        "type": "heatmap",
        "x": [str(monday + timedelta(weeks=week)) for week in range(weeks)],
        "y": [name[:3] for name in WEEKDAYS],
    }
    trace |= {
        "z": charts.cells(grid),
        "text": hover.tolist(),
        "hoverinfo": "text",
        "xgap": int(weeks < 160),
        "ygap": 1,
        **style,
    }
    xaxis = {"showgrid": False, "type": "date" if weeks > FEW_WEEKS else "category"}
    title = "" if weeks > FEW_WEEKS else "The week from"
    return charts.figure([trace], title, height=230, yaxis={"autorange": "reversed", "showgrid": False}, xaxis=xaxis)


def coverage(days: list[tuple[date, int, int]]) -> Chart:
    shares = [100 * measured / expected for _, expected, measured in days]
    scale = {
        "colorscale": [[0, "#4d1600"], [0.6, charts.RED], [0.9, "#f5c26b"], [1, "#d6e9f5"]],
        "zmin": 0,
        "zmax": 100,
    }
    figure = calendar(
        [day for day, _, _ in days],
        shares,
        [f"{share:.0f}% measured" for share in shares],
        **scale,
        colorbar={"ticksuffix": "%", "thickness": 12},
    )
    return Chart("Coverage by day", figure, "Darker days have fewer valid measurements.")


def outlying(sensor: Sensor, day_type: DayType) -> list[Block]:
    if not (found := day_type.found):
        return [Text(day_type.name, day_type.reason)]
    names = np.array([str(day) for day in day_type.days])
    (x, y) = found.scores.T
    hours = np.arange(found.curves.shape[1]) * sensor.interval / 60

    def closed(corners: Floats) -> tuple[Floats, Floats]:
        return np.append(corners[:, 0], corners[0, 0]), np.append(corners[:, 1], corners[0, 1])

    def contour(name: str, level: float, opacity: float) -> charts.Trace:
        limit = {"type": "constraint", "operation": "<", "value": level / found.hdr.density.max()}
        axes = {
            "x": charts.cells(found.hdr.axes[0]),
            "y": charts.cells(found.hdr.axes[1]),
            "z": (found.hdr.density / found.hdr.density.max()).round(5).tolist(),
        }
        return {
            "type": "contour",
            "name": name,
            **axes,
            "contours": limit,
            "fillcolor": charts.faint(charts.GREY, opacity),
            "line": {"width": 0},
            "hoverinfo": "skip",
        }

    backgrounds = {
        "bagplot": [
            charts.area("Fence", *closed(found.bagplot.fence), charts.GREY),
            charts.area("Bag", *closed(found.bagplot.bag), charts.GREY, 0.4),
        ],
        "HDR boxplot": [
            contour("Outer region", found.hdr.levels[0], 0.2),
            contour("Densest half", found.hdr.levels[1], 0.4),
        ],
    }
    parts: list[Block] = []
    for (title, background), regions in zip(backgrounds.items(), (found.bagplot, found.hdr), strict=True):
        out = regions.outlying
        centre = [regions.centre]
        scatter = [
            charts.points("Days", x[~out], y[~out], charts.BLUE, size=4, text=names[~out].tolist(), hoverinfo="text"),
            charts.points("Outlying", x[out], y[out], charts.RED, "x", 8, text=names[out].tolist(), hoverinfo="text"),
            charts.points("Centre", x[centre], y[centre], charts.GREEN, "star", 12),
        ]
        curves = [
            charts.band(
                name,
                hours,
                found.curves[days].min(axis=0),
                found.curves[days].max(axis=0),
                charts.GREY,
                opacity,
                showlegend=False,
            )
            for name, days, opacity in (("Outer", ~out, 0.2), ("Inner", regions.inner, 0.4))
        ] + [charts.line("Centre", hours, found.curves[regions.centre], "#555555", width=3)]
        furthest = [day for day in np.argsort(-np.hypot(x / x.std(), y / y.std())) if out[day]][:MOST_CURVES]
        curves += [
            charts.line(names[day], hours, found.curves[day], charts.PALETTE[n % 7], charts.DASHES[n % 5])
            for n, day in enumerate(furthest)
        ]
        parts.append(
            Chart(
                f"{day_type.name}: {title}",
                charts.figure(background + scatter, "First score", "Second score"),
                half=True,
            )
        )
        parts.append(Chart("Its furthest days as curves", charts.figure(curves, "Hour", sensor.unit_label), half=True))
    return parts
