from argparse import ArgumentParser
from typing import Any

from imputation.services.estimates import export, filling
from sensors.management.base import DataCommand, progress_bar
from sensors.services.running import stale
from sensors.services.stored import networks, periods
from sensors.words import listed


class Command(DataCommand):
    help = "Write readings, with their flags and any estimates, as CSV."

    def add_arguments(self, parser: ArgumentParser) -> None:
        self.add_sensor_options(parser)
        self.add_period_options(parser)
        parser.add_argument("--interval", default="", choices=export.INTERVALS, help="Totals by hour, day or month.")
        parser.add_argument("--coverage", action="store_true", help="Add a column with the share that was measured.")
        parser.add_argument(
            "--expected", action="store_true", help="Add what would normally have been read, and the surprise."
        )
        self.add_output_option(parser)

    def handle(self, *args: Any, **options: Any) -> None:
        network = networks.named(options["network"])
        sensors = networks.sensors_of(network, options["sensor"])
        period = periods.period(network, options["start"], options["end"])
        selection = export.Selection(*period, options["interval"], with_expected=options["expected"])
        with progress_bar() as progress:
            filling.refresh(sensors, progress)
        if unchecked := stale.unchecked(sensors):
            codes = [sensor.code for sensor in sensors if sensor.pk in unchecked]
            self.tell(f"Some readings of {listed(codes)} are unchecked: they are newer than the check, or it failed.")
        columns = list(export.COLUMNS)
        if options["coverage"]:
            columns.append("coverage")
        if options["expected"]:
            columns += export.EXPECTED_COLUMNS
        self.write_tables(columns, export.tables_of(sensors, selection), options["output"])
