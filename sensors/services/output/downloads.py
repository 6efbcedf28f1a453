"""Tables as HTTP downloads."""

from collections.abc import Iterable, Sequence

import pyarrow as pa
from django.http import HttpResponse, StreamingHttpResponse
from django.http.response import HttpResponseBase
from django.utils.text import slugify

from sensors.services.output import tables

CSV = "text/csv"
XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"


def response(name: str, ending: str, columns: Sequence[str], parts: Iterable[pa.Table]) -> HttpResponseBase:
    headers = {"Content-Disposition": f'attachment; filename="{slugify(name)}.{ending}"'}
    if ending == "xlsx":
        return HttpResponse(tables.xlsx(columns, parts), XLSX, headers=headers)
    return StreamingHttpResponse(tables.csv_chunks(columns, parts), f"{CSV}; charset=utf-8", headers=headers)
