from argparse import ArgumentParser
from typing import Any

from sensors.errors import InputError
from sensors.management.base import DataCommand
from sensors.models import Import


class Command(DataCommand):
    help = "Take an import's readings out again, and bring back those that it replaced."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("number", type=int, help="The import's number, from its report or from list_imports.")
        self.add_queue_option(parser)

    def handle(self, *args: Any, number: int, **options: Any) -> None:
        if not (record := Import.objects.filter(pk=number).first()):
            raise InputError(f"There is no import {number}. See list_imports.")
        if counts := self.run_job("undo_import", record.network, {"number": number}, options["queue"]):
            outcome = ", ".join(f"{count:,} {name.replace('_', ' ')}" for name, count in counts.items())
            self.stdout.write(f"Import {number} is undone. Readings: {outcome}.")
