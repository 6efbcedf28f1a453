from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from sensors.errors import InputError
from sensors.management.base import DataCommand
from trafficsite.demo import samples


class Command(DataCommand):
    help = "Write the tutorial's files: a small town's simulated counts, and its stations."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("folder", nargs="?", default=".", help="Where to write them; here without one.")

    def handle(self, *args: Any, **options: Any) -> None:
        folder = Path(options["folder"])
        texts = {folder / name: text for name, text in samples.files().items()}
        try:
            for file, text in texts.items():
                if file.exists() and file.read_bytes() != text.encode():
                    raise InputError(f"{file} is there already, and is not a sample. Choose another folder.")
            folder.mkdir(parents=True, exist_ok=True)
            for file, text in texts.items():
                file.write_bytes(text.encode())
                self.stdout.write(f"Wrote {file}.")
        except OSError as error:
            raise InputError(f"Cannot write to {folder}: {error.strerror}.") from error
