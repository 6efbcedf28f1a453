from django.conf import settings
from django.core.serializers.json import DjangoJSONEncoder
from django.db import models

from sensors.models.networks import Network
from sensors.models.scope import ScopedQuerySet


class Job(models.Model):
    """A piece of long work, whether a command runs it or a worker does."""

    class State(models.TextChoices):
        QUEUED = "queued"
        RUNNING = "running"
        DONE = "done"
        FAILED = "failed"
        CANCELLED = "cancelled"

    kind = models.CharField(max_length=32)
    network = models.ForeignKey(Network, models.CASCADE, null=True, related_name="jobs")
    parameters = models.JSONField(default=dict, encoder=DjangoJSONEncoder)
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    state = models.CharField(max_length=16, choices=State, default=State.QUEUED, db_index=True)
    progress = models.FloatField(default=0, help_text="From 0 to 1.")
    activity = models.CharField(max_length=200, blank=True)
    result = models.JSONField(null=True, encoder=DjangoJSONEncoder)
    error = models.TextField(blank=True)
    attempts = models.PositiveSmallIntegerField(default=0)
    for_worker = models.BooleanField(default=True, help_text="False when a command ran it in its own process.")
    reported = models.BooleanField(default=False, help_text="Its failure has been in a digest.")
    created_at = models.DateTimeField(auto_now_add=True)
    started_at = models.DateTimeField(null=True)
    finished_at = models.DateTimeField(null=True)

    objects = ScopedQuerySet["Job"].as_manager()

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"Job {self.pk}: {self.kind}"

    @property
    def finished(self) -> bool:
        return self.state not in (self.State.QUEUED, self.State.RUNNING)
