from datetime import timedelta

from django.core.exceptions import ValidationError
from django.db import models
from django.db.models.functions import Coalesce

from sensors.models.networks import NAME_LENGTH, Network, Sensor, Station
from sensors.models.scope import ScopedQuerySet
from sensors.numerics.quality import register
from sensors.numerics.quality.register import OF_ONE_ROAD

LONGEST_CALENDAR_ENTRY = timedelta(366)  # for the whole network; works may take years


class CalendarDay(models.Model):
    """Days that a manager adds to the public holidays, or that the agency has on record for one road."""

    class Kind(models.TextChoices):
        HOLIDAY = "holiday", "Local holiday"
        SCHOOL = "school", "School holiday"
        EVENT = "event", "Event"
        WORKDAY = "workday", "Declared working day"
        WORKS = register.WORKS, "Road works"
        CLOSURE = register.CLOSURE, "Closure"
        SCHEME = register.SCHEME, "Scheme"
        COUNTER = register.COUNTER, "Counter repaired or replaced"

    network = models.ForeignKey(Network, models.CASCADE, related_name="calendar_days")
    kind = models.CharField(max_length=16, choices=Kind)
    name = models.CharField(max_length=NAME_LENGTH, help_text="Give a recurring event the same name each time.")
    first_day = models.DateField()
    last_day = models.DateField()
    station = models.ForeignKey(
        Station,
        models.CASCADE,
        null=True,
        blank=True,
        related_name="+",
        help_text="For works, a closure, a scheme or a counter. It holds for all of the station's sensors.",
    )
    sensor = models.ForeignKey(
        Sensor, models.CASCADE, null=True, blank=True, related_name="+", help_text="Or for this sensor alone."
    )

    objects = ScopedQuerySet["CalendarDay"].as_manager()

    class Meta:
        ordering = ["-first_day", "id"]
        verbose_name = "calendar entry"
        verbose_name_plural = "calendar"
        constraints = [
            models.UniqueConstraint(
                *("network", "kind", "name", "first_day"),
                Coalesce("station", 0, output_field=models.BigIntegerField()),
                Coalesce("sensor", 0, output_field=models.BigIntegerField()),
                name="one_calendar_entry",
                violation_error_message="The calendar has that entry already.",
            ),
            models.CheckConstraint(
                condition=models.Q(last_day__gte=models.F("first_day"))
                & (
                    models.Q(kind__in=OF_ONE_ROAD)
                    | models.Q(last_day__lte=models.F("first_day") + LONGEST_CALENDAR_ENTRY)
                ),
                name="calendar_entry_in_order",
                violation_error_message=(
                    "The last day must not be before the first. For the whole network it must be within a year."
                ),
            ),
        ]

    def __str__(self) -> str:
        return f"{self.name} ({self.first_day})"

    def clean(self) -> None:
        places = [place for place in (self.station, self.sensor) if place]
        if self.kind in OF_ONE_ROAD and not places:
            raise ValidationError(f"An entry of the kind {self.kind} needs a station or a sensor.")
        if self.kind and self.kind not in OF_ONE_ROAD and places:
            raise ValidationError(f"An entry of the kind {self.kind} is for the whole network, and takes no place.")
        for place in (place for place in places if place.network_id != self.network_id):
            raise ValidationError(f"{place.code!r} is in another network.")
        if self.station and self.sensor and self.sensor.station_id != self.station_id:
            raise ValidationError(f"Sensor {self.sensor.code!r} is not at station {self.station.code!r}.")
