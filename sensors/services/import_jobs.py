"""Imports as jobs."""

from pathlib import Path
from typing import Any

from sensors.errors import InputError
from sensors.importing.options import Options
from sensors.models import Network, SavedMapping
from sensors.services import imports, networks
from sensors.services.progress import Progress


def request_from(settings: dict[str, Any]) -> imports.Request:
    options = Options.of(settings)
    if name := settings.get("mapping"):
        if not (saved := SavedMapping.objects.filter(name=name).first()):
            others = ", ".join(SavedMapping.objects.values_list("name", flat=True)) or "none"
            raise InputError(f"There is no saved mapping {name!r}. Saved so far: {others}.")
        options = options.over(Options.of(saved.options | {"date": "", "saved_date": _date_of(saved)}))
    return imports.Request(
        network=settings.get("network") or networks.DEFAULT,
        timezone=settings.get("timezone", ""),
        holidays=settings.get("holidays", ""),
        options=options,
        replace=settings.get("on_conflict") == "replace",
        dry_run=settings.get("dry_run", False),
        user_id=settings.get("user_id"),
    )


def _date_of(saved: SavedMapping) -> str:
    return str(saved.options.get("date") or saved.options.get("saved_date", ""))


def import_job(
    _: Network | None, progress: Progress, files: list[list[str]], settings: dict[str, Any]
) -> dict[str, Any]:
    request = request_from(settings)
    report = imports.import_files([(name, Path(path)) for name, path in files], request, progress)
    if settings.get("save_mapping") and not request.dry_run:
        SavedMapping.objects.update_or_create(
            name=settings["save_mapping"], defaults={"options": request.options.given()}
        )
    return report
