from django.contrib.auth.models import User
from rest_framework import authentication, exceptions

from trafficsite import access
from trafficsite.models import Token


class TokenAuthentication(authentication.TokenAuthentication):
    """`Authorization: Token <secret>`, checked against the stored digests."""

    def authenticate_credentials(self, key: str) -> tuple[User, Token]:
        tokens = Token.objects.select_related("user").filter(user__is_active=True)
        token = tokens.filter(digest=Token.digest_of(key)).first()
        if token is None:
            raise exceptions.AuthenticationFailed("This token is unknown or has been revoked.")
        access.apply_limit(token.user)
        return token.user, token
