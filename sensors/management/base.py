"""What the data commands share: options from a form, a progress bar, and --queue."""

import sys
from argparse import SUPPRESS, ArgumentParser, ArgumentTypeError
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from django import forms
from django.core.management.base import BaseCommand

from sensors.errors import InputError
from sensors.forms import ListField, ParametersForm, form_of
from sensors.models import Network
from sensors.services.running import cores, jobs
from sensors.services.running.progress import SILENT, Progress
from sensors.services.stored import networks

if TYPE_CHECKING:
    import pyarrow as pa


def add_form_options(parser: ArgumentParser, form: type[ParametersForm], but: Sequence[str] = ()) -> None:
    for name, field in form.base_fields.items():
        if name in but:
            continue
        default = f" Default: {field.initial}." if field.initial not in (None, False) else ""
        details: dict[str, Any] = {"help": f"{field.help_text}{default}".replace("%", "%%")}
        if isinstance(field, forms.BooleanField):
            details["action"] = "store_true"
        elif isinstance(field, ListField | forms.MultipleChoiceField):
            details["action"] = "append"
            details["help"] += " Repeat it for several."
        elif isinstance(field, forms.ChoiceField):
            details["choices"] = [value for value, _ in field.widget.choices if value]
        parser.add_argument(f"--{name.replace('_', '-')}", required=field.required and field.initial is None, **details)


def form_parameters(form: type[ParametersForm], options: dict[str, Any]) -> dict[str, Any]:
    return form.checked({name: options.get(name) for name in form.base_fields}, prefix="--")


@contextmanager
def progress_bar() -> Iterator[Progress]:
    if not sys.stderr.isatty():
        yield SILENT
        return
    from rich import console, progress

    label = progress.TextColumn("{task.description}", markup=False)
    columns = (label, progress.BarColumn(), progress.TaskProgressColumn(), progress.TimeElapsedColumn())
    with progress.Progress(
        *columns, console=console.Console(stderr=True), transient=True, redirect_stdout=False
    ) as bar:
        task = bar.add_task("Working", total=1)
        yield Progress(lambda share, activity: bar.update(task, completed=share, description=activity or None))


def _positive(text: str) -> int:
    if not text.isdecimal() or not int(text):
        raise ArgumentTypeError("give a whole number, 1 or more")
    return int(text)


class DataCommand(BaseCommand):
    requires_system_checks = []
    suppressed_base_arguments = {
        "--version", "--verbosity", "--settings", "--pythonpath", "--traceback", "--no-color", "--force-color"
    }  # fmt: skip

    def create_parser(self, *args: Any, **kwargs: Any) -> Any:
        parser = super().create_parser(*args, **kwargs)
        self.add_cores_option(parser)
        return parser

    def add_cores_option(self, parser: ArgumentParser) -> None:
        parser.add_argument("--cores", type=_positive, default=SUPPRESS, metavar="N", help="Use at most so many cores.")

    def execute(self, *args: Any, **options: Any) -> Any:
        with cores.using(options.get("cores") or cores.available()):
            return super().execute(*args, **options)

    def add_network_option(self, parser: ArgumentParser) -> None:
        parser.add_argument("--network", default=networks.DEFAULT, help="Default: %(default)s.")

    def add_sensor_options(self, parser: ArgumentParser) -> None:
        self.add_network_option(parser)
        parser.add_argument("--sensor", action="append", default=[], help="A sensor's code; all without any.")

    def add_period_options(self, parser: ArgumentParser, required: bool = False) -> None:
        parser.add_argument("--start", default="", required=required, help="An ISO date or timestamp.")
        parser.add_argument("--end", default="", required=required, help="A date is included, a timestamp is not.")

    def add_output_option(self, parser: ArgumentParser) -> None:
        parser.add_argument(
            "--output", default="-", metavar="FILE", help="A .csv or .xlsx file, or - for standard output."
        )

    def add_queue_option(self, parser: ArgumentParser) -> None:
        parser.add_argument("--queue", action="store_true", help="Hand the job to a worker, and print its number.")

    def tell(self, message: str) -> None:
        self.stderr.write(message, style_func=str)

    def run_job(
        self, kind: str, network: Network | None, parameters: dict[str, Any], queue: bool
    ) -> dict[str, Any] | None:
        """Returns the result, or None if the job was queued."""
        if queue:
            self.stdout.write(f"Queued job {jobs.queue(kind, network, parameters).pk}.")
            return None
        with progress_bar() as progress:
            result = jobs.run_here(kind, network, parameters, progress)
        for code, reason in (result.get("warnings", {}) | result.get("failed", {})).items():
            self.tell(f"Sensor {code} {reason}")
        return result

    def write_tables(self, columns: Sequence[str], parts: Iterable["pa.Table"], output: str = "-") -> None:
        from sensors.services.output import tables  # slow to load, and many commands write none

        if output == "-":
            for chunk in tables.csv_chunks(columns, parts):
                self.stdout.write(chunk, ending="")
            return
        try:
            if output.lower().endswith(".xlsx"):
                Path(output).write_bytes(tables.xlsx(columns, parts))
            else:
                with Path(output).open("w", encoding="utf-8", newline="") as file:
                    file.writelines(tables.csv_chunks(columns, parts))
        except OSError as error:
            raise InputError(f"Cannot write {output}: {error.strerror}.") from error


class JobCommand(DataCommand):
    """Runs one kind of job, with its form's fields as options."""

    kind: str

    def add_arguments(self, parser: ArgumentParser) -> None:
        self.add_network_option(parser)
        add_form_options(parser, form_of(self.kind))
        self.add_queue_option(parser)

    def handle(self, *args: Any, **options: Any) -> None:
        network = networks.named(options["network"])
        parameters = form_parameters(form_of(self.kind), options)
        if (result := self.run_job(self.kind, network, parameters, options["queue"])) is not None:
            self.present(network, result, options)

    def present(self, network: Network, result: dict[str, Any], options: dict[str, Any]) -> None:
        raise NotImplementedError
