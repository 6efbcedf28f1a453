"""Runs the broker, the site, the workers and the scheduler as children of `serve`."""

import contextlib
import ctypes
import fcntl
import os
import signal
import socket
import subprocess
import sys
import time
from collections.abc import Iterator

from django.conf import settings

from sensors.errors import InputError
from trafficsite import home
from trafficsite.embedded import broker, postgres

START_SECONDS = 90
STOP_SECONDS = 5
PR_SET_PDEATHSIG = 1


class Service:
    """A child process with its own log and process group."""

    def __init__(self, name: str, command: list[str]) -> None:
        self.name, self.command = name, command
        self.log_path = home.folder("logs") / f"{name}.log"
        self.start()

    def start(self) -> None:
        with self.log_path.open("a") as log:
            self.process = subprocess.Popen(
                self.command,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                start_new_session=True,
                preexec_fn=_end_with_parent,
            )

    def wait_until_listening(self, address: str | tuple[str, int]) -> None:
        deadline = time.monotonic() + START_SECONDS
        while not _listening(address):
            if self.process.poll() is not None or time.monotonic() > deadline:
                raise InputError(f"The {self.name} did not start; see {self.log_path}.")
            time.sleep(0.05)

    def stop(self) -> None:
        self.process.terminate()
        with contextlib.suppress(subprocess.TimeoutExpired):
            self.process.wait(STOP_SECONDS)
        with contextlib.suppress(ProcessLookupError):
            os.killpg(self.process.pid, signal.SIGKILL)
        self.process.wait()


def _end_with_parent() -> None:
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(PR_SET_PDEATHSIG, signal.SIGTERM)


def _listening(address: str | tuple[str, int]) -> bool:
    with socket.socket(socket.AF_UNIX if isinstance(address, str) else socket.AF_INET) as probe:
        return probe.connect_ex(address) == 0


def check_port_is_free(host: str, port: int) -> None:
    try:
        socket.create_server((host, port)).close()
    except (OSError, OverflowError) as error:
        raise InputError(f"Cannot listen on {host}:{port} ({error}). Choose another with --port.") from error


@contextlib.contextmanager
def running(host: str, port: int, workers: int) -> Iterator[list[Service]]:
    celery = [sys.executable, "-m", "celery", "--app", "trafficsite"]
    gunicorn = [sys.executable, "-m", "gunicorn", "trafficsite.wsgi", "--bind", f"{host}:{port}"]
    worker = [*celery, "worker", "--loglevel", "INFO", "--without-mingle", "--without-gossip"]
    services: list[Service] = []
    with contextlib.ExitStack() as stack:

        def start(name: str, command: list[str]) -> Service:
            services.append(Service(name, command))
            stack.callback(services[-1].stop)
            return services[-1]

        lock = stack.enter_context((home.folder("run") / "serve.lock").open("a"))
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError("Trafficsite is already being served from this TRAFFICSITE_HOME.") from None
        if broker.url() == settings.CELERY_BROKER_URL:
            start("broker", broker.command()).wait_until_listening(str(broker.socket()))
        site = start("site", [*gunicorn, "--workers", "2", "--threads", "4", "--timeout", "300", "--preload"])
        start("worker", [*worker, "--queues", "celery", "--concurrency", str(workers)])
        start("slow-worker", ["nice", *worker, "--queues", "slow", "--concurrency", "1", "--hostname", "slow@%h"])
        start("scheduler", [*celery, "beat", "--loglevel", "INFO"])
        site.wait_until_listening(("127.0.0.1" if host == "0.0.0.0" else host, port))
        yield services


def keep_alive(services: list[Service]) -> None:
    """Restart whatever stops, until Ctrl-C."""
    with contextlib.suppress(KeyboardInterrupt):
        while True:
            time.sleep(1)
            if settings.EMBEDDED:
                postgres.revive()
            for service in services:
                if service.process.poll() is not None:
                    print(f"The {service.name} stopped (see {service.log_path}); restarting it.", file=sys.stderr)
                    service.stop()
                    service.start()
