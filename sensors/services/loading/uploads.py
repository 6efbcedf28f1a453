"""Files and readings that arrive over HTTP."""

import hashlib
import json
import shutil
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from django.conf import settings
from django.core.files.uploadedfile import UploadedFile

from sensors.errors import InputError
from sensors.importing import limits
from sensors.importing.opening.typed import LiveTable
from sensors.importing.report import Report
from sensors.models import Job, Network, SavedMapping, scope
from sensors.services.loading import import_jobs, imports
from sensors.services.running import jobs
from sensors.services.running.progress import SILENT
from sensors.services.stored import networks

KEPT_SECONDS = 7 * 86_400
TOO_LARGE = f"The upload is over the limit of {limits.UPLOAD_BYTES // limits.GIGABYTE} GB. Pack it, or use the command."


def keep(files: Sequence[UploadedFile[Any]]) -> list[list[str]]:
    """Store uploads under names of our own. Returns each one's name as given, and its path."""
    if sum(file.size or 0 for file in files) > limits.UPLOAD_BYTES:
        raise InputError(TOO_LARGE)
    folder = Path(tempfile.mkdtemp(dir=settings.MEDIA_ROOT))
    for number, file in enumerate(files):
        with (folder / str(number)).open("wb") as copy:
            copy.writelines(file.chunks())
    return [[str(file.name), str(folder / str(number))] for number, file in enumerate(files)]


def queue(files: list[list[str]], options: dict[str, Any], user_id: int | None, kind: str = "import_readings") -> Job:
    _check_allowed(options)
    network = Network.objects.filter(name=options["network"]).first()
    return jobs.queue(kind, network, {"files": files, "settings": options | {"user_id": user_id}}, user_id)


def _check_allowed(options: dict[str, Any]) -> None:
    """A worker has no limit of networks, so a limited user's import is checked before it is queued."""
    if not scope.is_limited():
        return
    networks.named(options.get("network") or networks.DEFAULT)
    if (name := options.get("save_mapping")) and SavedMapping.objects.filter(name=name).exists():
        raise InputError(f"The mapping {name!r} may serve other networks too. Save yours under another name.")


def remove_old() -> None:
    waiting = str(list(Job.objects.filter(state__in=jobs.UNFINISHED).values_list("parameters__files")))
    for folder in Path(settings.MEDIA_ROOT).iterdir():
        if folder.stat().st_mtime < time.time() - KEPT_SECONDS and folder.name not in waiting:
            shutil.rmtree(folder, ignore_errors=True)


def import_live(rows: list[tuple[str, str, float | None]], options: dict[str, Any]) -> dict[str, Any]:
    _check_allowed(options)
    digest = hashlib.sha256(json.dumps(rows).encode()).hexdigest()
    request = import_jobs.request_from(
        options | {"sensor_column": ["sensor"], "time_column": ["timestamp"], "value_column": ["value"]}
    )
    return imports.import_tables("Live readings", digest, [(LiveTable(rows), SILENT)], request, Report())
