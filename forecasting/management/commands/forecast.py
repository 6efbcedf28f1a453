from argparse import ArgumentParser
from typing import Any

from forecasting.models import Forecast
from forecasting.services import export
from sensors.management.base import JobCommand
from sensors.models import Network
from sensors.services.output import tables
from sensors.services.stored import networks


class Command(JobCommand):
    help = "Forecast a window from what was known at its start, store it, and write it as CSV."
    kind = "forecast"

    def add_arguments(self, parser: ArgumentParser) -> None:
        super().add_arguments(parser)
        parser.add_argument("--interval", default="", choices=export.INTERVALS, help="Write totals by hour or day.")
        parser.add_argument("--aadt", action="store_true", help="Write the AADT of each whole year instead.")
        self.add_output_option(parser)

    def present(self, network: Network, result: dict[str, Any], options: dict[str, Any]) -> None:
        sensors = [s for s in networks.sensors_of(network, options["sensor"] or ()) if s.code not in result["failed"]]
        made = Forecast.objects.filter(
            sensor__in=sensors, **{key: result[key] for key in ("method", "origin", "start", "end")}
        )
        if options["aadt"]:
            columns = list(export.YEAR_COLUMNS)
            self.write_tables(columns, [tables.of_rows(export.years(made), columns)], options["output"])
            return
        forecasts = made.select_related("sensor__network").order_by("sensor__code").iterator(chunk_size=20)
        self.write_tables(
            export.COLUMNS, (export.table_of(each, options["interval"]) for each in forecasts), options["output"]
        )
