from argparse import ArgumentParser
from typing import Any

from sensors.management.base import DataCommand
from sensors.services.quality import assessment, flag_rows
from sensors.services.stored import networks, periods


class Command(DataCommand):
    help = "Write the flags, with their reasons and decisions, as CSV."

    def add_arguments(self, parser: ArgumentParser) -> None:
        self.add_sensor_options(parser)
        self.add_period_options(parser)

    def handle(self, *args: Any, **options: Any) -> None:
        network = networks.named(options["network"])
        sensors = networks.sensors_of(network, options["sensor"])
        period = periods.period(network, options["start"], options["end"])
        assessment.refresh(sensors)
        self.write_tables(flag_rows.FLAG_COLUMNS, flag_rows.flags(sensors, *period))
