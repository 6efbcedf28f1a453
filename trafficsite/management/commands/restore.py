from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from sensors.management.base import DataCommand
from trafficsite import backups


class Command(DataCommand):
    help = "Load a backup into this site's database, embedded or external. Stop the site first."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path)
        parser.add_argument("--replace", action="store_true", help="Overwrite the data that the site has.")

    def handle(self, *args: Any, file: Path, replace: bool, **options: Any) -> None:
        backups.restore(file, replace)
        self.stdout.write(f"Restored {file}.")
