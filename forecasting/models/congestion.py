from django.db import models

from sensors.models import Sensor
from sensors.models.quality import PeriodQuerySet


class CongestionEvent(models.Model):
    """A jam that does not recur. Delays are seconds per trip, or per kilometre or mile for a speed sensor."""

    sensor = models.ForeignKey(Sensor, models.CASCADE, db_index=False, related_name="congestion_events")
    start = models.DateTimeField()
    end = models.DateTimeField(help_text="Excluded.")
    extra_delay = models.FloatField(help_text="The mean over the event, beyond the recurring profile.")
    peak_delay = models.FloatField()

    objects = PeriodQuerySet["CongestionEvent"].as_manager()

    class Meta:
        ordering = ["-start", "id"]
        indexes = [models.Index(fields=["sensor", "end"])]

    def __str__(self) -> str:
        return f"Congestion on {self.sensor}"

    @property
    def minutes(self) -> int:
        return round((self.end - self.start).total_seconds() / 60)
