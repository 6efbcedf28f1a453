from typing import Any

from forecasting.services.day_patterns import pattern_rows
from sensors.management.base import JobCommand
from sensors.models import Network
from sensors.services.output import tables
from sensors.services.stored import networks


class Command(JobCommand):
    help = "Bring day patterns and today's alerts up to date, and list the patterns."
    kind = "learn_patterns"

    def present(self, network: Network, result: dict[str, Any], options: dict[str, Any]) -> None:
        columns = ["sensor", "pattern", "name", "days"]
        sensors = networks.sensors_of(network, options["sensor"] or ())
        self.write_tables(columns, (tables.of_rows(pattern_rows.patterns(sensor), columns) for sensor in sensors))
