"""One error format: {"error": {"code", "message", "parameters"}}."""

import logging
from typing import Any

from django.core.exceptions import PermissionDenied, SuspiciousOperation
from django.http import Http404
from rest_framework import exceptions
from rest_framework.renderers import JSONRenderer
from rest_framework.response import Response

from sensors.errors import InputError

log = logging.getLogger(__name__)


def _sentence(detail: Any) -> str:
    if isinstance(detail, dict):
        return " ".join(
            f"{name}: {_sentence(value)}".removeprefix("non_field_errors: ") for name, value in detail.items()
        )
    return " ".join(map(_sentence, detail)) if isinstance(detail, list) else str(detail)


def _as_api_error(error: Exception) -> exceptions.APIException:
    if isinstance(error, exceptions.APIException):
        return error
    if isinstance(error, InputError | SuspiciousOperation):
        return exceptions.ValidationError(str(error))
    if isinstance(error, Http404 | PermissionDenied):
        return exceptions.NotFound() if isinstance(error, Http404) else exceptions.PermissionDenied()
    log.error("An API request failed.", exc_info=error)
    return exceptions.APIException("Something went wrong on the server; its log has the details.")


def handle(cause: Exception, context: dict[str, Any]) -> Response:
    error = _as_api_error(cause)
    request = context["request"]
    request.accepted_renderer = JSONRenderer()
    request.accepted_media_type = JSONRenderer.media_type
    by_name = error.detail if isinstance(error.detail, dict) else {}
    problem = {"code": error.default_code, "message": _sentence(error.detail), "parameters": by_name}
    headers = {"WWW-Authenticate": getattr(error, "auth_header", None), "Retry-After": getattr(error, "wait", None)}
    return Response(
        {"error": problem}, error.status_code, headers={name: str(value) for name, value in headers.items() if value}
    )
