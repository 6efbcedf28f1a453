from argparse import ArgumentParser
from typing import Any

from sensors.management.base import DataCommand
from sensors.services.output import tables
from sensors.services.stored import networks

COUNTS = ["added", "unchanged", "replaced", "conflicting", "set_aside"]


class Command(DataCommand):
    help = "List a network's imports, the latest first."

    def add_arguments(self, parser: ArgumentParser) -> None:
        self.add_network_option(parser)

    def handle(self, *args: Any, **options: Any) -> None:
        rows = (
            each.report
            | {
                "import": each.pk,
                "time": each.created_at.isoformat(timespec="seconds"),
                "files": each.name,
                "undone": bool(each.undone_at),
            }
            for each in networks.named(options["network"]).imports.all()
        )
        columns = ["import", "time", "files", *COUNTS, "undone"]
        self.write_tables(columns, [tables.of_rows(rows, columns)])
