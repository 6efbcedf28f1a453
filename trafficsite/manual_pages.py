"""The manual, served beside the admin, so that its links work without the internet."""

import re
from itertools import pairwise
from pathlib import Path

from django.http import FileResponse, Http404, HttpRequest
from django.http.response import HttpResponseBase
from django.utils.safestring import mark_safe
from django.utils.text import slugify
from markdown_it import MarkdownIt

from sensors.admin import blocks

PACKAGE = Path(__file__).resolve().parent
# A checkout keeps the manual beside the package, a wheel inside it.
FOLDER = PACKAGE.parent / "docs" if (PACKAGE.parent / "manage.py").exists() else PACKAGE / "docs"
# By a pattern of an admin page's path; the first that fits counts.
HELP = {
    r"/import/|/savedmapping/": "admin.md#load-files",
    r"/problem/|/flag/|/silent/": "admin.md#review-problems",
    r"/gap/|/quality/": "quality.md#the-report",
    r"/compare/": "planning.md#what-did-the-scheme-change",
    r"/forecast/$": "planning.md#how-good-are-the-forecasts",
    r"/ahead/|/forecast/": "planning.md#what-will-that-day-be-like",
    r"/typical/": "planning.md#what-is-a-typical-day",
    r"/speeds/": "surveys.md#speeds",
    r"/turns/": "surveys.md#turning-counts",
    r"/edition/": "admin.md#publish-a-year",
    r"/calendarday/|/network/": "admin.md#keep-the-calendar",
    r"/alert/|/evaluation/": "methods.md#forecasting",
    r"/congestionevent/": "statistics.md#travel-times",
    r"/periodictask/|/job/": "operations.md#the-schedule",
    r"/auth/": "operations.md#add-users",
    r"/token/": "api.md",
    r"/station/|/sensor/": "planning.md",
    r"": "index.md",
}


def help_link(request: HttpRequest) -> dict[str, str]:
    """For every template."""
    return {"manual_page": next(page for pattern, page in HELP.items() if re.search(pattern, request.path))}


def page(request: HttpRequest, name: str = "index.md") -> HttpResponseBase:
    files = {file.relative_to(FOLDER).as_posix(): file for file in FOLDER.rglob("*") if file.suffix in (".md", ".png")}
    if name not in files:
        raise Http404
    if name.endswith(".png"):
        return FileResponse(files[name].open("rb"))
    html = mark_safe(_as_html(files[name].read_text("utf-8")))
    return blocks.page(request, "Manual", [blocks.Templated("admin/manual.html", html)], manual_page="index.md")


def _as_html(text: str) -> str:
    markdown = MarkdownIt("js-default")  # which has tables, and escapes any HTML
    tokens = markdown.parse(text)
    for opening, heading in pairwise(tokens):
        if opening.type == "heading_open":
            opening.attrSet("id", slugify(heading.content))
    return str(markdown.renderer.render(tokens, markdown.options, {}))
