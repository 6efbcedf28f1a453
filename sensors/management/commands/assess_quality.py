from dataclasses import fields
from typing import Any

from sensors.management.base import JobCommand
from sensors.models import Network
from sensors.services import networks, periods, quality_report, tables


class Command(JobCommand):
    help = "Find gaps and faults, and print each sensor's coverage."
    kind = "assess_quality"

    def present(self, network: Network, result: dict[str, Any], options: dict[str, Any]) -> None:
        rows = quality_report.by_sensor(networks.sensors_of(network, options["sensor"] or ()), *periods.ALWAYS)
        columns = [field.name for field in fields(quality_report.SensorQuality)]
        self.write_tables(columns, [tables.of_rows(rows, columns)])
