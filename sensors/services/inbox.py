"""The watched folder: `<network>/file`, or `<network>/<saved mapping>/file`."""

import time
from pathlib import Path
from typing import Any
from urllib.parse import quote

from django.conf import settings

from sensors.errors import InputError
from sensors.importing.report import summary
from sensors.models import Job, Network
from sensors.services import import_jobs, jobs
from sensors.services.progress import Progress

SETTLED_SECONDS = 30  # a file that changed more recently may still be arriving
DONE, FAILED = "done", "failed"
UNFINISHED_ENDINGS = {".part", ".tmp", ".crdownload", ".filepart"}


def folder_of(network: Network) -> Path:
    name = quote(network.name, safe=" ")
    return Path(settings.WATCH_FOLDER) / ("%2E" + name[1:] if name.startswith(".") else name)[:250]


def scan() -> None:
    """Queue a job for each file that has settled. The file stays until its job is over."""
    for network in Network.objects.all():
        folder = folder_of(network)
        folder.mkdir(parents=True, exist_ok=True)
        nested = (path for path in folder.glob("*/*") if path.parent.name not in (DONE, FAILED))
        for path in sorted([*folder.glob("*"), *nested]):
            if _is_ready(path):
                parameters = {"file": str(path.relative_to(folder))}
                if not Job.objects.filter(network=network, parameters=parameters, state__in=jobs.UNFINISHED).exists():
                    jobs.queue("import_dropped", network, parameters)


def _is_ready(path: Path) -> bool:
    hidden = path.name.startswith((".", "~$")) or path.parent.name.startswith(".") or path.suffix in UNFINISHED_ENDINGS
    try:
        return not hidden and path.is_file() and path.stat().st_mtime < time.time() - SETTLED_SECONDS
    except FileNotFoundError:
        return False


def import_job(network: Network, progress: Progress, file: str) -> dict[str, Any]:
    path = folder_of(network) / file
    if not path.exists():
        return {"note": "The file had been moved already."}
    options = {"network": network.name, "mapping": Path(file).parent.name}
    try:
        report = import_jobs.import_job(network, progress, [[path.name, str(path)]], options)
    except jobs.RETRIED:
        raise
    except Exception as error:
        cause = str(error) if isinstance(error, InputError) else "The import was cancelled or failed; see its job."
        _file_away(path, folder_of(network) / FAILED, cause)
        raise
    _file_away(path, folder_of(network) / DONE, f"Import {report['import']}: {summary(report)}")
    return report


def _file_away(path: Path, folder: Path, outcome: str) -> None:
    folder.mkdir(exist_ok=True)
    target, copies = folder / path.name, 1
    while target.exists():
        copies += 1
        target = folder / f"{copies}-{path.name}"
    target.with_name(f"{target.name}.report.txt").write_text(outcome + "\n", encoding="utf-8")
    path.rename(target)
