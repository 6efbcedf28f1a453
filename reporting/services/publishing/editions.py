"""Publishing a year, and comparing what was published with what the data now give."""

from collections.abc import Iterable, Iterator
from datetime import date
from typing import Any

import numpy as np
from django.db import transaction
from django.utils import timezone

from reporting.models import Edition, PublishedHours
from reporting.services.aadt.rows import Aadt, Row
from reporting.services.publishing import contents, fhwa
from sensors.errors import InputError
from sensors.models import Network
from sensors.services.quality import assessment
from sensors.services.running.progress import Progress
from sensors.services.stored import networks
from sensors.words import counted

DIFFERENCES = {"table": str, "site": str, "figure": str, "published": str, "now": str}
# What tells a table's rows apart. The first is shown as the site.
KEYS = {
    "sites": ("site", "kind"),
    "months": ("site", "kind"),
    "hours": ("site", "kind"),
    "classes": ("sensor", "vehicle_class"),
    "speeds": ("sensor", "unit"),
    "trend": ("month", "year"),
}
Tables = dict[str, list[Row]]


def find(network: Network, year: int, number: int | None = None) -> Edition:
    """The latest, unless a number is given."""
    editions = network.editions.filter(year=year)
    if not (edition := (editions.filter(number=number) if number else editions).first()):
        which = f"Edition {number} of {year}" if number else str(year)
        raise InputError(f"{which} has not been published for network {network.name!r}.")
    return edition


def differences(published: Tables, now: Tables) -> Iterator[Row]:
    for table, keys in KEYS.items():
        old, new = ({tuple(row[key] for key in keys): row for row in each.get(table, [])} for each in (published, now))
        for key in old | new:
            site = str(key[0] or "the year") + (f", {key[1]}" if table == "classes" else "")
            if key in old and key in new:
                # A column that an earlier release did not publish has not changed.
                cells = [
                    (name, old[key][name], new[key].get(name)) for name in contents.COLUMNS[table] if name in old[key]
                ]
            else:
                cells = [("row", "present", "absent") if key in old else ("row", "absent", "present")]
            for name, before, after in cells:
                if before != after:
                    texts = ("" if each is None else str(each) for each in (before, after))
                    yield dict(zip(DIFFERENCES, (table, site, name, *texts), strict=True))


def _in_records(edition: Edition, now: Iterable[PublishedHours]) -> Iterator[Row]:
    """The series of hours that differ, which no table shows: two directions may have changed places."""
    old, new = (
        {(each.record_id, each.direction, each.lane): bytes(each.vehicles) for each in some}
        for some in (edition.hours.all(), now)
    )
    for key in old | new:
        if old.get(key) == new.get(key):
            continue
        before, after = (fhwa.hours_in(each[key]) if key in each else None for each in (old, new))
        if before is None or after is None or not np.array_equal(before, after):
            figure = f"direction {key[1]}, lane {key[2]}"
            if before is not None and after is not None:
                figure += f": {counted(int((before != after).sum()), 'hour')}"
            totals = ("absent" if hours is None else f"{hours[hours >= 0].sum()} vehicles" for hours in (before, after))
            yield dict(zip(DIFFERENCES, ("records", key[0], figure, *totals), strict=True))


def publish_job(
    network: Network,
    progress: Progress,
    year: int,
    by: str,
    new_edition: bool = False,
    compare: bool = False,
    note: str = "",
) -> dict[str, Any]:
    """A year that is published already is only compared, unless a new edition is asked for."""
    if compare:
        find(network, year)
    failed = assessment.refresh(networks.sensors_of(network), progress)
    found = contents.of_year(network, year, progress, failed)
    with transaction.atomic():
        Network.objects.select_for_update(no_key=True).get(pk=network.pk)
        latest = network.editions.filter(year=year).first()
        changes = [*differences(latest.tables, found.tables), *_in_records(latest, found.hours)] if latest else []
        if latest:
            Edition.objects.filter(pk=latest.pk).update(differences=changes, compared_at=timezone.now())
            if compare or not new_edition:
                return {"id": latest.pk, "edition": latest.number, "published": False, "differences": len(changes)}
        if not any(site["aadt"] is not None for site in found.tables["sites"]):
            raise InputError(f"Network {network.name!r} has no AADT for {year}, and so nothing to publish.")
        if network.last_day and network.last_day < date(year, 12, 31):
            note = f"Provisional: the readings end on {network.last_day}. {note}".strip()
        edition = network.editions.create(
            year=year,
            number=latest.number + 1 if latest else 1,
            published_by=by,
            note=note,
            tables=found.tables,
            changes=changes,
        )
        for series in found.hours:
            series.edition = edition
        PublishedHours.objects.bulk_create(found.hours, batch_size=200)
    return {
        "id": edition.pk,
        "edition": edition.number,
        "published": True,
        "differences": len(changes),
        "failed": failed,
    }


def beside_published(rows: Iterable[Aadt], network: Network, year: int, kind: str) -> Iterator[Aadt]:
    """Live AADT rows, each of which says so if it is no longer the published figure."""
    edition = network.editions.filter(year=year).first()
    published = {row["site"]: row["aadt"] for row in edition.tables["sites"] if row["kind"] == kind} if edition else {}
    for row in rows:
        if edition and (before := published.get(row["sensor"])) not in (None, row["aadt"]):
            row["reason"] = f"{row['reason']} Edition {edition.number} published {before:,.0f}.".strip()
        yield row
