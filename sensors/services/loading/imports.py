"""Imports files: all of them or none, with a report."""

import hashlib
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import Any

from django.conf import settings
from django.db import transaction

from sensors.errors import InputError
from sensors.importing import limits
from sensors.importing.cells import numbers
from sensors.importing.opening import containers
from sensors.importing.opening.table import Table
from sensors.importing.options import Options
from sensors.importing.reading import companions, increments, plan, sites
from sensors.importing.reading.extract import Extraction
from sensors.importing.reading.spill import Spill
from sensors.importing.report import Report
from sensors.importing.resolving import spelling
from sensors.importing.resolving.resolve import Resolver
from sensors.models import Import, Network, Sensor, Step
from sensors.numerics.time import countries
from sensors.numerics.time.timeline import moment
from sensors.services.loading import short_counts
from sensors.services.loading.merging import Merger
from sensors.services.running import stale
from sensors.services.running.progress import SILENT, Progress
from sensors.services.stored import networks
from sensors.words import listed


@dataclass(frozen=True)
class Request:
    network: str = networks.DEFAULT
    timezone: str = ""
    holidays: str = ""
    options: Options = field(default_factory=Options)
    replace: bool = False
    dry_run: bool = False
    user_id: int | None = None


def import_files(
    files: Sequence[tuple[str, Path]], request: Request, progress: Progress = SILENT, report: Report | None = None
) -> dict[str, Any]:
    """`files` are names to show with the paths to read. Returns the report, with the import's id."""
    if len(files) > limits.FILES:
        raise InputError(f"{len(files):,} files are over the limit of {limits.FILES:,} for one import.")
    report = report or Report()
    choose = partial(plan.choose_sheet, options=request.options, stored=stored_codes(request))
    opener = containers.Containers(request.options, settings.SCRATCH_FOLDER, choose, report.note)

    def tables() -> Iterator[tuple[Table, Progress]]:
        for index, (name, path) in enumerate(files):
            blocks = (block for whole in opener.tables(name, path) for block in sites.by_site(whole))
            for table in (each for block in blocks for each in increments.by_interval(block, report.note)):
                yield table, progress.part(index / len(files), (index + 1) / len(files), f"Reading {name}")

    names = ", ".join(name for name, _ in files)
    return import_tables(names, checksum(files), tables(), request, report)


def stored_codes(request: Request) -> frozenset[str]:
    codes = Sensor.objects.filter(network__name=request.network).values_list("code", flat=True)
    return frozenset(map(spelling.plain, codes))


def checksum(files: Sequence[tuple[str, Path]]) -> str:
    digest = hashlib.sha256()
    for name, path in files:
        with containers.reading(name), path.open("rb") as file:
            while chunk := file.read(2**20):
                digest.update(chunk)
    return digest.hexdigest()


@transaction.atomic
def import_tables(
    name: str, digest: str, tables: Iterable[tuple[Table, Progress]], request: Request, report: Report
) -> dict[str, Any]:
    merger = None
    first_with = dict[str, str]()
    for found, progress in _plans(tables, request.options, stored_codes(request), report):
        table = found.table
        with containers.reading(table.name), closing(Spill(settings.SCRATCH_FOLDER)) as spill:
            extraction = Extraction(found, spill, report)
            extraction.run(progress.part(0, 0.6))
            if merger is None:
                network = _locked_network(request, extraction, report)
                record = Import.objects.create(network=network, name=name, checksum=digest, user_id=request.user_id)
                merger = Merger(record, report, request.replace)
            code = extraction.plan.lone_code
            if code and not request.options.sensor and first_with.setdefault(code, table.name) != table.name:
                report.note(f"{first_with[code]} and other files are read as one sensor, {code!r}.")
            _merge(extraction, merger, progress.part(0.6, 1))
    if merger is None:
        raise InputError("There is no file to import.")
    record = merger.record
    record.until = moment(merger.until) if merger.until > 0 else None
    _advance(record.network, record.until)
    if counts := list(record.network.sensors.filter(pk__in=merger.short_counts)):
        short_counts.set_status(counts, Sensor.Status.SHORT_COUNT, by_hand=True)
    if counts := short_counts.recognise(record.network):
        report.note(f"Taken for short counts, with nothing expected around them: {listed([s.code for s in counts])}.")
    record.report = report.as_dict()
    record.save()
    if not report.counts["added"] and not report.counts["replaced"]:
        # A mere repeat has no claim on the readings when the original is undone.
        record.changes.all().delete()
    transaction.set_rollback(request.dry_run)
    return record.report | {"import": None if request.dry_run else record.pk, "network": request.network}


