"""Limits a contractor or a district to its own networks, in the admin and the API alike."""

from django.contrib.auth.models import AnonymousUser, User
from django.http import HttpRequest, HttpResponse

from sensors.middleware import Handler
from sensors.models import scope
from trafficsite.models import NetworkLimit


def apply_limit(user: User | AnonymousUser) -> None:
    ids = []
    if user.is_authenticated and not user.is_superuser:
        ids = list(NetworkLimit.objects.filter(user_id=user.pk).values_list("networks", flat=True))
    # A limit without networks gives one row, of None.
    scope.limit_to([pk for pk in ids if pk] if ids else None)


def limit_networks(handler: Handler) -> Handler:
    def limited(request: HttpRequest) -> HttpResponse:
        with scope.of_one_request():
            apply_limit(request.user)
            return handler(request)

    return limited
