from django.contrib.postgres.fields import ArrayField
from django.db import models

from sensors.models import Sensor
from sensors.models.fields import SeriesField
from sensors.models.readings import SensorDay


class Estimates(SensorDay):
    """A day's estimates beside its readings, in the sensor's unit; NaN where none was needed."""

    values = SeriesField()
    lower = SeriesField()
    upper = SeriesField()
    methods = ArrayField(models.TextField())
    method_index = models.BinaryField(null=True, help_text="Each value's place in `methods`; null if there is one.")

    class Meta:
        verbose_name_plural = "estimates"


class Filling(models.Model):
    """How a sensor's gaps were last filled, and so how later ones are."""

    sensor = models.OneToOneField(Sensor, models.CASCADE, primary_key=True, related_name="filling")
    method = models.CharField(max_length=32)
    options = models.JSONField(default=dict)

    def __str__(self) -> str:
        return f"{self.method} for {self.sensor}"
