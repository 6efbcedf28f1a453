"""Which sensors need a person."""

from datetime import timedelta

from django.db.models import F, Q, QuerySet

from sensors.models import Flag, Network, Sensor
from sensors.numerics.quality import weighing
from sensors.services.reviewing import decisions

SILENT_AFTER = timedelta(1)
FAULTY_WITHIN = timedelta(7)


def silent() -> QuerySet[Sensor]:
    """Permanent sensors that are a day behind their network."""
    behind = Sensor.objects.filter(
        status=Sensor.Status.PERMANENT, data_until__lte=F("network__data_until") - SILENT_AFTER
    )
    return behind.select_related("network")


def of_faults(flags: QuerySet[Flag]) -> QuerySet[Flag]:
    """Those that a manager has called a fault, or else the verdict on their problem."""
    undecided = Q(decision="") & (Q(problem__cause=weighing.FAULT) | Q(severity=Flag.Severity.REJECTED))
    return flags.filter(undecided | Q(decision__in=[Flag.Decision.REJECTED, *decisions.CORRECTIONS]))


def recent_faults(network: Network) -> QuerySet[Flag]:
    """Those of the network's last week."""
    if not network.data_until:
        return Flag.objects.none()
    return of_faults(Flag.objects.filter(sensor__network=network, end__gt=network.data_until - FAULTY_WITHIN))


def faults(network: Network) -> dict[int, Flag]:
    """By sensor id, the latest of them."""
    return {flag.sensor_id: flag for flag in recent_faults(network).select_related("sensor__network").order_by("end")}
