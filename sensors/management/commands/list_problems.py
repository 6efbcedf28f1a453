from argparse import ArgumentParser
from typing import Any

from sensors.management.base import DataCommand, progress_bar
from sensors.services.output import tables
from sensors.services.quality import assessment
from sensors.services.reviewing import problem_rows
from sensors.services.stored import networks, periods


class Command(DataCommand):
    help = "Write the problems as CSV, those that misstate the most vehicles first."

    def add_arguments(self, parser: ArgumentParser) -> None:
        self.add_sensor_options(parser)
        self.add_period_options(parser)
        parser.add_argument(
            "--state",
            default="",
            choices=problem_rows.STATES,
            help="Only those going on, over, undecided, or in need of a person.",
        )
        self.add_output_option(parser)

    def handle(self, *args: Any, **options: Any) -> None:
        network = networks.named(options["network"])
        sensors = networks.sensors_of(network, options["sensor"])
        period = periods.period(network, options["start"], options["end"])
        with progress_bar() as progress:
            for code, reason in assessment.refresh(sensors, progress).items():
                self.tell(f"Sensor {code} {reason}")
        rows = problem_rows.rows(network, sensors, *period, options["state"])
        self.write_tables(problem_rows.COLUMNS, [tables.of_rows(rows, problem_rows.COLUMNS)], options["output"])
