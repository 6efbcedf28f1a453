from django.db import models

from sensors.models.fields import SeriesField
from sensors.models.networks import Sensor


class SensorDay(models.Model):
    """A row for one sensor and local day."""

    pk = models.CompositePrimaryKey("sensor_id", "day")
    sensor = models.ForeignKey(Sensor, models.CASCADE, db_index=False, related_name="+")
    day = models.DateField()

    class Meta:
        abstract = True

    def __str__(self) -> str:
        return f"{self.sensor} on {self.day}"


class Readings(SensorDay):
    """A day's values as imported, in time order: 92, 96 or 100 of them at 15 minutes."""

    start = models.DateTimeField(help_text="When the first value's interval starts.")
    values = SeriesField()
    marks = models.BinaryField(null=True, help_text="A `Mark` for each value; null when all are measured.")

    class Meta:
        verbose_name_plural = "readings"


class Step(models.TextChoices):
    """Work that follows from the readings, in order."""

    QUALITY = "quality"
    ESTIMATES = "estimates"
    PATTERNS = "patterns"
    CONGESTION = "congestion"
    SCORES = "scores"
    FORECASTS = "forecasts"
    FIGURES = "figures"


class Stale(models.Model):
    """The days on which a step must be done again for a sensor."""

    sensor = models.ForeignKey(Sensor, models.CASCADE, db_index=False, related_name="stale")
    step = models.CharField(max_length=16, choices=Step)
    first_day = models.DateField()
    last_day = models.DateField()
    version = models.IntegerField(default=0, help_text="Rises with each change, so that none is cleared unseen.")

    class Meta:
        constraints = [models.UniqueConstraint(fields=["sensor", "step"], name="one_stale_range")]

    def __str__(self) -> str:
        return f"{self.step} of {self.sensor}, {self.first_day} to {self.last_day}"
