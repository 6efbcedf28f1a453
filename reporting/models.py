from django.db import models

from sensors.models import Network, Sensor, Station
from sensors.models.scope import ScopedQuerySet

# The label names these tables, their permissions and their admin addresses, which are released. So their migrations
# are in that app's folder.
APP_LABEL = "imputation"


class Edition(models.Model):
    """A year's figures as they were published. They never change: later data makes a new edition."""

    network = models.ForeignKey(Network, models.PROTECT, related_name="editions")
    year = models.PositiveSmallIntegerField()
    number = models.PositiveSmallIntegerField()
    published_by = models.TextField()
    published_at = models.DateTimeField(auto_now_add=True)
    note = models.TextField(blank=True)
    tables = models.JSONField(help_text="Rows by table: sites, months, hours, classes, speeds and trend.")
    changes = models.JSONField(default=list, help_text="How it differs from the edition before.")
    differences = models.JSONField(default=list, help_text="How the figures differed from it at `compared_at`.")
    compared_at = models.DateTimeField(null=True)

    objects = ScopedQuerySet["Edition"].as_manager()

    class Meta:
        app_label = APP_LABEL
        ordering = ["-year", "-number"]
        constraints = [models.UniqueConstraint(fields=["network", "year", "number"], name="one_edition_per_number")]

    def __str__(self) -> str:
        return f"{self.year}, edition {self.number}"


class PublishedHours(models.Model):
    """The measured hours of one direction and lane, as an edition has them."""

    edition = models.ForeignKey(Edition, models.CASCADE, related_name="hours")
    record_id = models.TextField(help_text="The site's id in FHWA records.")
    direction = models.PositiveSmallIntegerField(help_text="As the FHWA numbers them.")
    lane = models.PositiveSmallIntegerField()
    vehicles = models.BinaryField(help_text="Days x 24 little-endian 32-bit integers, deflated; -1 if not measured.")
    functional_class = models.TextField(default="", db_default="")
    restrictions = models.JSONField(default=dict, db_default={}, help_text="Codes, by the day's number from 0.")

    class Meta:
        app_label = APP_LABEL
        verbose_name_plural = "published hours"

    def __str__(self) -> str:
        return f"{self.record_id} in {self.edition}"


class SiteFigure(models.Model):
    """A site's `auto` AADT as last worked out, so that pages of thousands open at once. It can be deleted."""

    network = models.ForeignKey(Network, models.CASCADE, db_index=False, related_name="+")
    year = models.PositiveSmallIntegerField()
    station = models.ForeignKey(Station, models.CASCADE, null=True, related_name="figures")
    sensor = models.ForeignKey(Sensor, models.CASCADE, null=True, related_name="+", help_text="If it has no station.")
    aadt = models.FloatField(null=True)
    lower = models.FloatField(null=True)
    upper = models.FloatField(null=True)
    basis = models.TextField()
    coverage = models.FloatField()
    growth = models.FloatField(null=True, help_text="On the year before, unless either figure is from a short count.")
    reason = models.TextField()
    warning = models.TextField(blank=True, db_default="", help_text="The part of the reason that is one.")
    problems = models.JSONField(default=list, db_default=[], help_text="The ids of those that the reason names.")
    worked_out_at = models.DateTimeField()
    revision = models.TextField(blank=True, db_default="", help_text="Of its site's year, as it was read.")

    objects = ScopedQuerySet["SiteFigure"].as_manager()

    class Meta:
        app_label = APP_LABEL
        indexes = [models.Index(fields=["network", "year"])]

    def __str__(self) -> str:
        return f"{self.station or self.sensor} in {self.year}"
