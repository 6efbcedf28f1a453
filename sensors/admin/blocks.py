"""The parts that pages are put together from. The template escapes all of their text."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any
from urllib.parse import urlencode

from django import forms
from django.contrib import admin
from django.http import HttpRequest
from django.template.response import TemplateResponse
from django.urls import reverse
from django.utils.html import format_html

MOST_ROWS = 500
API_ROOT = "/api/v1/"


@dataclass(frozen=True)
class Link:
    text: str
    url: str
    current: bool = False

    @property
    def html(self) -> str:
        return format_html('<a class="text-primary-600" href="{}">{}</a>', self.url, self.text)

    @classmethod
    def to(cls, row: Any, text: str = "", page: str = "change") -> "Link":
        return cls(
            text or str(row), reverse(f"admin:{row._meta.app_label}_{row._meta.model_name}_{page}", args=[row.pk])
        )


@dataclass(frozen=True)
class Folded:
    """A table's cell that opens on a click."""

    summary: str
    text: str


@dataclass(frozen=True)
class Table:
    title: str
    columns: Sequence[str | Link]
    rows: Sequence[Sequence[Any]]
    note: str = ""
    empty: str = "None."
    half: bool = False
    links: Sequence[Link] = ()  # below it
    tall: bool = False  # it scrolls with the page, not within a box
    api: str = ""  # the call that gives it, if it has a route of its own
    kind = "table"

    @property
    def shown(self) -> list[list[Any]]:
        return [
            [cell if isinstance(cell, Link | Folded) else show(cell) for cell in row] for row in self.rows[:MOST_ROWS]
        ]

    @property
    def hidden(self) -> int:
        return max(len(self.rows) - MOST_ROWS, 0)


@dataclass(frozen=True)
class Facts:
    title: str
    facts: dict[str, Any]
    note: str = ""
    kind = "facts"

    @property
    def shown(self) -> list[tuple[str, Any]]:
        return [(name, value if isinstance(value, Link) else show(value)) for name, value in self.facts.items()]


@dataclass(frozen=True)
class Chart:
    title: str
    figure: dict[str, Any]
    note: str = ""
    half: bool = False
    source: str = ""  # where to fetch the figure again after a zoom
    api: str = ""
    kind = "chart"


@dataclass(frozen=True)
class Form:
    title: str
    form: forms.Form
    buttons: dict[str, str]  # by the value that each posts as `action`
    note: str = ""
    method: str = "post"
    url: str = ""
    folded: Sequence[str] = ()  # fields that stay behind "More options"
    half: bool = False
    kind = "form"


@dataclass(frozen=True)
class Templated:
    """A part with a template of its own, which finds `content` under that name."""

    template: str
    content: Any
    title: str = ""
    note: str = ""
    half: bool = False
    kind = "panel"


@dataclass(frozen=True)
class Text:
    title: str
    note: str = ""
    links: Sequence[Link] = field(default_factory=list)
    half: bool = False
    kind = "text"


Block = Table | Facts | Chart | Form | Text | Templated


def address(page: str, /, *args: Any, **query: Any) -> str:
    """Of an admin page, by its name. Empty parts of the query are left out."""
    given = {name: value for name, value in query.items() if value not in (None, "")}
    path = reverse(f"admin:{page}", args=args)
    return f"{path}?{urlencode(given, doseq=True)}" if given else path


def api_call(route: str, /, **query: Any) -> str:
    given = {name: value for name, value in query.items() if value not in (None, "", False)}
    return f"{API_ROOT}{route}/?{urlencode(given, doseq=True)}"


def show(value: Any) -> str:
    if value is None or value != value:
        return "-"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"
    return f"{value:,}" if isinstance(value, int) else str(value)


def described(entries: dict[str, Any]) -> dict[str, Any]:
    """A job's plain parameters or results, as facts."""
    return {
        name.replace("_", " ").capitalize(): ", ".join(map(show, value))[:300] if isinstance(value, list) else value
        for name, value in (entries | ({"year": str(entries["year"])} if "year" in entries else {})).items()
        if not isinstance(value, dict) and name != "files" and value is not False
    }


def percent(share: float | None) -> str:
    return "-" if share is None or share != share else f"{share:.1%}"


def page(
    request: HttpRequest, title: str, blocks: Sequence[Block], tabs: Sequence[Link] = (), **more: Any
) -> TemplateResponse:
    context = {**admin.site.each_context(request), "title": title, "blocks": blocks, "page_tabs": tabs, **more}
    return TemplateResponse(request, "admin/page.html", context)
