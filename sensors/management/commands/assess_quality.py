from argparse import ArgumentParser
from typing import Any

from sensors.management.base import JobCommand
from sensors.models import Network
from sensors.services.output import tables
from sensors.services.quality import quality_report
from sensors.services.stored import networks, periods


class Command(JobCommand):
    help = "Find gaps and faults, and write the quality report as CSV."
    kind = "assess_quality"

    def add_arguments(self, parser: ArgumentParser) -> None:
        super().add_arguments(parser)
        self.add_period_options(parser)
        self.add_output_option(parser)

    def present(self, network: Network, result: dict[str, Any], options: dict[str, Any]) -> None:
        sensors = networks.sensors_of(network, options["sensor"] or ())
        rows = quality_report.by_sensor(sensors, *periods.period(network, options["start"], options["end"]))
        self.write_tables(quality_report.COLUMNS, [tables.of_rows(rows, quality_report.COLUMNS)], options["output"])
