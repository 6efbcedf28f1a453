from argparse import ArgumentParser
from datetime import datetime
from itertools import chain
from typing import Any

from forecasting.models import Forecast
from forecasting.services import export, forecasts, site_outlook
from sensors.management.base import JobCommand
from sensors.models import Network
from sensors.services.output import tables
from sensors.services.sites import naming, reader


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
        codes, stations = options["sensor"] or (), options["station"] or ()
        window = datetime.fromisoformat(result["start"]), datetime.fromisoformat(result["end"])
        asked = forecasts.asked_for(network, codes, stations, network.day_of(window[0]))
        sensors = [each for each in asked if each.code not in result["failed"]]
        made = Forecast.objects.filter(
            sensor__in=sensors, **{key: result[key] for key in ("method", "origin", "start", "end")}
        )
        places = naming.named(network, stations=stations, all_stations=True) if stations or options["stations"] else []
        apart = made  # those that get rows of their own
        if options["stations"]:
            apart = made.none()
        elif stations:
            apart = made.filter(sensor__code__in=codes)
        if options["aadt"] or options["stations"]:
            columns = list(export.YEAR_COLUMNS)
            rows = [*site_outlook.station_years(places, made), *export.years(apart)]
            self.write_tables(columns, [tables.of_rows(rows, columns)], options["output"])
            return
        totals = site_outlook.tables(reader.read(places), window, result["method"], options["interval"], made)
        each_sensor = apart.select_related("sensor__network").order_by("sensor__code").iterator(chunk_size=20)
        parts = chain(totals, (export.table_of(each, options["interval"]) for each in each_sensor))
        self.write_tables(export.COLUMNS, parts, options["output"])
