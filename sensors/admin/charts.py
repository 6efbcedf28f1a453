"""Plotly figures as plain data. Lines differ in dash or marker as well as in colour."""

from html import escape
from typing import Any

import numpy as np

from sensors.numerics.basics.arrays import Array, Ints
from sensors.numerics.time.timeline import wall_times

Trace = dict[str, Any]

# Okabe and Ito's colours, which people with any colour vision tell apart.
BLUE, ORANGE, GREEN, RED, PURPLE, SKY, YELLOW, GREY = PALETTE = (
    "#0072b2", "#e69f00", "#009e73", "#d55e00", "#cc79a7", "#56b4e9", "#b8a900", "#7f7f7f",
)  # fmt: skip
DASHES = ("solid", "dash", "dot", "dashdot", "longdash")


def label(text: str) -> str:
    """Plotly reads tags in its labels, and %{} in its hover texts."""
    return escape(text, quote=False).replace("%{", "%\u200b{")


def cells(values: Any) -> list[Any]:
    """For JSON, which has no NaN."""
    array = np.asarray(values)
    if array.dtype.kind == "f":
        array = np.where(np.isfinite(array), np.round(array, 3), None)  # type: ignore[call-overload]
    return list(array.tolist())


def times(zone: str, instants: Ints) -> Array:
    return wall_times(zone, instants).astype("datetime64[s]").astype("datetime64[m]").astype("U16")


def faint(colour: str, opacity: float = 0.2) -> str:
    return f"rgba({','.join(str(int(colour[at : at + 2], 16)) for at in (1, 3, 5))},{opacity})"


def line(name: str, x: Any, y: Any, colour: str, dash: str = "solid", width: float = 1.5, **more: Any) -> Trace:
    style = {"color": colour, "dash": dash, "width": width}
    return {"name": label(name), "x": cells(x), "y": cells(y), "mode": "lines", "line": style, **more}


def points(name: str, x: Any, y: Any, colour: str, symbol: str = "circle", size: int = 6, **more: Any) -> Trace:
    style = {"color": colour, "symbol": symbol, "size": size}
    return {"name": label(name), "x": cells(x), "y": cells(y), "mode": "markers", "marker": style, **more}


def bars(name: str, x: Any, y: Any, colour: str = BLUE, **more: Any) -> Trace:
    return {"type": "bar", "name": label(name), "x": cells(x), "y": cells(y), "marker": {"color": colour}, **more}


def area(name: str, x: Any, y: Any, colour: str, opacity: float = 0.2, **more: Any) -> Trace:
    return line(name, x, y, colour, width=0, fill="toself", fillcolor=faint(colour, opacity), hoverinfo="skip", **more)


def band(name: str, x: Array, lower: Array, upper: Array, colour: str, opacity: float = 0.2, **more: Any) -> Trace:
    """One closed shape for each stretch that has values."""
    present = np.flatnonzero(~np.isnan(lower))
    xs: list[Any] = []
    ys: list[float] = []
    if len(present):
        for part in np.split(present, np.flatnonzero(np.diff(present) > 1) + 1):
            xs += [*x[part].tolist(), *x[part[::-1]].tolist(), None]
            ys += [*upper[part], *lower[part[::-1]], np.nan]
    return area(name, np.array(xs, object), np.array(ys, float), colour, opacity, **more)


def figure(traces: list[Trace], x: str = "", y: str = "", height: int = 340, **layout: Any) -> dict[str, Any]:
    axes = {
        name: {"title": {"text": label(title)}, "automargin": True, **layout.pop(name, {})}
        for name, title in (("xaxis", x), ("yaxis", y))
    }
    return {"data": traces, "layout": {"height": height, **axes, **layout}}
