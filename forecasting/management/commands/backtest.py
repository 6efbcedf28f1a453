from argparse import ArgumentParser
from typing import Any

from forecasting.services.track_record import rows
from sensors.management.base import JobCommand
from sensors.models import Network
from sensors.services.output import tables
from sensors.services.stored import networks


class Command(JobCommand):
    help = "Fill the forecasts' track record from backtests, and write it as CSV."
    kind = "backtest"

    def add_arguments(self, parser: ArgumentParser) -> None:
        super().add_arguments(parser)
        self.add_output_option(parser)

    def present(self, network: Network, result: dict[str, Any], options: dict[str, Any]) -> None:
        record = rows.of(networks.sensors_of(network, options["sensor"] or ()))
        columns = list(rows.HORIZON_COLUMNS)
        table = tables.of_rows((row.cells() for row in record.horizons), columns)
        self.write_tables(columns, [table], options["output"])
