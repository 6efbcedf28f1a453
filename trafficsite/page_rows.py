"""The rows behind any chart, table or list of the admin."""

import json
from copy import copy
from datetime import date
from typing import Any
from urllib.parse import urlsplit

import numpy as np
import pyarrow as pa
from django.contrib import messages
from django.contrib.messages.storage.cookie import CookieStorage
from django.contrib.sessions.backends.signed_cookies import SessionStore
from django.http import HttpRequest, QueryDict
from django.http.response import HttpResponseBase
from django.urls import Resolver404, resolve, reverse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.exceptions import NotFound
from rest_framework.renderers import JSONRenderer
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from sensors.admin import blocks, takeaway
from sensors.api.tabular import CsvRenderer, XlsxRenderer
from sensors.errors import InputError
from sensors.services.output import downloads, tables


class PageQuery(serializers.Serializer[Any]):
    page = serializers.CharField(required=False, allow_blank=True, help_text="Its address after /admin/.")
    part = serializers.CharField(help_text="The chart's or table's name.")


class PageRowsView(APIView):
    """The rows of one chart, table or list of the admin. Each shows its own call, under Download."""

    renderer_classes = [JSONRenderer, CsvRenderer, XlsxRenderer]

    @extend_schema(
        parameters=[PageQuery],
        responses={
            (200, "application/json"): OpenApiTypes.OBJECT,
            **{(200, kind): OpenApiTypes.BINARY for kind in (downloads.CSV, downloads.XLSX)},
        },
    )
    def get(self, request: Request) -> HttpResponseBase:
        query = PageQuery(data=request.query_params)
        query.is_valid(raise_exception=True)
        part = query.validated_data["part"]
        table = _as_table(_rows(request, reverse("admin:index") + query.validated_data.get("page", ""), part))
        if request.accepted_renderer.format != "json":
            return downloads.response(part, str(request.accepted_renderer.format), table.column_names, [table])
        return Response({"count": len(table), "results": tables.records(table)})


def _opened(request: Request, address: str) -> tuple[HttpRequest, Any]:
    """The page's answer to the same user. It leaves nothing in their session."""
    inner: Any = copy(request._request)
    parts = urlsplit(address)
    inner.path = inner.path_info = parts.path
    inner.GET = QueryDict(parts.query)
    inner.user = request.user
    inner.session = SessionStore()
    inner._messages = CookieStorage(inner)
    try:
        inner.resolver_match = match = resolve(parts.path)
    except Resolver404:
        raise NotFound("The admin has no such page.") from None
    if match.namespace != "admin":
        raise NotFound("The admin has no such page.")
    return inner, match.func(inner, *match.args, **match.kwargs)


def _rows(request: Request, address: str, name: str) -> takeaway.Rows:
    inner, page = _opened(request, address)
    if (context := getattr(page, "context_data", None)) is None:
        if causes := [str(message) for message in messages.get_messages(inner)]:
            raise InputError(" ".join(causes))
        raise NotFound("That page has no chart or table.")
    if name == takeaway.LIST and "cl" in context:
        return takeaway.of_list(context["cl"])
    if name == takeaway.LIST and "list_address" in context:
        return _rows(request, context["list_address"], name)
    parts = context.get("blocks") or []
    by_name = {key: part for key, part in zip(takeaway.names(parts), parts, strict=True) if key}
    if name not in by_name:
        raise NotFound(f"That page has no part {name!r}. It has: {', '.join(by_name) or 'none'}.")
    if isinstance(part := by_name[name], blocks.Table):
        return takeaway.of_table(part)
    if part.source:
        figure = json.loads(_opened(request, f"{part.source}?{inner.GET.urlencode()}")[1].content)
        if "error" in figure:
            raise InputError(figure["error"])
        return takeaway.of_figure(figure)
    return takeaway.of_figure(part.figure)


def _as_table(rows: takeaway.Rows) -> pa.Table:
    def column(cells: list[Any]) -> pa.Array:
        cells = [None if cell != cell else cell for cell in cells]
        if all(isinstance(cell, int | float | np.number | None) and not isinstance(cell, bool) for cell in cells):
            return pa.array([None if cell is None else float(cell) for cell in cells], pa.float64())
        texts = (cell.isoformat() if isinstance(cell, date) else cell for cell in cells)
        return pa.array([None if text is None else str(text) for text in texts], pa.string())

    padded = [[*row, *[None] * len(rows.columns)] for row in rows.cells]
    return pa.table({name: column([row[at] for row in padded]) for at, name in enumerate(rows.columns)})
