"""One error format: {"error": {"code", "message", "parameters"}}."""

from typing import Any

from django.core.exceptions import PermissionDenied
from django.http import Http404
from rest_framework import exceptions, serializers
from rest_framework.renderers import JSONRenderer
from rest_framework.response import Response

from sensors.errors import InputError


class ProblemSerializer(serializers.Serializer[Any]):
    code = serializers.CharField()
    message = serializers.CharField()
    parameters = serializers.DictField(help_text="Messages by the name of the parameter that they are about.")


class ErrorSerializer(serializers.Serializer[Any]):
    error = ProblemSerializer()


def _sentence(detail: Any) -> str:
    if isinstance(detail, dict):
        return " ".join(
            f"{name}: {_sentence(value)}".removeprefix("non_field_errors: ") for name, value in detail.items()
        )
    return " ".join(map(_sentence, detail)) if isinstance(detail, list) else str(detail)


def handle(error: Exception, context: dict[str, Any]) -> Response | None:
    if isinstance(error, InputError):
        error = exceptions.ValidationError(str(error))
    elif isinstance(error, Http404):
        error = exceptions.NotFound()
    elif isinstance(error, PermissionDenied):
        error = exceptions.PermissionDenied()
    if not isinstance(error, exceptions.APIException):
        return None
    request = context["request"]
    request.accepted_renderer, request.accepted_media_type = JSONRenderer(), JSONRenderer.media_type
    by_name = error.detail if isinstance(error.detail, dict) else {}
    problem = {"code": error.default_code, "message": _sentence(error.detail), "parameters": by_name}
    headers = {"WWW-Authenticate": getattr(error, "auth_header", None), "Retry-After": getattr(error, "wait", None)}
    return Response({"error": problem}, error.status_code, headers={k: str(v) for k, v in headers.items() if v})
