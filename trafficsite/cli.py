"""The `trafficsite` program: Django's commands, with the database up and errors as sentences."""

import atexit
import gc
import io
import os
import signal
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext

import django
from django.conf import settings
from django.core.management import call_command, execute_from_command_line
from django.db import OperationalError, connection, connections
from django.db.migrations.executor import MigrationExecutor

from sensors.errors import InputError
from trafficsite import guide, home, library_warnings
from trafficsite.apps import AdminConfig
from trafficsite.embedded import postgres
from trafficsite.version import VERSION

WITHOUT_DATABASE = {"help", "check", "spectacular", "collectstatic"}
MANAGE_SCHEMA = {"restore", "migrate", "makemigrations", "showmigrations", "sqlmigrate"}
OBJECTS_BETWEEN_COLLECTIONS = 50_000  # Python's 700 means many searches while the libraries load


def main() -> None:
    if sys.getfilesystemencoding() == "ascii":
        # Under such a locale no accented name could be given or printed. Python settles this at its start.
        os.execve(sys.executable, sys.orig_argv, os.environ | {"PYTHONUTF8": "1"})
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper) and stream.encoding.lower() == "ascii":
            stream.reconfigure(encoding="utf-8")
    for number in (signal.SIGTERM, signal.SIGHUP):
        if signal.getsignal(number) == signal.SIG_DFL:
            signal.signal(number, signal.default_int_handler)
    library_warnings.keep_in_log()
    gc.set_threshold(OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)  # the process is ending, so a last search for garbage would only delay it
    try:
        _run(sys.argv[1:] or ["help"])
    except InputError as error:
        sys.exit(str(error))
    except KeyboardInterrupt:
        print("Interrupted.", file=sys.stderr)
        sys.exit(130)
    except BrokenPipeError:
        # The reader, such as `head`, has had enough; keep the final flush from complaining.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(141)
    except OperationalError as error:
        sys.exit(f"The database is not answering: {' '.join(str(error).split())}")
    except Exception as error:
        log_path = home.folder("logs") / "errors.log"
        with log_path.open("a") as log:
            traceback.print_exc(file=log)
        sys.exit(f"Trafficsite failed unexpectedly ({type(error).__name__}: {error}). Details: {log_path}")


def _run(words: list[str]) -> None:
    if words[0] in ("--version", "version"):
        print(VERSION)
        return
    if words in (["help"], ["--help"], ["-h"]):
        print(guide.text())
        return
    AdminConfig.on_demand = words[0] not in ("check", "shell")
    needs_database = words[0] not in WITHOUT_DATABASE and not {"-h", "--help"} & set(words)
    with _database(migrated=words[0] not in MANAGE_SCHEMA) if needs_database else nullcontext():
        execute_from_command_line(["trafficsite", *words])


@contextmanager
def _database(migrated: bool) -> Iterator[None]:
    with postgres.running() if settings.EMBEDDED else nullcontext():
        try:
            django.setup()
            if migrated and _migrations_pending():
                if not settings.EMBEDDED:
                    raise InputError("The database's tables are out of date: run `trafficsite migrate`.")
                with postgres.exclusively():
                    call_command("migrate", verbosity=0, skip_checks=True)
            yield
        finally:
            connections.close_all()


def _migrations_pending() -> bool:
    executor = MigrationExecutor(connection)
    return bool(executor.migration_plan(executor.loader.graph.leaf_nodes()))
