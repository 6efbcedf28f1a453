import json
from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from sensors.forms import ImportForm
from sensors.importing.report import summary
from sensors.management.base import DataCommand, add_form_options, form_parameters
from sensors.models import Network

SHOWN_LINES = 20


class Command(DataCommand):
    help = "Load readings from CSV, workbooks, Parquet, gzip or zip: all of the files, or none."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("files", nargs="+", metavar="FILE")
        add_form_options(parser, ImportForm)
        parser.add_argument("--json", action="store_true", help="Print the whole report as JSON.")
        self.add_queue_option(parser)

    def handle(self, *args: Any, **options: Any) -> None:
        settings = form_parameters(ImportForm, options)
        files = [[name, str(Path(name).absolute())] for name in options["files"]]
        network = Network.objects.filter(name=settings["network"]).first()
        report = self.run_job("import_readings", network, {"files": files, "settings": settings}, options["queue"])
        if report and options["json"]:
            self.stdout.write(json.dumps(report, indent=2))
        elif report:
            self._show(report, settings["dry_run"])

    def _show(self, report: dict[str, Any], dry_run: bool) -> None:
        write = self.stdout.write
        if dry_run:
            for found in report["files"]:
                for name, value in found.items():
                    rows = "".join(f"\n  {'  '.join(row)}" for row in value) if name == "first rows" else f" {value}"
                    write(f"{name}:{rows}")
        write(f"{'Dry run, nothing stored' if dry_run else 'Import ' + str(report['import'])}: {summary(report)}")
        for note in report["notes"]:
            write(note)
        for title, lines in (("Set aside", report["set_aside_lines"]), ("Conflict", report["conflict_lines"])):
            for each in lines[:SHOWN_LINES]:
                write(f"{title}: {each['file']}, line {each['line']}: {each['reason']}.")
            if len(lines) > SHOWN_LINES:
                write(f"{title}: more lines are listed by --json and on the import's page.")
