from datetime import datetime, timedelta
from typing import Self

from django.conf import settings
from django.db import models

from sensors.models.networks import Network, Sensor
from sensors.models.scope import ScopedQuerySet
from sensors.numerics.quality import weighing

PRESSING_DOUBT = 0.01
JUST_NOW = timedelta(1)
SHORTEST_PRESSING = timedelta(1)


class Decision(models.TextChoices):
    """What a manager says happened."""

    ACCEPTED = "accepted", "Readings accepted"
    REJECTED = "rejected", "Readings rejected"
    LASTING = "lasting", "Real, and the new normal"
    TEMPORARY = "temporary", "Real, but temporary"
    SHIFTED = "shifted", "Clock shifted"
    SCALED = "scaled", "Counts scaled"


class ProblemQuerySet(ScopedQuerySet["Problem"]):
    def found(self) -> Self:
        """One that has lost its flags is kept only until the next check, which may find it again."""
        return self.filter(flag_count__gt=0)

    def waiting(self) -> Self:
        """Undecided, and more than a remark on real traffic."""
        return self.filter(undecided_flags__gt=0).exclude(severity="note", vehicles=0)

    def pressing(self) -> Self:
        """Those that need a person: they may move a year's figure, or are faults that still go on."""
        going_on = models.Q(
            end__gte=models.F("network__data_until") - JUST_NOW, start__lte=models.F("end") - SHORTEST_PRESSING
        )
        moves_a_figure = models.Q(doubt__gte=PRESSING_DOUBT)
        return self.waiting().filter(moves_a_figure | (going_on & ~models.Q(cause=weighing.TRAFFIC)))

    def open(self) -> Self:
        return self.filter(closes_at__gte=models.F("network__data_until"))

    def overlapping(self, start: datetime, end: datetime) -> Self:
        return self.filter(start__lt=end, end__gt=start)


class Problem(models.Model):
    """One thing in the world, with all the flags that it caused. Its figures are sums of theirs."""

    network = models.ForeignKey(Network, models.CASCADE, related_name="problems")
    sensor = models.ForeignKey(
        Sensor, models.CASCADE, null=True, related_name="problems", help_text="Null if several sensors share it."
    )
    kind = models.CharField(max_length=32, help_text="The rule that found most of it, or flaky for a mixture.")
    start = models.DateTimeField()
    end = models.DateTimeField(help_text="Excluded.")
    closes_at = models.DateTimeField(help_text="It is closed once there are data past this.")
    severity = models.CharField(max_length=16)
    summary = models.TextField()
    vehicles = models.FloatField("vehicles misstated", default=0)
    sensor_count = models.IntegerField("sensors", default=0)
    flag_count = models.IntegerField("flags", default=0)
    undecided_flags = models.IntegerField(default=0)

    proposal = models.CharField(max_length=16, blank=True, help_text="The verdict that would put it right.")
    shift_minutes = models.IntegerField(null=True, help_text="For a proposal to shift.")
    factor = models.FloatField(null=True, help_text="For a proposal to scale.")

    decision = models.CharField(max_length=16, choices=Decision, blank=True)
    decided_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    decided_at = models.DateTimeField(null=True)
    standing = models.BooleanField(default=False, help_text="The decision holds for the days that it grows by.")
    reported = models.BooleanField(default=False, help_text="It has been in a digest.")
    signs = models.JSONField(default=list, db_default=[], help_text="What speaks for a fault, and for real traffic.")
    cause = models.CharField(max_length=16, blank=True, db_default="", help_text="What the signs come to.")
    doubt = models.FloatField(
        default=0, db_default=0, help_text="The most that it may move a sensor's year, as a share."
    )

    objects = ProblemQuerySet.as_manager()

    class Meta:
        ordering = ["-vehicles", "-flag_count", "id"]
        indexes = [models.Index(fields=["network", "-vehicles"])]

    def __str__(self) -> str:
        return f"Problem {self.pk}"

    @property
    def verdict(self) -> weighing.Verdict:
        return weighing.weigh(self.signs)

    @property
    def state(self) -> str:
        return "open" if self.network.data_until and self.closes_at >= self.network.data_until else "closed"
