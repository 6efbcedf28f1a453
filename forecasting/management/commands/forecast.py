from argparse import ArgumentParser
from typing import Any

from forecasting.models import Forecast
from forecasting.services import export, site_outlook
from reporting.services.aadt import volumes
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
        parser.add_argument("--stations", action="store_true", help="Write those AADTs for stations, and not sensors.")
        self.add_output_option(parser)

    def present(self, network: Network, result: dict[str, Any], options: dict[str, Any]) -> None:
        sensors = [s for s in networks.sensors_of(network, options["sensor"] or ()) if s.code not in result["failed"]]
        made = Forecast.objects.filter(
            sensor__in=sensors, **{key: result[key] for key in ("method", "origin", "start", "end")}
        )
        if options["aadt"] or options["stations"]:
            columns = list(export.YEAR_COLUMNS)
            if options["stations"]:
                rows = list(site_outlook.station_years(volumes.subjects(network, all_stations=True), made))
            else:
                rows = export.years(made)
            self.write_tables(columns, [tables.of_rows(rows, columns)], options["output"])
            return
        forecasts = made.select_related("sensor__network").order_by("sensor__code").iterator(chunk_size=20)
        self.write_tables(
            export.COLUMNS, (export.table_of(each, options["interval"]) for each in forecasts), options["output"]
        )
