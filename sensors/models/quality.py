from datetime import datetime
from typing import Self, TypeVar

from django.conf import settings
from django.db import models

from sensors.models import problems
from sensors.models.fields import ReasonField, SeriesField
from sensors.models.networks import Sensor
from sensors.models.readings import SensorDay
from sensors.models.scope import ScopedQuerySet
from sensors.numerics.quality.weighing import SETTLED_AS, Sign, Verdict, weigh

_Row = TypeVar("_Row", bound=models.Model)


class PeriodQuerySet(ScopedQuerySet[_Row]):
    def overlapping(self, start: datetime, end: datetime) -> Self:
        return self.filter(start__lt=end, end__gt=start)

    def touching(self, start: datetime, end: datetime) -> Self:
        return self.filter(start__lte=end, end__gte=start)


class Flag(models.Model):
    """Something to know about a stretch of readings. The readings themselves stay as they are."""

    class Severity(models.TextChoices):
        NOTE = "note"
        SUSPECT = "suspect"
        REJECTED = "rejected"

    Decision = problems.Decision

    sensor = models.ForeignKey(Sensor, models.CASCADE, db_index=False, related_name="flags")
    start = models.DateTimeField()
    end = models.DateTimeField(help_text="Excluded.")
    rule = models.CharField(max_length=32)
    severity = models.CharField(max_length=16, choices=Severity)
    reason = ReasonField()
    decision = models.CharField(max_length=16, choices=Decision, blank=True)
    decided_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, blank=True)
    decided_at = models.DateTimeField(null=True, blank=True)
    problem = models.ForeignKey(problems.Problem, models.SET_NULL, null=True, blank=True, related_name="flags")
    vehicles = models.FloatField(default=0, help_text="How many it misstates; negative for a level that is too low.")
    share = models.FloatField(default=1, help_text="For a change of level: the multiple of the normal that was read.")
    shift_minutes = models.IntegerField(default=0, help_text="The shift that the rule proposes.")
    factor = models.FloatField(default=1, help_text="The factor that the rule proposes.")
    correction = models.FloatField(null=True, blank=True, help_text="The minutes or the factor that a manager applied.")
    inherited = models.BooleanField(default=False, help_text="It came after the decision on its problem, and took it.")
    facts = models.JSONField(default=dict, db_default={}, help_text="The figures behind a rule's reason.")
    signs = models.JSONField(default=list, db_default=[], help_text="What speaks for a fault, and for real traffic.")
    year_share = models.FloatField(default=0, db_default=0, help_text="Its vehicles over those of the sensor's year.")

    objects = PeriodQuerySet["Flag"].as_manager()

    class Meta:
        ordering = ["-start", "id"]
        indexes = [models.Index(fields=["sensor", "end"])]
        constraints = [models.CheckConstraint(condition=models.Q(end__gt=models.F("start")), name="flag_in_order")]

    def __str__(self) -> str:
        return f"{self.rule} on {self.sensor}"

    @property
    def is_frozen(self) -> bool:
        """A manager has ruled on this very flag, so the rules may no longer change it."""
        return bool(self.decided_at) and not self.inherited

    @property
    def is_settled(self) -> bool:
        """The calendar has decided it in a person's place. That holds for as long as the rules find the same."""
        return self.inherited and any(sign in SETTLED_AS for sign in self.signs)

    @property
    def verdict(self) -> Verdict:
        """On its own signs. Its problem's verdict also knows of the problem's other flags."""
        return weigh(self.signs)

    @property
    def is_in_doubt(self) -> bool:
        """Whether a decision could still change a figure. What a rule rejected is out, unless the road was shut."""
        if self.decision:
            return False
        return self.severity != self.Severity.REJECTED or Sign.COULD_BE_SHUT in self.signs


class Gap(models.Model):
    """A stretch in which a sensor should have reported, and gave nothing or nothing usable."""

    class Cause(models.TextChoices):
        MISSING = "missing"
        REJECTED = "rejected"

    sensor = models.ForeignKey(Sensor, models.CASCADE, db_index=False, related_name="gaps")
    start = models.DateTimeField()
    end = models.DateTimeField(help_text="Excluded.")
    cause = models.CharField(max_length=16, choices=Cause)

    objects = PeriodQuerySet["Gap"].as_manager()

    class Meta:
        ordering = ["-start", "id"]
        indexes = [models.Index(fields=["sensor", "end"])]

    def __str__(self) -> str:
        return f"Gap in {self.sensor}"

    @property
    def minutes(self) -> int:
        return round((self.end - self.start).total_seconds() / 60)


class Coverage(SensorDay):
    """How many of a day's intervals were of each kind. The rest of those expected are missing."""

    expected = models.SmallIntegerField()
    measured = models.SmallIntegerField(help_text="Includes the suspect ones.")
    suspect = models.SmallIntegerField()
    rejected = models.SmallIntegerField()
    estimated_at_source = models.SmallIntegerField()


class Baseline(models.Model):
    """A sensor's levels by day, as natural logarithms, from the last survey of its history."""

    sensor = models.OneToOneField(Sensor, models.CASCADE, primary_key=True, related_name="+")
    first_day = models.DateField()
    normal = SeriesField(help_text="What the network, the season and the road's own lasting state give.")
    departure = SeriesField(help_text="How far a fault or a disruption took the sensor from that.")
    zone_late = SeriesField(help_text="Hours by which a feed that ignores daylight saving time is late.")

    def __str__(self) -> str:
        return f"Baseline of {self.sensor}"
