from collections.abc import Callable

from django.http import HttpRequest, HttpResponse, JsonResponse

from sensors.importing import limits
from sensors.services.loading import uploads

Handler = Callable[[HttpRequest], HttpResponse]


def refuse_oversize(handler: Handler) -> Handler:
    """Answer from the declared size, before any of the body is read."""

    def checked(request: HttpRequest) -> HttpResponse:
        size = request.headers.get("Content-Length", "")
        if size.isdecimal() and (len(size) > 15 or int(size) > limits.UPLOAD_BYTES):
            return JsonResponse(
                {"error": {"code": "too_large", "message": uploads.TOO_LARGE, "parameters": {}}}, status=413
            )
        return handler(request)

    return checked
