from django.db import models

from sensors.models import Sensor
from sensors.models.fields import SeriesField


class Forecast(models.Model):
    """A value and a 90% band, in the sensor's unit, for each interval from `start` up to `end`."""

    sensor = models.ForeignKey(Sensor, models.CASCADE, db_index=False, related_name="forecasts")
    method = models.CharField(max_length=32)
    origin = models.DateTimeField(help_text="Nothing from this moment on was used.")
    start = models.DateTimeField()
    end = models.DateTimeField(help_text="Excluded.")
    issued_at = models.DateTimeField(auto_now=True)
    values = SeriesField()
    lower = SeriesField()
    upper = SeriesField()
    years = models.JSONField(default=list, help_text="For each calendar year that it covers: AADT with its band.")

    class Meta:
        ordering = ["-origin", "-id"]
        constraints = [
            models.UniqueConstraint(fields=["sensor", "method", "origin", "start", "end"], name="one_forecast")
        ]

    def __str__(self) -> str:
        return f"{self.method} for {self.sensor}"
