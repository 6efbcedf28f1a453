"""Which sensors need a person."""

from datetime import timedelta

from django.db.models import F, QuerySet

from sensors.models import Flag, Network, Sensor
from sensors.services.quality.quality_report import SILENT_AFTER
from sensors.services.reviewing import decisions

FAULTY_WITHIN = timedelta(7)


def silent() -> QuerySet[Sensor]:
    """Permanent sensors that are a day behind their network."""
    behind = Sensor.objects.filter(
        status=Sensor.Status.PERMANENT, data_until__lte=F("network__data_until") - SILENT_AFTER
    )
    return behind.select_related("network")


def recent_faults(network: Network) -> QuerySet[Flag]:
    """Those of the network's last week that no manager has cleared."""
    if not network.data_until:
        return Flag.objects.none()
    recent = Flag.objects.filter(sensor__network=network, end__gt=network.data_until - FAULTY_WITHIN)
    cleared = [Flag.Decision.ACCEPTED, *decisions.REAL]
    return recent.exclude(severity=Flag.Severity.NOTE, decision="", vehicles=0).exclude(decision__in=cleared)


def faults(network: Network) -> dict[int, Flag]:
    """By sensor id, the latest of them."""
    return {flag.sensor_id: flag for flag in recent_faults(network).select_related("sensor__network").order_by("end")}
