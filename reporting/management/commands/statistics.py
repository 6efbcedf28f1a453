from argparse import ArgumentParser
from collections.abc import Sequence
from typing import Any

from imputation.services.estimates import filling
from reporting.forms import AadtForm, StatisticsForm
from reporting.services.aadt import reports
from sensors.management.base import DataCommand, add_form_options, form_parameters, progress_bar
from sensors.services.quality import assessment
from sensors.services.stored import networks


class Command(DataCommand):
    help = "Write a year's volume statistics as CSV. " + " ".join(
        f"{name}: {each.description}" for name, each in reports.REPORTS.items()
    )
    form: type[AadtForm] = StatisticsForm

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("report", choices=list(reports.REPORTS))
        self.add_report_options(parser)

    def add_report_options(self, parser: ArgumentParser) -> None:
        self.add_network_option(parser)
        add_form_options(parser, self.form)
        self.add_output_option(parser)

    def handle(self, *args: Any, **options: Any) -> None:
        self.write_report(options["report"], list(reports.REPORTS[options["report"]].columns), options)

    def write_report(self, name: str, columns: Sequence[str], options: dict[str, Any]) -> None:
        network = networks.named(options["network"])
        asked = form_parameters(self.form, options)
        subjects = reports.subjects_of(network, asked)
        with progress_bar() as progress:
            failed = assessment.refresh(reports.sensors_read(name, network, subjects, asked), progress)
            if asked["with_estimates"]:
                filling.fill_all([sensor for subject in subjects for sensor in subject.sensors], progress)
        for code, reason in failed.items():
            self.tell(f"Sensor {code} is unchecked: its check {reason}")
        self.write_tables(
            columns,
            reports.REPORTS[name].tables(network, reports.subjects_of(network, asked), asked),
            options["output"],
        )