def _plans(
    tables: Iterable[tuple[Table, Progress]], options: Options, stored: frozenset[str], report: Report
) -> Iterator[tuple[plan.Plan, Progress]]:
    """For each table its totals' plan, and then those of its classes and speeds."""
    for table, progress in tables:
        with containers.reading(table.name):
            totals = plan.make(table, options, stored)
        plans = [totals, *companions.of(totals)]
        header = totals.header
        unread = [
            c
            for c in totals.unread
            if all(c in each.unread for each in plans) and numbers.is_number(header.sample(c)[0])
        ]
        if unread:
            report.note(f"{table.name}: these columns of numbers were not read: {header.listed(unread)}.")
        for doubt in totals.doubts():
            report.note(f"{table.name}: {doubt}")
        yield from progress.parts(plans)


def _merge(extraction: Extraction, merger: Merger, progress: Progress) -> None:
    extraction.series = merger.bare_codes.applied(extraction.plan, extraction.series)
    resolver = Resolver(extraction, merger.network.timezone, keep_last=merger.replace)
    conventions = extraction.conventions
    usual = extraction.plan.header.layout.timezone
    if usual and usual != resolver.file_zone and not extraction.plan.options.file_timezone:
        merger.report.note(
            f"Such files are usually in {usual}, but times were read in {resolver.file_zone}. See --file-timezone."
        )
    found = {"file": extraction.plan.table.name, **extraction.plan.describe()}
    found |= {"date order": conventions.order.value, "decimal mark": conventions.decimal.value}
    found |= {"time zone": resolver.file_zone, "times mark the": resolver.labels or "start"}
    found = {name: value for name, value in found.items() if value}
    codes = [name.code for name in extraction.series]
    if (rows := extraction.spill.rows_by_series(len(codes))).max(initial=0) > limits.SERIES_ROWS:
        cause = f"{codes[rows.argmax()]!r} has over the limit of {limits.SERIES_ROWS:,} rows. Split the file by time."
        raise extraction.plan.table.error(cause)
    for group in spelling.joined(codes, extraction.spill.groups(len(codes)), merger.spellings):
        merger.merge(resolver, {extraction.series[number]: records for number, records in group.items()}, found)
        progress(max(group, default=0) / len(extraction.series))
    if len(merger.report.files) < limits.REPORTED_LINES:
        merger.report.files.append(found)


def _locked_network(request: Request, extraction: Extraction, report: Report) -> Network:
    """Imports into one network take turns."""
    zone = request.timezone or extraction.plan.header.layout.timezone
    defaults = {"timezone": zone or "UTC", "holidays": request.holidays}
    defaults["working_days"] = countries.working_days(request.holidays)
    _, created = Network.objects.get_or_create(name=request.network, defaults=defaults)
    network = Network.objects.select_for_update(no_key=True).get(name=request.network)
    if created and not zone:
        report.note("The new network's time zone is UTC, as no --timezone was given.")
    before = network.timezone, network.holidays
    if request.timezone and request.timezone != network.timezone:
        if network.sensors.exists():
            raise InputError(
                f"Network {network.name!r} keeps its days in {network.timezone}, not {request.timezone}. "
                "Use another --network, or --file-timezone if only this file's times are in that zone."
            )
        network.timezone = request.timezone
    if request.holidays and request.holidays != network.holidays:
        if network.holidays and network.sensors.exists():
            raise InputError(
                f"Network {network.name!r} has the holidays of {network.holidays}, not {request.holidays}. "
                "Change them in the admin, or use another --network."
            )
        network.holidays = request.holidays
        network.follow_country(before[1])
        stale.mark_whole(Step.QUALITY, network.sensors.all())
    if (network.timezone, network.holidays) != before:
        network.save(update_fields=["timezone", "holidays", "working_days"])
    return network


def _advance(network: Network, until: datetime | None) -> None:
    """Every sensor is now expected to have reported until then."""
    if until is None or (network.data_until and until <= network.data_until):
        return
    first = network.last_day
    network.data_until = until
    network.save(update_fields=["data_until"])
    last = network.last_day
    assert last
    expecting = network.sensors.filter(status="permanent").exclude(data_from=None)
    ranges = (
        (pk, first or network.day_of(start), last) for pk, start in expecting.values_list("pk", "data_from") if start
    )
    stale.mark([Step.QUALITY], ranges)
