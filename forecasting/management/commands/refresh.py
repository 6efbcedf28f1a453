from typing import Any

from forecasting.services import schedule
from sensors.management.base import JobCommand
from sensors.models import Network
from sensors.services.stored import networks


class Command(JobCommand):
    help = "Do the night's work now: quality, filling, patterns, scores and the coming week, where they are stale."
    kind = "refresh"

    def handle(self, *args: Any, **options: Any) -> None:
        if options["queue"] and not options["sensor"]:
            for job in schedule.queue_in_batches(self.kind, networks.named(options["network"]), {}):
                self.stdout.write(f"Queued job {job.pk}.")
        else:
            super().handle(*args, **options)

    def present(self, network: Network, result: dict[str, Any], options: dict[str, Any]) -> None:
        counts = (f"{count:,} {name.replace('_', ' ')}" for name, count in result.items() if name != "failed")
        self.stdout.write(f"Up to date: {', '.join(counts)}.")
