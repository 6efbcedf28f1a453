from django.contrib.postgres.fields import ArrayField
from django.db import models

from sensors.models import Sensor
from sensors.models.fields import SeriesField
from sensors.models.scope import ScopedQuerySet


class PatternModel(models.Model):
    """A sensor's spiking network and warning limits."""

    sensor = models.OneToOneField(Sensor, models.CASCADE, primary_key=True, related_name="pattern_model")
    since = models.DateField(null=True, help_text="When the road changed; earlier days are not used.")
    clustered_on = models.DateField(help_text="The last day that the clustering saw.")
    clustered_days = models.IntegerField()
    cause = models.CharField(max_length=100, help_text="Why it was clustered then.")
    state = models.JSONField()

    def __str__(self) -> str:
        return f"Patterns of {self.sensor}"


class Cluster(models.Model):
    """A day pattern. Volumes are in vehicles per interval."""

    sensor = models.ForeignKey(Sensor, models.CASCADE, db_index=False, related_name="clusters")
    number = models.IntegerField()
    name = models.TextField()
    members = ArrayField(models.DateField())
    centroid = SeriesField()
    deviation = SeriesField()

    objects = ScopedQuerySet["Cluster"].as_manager()

    class Meta:
        ordering = ["number"]
        constraints = [models.UniqueConstraint(fields=["sensor", "number"], name="one_cluster_per_number")]

    def __str__(self) -> str:
        return self.name


class Alert(models.Model):
    """A day left its pattern, and the rest of it was given another profile."""

    sensor = models.ForeignKey(Sensor, models.CASCADE, db_index=False, related_name="alerts")
    time = models.DateTimeField(help_text="The end of the reading that raised it.")
    raised_at = models.DateTimeField(auto_now_add=True)
    from_pattern = models.TextField()
    to_pattern = models.TextField()
    profile = SeriesField(help_text="The revised day by the clock, in the sensor's unit.")

    objects = ScopedQuerySet["Alert"].as_manager()

    class Meta:
        ordering = ["-time", "id"]
        constraints = [models.UniqueConstraint(fields=["sensor", "time"], name="one_alert_at_a_time")]

    def __str__(self) -> str:
        return f"Alert on {self.sensor}"
