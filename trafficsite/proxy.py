from ipaddress import ip_address

from django.conf import settings
from django.http import HttpRequest


def client_address(request: HttpRequest) -> str | None:
    """As the outermost of our own proxies saw it. Whatever stands before that in the header, the client wrote."""
    forwarded = request.headers.get("X-Forwarded-For", "").split(",")
    if 0 < settings.PROXIES <= len(forwarded):
        try:
            return str(ip_address(forwarded[-settings.PROXIES].strip().partition("%")[0]))
        except ValueError:
            pass
    return request.META.get("REMOTE_ADDR") or None
