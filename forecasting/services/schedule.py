"""What the scheduler queues."""

from django.db.models import Exists, OuterRef

from sensors.models import Network, Stale, Step
from sensors.services import jobs


def queue_adaptation() -> None:
    """For each network in which a sensor with patterns has new readings."""
    news = Stale.objects.filter(step__in=[Step.QUALITY, Step.PATTERNS], sensor__network=OuterRef("pk")).exclude(
        sensor__pattern_model=None
    )
    for network in Network.objects.filter(Exists(news)):
        if not network.jobs.filter(kind="adapt", state__in=jobs.UNFINISHED).exists():
            jobs.queue("adapt", network, {})


def queue_nightly() -> None:
    for network in Network.objects.exclude(data_until=None):
        jobs.queue("learn_patterns", network, {})
