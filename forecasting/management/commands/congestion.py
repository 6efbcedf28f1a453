from argparse import ArgumentParser
from typing import Any

from forecasting.services import congestion
from sensors.management.base import JobCommand
from sensors.models import Network
from sensors.services.output import tables
from sensors.services.stored import networks, periods


class Command(JobCommand):
    help = "Find congestion events, forecast next week with WARWICK, and write delay and reliability as CSV."
    kind = "congestion"

    def add_arguments(self, parser: ArgumentParser) -> None:
        super().add_arguments(parser)
        self.add_period_options(parser)
        parser.add_argument("--route", action="store_true", help="Take the links together, as one route.")
        self.add_output_option(parser)

    def present(self, network: Network, result: dict[str, Any], options: dict[str, Any]) -> None:
        links = congestion.links_among(networks.sensors_of(network, options["sensor"] or ()))
        period = periods.period(network, options["start"], options["end"])
        columns = list(congestion.DELAY_COLUMNS)
        routes = [links] if options["route"] and links else [[link] for link in links]
        self.write_tables(
            columns, [tables.of_rows(congestion.delays(route, *period), columns) for route in routes], options["output"]
        )
