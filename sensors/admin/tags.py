from collections.abc import Sequence
from typing import Any

from django import template
from django.http import HttpRequest

from sensors.admin import blocks, takeaway
from sensors.admin.purposes import PURPOSES, Purpose

register = template.Library()


@register.simple_tag
def with_calls(parts: Sequence[blocks.Block], request: HttpRequest) -> list[tuple[blocks.Block, str]]:
    """Each part, with the API call that gives its rows. Jobs and imports are steps of other work."""
    parts = parts or []
    if request.method != "GET" or "/job/" in request.path:
        return [(part, "") for part in parts]
    named = zip(parts, takeaway.names(parts), strict=True)
    return [(part, name and (getattr(part, "api", "") or takeaway.call(request, name))) for part, name in named]


@register.simple_tag
def call_of_list(request: HttpRequest) -> str:
    return takeaway.call(request, takeaway.LIST)


@register.filter
def purpose(options: Any) -> Purpose | None:
    return PURPOSES.get(options.model_name)
