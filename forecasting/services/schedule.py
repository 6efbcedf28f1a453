"""Each network's schedule, in its own time zone, and what it queues."""

import json
from dataclasses import dataclass, field
from typing import Any

from django.db.models import Exists, OuterRef
from django_celery_beat.models import CrontabSchedule, PeriodicTask

from sensors.models import Job, Network, Stale, Step
from sensors.services.running import groups, jobs
from sensors.services.stored import networks

TASK = "forecasting.tasks.run_scheduled"
CRON_FIELDS = ("minute", "hour", "day_of_month", "month_of_year", "day_of_week")
BATCH_SENSORS = 50


@dataclass(frozen=True)
class Entry:
    title: str
    cron: str
    kind: str
    parameters: dict[str, Any] = field(default_factory=dict)
    in_batches: bool = True


ENTRIES = {
    "nightly": Entry("Quality, filling, patterns, scores and the coming week", "30 1 * * *", "refresh"),
    "year": Entry("The coming year, where it is a month old", "30 4 * * *", "year_ahead"),
    "backtests": Entry(
        "Backtests for the track record, if they are four weeks old", "30 5 * * *", "backtest", {"if_due": True}, False
    ),
    "warwick": Entry("Congestion events and WARWICK", "0 4 * * 1", "congestion"),
    "recurrent": Entry("The recurrent network's coming year", "0 5 1 * *", "year_ahead", {"method": "lstm"}),
    "recluster": Entry("Cluster day patterns afresh", "0 5 15 1 *", "learn_patterns", {"recluster": True}),
}


def crontab(text: str, zone: Any) -> CrontabSchedule:
    values = dict(zip(CRON_FIELDS, text.split(), strict=True)) | {"timezone": zone}
    return CrontabSchedule.objects.filter(**values).first() or CrontabSchedule.objects.create(**values)


def cron_of(task: PeriodicTask) -> str:
    return " ".join(getattr(task.crontab, name) for name in CRON_FIELDS)


def tasks_of(network: Network) -> Any:
    return PeriodicTask.objects.filter(task=TASK, args__startswith=f"[{network.pk},")


def install(network: Network) -> None:
    """Add the entries that the network lacks, and keep the others in its time zone. Edits stay."""
    stored = {json.loads(task.args)[1]: task for task in tasks_of(network)}
    for name, entry in ENTRIES.items():
        task = stored.get(name) or PeriodicTask(task=TASK, args=json.dumps([network.pk, name]))
        task.name = f"{network.name[:100]} ({network.pk}): {name}"
        task.description = entry.title
        task.crontab = crontab(cron_of(task) if task.pk else entry.cron, network.zone)
        task.save()


def queue_in_batches(kind: str, network: Network, parameters: dict[str, Any]) -> list[Job]:
    """A job for each batch of whole groups, so that any number of workers share the network."""
    batches: list[list[str]] = [[]]
    for group in groups.holding(networks.sensors_of(network)):
        if len(batches[-1]) >= BATCH_SENSORS:
            batches.append([])
        batches[-1] += [sensor.code for sensor in group.sensors]
    if len(batches) == 1:
        return [jobs.queue(kind, network, parameters)]
    return [jobs.queue(kind, network, parameters | {"sensor": codes}) for codes in batches]


def run(network_id: int, name: str) -> None:
    if network := Network.objects.filter(pk=network_id).exclude(data_until=None).first():
        entry = ENTRIES[name]
        (queue_in_batches if entry.in_batches else jobs.queue)(entry.kind, network, entry.parameters)


def queue_adaptation() -> None:
    """For each network in which a sensor with patterns has new readings."""
    news = Stale.objects.filter(step__in=[Step.QUALITY, Step.PATTERNS], sensor__network=OuterRef("pk"))
    for network in Network.objects.filter(Exists(news.exclude(sensor__pattern_model=None))):
        if not network.jobs.filter(kind__in=["adapt", "refresh"], state__in=jobs.UNFINISHED).exists():
            jobs.queue("adapt", network, {})
