from argparse import ArgumentParser
from typing import Any

from sensors.management.base import DataCommand
from sensors.services import networks, periods, review
from sensors.words import counted


class Command(DataCommand):
    help = "Accept or reject a range of readings, or mark it as suspect. This outranks the rules."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("verdict", choices=list(review.DECISIONS))
        self.add_sensor_options(parser)
        self.add_period_options(parser, required=True)
        parser.add_argument("--reason", default="")

    def handle(self, *args: Any, **options: Any) -> None:
        network = networks.named(options["network"])
        period = periods.period(network, options["start"], options["end"])
        flags = review.judge_range(
            networks.sensors_of(network, options["sensor"]), *period, options["verdict"], options["reason"], None
        )
        self.stdout.write(f"Recorded for {counted(len(flags), 'sensor')}.")
