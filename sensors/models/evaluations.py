from django.db import models

from sensors.models.networks import Network
from sensors.models.scope import ScopedQuerySet


class Evaluation(models.Model):
    """A comparison of methods on a network's own data."""

    network = models.ForeignKey(Network, models.CASCADE, related_name="evaluations")
    kind = models.CharField(max_length=16, choices=[("imputation", "Imputation"), ("forecast", "Forecast")])
    parameters = models.JSONField()
    created_at = models.DateTimeField(auto_now_add=True)
    # Lists keep their order in jsonb, where the keys of objects do not.
    tables = models.JSONField(help_text="Each has a name, a title, a note, columns and rows. The first is the summary.")

    objects = ScopedQuerySet["Evaluation"].as_manager()

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"{self.get_kind_display()} evaluation {self.pk}"
