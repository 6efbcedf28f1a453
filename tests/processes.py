"""The installed program, run as real processes."""

import json
import os
import re
import shutil
import signal
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path
from urllib.request import Request, urlopen

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")


def until(condition, seconds=90):
    deadline = time.monotonic() + seconds
    while not (outcome := condition()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.1)
    return outcome


class Installation:
    def __init__(self, home, **settings):
        self.home = home
        self.env = os.environ | {
            "TRAFFICSITE_HOME": str(home),
            "DJANGO_SETTINGS_MODULE": "trafficsite.settings",
            **settings,
        }

    def start(self, *words):
        command = [sys.executable, "-m", "trafficsite", *map(str, words)]
        return subprocess.Popen(command, env=self.env, text=True, stdout=subprocess.PIPE, stderr=subprocess.PIPE)

    def run(self, *words, code=0):
        process = self.start(*words)
        output, messages = process.communicate(timeout=300)
        assert process.returncode == code, messages
        return output if code == 0 else messages

    def python(self, code):
        return self.run("shell", "--verbosity", 0, "-c", code).strip()

    def processes(self):
        """{id: command line} of whatever runs in this installation's home."""
        found = {}
        for folder in Path("/proc").glob("[0-9]*"):
            try:
                command = (folder / "cmdline").read_text().replace("\0", " ")
                marked = f"TRAFFICSITE_HOME={self.home}\0" in (folder / "environ").read_text(errors="replace")
                if marked or str(self.home) in command or (folder / "cwd").resolve().is_relative_to(self.home):
                    found[int(folder.name)] = command
            except OSError:
                continue
        return found

    @contextmanager
    def serving(self, command="serve"):
        """Yields the site's address and the password that was printed, if any."""
        with socket.create_server(("127.0.0.1", 0)) as free:
            port = free.getsockname()[1]
        server = self.start(command, "--port", port)
        try:
            assert f":{port}/" in server.stdout.readline(), server.stderr.read()
            password = "User:" in server.stdout.readline() and re.search(r": (\S+)", server.stdout.readline())[1]
            yield f"http://127.0.0.1:{port}", password
        finally:
            server.send_signal(signal.SIGINT if signal.getsignal(signal.SIGINT) != signal.SIG_IGN else signal.SIGTERM)
            server.communicate(timeout=60)


class Api:
    """The REST API of a served installation, as its first user."""

    def __init__(self, site, address):
        self.address, self.token = address, site.python("print(Token(user_id=1, name='test').issue())")

    def __call__(self, path, body=None):
        headers = {"Authorization": f"Token {self.token}", "Content-Type": "application/json"}
        with urlopen(Request(self.address + path, body and json.dumps(body).encode(), headers), timeout=60) as response:
            return json.load(response)
