"""Any chart, table or list of the admin as rows, and the API call that gives them."""

import html
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from django.contrib.admin.utils import label_for_field, lookup_field
from django.http import HttpRequest
from django.urls import reverse
from django.utils.html import strip_tags
from django.utils.text import slugify

from sensors.admin import blocks

LIST = "list"
MOST_LISTED = 100_000


@dataclass(frozen=True)
class Rows:
    columns: list[str]
    cells: list[list[Any]]


def names(parts: Sequence[blocks.Block]) -> list[str]:
    """For each part, by its title; empty for one that has no rows."""
    seen = Counter[str]()
    found = []
    for part in parts:
        if isinstance(part, blocks.Chart) or (isinstance(part, blocks.Table) and part.rows):
            name = slugify(part.title)[:60] or part.kind
            seen[name] += 1
            found.append(name if seen[name] == 1 else f"{name}-{seen[name]}")
        else:
            found.append("")
    return found


def call(request: HttpRequest, name: str) -> str:
    """A page without a network in its address shows the last one that was chosen, so the call names it."""
    query = request.GET.copy()
    query.pop("action", None)
    if name != LIST and "network" not in query and (network := request.session.get("network")):
        query["network"] = str(network)
    page = request.path.removeprefix(reverse("admin:index"))
    return blocks.api_call("pages", page=f"{page}?{query.urlencode()}".removesuffix("?"), part=name)


def of_table(table: blocks.Table) -> Rows:
    columns = [_plain(column).rstrip(" ▲▼") for column in table.columns]
    return Rows(_distinct(columns), [[_plain(cell) for cell in row] for row in table.rows])


def _plain(cell: Any) -> Any:
    return cell.text if isinstance(cell, blocks.Link | blocks.Folded) else cell


def _distinct(columns: list[str]) -> list[str]:
    return [
        name if name and name not in columns[:at] else f"{name} {at + 1}".strip() for at, name in enumerate(columns)
    ]


def of_figure(figure: dict[str, Any]) -> Rows:
    return Rows(["series", "x", "y"], [row for trace in figure["data"] for row in _points(trace)])


def _points(trace: dict[str, Any]) -> Iterator[list[Any]]:
    name = html.unescape(str(trace.get("name", "")))
    if "z" in trace:
        for label, values in zip(trace.get("y") or range(len(trace["z"])), trace["z"], strict=False):
            yield from (
                [html.unescape(str(label)), x, z]
                for x, z in zip(trace.get("x") or range(len(values)), values, strict=False)
            )
        return
    points = [(x, y) for x, y in zip(trace.get("x", ()), trace.get("y", ()), strict=False) if x is not None]
    if trace.get("fill") == "toself":
        # A band's outline runs out along its upper edge, and back along its lower.
        passed = set()
        for x, y in points:
            yield [f"{name}, {'lower' if x in passed else 'upper'}", x, y]
            passed.add(x)
        return
    yield from ([name, x, y] for x, y in points)
    if bars := trace.get("error_y"):
        for (x, y), above, below in zip(points, bars["array"], bars.get("arrayminus", bars["array"]), strict=False):
            if None not in (y, above, below):
                yield from ([f"{name}, upper", x, y + above], [f"{name}, lower", x, y - below])


def of_list(listing: Any) -> Rows:
    """Of Django's own list of a model's rows, with its search and filters, and without its pages."""
    fields = [name for name in listing.list_display if name != "action_checkbox"]
    columns = [str(label_for_field(name, listing.model, listing.model_admin)) for name in fields]
    rows = listing.queryset[:MOST_LISTED]
    return Rows(_distinct(columns), [[_listed(name, row, listing.model_admin) for name in fields] for row in rows])


def _listed(name: str, row: Any, model_admin: Any) -> Any:
    value = lookup_field(name, row, model_admin)[2]
    return html.unescape(strip_tags(value)) if hasattr(value, "__html__") else value
