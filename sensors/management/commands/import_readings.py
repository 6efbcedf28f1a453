import json
from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from sensors.errors import InputError
from sensors.forms import ImportForm
from sensors.importing.report import account, summary
from sensors.management.base import DataCommand, add_form_options, form_parameters
from sensors.models import Network

SHOWN_LINES = 20


class Command(DataCommand):
    help = "Load readings from CSV, workbooks, Parquet, JSON, XML, HTML, gzip or zip: all of the files, or none."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("files", nargs="+", metavar="FILE")
        add_form_options(parser, ImportForm, but=["recipe"])
        parser.add_argument(
            "--recipe", metavar="FILE", help="Read the files by this recipe. Other options overrule it."
        )
        parser.add_argument("--save-recipe", metavar="FILE", help="Write the recipe that was used, or guessed so far.")
        parser.add_argument("--json", action="store_true", help="Print the whole report as JSON.")
        self.add_queue_option(parser)

    def handle(self, *args: Any, **options: Any) -> None:
        settings = form_parameters(ImportForm, options | {"recipe": _recipe_in(options["recipe"])})
        files = [[name, str(Path(name).absolute())] for name in options["files"]]
        network = Network.objects.filter(name=settings["network"]).first()
        if options["save_recipe"] and options["queue"]:
            raise InputError("--save-recipe needs the import to run here. Leave out --queue.")
        try:
            report = self.run_job("import_readings", network, {"files": files, "settings": settings}, options["queue"])
        except InputError as refusal:
            if options["save_recipe"]:
                self._save(options["save_recipe"], _unsettled(files, settings, str(refusal)))
            raise
        if report and options["save_recipe"]:
            self._save(options["save_recipe"], report["recipe"])
        if report and options["json"]:
            self.stdout.write(json.dumps(report, indent=2))
        elif report:
            self._show(report, settings["dry_run"])

    def _save(self, file: str, recipe: str) -> None:
        try:
            Path(file).write_text(recipe, encoding="utf-8")
        except OSError as error:
            self.tell(f"Cannot write the recipe to {file}: {error.strerror}.")
        else:
            self.tell(f"The recipe is in {file}.")

    def _show(self, report: dict[str, Any], dry_run: bool) -> None:
        write = self.stdout.write
        if dry_run:
            for found in report["files"]:
                for name, value in found.items():
                    rows = "".join(f"\n  {'  '.join(row)}" for row in value) if name == "first rows" else f" {value}"
                    write(f"{name}:{rows}")
        write(f"{'Dry run, nothing stored' if dry_run else 'Import ' + str(report['import'])}: {summary(report)}")
        for note in filter(None, [account(report), *report["notes"]]):
            write(note)
        for title, lines in (("Set aside", report["set_aside_lines"]), ("Conflict", report["conflict_lines"])):
            for each in lines[:SHOWN_LINES]:
                write(f"{title}: {each['file']}, line {each['line']}: {each['reason']}.")
            if len(lines) > SHOWN_LINES:
                write(f"{title}: more lines are listed by --json and on the import's page.")


def _recipe_in(file: str | None) -> str:
    try:
        return Path(file).read_text(encoding="utf-8-sig") if file else ""
    except OSError as error:
        raise InputError(f"--recipe: cannot read {file}: {error.strerror}.") from error
    except UnicodeError as error:
        raise InputError(f"--recipe: {file} is not UTF-8 text.") from error


def _unsettled(files: list[list[str]], settings: dict[str, Any], refusal: str) -> str:
    from sensors.services.loading import import_jobs, previews  # slow to load, and --help needs neither

    paths = [(name, Path(path)) for name, path in files]
    return previews.unsettled_recipe(paths, import_jobs.request_from(settings), refusal)
