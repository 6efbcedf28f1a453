from argparse import ArgumentParser
from typing import Any

from sensors.forms import form_of
from sensors.management.base import DataCommand, add_form_options, form_parameters
from sensors.models import Evaluation
from sensors.services.evaluating import evaluation_summary, evaluations
from sensors.services.output import tables
from sensors.services.running import jobs
from sensors.services.stored import networks

PREFIX = "evaluate_"


class Command(DataCommand):
    help = "Compare methods on your own sensors, store the result, and write it as CSV."

    def add_arguments(self, parser: ArgumentParser) -> None:
        subjects = parser.add_subparsers(dest="subject", required=True)
        for name, kind in jobs.KINDS.items():
            if name.startswith(PREFIX):
                subject = subjects.add_parser(name.removeprefix(PREFIX), help=kind.title)
                self.add_network_option(subject)
                add_form_options(subject, form_of(name))
                subject.add_argument("--table", default="summary", help="Which of the result's tables to write.")
                self.add_output_option(subject)
                self.add_queue_option(subject)
                self.add_cores_option(subject)

    def handle(self, *args: Any, **options: Any) -> None:
        kind = PREFIX + options["subject"]
        network = networks.named(options["network"])
        if result := self.run_job(kind, network, form_parameters(form_of(kind), options), options["queue"]):
            evaluation = Evaluation.objects.get(pk=result["evaluation"])
            names = ", ".join(each["name"] for each in evaluation.tables)
            self.tell(evaluation_summary.sentence(evaluation))
            self.tell(f"Stored as evaluation {evaluation.pk}, with the tables {names}.")
            columns, rows = evaluations.rows_of(evaluation, options["table"])
            self.write_tables(columns, [tables.of_rows(rows, columns)], options["output"])
