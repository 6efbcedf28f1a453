"""A `console` block holds commands, each after "$ " and above what it prints."""

import os
import re
import socket
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

DOCS = Path(__file__).parents[2] / "docs"
BLOCK = re.compile(r"(?<=```console\n).*?(?=```)", re.DOTALL)
STEP = re.compile(r"^\$ ((?:.*\\\n)*.*)\n((?:(?!\$ ).*\n)*)", re.MULTILINE)
PASSWORD = "for the manual only"


@dataclass(frozen=True)
class Step:
    command: str
    output: str


def steps(text: str) -> list[Step]:
    return [Step(*match.groups()) for block in BLOCK.findall(text) for match in STEP.finditer(block)]


class Reader:
    """Someone who follows the manual in an empty folder."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        inherited = {
            name: value for name, value in os.environ.items() if name not in ("DATABASE_URL", "CELERY_BROKER_URL")
        }
        self.environment = inherited | {
            "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
            "DJANGO_SETTINGS_MODULE": "trafficsite.settings",
            "TRAFFICSITE_HOME": str(folder / "home"),
        }

    def run(self, command: str) -> str:
        """What a terminal would show."""
        words = ["bash", "-o", "pipefail", "-c", command]
        done = subprocess.run(
            words, cwd=self.folder, env=self.environment, text=True, stdout=subprocess.PIPE, stderr=subprocess.STDOUT
        )
        if done.returncode:
            raise RuntimeError(f"{command} failed: {done.stdout}")
        return "".join(f"{line.rstrip()}\n" for line in done.stdout.splitlines())

    @contextmanager
    def serving(self) -> Iterator[str]:
        """Yields the site's address. The examples find it in SITE, and a token in TOKEN."""
        with socket.create_server(("127.0.0.1", 0)) as free:
            port = free.getsockname()[1]
        user = f"user = User.objects.create_superuser('manager', password='{PASSWORD}')"
        token = self.run(f'trafficsite shell -v 0 -c "{user}; print(Token(user=user, name=user.username).issue())"')
        address = f"http://127.0.0.1:{port}"
        self.environment |= {"SITE": address, "TOKEN": token.strip()}
        words = [sys.executable, "-m", "trafficsite", "serve", "--port", str(port)]
        with subprocess.Popen(words, env=self.environment, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as server:
            try:
                if not (server.stdout and server.stdout.readline()):
                    raise RuntimeError("The site did not start.")
                yield address
            finally:
                server.terminate()
