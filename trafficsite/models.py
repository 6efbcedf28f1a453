import hashlib
import secrets

from django.conf import settings
from django.db import models


class Token(models.Model):
    """An API token. Only its digest is stored, so it is shown once."""

    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="tokens")
    name = models.CharField(max_length=100, help_text="What will use it, such as a script's name.")
    digest = models.CharField(max_length=64, unique=True, editable=False)
    created_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        verbose_name = "API token"

    def __str__(self) -> str:
        return self.name

    @staticmethod
    def digest_of(secret: str) -> str:
        return hashlib.sha256(secret.encode()).hexdigest()

    def issue(self) -> str:
        """Save the token with a new secret, and return that secret."""
        secret = secrets.token_urlsafe(32)
        self.digest = self.digest_of(secret)
        self.save()
        return secret


class NetworkLimit(models.Model):
    """A user who has one sees only these networks. Deleting the last of them leaves the user with none."""

    user = models.OneToOneField(settings.AUTH_USER_MODEL, models.CASCADE, related_name="network_limit")
    networks = models.ManyToManyField("sensors.Network", related_name="+")

    class Meta:
        verbose_name = verbose_name_plural = "limit to some networks"

    def __str__(self) -> str:
        return "Only these networks"
