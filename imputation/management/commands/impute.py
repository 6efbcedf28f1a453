from typing import Any

from sensors.management.base import JobCommand
from sensors.models import Network
from sensors.words import counted


class Command(JobCommand):
    help = "Estimate every missing and rejected reading."
    kind = "impute"

    def present(self, network: Network, result: dict[str, Any], options: dict[str, Any]) -> None:
        for code, report in result["reports"].items():
            self.stdout.write(f"Sensor {code}. {report}")
        self.stdout.write(
            f"Made {counted(result['filled'], 'estimate')}; {counted(result['sensors'], 'sensor')} up to date."
        )
