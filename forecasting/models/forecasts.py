from django.db import models

from sensors.models import Sensor
from sensors.models.fields import SeriesField
from sensors.models.scope import ScopedQuerySet

ARRAYS = ("values", "lower", "upper", "day_lower", "day_upper")


class Forecast(models.Model):
    """A value and a 90% band, in the sensor's unit, for each interval from `start` up to `end`."""

    sensor = models.ForeignKey(Sensor, models.CASCADE, db_index=False, related_name="forecasts")
    method = models.CharField(max_length=32)
    origin = models.DateTimeField(help_text="Nothing from this moment on was used.")
    start = models.DateTimeField()
    end = models.DateTimeField(help_text="Excluded.")
    issued_at = models.DateTimeField(auto_now_add=True)
    values = SeriesField(null=True, help_text="Null once the forecast has been thinned to its scores.")
    lower = SeriesField(null=True)
    upper = SeriesField(null=True)
    day_lower = SeriesField(null=True, help_text="For each local day: the band of its total, as multiples of it.")
    day_upper = SeriesField(null=True)
    years = models.JSONField(default=list, help_text="For each calendar year that it covers: AADT with its band.")
    readings_until = models.DateTimeField(null=True, help_text="The end of the sensor's last sound reading behind it.")
    options = models.JSONField(default=dict, db_default={}, help_text="Of its method, with which it is renewed.")
    doubt = models.JSONField(default=dict, db_default={}, help_text="What was undecided at its origin.")
    revision = models.TextField(blank=True, db_default="", help_text="Of its sensor's history, as it was read.")

    scored_until = models.DateTimeField(null=True)
    scored = models.IntegerField(null=True, help_text="How many measurements the scores rest on.")
    nrmse = models.FloatField("NRMSE", null=True)
    mare = models.FloatField("MARE", null=True)
    band_coverage = models.FloatField(null=True)
    last_year_nrmse = models.FloatField("last year's NRMSE", null=True, help_text="Of the same weekday last year.")

    objects = ScopedQuerySet["Forecast"].as_manager()

    class Meta:
        ordering = ["-origin", "-id"]
        indexes = [models.Index(fields=["sensor", "end"])]
        constraints = [
            models.UniqueConstraint(fields=["sensor", "method", "origin", "start", "end"], name="one_forecast")
        ]

    def __str__(self) -> str:
        return f"{self.method} for {self.sensor}"
