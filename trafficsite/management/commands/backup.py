from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from sensors.management.base import DataCommand
from trafficsite import backups


class Command(DataCommand):
    help = "Write the whole site, users included, to a zip file."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path)

    def handle(self, *args: Any, file: Path, **options: Any) -> None:
        self.stdout.write(f"Wrote {backups.back_up(file)} tables to {file}.")
