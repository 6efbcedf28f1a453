from argparse import ArgumentParser
from typing import Any

from reporting.forms import AadtForm
from reporting.management.commands import statistics
from reporting.numerics.aadt import annual

COLUMNS = ["sensor", "year", "method", "aadt", "coverage", "reason"]


class Command(statistics.Command):
    help = "Write each sensor's or station's annual average daily traffic as CSV."
    form = AadtForm

    def add_arguments(self, parser: ArgumentParser) -> None:
        self.add_report_options(parser)
        parser.add_argument("--days-used", action="store_true", help="Add a column with the number of days used.")

    def handle(self, *args: Any, **options: Any) -> None:
        columns = list(COLUMNS)
        if options["days_used"]:
            columns.append("days_used")
        if options["method"] == annual.AUTO:
            columns += ["lower", "upper", "basis"]
        self.write_report("aadt", columns, options)
