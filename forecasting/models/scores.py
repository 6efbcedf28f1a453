from django.db import models

from sensors.models import Sensor
from sensors.models.scope import ScopedQuerySet


class Score(models.Model):
    """How a forecast's first whole days came out: the `Misses` of `numerics/misses.py`, with volumes in vehicles.

    It names no forecast, since a backtest stores none.
    """

    sensor = models.ForeignKey(Sensor, models.CASCADE, db_index=False, related_name="scores")
    days = models.PositiveSmallIntegerField(help_text="The length of the period.")
    first_day = models.DateField()
    is_backtest = models.BooleanField()

    counted = models.FloatField()
    miss = models.FloatField()
    day_miss = models.FloatField()
    median_miss = models.FloatField()
    median_day_miss = models.FloatField()
    last_year_miss = models.FloatField(null=True)
    last_year_day_miss = models.FloatField(null=True)
    days_scored = models.PositiveSmallIntegerField()
    days_in_band = models.PositiveSmallIntegerField()

    objects = ScopedQuerySet["Score"].as_manager()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["sensor", "days", "first_day", "is_backtest"], name="one_score")]

    def __str__(self) -> str:
        return f"{self.days} days from {self.first_day} at {self.sensor}"
