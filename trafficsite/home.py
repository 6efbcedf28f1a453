"""The folder that holds an installation's database, uploads, caches and logs."""

import contextlib
import hashlib
import os
import secrets
import tempfile
from pathlib import Path

from platformdirs import user_data_path

from sensors.errors import InputError

# A Unix socket's path holds about 104 bytes, and the servers add their own file names.
LONGEST_SOCKET_FOLDER = 70


def folder(name: str) -> Path:
    """A private folder in the home, made on first use."""
    home = Path(os.environ.get("TRAFFICSITE_HOME") or user_data_path("trafficsite")).expanduser().resolve()
    try:
        home.mkdir(mode=0o700, parents=True, exist_ok=True)
        (home / name).mkdir(mode=0o700, exist_ok=True)
    except OSError as error:
        raise InputError(f"Cannot use {home} as TRAFFICSITE_HOME: {error.strerror}.") from error
    return home / name


def socket_folder() -> Path:
    """A private folder whose path is short and plain enough for a socket's address."""
    run = folder("run")
    plain = all(letter.isascii() and (letter.isalnum() or letter in "/._-") for letter in str(run))
    if plain and len(str(run)) <= LONGEST_SOCKET_FOLDER:
        return run
    short = Path("/tmp") / f"trafficsite-{hashlib.sha256(bytes(run)).hexdigest()[:16]}"
    short.mkdir(mode=0o700, exist_ok=True)
    status = short.lstat()
    if status.st_uid != os.geteuid() or status.st_mode & 0o077:
        raise InputError(f"{short} is not private to you. Remove it, or set a shorter TRAFFICSITE_HOME.")
    return short


def secret_key() -> str:
    path = folder("keys") / "secret_key"
    if not path.exists():
        # Linking a finished file lets commands that start together agree on one key.
        with tempfile.NamedTemporaryFile("w", dir=path.parent) as draft:
            draft.write(secrets.token_urlsafe(50))
            draft.flush()
            with contextlib.suppress(FileExistsError):
                os.link(draft.name, path)
    return path.read_text()
