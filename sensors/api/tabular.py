"""Routes that answer with rows: paged JSON, streamed CSV, or xlsx."""

import json
from collections.abc import Callable, Iterable, Iterator
from datetime import date, datetime
from types import NoneType
from typing import Any, get_args

import pyarrow as pa
from django.http import HttpResponse
from django.http.response import HttpResponseBase
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.generics import GenericAPIView
from rest_framework.renderers import BaseRenderer, JSONRenderer
from rest_framework.request import Request

from sensors.api.paging import RowPages
from sensors.api.queries import PeriodQuery, SensorsQuery
from sensors.errors import InputError
from sensors.models import Sensor
from sensors.services.output import downloads, tables

MOST_JSON_ROWS = 1_000_000
FIELDS: dict[type, Any] = {
    str: serializers.CharField,
    int: serializers.IntegerField,
    float: serializers.FloatField,
    bool: serializers.BooleanField,
    date: serializers.DateField,
    datetime: serializers.DateTimeField,
}


class CsvRenderer(BaseRenderer):
    media_type = downloads.CSV
    format = "csv"


class XlsxRenderer(BaseRenderer):
    media_type = downloads.XLSX
    format = "xlsx"


def row_serializer(title: str, /, **kinds: Any) -> type[serializers.Serializer[Any]]:
    """Describes a row by its columns' Python types."""

    def field(kind: Any) -> Any:
        base = next((each for each in get_args(kind) if each is not NoneType), kind)
        return FIELDS[base](allow_null=base is not kind, **({"allow_blank": True} if base is str else {}))

    return type(f"{title}Serializer", (serializers.Serializer,), {name: field(kind) for name, kind in kinds.items()})


class _Records:
    """Lets the paginator slice a table, so that only one page's rows become text."""

    def __init__(self, parts: list[pa.Table]) -> None:
        self.parts = parts

    def __len__(self) -> int:
        return sum(map(len, self.parts))

    def __getitem__(self, page: slice) -> list[str]:
        records = []
        start = 0
        for part in self.parts:
            if start < page.stop and start + len(part) > page.start:
                records += tables.json_objects(part[max(page.start - start, 0) : page.stop - start])
            start += len(part)
        return records


class TableView(GenericAPIView[Any]):
    """`serializer_class` describes a row, and gives the order of the columns."""

    name: str
    query_class: type[SensorsQuery] = PeriodQuery
    renderer_classes = [JSONRenderer, CsvRenderer, XlsxRenderer]
    pagination_class = RowPages
    filter_backends = []

    def __init_subclass__(cls) -> None:
        assert cls.serializer_class
        files = {(200, kind): OpenApiTypes.BINARY for kind in (downloads.CSV, downloads.XLSX)}
        responses = {(200, "application/json"): cls.serializer_class(many=True), **files}
        describe: Callable[[Any], Any] = extend_schema(
            parameters=[cls.query_class], responses=responses, methods=["GET"]
        )
        describe(cls)

    def parts(self, query: Any) -> Iterable[pa.Table]:
        raise NotImplementedError

    @property
    def columns(self) -> list[str]:
        assert self.serializer_class
        return list(self.serializer_class._declared_fields)  # type: ignore[attr-defined]

    def rows(self, rows: Iterable[Any]) -> list[pa.Table]:
        return [tables.of_rows(rows, self.columns)]

    def rows_by_sensor(self, query: SensorsQuery, rows: Callable[[Sensor], Iterable[Any]]) -> Iterator[pa.Table]:
        return (tables.of_rows(rows(sensor), self.columns) for sensor in query.sensors)

    def get(self, request: Request) -> HttpResponseBase:
        parts = self.parts(self.query_class.of(request))
        if request.accepted_renderer.format != "json":
            return downloads.response(self.name, str(request.accepted_renderer.format), self.columns, parts)
        held = []
        count = 0
        for part in parts:
            held.append(part.select(self.columns))
            if (count := count + len(part)) > MOST_JSON_ROWS:
                raise InputError(f"That is over {MOST_JSON_ROWS:,} rows. Narrow it, or add format=csv.")
        rows: Any = self.paginate_queryset(_Records(held)) or []  # type: ignore[arg-type]
        envelope = json.dumps(self.get_paginated_response([]).data).removesuffix("]}")
        return HttpResponse(f"{envelope}{','.join(rows)}]}}", "application/json")
